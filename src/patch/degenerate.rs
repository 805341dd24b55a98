//! Triangles with two corners at one point, as CAD programs write at the poles of spheres.

use std::collections::HashMap;

use super::structure::{HalfEdgeMesh, Model, next};
use crate::mesh::{Attribute, Semantic, triangle_count};

/// The degenerate triangles that levels must keep. One that coincides with an edge or a point of
/// `mesh` adds nothing to the surface, and is dropped unless a deformation can open it.
pub(super) fn kept(model: &Model, mesh: &HalfEdgeMesh) -> Vec<[u32; 3]> {
    if mesh.triangle_count() == triangle_count(model.primitives) {
        return Vec::new();
    }
    let ends = |triangle: [u32; 3]| {
        let [a, b, c] = triangle.map(|vertex| model.point_of[vertex as usize]);
        [a.min(b).min(c), a.max(b).max(c)]
    };
    let mut all: Vec<_> = model
        .triangles()
        .filter(|&triangle| model.is_degenerate(triangle))
        .collect();
    let mut is_covered: HashMap<_, _> = all.iter().map(|&t| (ends(t), false)).collect();
    let mut is_end = vec![false; model.points.len()];
    for &[low, _] in is_covered.keys() {
        is_end[low as usize] = true;
    }
    for (edge, &from) in (0..).zip(&mesh.points) {
        let to = mesh.point(next(edge));
        for key in [[from, from], [from.min(to), from.max(to)]] {
            if is_end[key[0] as usize] {
                is_covered.entry(key).and_modify(|covered| *covered = true);
            }
        }
    }
    all.retain(|&triangle| !is_covered[&ends(triangle)] || can_open(model, triangle));
    all
}

/// Whether a skin or a blend shape may move the coinciding corners apart.
fn can_open(model: &Model, [a, b, c]: [u32; 3]) -> bool {
    [[a, b], [b, c], [c, a]].into_iter().any(|[a, b]| {
        let ((primitive, i), (_, j)) = (model.locate(a), model.locate(b));
        let differs = |attribute: &Attribute| {
            matches!(
                attribute.semantic,
                Semantic::MorphPosition(_) | Semantic::Joints(_) | Semantic::Weights(_)
            ) && attribute.row(i) != attribute.row(j)
        };
        model.point_of[a as usize] == model.point_of[b as usize]
            && model.primitives[primitive].attributes.iter().any(differs)
    })
}
