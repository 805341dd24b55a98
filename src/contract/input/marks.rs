//! Which vertices are locked, and how much each matters.

use crate::{
    contract::work_mesh::{Vertex, WorkMesh, is_border},
    mesh::{Semantic, TriMesh, Weld},
};

/// Importance is squared, and beyond this factor would drown its neighbours in rounding error.
const MOST_IMPORTANCE: f32 = 100.0;

/// Takes locks and importance from the attributes. Of several copies of a point, the highest
/// counts.
pub(super) fn read_marks(primitives: &[TriMesh], weld: &Weld, vertices: &mut [Vertex]) {
    let weighted = primitives
        .iter()
        .any(|mesh| mesh.attribute(&Semantic::Importance).is_some());
    if !weighted
        && primitives
            .iter()
            .all(|mesh| mesh.attribute(&Semantic::Lock).is_none())
    {
        return;
    }
    vertices
        .iter_mut()
        .for_each(|vertex| vertex.importance = 0.0);
    let mut points = weld.point_of.iter();
    for mesh in primitives {
        let [importance, lock] = [Semantic::Importance, Semantic::Lock].map(|s| mesh.attribute(&s));
        for (source, &point) in (0..mesh.positions.len()).zip(&mut points) {
            if let Some(vertex) = vertices.get_mut(point as usize) {
                let own = importance.map_or(1.0, |a| {
                    a.values[source].clamp(1.0 / MOST_IMPORTANCE, MOST_IMPORTANCE)
                });
                vertex.importance = vertex.importance.max(own * own);
                vertex.locked |= lock.is_some_and(|a| a.values[source] > 0.5);
            }
        }
    }
}

/// Multiplies the importance of each point by the highest of the `factors` of its copies, if any
/// are given.
pub(super) fn scale_importance(factors: &[f32], weld: &Weld, vertices: &mut [Vertex]) {
    if factors.is_empty() {
        return;
    }
    let mut highest = vec![0.0f32; vertices.len()];
    for (&point, &factor) in weld.point_of.iter().zip(factors) {
        if let Some(highest) = highest.get_mut(point as usize) {
            *highest = highest.max(factor);
        }
    }
    for (vertex, factor) in vertices.iter_mut().zip(highest) {
        vertex.importance *= factor;
    }
}

pub(super) fn lock_borders(mesh: &mut WorkMesh) {
    let mut sides = Vec::new();
    for (number, vertex) in (0..).zip(&mut mesh.vertices) {
        vertex.locked |= mesh
            .rings
            .edges(number, &mut sides)
            .any(|edge| is_border(edge) || mesh.rings.is_rim(edge));
    }
}
