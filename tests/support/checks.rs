//! Properties of meshes.

use std::collections::HashMap;

use bevy_geomorph::{glam::Vec3, mesh::TriMesh};

/// The corners of every triangle.
pub fn corners(primitives: &[TriMesh]) -> impl Iterator<Item = [Vec3; 3]> {
    primitives
        .iter()
        .flat_map(|mesh| mesh.triangles.iter().map(|&t| mesh.corners(t)))
}

/// The normal of a triangle, twice as long as its area.
pub fn normal([a, b, c]: [Vec3; 3]) -> Vec3 {
    (b - a).cross(c - a)
}

/// The area of all triangles.
pub fn area(primitives: &[TriMesh]) -> f32 {
    corners(primitives)
        .map(|corners| normal(corners).length() / 2.0)
        .sum()
}

/// The signed volume that the triangles enclose.
pub fn volume(primitives: &[TriMesh]) -> f64 {
    let wide = corners(primitives).map(|corners| corners.map(|p| p.as_dvec3()));
    wide.map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum()
}

/// Each edge between two distinct positions, and how many triangles run along it each way.
fn edge_uses(primitives: &[TriMesh]) -> impl Iterator<Item = ([Vec3; 2], [u32; 2])> {
    let mut uses: HashMap<_, [u32; 2]> = HashMap::new();
    for triangle in corners(primitives) {
        let [a, b, c] = triangle.map(|p| (p + 0.0).to_array().map(f32::to_bits));
        for (from, to) in [(a, b), (b, c), (c, a)]
            .into_iter()
            .filter(|(from, to)| from != to)
        {
            uses.entry((from.min(to), from.max(to))).or_default()[usize::from(from < to)] += 1;
        }
    }
    let point = |bits: [u32; 3]| Vec3::from(bits.map(f32::from_bits));
    uses.into_iter()
        .map(move |((from, to), uses)| ([point(from), point(to)], uses))
}

/// The edges on a border or a crack, going by positions alone.
pub fn borders(primitives: &[TriMesh]) -> Vec<[Vec3; 2]> {
    let open = edge_uses(primitives).filter(|(_, [there, back])| there != back);
    open.map(|(ends, _)| ends).collect()
}

/// How many such edges there are.
pub fn open_edges(primitives: &[TriMesh]) -> usize {
    borders(primitives).len()
}

/// How many edges have more than one triangle on a side.
pub fn non_manifold_edges(primitives: &[TriMesh]) -> usize {
    edge_uses(primitives)
        .filter(|(_, uses)| uses.iter().any(|&count| count > 1))
        .count()
}
