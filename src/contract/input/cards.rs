//! Recognising foliage: many small, flat parts, whose look is in how much they cover together.

use glam::Vec3A;

use crate::{
    contract::work_mesh::{Corner, WorkMesh},
    mesh::Frame,
};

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
pub(crate) fn mark_cards(mesh: &mut WorkMesh, parts: usize, diagonal: f32) {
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
