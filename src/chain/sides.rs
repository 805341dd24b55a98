//! The order of triangles that lie back to back.

use super::active::ActiveMesh;
use crate::contract::VertexFront;

/// A thin plate flattens to pairs of triangles on the same vertices. With a double-sided material
/// the later of a pair shows from both sides, so this makes it the one that is usually seen: the
/// upper one, or for an upright pair the later in the source.
pub(super) fn draw_upper_sides_last(active: &ActiveMesh, front: VertexFront, order: &mut [u32]) {
    let nodes: Vec<u32> = active
        .nodes
        .iter()
        .map(|&wedge| front.vertex(wedge))
        .collect();
    let corners = |triangle: u32| active.triangles[triangle as usize].map(|v| nodes[v as usize]);
    let digest = |triangle: u32| {
        let mix = |node: u32| {
            u64::from(node)
                .wrapping_mul(0x9E37_79B9_7F4A_7C15)
                .rotate_left(29)
        };
        corners(triangle).into_iter().fold(0u64, |sum, node| {
            sum.wrapping_add(mix(node).wrapping_mul(mix(node)))
        })
    };
    let mut places: Vec<(u64, u32)> = (0..)
        .zip(&*order)
        .map(|(place, &own)| (digest(own), place))
        .collect();
    places.sort_unstable();
    let rank = |triangle: u32| {
        let [a, b, c] = corners(triangle).map(|node| front.record.position(node).as_dvec3());
        let up = (b - a).cross(c - a).normalize_or_zero().y;
        (i8::from(up > 0.2) - i8::from(up < -0.2), triangle)
    };
    for same in places.chunk_by(|a, b| a.0 == b.0) {
        if let &[(_, first), (_, second)] = same
            && rank(order[first as usize]) > rank(order[second as usize])
        {
            order.swap(first as usize, second as usize);
        }
    }
}
