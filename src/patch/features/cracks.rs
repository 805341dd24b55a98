//! Closes cracks, which are narrow loops of border edges.

use std::collections::HashSet;

use glam::Vec3;

use super::{Removed, edge_loop::EdgeLoop};
use crate::patch::{
    geometry::area_normal,
    structure::{BORDER, EarClipper, HalfEdgeMesh, Model, Pins, next},
};

/// The least cosine between a cap's triangles and its loop. It is low, since a crack may wind round
/// a curved surface.
const CAP_COSINE: f32 = 0.1;

/// A loop whose perimeter is more than this many widths is a slit.
const SLIT_RATIO: f32 = 20.0;

/// The least mean cosine between a cap and the surface beside it. At zero or less, the end of a
/// tube would be capped.
const MIN_AGREEMENT: f32 = 0.3;

/// The same for a slit, whose sides may be offset so that its cap stands on edge. Near -1, the
/// outline of a thin strip would be capped.
const MIN_SLIT_AGREEMENT: f32 = -0.3;

/// The triangles with a cap on each crack that is at most `size` wide, if there is any.
pub(super) fn close(
    model: &Model,
    mesh: &HalfEdgeMesh,
    normals: &[Vec3],
    pins: &Pins,
    size: f32,
    removed: &mut Removed,
) -> Option<Vec<u32>> {
    let primitive = |edge: u32| model.locate(mesh.vertex(edge)).0;
    let is_plain = |edges: &[u32]| {
        let is_border =
            |&e: &u32| mesh.twins[e as usize] == BORDER && primitive(e) == primitive(edges[0]);
        edges.iter().all(is_border) && edges.iter().any(|edge| edge / 3 != edges[0] / 3)
    };
    let loops = EdgeLoop::all(model, mesh, |edge| mesh.twin(edge).is_none(), is_plain);
    let non_manifold = non_manifold_edges(mesh, pins);
    let (mut clipper, mut caps) = (EarClipper::default(), Vec::new());
    // Caps that shared two points could share an edge, so one of them waits for the next pass.
    let mut used = vec![false; model.points.len()];
    for edge_loop in &loops {
        let points = || {
            edge_loop
                .edges
                .iter()
                .map(|&edge| mesh.point(edge) as usize)
        };
        if width(edge_loop.normal().length() / 2.0, edge_loop.perimeter()) > size
            || points().filter(|&p| used[p]).count() > 1
        {
            continue;
        }
        if !clipper.clip(
            &edge_loop.positions,
            edge_loop.normal().normalize_or_zero(),
            CAP_COSINE,
            model.noise,
        ) {
            clipper.triangles = zip_up(&edge_loop.positions);
        }
        let cap = &clipper.triangles;
        if is_crack(edge_loop, cap, normals, size, model.noise)
            && !edge_loop.conflicts(mesh, cap, |_| true)
            && !edge_loop
                .diagonals(cap)
                .any(|ends| non_manifold.contains(&ends.map(|edge| mesh.point(edge))))
        {
            points().for_each(|point| used[point] = true);
            caps.extend(edge_loop.cap_vertices(mesh, cap));
            removed.cracks += 1;
        }
    }
    (!caps.is_empty()).then(|| [&mesh.vertices[..], &caps].concat())
}

/// The edges between non-manifold points, which a walk round one fan may miss.
fn non_manifold_edges(mesh: &HalfEdgeMesh, pins: &Pins) -> HashSet<[u32; 2]> {
    let edges =
        (0..mesh.points.len() as u32).map(|edge| [mesh.point(edge), mesh.point(next(edge))]);
    edges
        .filter(|ends| ends.iter().all(|&end| pins.is_non_manifold(end)))
        .collect()
}

/// The width of a loop: the short side of the rectangle with this area and perimeter. A loop that
/// is rounder than a square gets its diameter.
fn width(area: f32, perimeter: f32) -> f32 {
    let quarter = perimeter / 4.0;
    area / (quarter + (quarter * quarter - area).max(0.0).sqrt())
}

/// Whether the cap is narrow and continues the surface. A cap on the outer border of an open
/// surface would lie back to back with it, and one on the end of a tube would be perpendicular to
/// it.
fn is_crack(
    edge_loop: &EdgeLoop,
    cap: &[[u32; 3]],
    normals: &[Vec3],
    size: f32,
    noise: f32,
) -> bool {
    let count = edge_loop.edges.len();
    let (mut area, mut agreement) = (0.0, 0.0);
    for triangle in cap {
        let normal = area_normal(triangle.map(|place| edge_loop.positions[place as usize]));
        area += normal.length() / 2.0;
        for side in 0..3 {
            let (from, to) = (triangle[side] as usize, triangle[(side + 1) % 3] as usize);
            if to == (from + 1) % count {
                let beside = normals[edge_loop.edges[to] as usize / 3];
                let length = edge_loop.positions[from].distance(edge_loop.positions[to]);
                agreement += length * normal.normalize_or_zero().dot(beside);
            }
        }
    }
    let perimeter = edge_loop.perimeter();
    let width = width(area, perimeter);
    let least = if width < perimeter / SLIT_RATIO {
        MIN_SLIT_AGREEMENT
    } else {
        MIN_AGREEMENT
    };
    width <= noise || width <= size && agreement > least * perimeter
}

/// Triangulates a loop that has no usable projection, shortest diagonals first.
fn zip_up(positions: &[Vec3]) -> Vec<[u32; 3]> {
    let mut left: Vec<u32> = (0..positions.len() as u32).collect();
    let mut triangles = Vec::new();
    while left.len() > 2 {
        let ear = |at: usize| [left.len() - 1, 0, 1].map(|step| left[(at + step) % left.len()]);
        let span = |at: usize| {
            let [a, _, c] = ear(at);
            positions[a as usize].distance_squared(positions[c as usize])
        };
        let best = (0..left.len())
            .min_by(|&a, &b| span(a).total_cmp(&span(b)))
            .unwrap_or(0);
        triangles.push(ear(best));
        left.remove(best);
    }
    triangles
}
