//! Flat shading, which follows from the shape and so need not be carried through contractions.
//!
//! The normals of flat-shaded regions are set to zero. Their hard edges then cost nothing, and a
//! level gives each such triangle its own normal again.

use glam::Vec3;

use super::copies::{Copies, numbered_triangles};
use crate::{
    contract::record::Table,
    mesh::{Semantic, Sets, TriMesh},
};

/// The least cosine between a flat triangle's normal and those of its corners.
const FLAT: f32 = 0.9995;
/// By how much two copies of a normal differ when they are written with three decimals.
pub(super) const SAME_NORMAL: f32 = 2e-3;
/// A triangle whose height is less than about this share of its length has no trustworthy normal.
const SLIVER: f64 = 1e-3;

/// Zeroes the normals of each smoothly connected region whose triangles are all flat.
pub(super) fn erase_flat_normals(primitives: &[TriMesh], copies: &Copies, table: &mut Table) {
    let Some(lane) = table.start_of(&Semantic::Normal) else {
        return;
    };
    let normal = |vertex: u32| Vec3::from_slice(&table.numbers(vertex)[lane..]);
    let same = |a: u32, b: u32| normal(a).abs_diff_eq(normal(b), SAME_NORMAL);
    let is_flat = |([a, b, c], corners): ([u32; 3], [Vec3; 3])| {
        same(a, b) && same(a, c) && {
            let [p, q, r] = corners.map(|corner| corner.as_dvec3());
            let (face, own) = ((q - p).cross(r - p), normal(a).as_dvec3());
            // A sliver's corners are too close to a line to say which way it faces.
            let sliver = face.length() <= SLIVER * (p.distance_squared(q) + p.distance_squared(r));
            sliver || face.dot(own) >= f64::from(FLAT) * face.length() * own.length()
        }
    };
    let flat: Vec<bool> = numbered_triangles(primitives).map(is_flat).collect();
    if !flat.contains(&true) {
        return;
    }
    let (group_of, groups) = copies.cluster(same);
    let mut regions = Sets::new(groups.len());
    for (triangle, _) in numbered_triangles(primitives) {
        let [a, b, c] = triangle.map(|vertex| group_of[vertex as usize]);
        regions.join(a, b);
        regions.join(a, c);
    }
    let (region_of, count) = regions.into_labels();
    let region = |vertex: u32| region_of[group_of[vertex as usize] as usize] as usize;
    let mut all_flat = vec![true; count];
    for ((triangle, _), flat) in numbered_triangles(primitives).zip(flat) {
        all_flat[region(triangle[0])] &= flat;
    }
    for &vertex in copies
        .order
        .iter()
        .filter(|&&vertex| all_flat[region(vertex)])
    {
        table.numbers_mut(vertex)[lane..lane + 3].fill(0.0);
    }
}
