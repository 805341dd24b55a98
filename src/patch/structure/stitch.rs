//! Joins borders that run side by side, so that they are simplified as one and no gap opens.

use std::collections::{HashMap, HashSet};

use super::{BORDER, CostSearch, HalfEdgeMesh, Model, Pins, next};
use crate::mesh::Sets;

/// The widest gap between two edges that counts as a crack, as a share of their length. A larger
/// share joins separate parts that merely lie close, and a smaller one leaves cracks open.
const CRACK_SHARE: f32 = 0.05;

/// Joins border edges that only rounding keeps apart, as where a CAD program has written each face
/// by itself, and those that face each other across a crack up to `size` wide. Returns the number
/// of such cracks, or `None` if nothing is joined and `mesh` is still valid.
///
/// A crack inside a single loop of edges is left to feature removal, which caps it without moving a
/// point.
pub(in crate::patch) fn stitch(model: &mut Model, mesh: &HalfEdgeMesh, size: f32) -> Option<usize> {
    let borders: Vec<u32> = (0..mesh.points.len() as u32)
        .filter(|&edge| mesh.twins[edge as usize] == BORDER)
        .collect();
    if borders.is_empty() {
        return None;
    }
    let mut loops = Sets::new(model.points.len());
    for &edge in &borders {
        loops.join(mesh.point(edge), mesh.point(next(edge)));
    }
    let loop_of = loops.into_labels().0;
    let loop_of = |edge: u32| loop_of[mesh.point(edge) as usize];
    let pairs = facing_pairs(model, mesh, &borders, size, loop_of);
    if pairs.is_empty() {
        return None;
    }

    let pins = Pins::new(model, mesh, false);
    let (mut points, mut cracks) = (Sets::new(model.points.len()), HashSet::new());
    let mut vertex_at = HashMap::new();
    for (one, other, gap) in pairs {
        let corners = [one, next(other), other, next(one)];
        let [a, b, c, d] = corners.map(|corner| mesh.point(corner));
        if [a, b, c, d].iter().any(|&point| pins.is_locked(point)) {
            continue;
        }
        points.join(a, b);
        points.join(c, d);
        vertex_at.extend(corners.map(|corner| (mesh.point(corner), mesh.vertex(corner))));
        if gap > model.noise {
            let [p, q] = [one, other].map(loop_of);
            cracks.insert([p.min(q), p.max(q)]);
        }
    }
    vertex_at.retain(|&point, _| points.find(point) == point);
    model.join_points(points, vertex_at);
    Some(cracks.len())
}

/// The edges that are each other's best match, with the gap between them.
fn facing_pairs(
    model: &Model,
    mesh: &HalfEdgeMesh,
    borders: &[u32],
    size: f32,
    loop_of: impl Fn(u32) -> u32,
) -> Vec<(u32, u32, f32)> {
    let ends = |place: u32| {
        let edge = borders[place as usize];
        [edge, next(edge)].map(|corner| mesh.position(model, corner))
    };
    let tree = CostSearch::new(borders.len(), |place| {
        let [a, b] = ends(place);
        [a.midpoint(b); 3]
    });
    let gap = |one: u32, other: u32| {
        let ([a, b], [c, d]) = (ends(one), ends(other));
        a.distance(d).max(b.distance(c))
    };
    let best = |own: u32| {
        let ([a, b], edge) = (ends(own), borders[own as usize]);
        let widest = size.max(model.noise).min(CRACK_SHARE * a.distance(b));
        tree.best(a.midpoint(b), widest * widest, |other| {
            let (gap, other) = (gap(own, other), borders[other as usize]);
            let fits = gap <= model.noise || loop_of(other) != loop_of(edge);
            match fits && other / 3 != edge / 3 {
                true => gap * gap,
                false => f32::INFINITY,
            }
        })
    };
    let matches: Vec<_> = (0..borders.len() as u32).map(best).collect();
    let pair = |(own, other): (u32, &Option<u32>)| {
        let other = other.filter(|&other| own < other && matches[other as usize] == Some(own))?;
        let edge = |place: u32| borders[place as usize];
        Some((edge(own), edge(other), gap(own, other)))
    };
    (0..).zip(&matches).filter_map(pair).collect()
}
