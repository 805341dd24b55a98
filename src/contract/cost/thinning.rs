//! How far the feature-preserving method may thin foliage.

use super::view::View;
use crate::contract::work_mesh::Corner;

/// Lets half-edge collapses, which cannot make up for what they remove, thin the cards only so far.
#[derive(Default)]
pub(crate) struct Thinning {
    /// The area that the cards keep, counted at every corner.
    floor: Option<f32>,
}

impl Thinning {
    /// The share of their area that the cards keep. Below it, foliage looks thinner.
    const KEPT: f32 = 0.9;
    /// A mean normal shorter than this marks the rim of a card with triangles on both sides.
    const TWO_SIDED: f32 = 0.5;

    /// The vertices of cards that have to stay in this pass. Those with the least area go first.
    pub fn held(&mut self, view: View) -> Vec<u32> {
        let cards = (0..).zip(view.vertices).filter(|(_, vertex)| vertex.card);
        let area: f32 = cards.clone().map(|(v, _)| view.quadric(v).area).sum();
        let mut spare = area - *self.floor.get_or_insert(Self::KEPT * area);
        let loss = |vertex: u32| {
            let ring = view.rings.of(vertex);
            let from = |other: u32| view.position(other) - view.position(vertex);
            let alone = |end: fn(&Corner) -> u32, other: fn(&Corner) -> u32| {
                let mut ends = ring.iter().map(end);
                ends.find(|&own| ring.iter().all(|corner| other(corner) != own))
            };
            let quadric = view.quadric(vertex);
            // A vertex on the outline takes its ear along, and one inside takes nothing.
            match (alone(|c| c.next, |c| c.prev), alone(|c| c.prev, |c| c.next)) {
                (Some(next), Some(prev)) => from(next).cross(from(prev)).length(),
                _ if quadric.normal.length() < Self::TWO_SIDED * quadric.area => quadric.area,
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
