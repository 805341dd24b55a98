//! Recognising foliage: many small, flat parts, whose look is in how much they cover together.

use glam::Vec3A;

use super::work_mesh::{Corner, WorkMesh};
use crate::mesh::Frame;

/// With fewer cards than this, each one matters by itself.
const LEAST_CARDS: usize = 16;
/// The most triangles that a card has.
const MOST_TRIANGLES: u32 = 128;
/// The least share of a card's area that shows from its front or back.
const FLATNESS: f32 = 0.7;
/// The longest diagonal of a card, as a share of the mesh's.
const LARGEST: f32 = 0.4;

#[derive(Clone, Copy)]
struct Part {
    corners: u32,
    low: Vec3A,
    high: Vec3A,
    /// The normal of its largest triangle.
    front: Vec3A,
    area: f32,
    shown: f32,
    locked: bool,
}

/// Marks the vertices of cards, if the mesh has enough of them. `diagonal` is in the frame.
pub(super) fn mark_cards(mesh: &mut WorkMesh, parts: usize, diagonal: f32) {
    if parts < LEAST_CARDS {
        return;
    }
    let empty = Part {
        corners: 0,
        low: Vec3A::splat(4.0 * Frame::SIZE),
        high: Vec3A::splat(-4.0 * Frame::SIZE),
        front: Vec3A::ZERO,
        area: 0.0,
        shown: 0.0,
        locked: false,
    };
    let mut parts = vec![empty; parts];
    for ((number, vertex), &position) in (0..).zip(&mesh.vertices).zip(&mesh.positions) {
        let part = &mut parts[vertex.part as usize];
        part.corners += mesh.rings.range(number).len() as u32;
        (part.low, part.high) = (part.low.min(position), part.high.max(position));
        part.locked |= vertex.locked;
    }
    let small = |part: &Part| {
        part.corners <= 3 * MOST_TRIANGLES
            && !part.locked
            && part.low.distance(part.high) <= LARGEST * diagonal
    };
    let mut each_normal = |visit: fn(&mut Part, Vec3A)| {
        for ((number, vertex), &position) in (0..).zip(&mesh.vertices).zip(&mesh.positions) {
            let part = &mut parts[vertex.part as usize];
            if small(part) {
                for &Corner { next, prev } in mesh.rings.of(number) {
                    let [u, v] = [next, prev].map(|end| mesh.positions[end as usize] - position);
                    visit(part, u.cross(v));
                }
            }
        }
    };
    each_normal(|part, normal| {
        part.area += normal.length();
        if normal.length_squared() > part.front.length_squared() {
            part.front = normal;
        }
    });
    each_normal(|part, normal| part.shown += normal.dot(part.front).abs());
    let is_card = |part: &Part| part.shown > FLATNESS * part.area * part.front.length();
    let cards: Vec<bool> = parts.iter().map(is_card).collect();
    if cards.iter().filter(|&&card| card).count() >= LEAST_CARDS {
        for vertex in &mut mesh.vertices {
            vertex.card = cards[vertex.part as usize];
            // Equal cards would go in the order of their numbers, and leave one side bald.
            let rank = (vertex.part.wrapping_mul(0x9E37_79B9) >> 16) as f32 / 65536.0;
            vertex.importance *= 1.0 + f32::from(vertex.card) * rank;
        }
    }
}

/// Lets half-edge collapses, which cannot make up for what they remove, thin the cards only so far.
#[derive(Default)]
pub(super) struct Thinning {
    /// The area that the cards keep, counted at every corner.
    floor: Option<f32>,
}

impl Thinning {
    /// The share of their area that the cards keep.
    const KEPT: f32 = 0.9;

    /// The vertices of cards that have to stay in this pass. Those with the least area go first.
    pub fn held(&mut self, view: super::metric::View) -> Vec<u32> {
        let cards = (0..).zip(view.vertices).filter(|(_, vertex)| vertex.card);
        let area: f32 = cards.clone().map(|(v, _)| view.site(v).area).sum();
        let mut spare = area - *self.floor.get_or_insert(Self::KEPT * area);
        let loss = |vertex: u32| {
            let ring = view.rings.of(vertex);
            let from = |other: u32| view.position(other) - view.position(vertex);
            let alone = |end: fn(&Corner) -> u32, other: fn(&Corner) -> u32| {
                let mut ends = ring.iter().map(end);
                ends.find(|&own| ring.iter().all(|corner| other(corner) != own))
            };
            let site = view.site(vertex);
            // A vertex on the outline takes its ear along, and one inside takes nothing.
            match (alone(|c| c.next, |c| c.prev), alone(|c| c.prev, |c| c.next)) {
                (Some(next), Some(prev)) => from(next).cross(from(prev)).length(),
                _ if site.normal.length() < 0.5 * site.area => site.area,
                _ => 0.0,
            }
        };
        let mut losses: Vec<(f32, u32)> = cards.map(|(v, _)| (3.0 * loss(v), v)).collect();
        losses.sort_by(|a, b| a.0.total_cmp(&b.0));
        let held = losses.into_iter().filter(|&(loss, _)| {
            spare -= loss;
            spare < 0.0 && loss > 0.0
        });
        held.map(|(_, vertex)| vertex).collect()
    }
}
