//! Closing narrow loops of border edges.

use std::collections::HashSet;

use glam::Vec3;

use super::{Removed, rim::Rim};
use crate::patch::{
    geometry::area_normal,
    structure::{BORDER, Clipper, Model, Pins, Sheet, next},
};

/// The triangles with a cap on each crack that is at most `size` wide, if there is any.
pub(super) fn close(
    model: &Model,
    sheet: &Sheet,
    normals: &[Vec3],
    pins: &Pins,
    size: f32,
    removed: &mut Removed,
) -> Option<Vec<u32>> {
    let primitive = |edge: u32| model.locate(sheet.vertex(edge)).0;
    let is_plain = |edges: &[u32]| {
        let is_border =
            |&e: &u32| sheet.twins[e as usize] == BORDER && primitive(e) == primitive(edges[0]);
        edges.iter().all(is_border) && edges.iter().any(|edge| edge / 3 != edges[0] / 3)
    };
    let rims = Rim::all(model, sheet, |edge| sheet.twin(edge).is_none(), is_plain);
    let hidden = hidden_edges(sheet, pins);
    let (mut clipper, mut caps) = (Clipper::default(), Vec::new());
    // Caps that shared two points could share an edge, so one of them waits for the next pass.
    let mut used = vec![false; model.points.len()];
    for rim in &rims {
        let points = || rim.edges.iter().map(|&edge| sheet.point(edge) as usize);
        if width(rim.normal().length() / 2.0, rim.perimeter()) > size
            || points().filter(|&p| used[p]).count() > 1
        {
            continue;
        }
        if !clipper.clip(
            &rim.positions,
            rim.normal().normalize_or_zero(),
            0.1,
            model.noise,
        ) {
            clipper.triangles = zip_up(&rim.positions);
        }
        let cap = &clipper.triangles;
        if is_crack(rim, cap, normals, size, model.noise)
            && !rim.clashes(sheet, cap, |_| true)
            && !rim
                .diagonals(cap)
                .any(|ends| hidden.contains(&ends.map(|edge| sheet.point(edge))))
        {
            points().for_each(|point| used[point] = true);
            caps.extend(rim.cap_vertices(sheet, cap));
            removed.cracks += 1;
        }
    }
    (!caps.is_empty()).then(|| [&sheet.vertices[..], &caps].concat())
}

/// The edges between points where several surfaces meet, which a walk round one may miss.
fn hidden_edges(sheet: &Sheet, pins: &Pins) -> HashSet<[u32; 2]> {
    let edges =
        (0..sheet.points.len() as u32).map(|edge| [sheet.point(edge), sheet.point(next(edge))]);
    edges
        .filter(|ends| ends.iter().all(|&end| pins.is_tangled(end)))
        .collect()
}

/// The short side of the rectangle with this area and perimeter, or the diameter of what is rounder.
fn width(area: f32, perimeter: f32) -> f32 {
    let quarter = perimeter / 4.0;
    area / (quarter + (quarter * quarter - area).max(0.0).sqrt())
}

/// Whether the cap is narrow and carries the surface on. A cap on the outer edge of a sheet would
/// lie back to back with it, and one on the end of a tube square to it.
fn is_crack(rim: &Rim, cap: &[[u32; 3]], normals: &[Vec3], size: f32, noise: f32) -> bool {
    let count = rim.edges.len();
    let (mut area, mut agreement) = (0.0, 0.0);
    for triangle in cap {
        let normal = area_normal(triangle.map(|place| rim.positions[place as usize]));
        area += normal.length() / 2.0;
        for side in 0..3 {
            let (from, to) = (triangle[side] as usize, triangle[(side + 1) % 3] as usize);
            if to == (from + 1) % count {
                let beside = normals[rim.edges[to] as usize / 3];
                let length = rim.positions[from].distance(rim.positions[to]);
                agreement += length * normal.normalize_or_zero().dot(beside);
            }
        }
    }
    let perimeter = rim.perimeter();
    let width = width(area, perimeter);
    let least = if width < perimeter / 20.0 { -0.3 } else { 0.3 };
    width <= noise || width <= size && agreement > least * perimeter
}

/// Triangulates a loop with no useful shadow, by its shortest diagonals first.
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
