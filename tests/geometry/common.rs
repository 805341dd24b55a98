//! Short ways to run the engine and to look at its results.

use bevy_geomorph::{
    chain::{Chain, ChainSettings, Level, Levels, Method},
    glam::{Vec2, Vec3},
    mesh::{Bounds, Semantic, TriMesh},
    metro::{self, Distance},
};

pub use crate::support::{checks::*, shapes::*};

/// The methods of pair contraction.
pub const METHODS: [Method; 4] = [
    Method::Hybrid,
    Method::Quadric,
    Method::Memoryless,
    Method::Features,
];

/// The chain ends while its levels still have the shape that the tests look at.
pub fn with(method: Method) -> ChainSettings {
    let levels = Levels::Halving { down_to: 64 };
    ChainSettings::default()
        .with_method(method)
        .with_levels(levels)
}

pub fn chain(source: &[TriMesh], settings: &ChainSettings) -> Chain {
    Chain::build(source.to_vec(), settings).unwrap()
}

/// The level with at most this many triangles, or else the smallest that there is.
pub fn level(source: &[TriMesh], settings: &ChainSettings, triangles: usize) -> Level {
    let settings = settings
        .clone()
        .with_levels(Levels::Triangles(vec![triangles]));
    chain(source, &settings).levels.pop().unwrap()
}

pub fn reduced(source: &[TriMesh], settings: &ChainSettings, triangles: usize) -> Vec<TriMesh> {
    level(source, settings, triangles).primitives
}

/// Every level, and in-betweens of each.
pub fn frames(chain: &Chain) -> Vec<Vec<TriMesh>> {
    let levels = chain.levels.iter().map(|level| level.primitives.clone());
    let steps = (0..chain.levels.len() - 1).flat_map(|level| [(level, 0.3), (level, 0.8)]);
    levels
        .chain(steps.map(|(level, t)| chain.in_between(level, t).unwrap()))
        .collect()
}

pub fn distance(a: &[TriMesh], b: &[TriMesh]) -> Distance {
    metro::compare(a, b, 40_000).unwrap()
}

/// An attribute at each vertex.
pub fn rows<const N: usize>(mesh: &TriMesh, semantic: Semantic) -> &[[f32; N]] {
    mesh.attribute(&semantic).unwrap().values.as_chunks().0
}

/// For a grid of points over `window`, how many triangles lie over each when seen along `view`.
pub fn layers(primitives: &[TriMesh], view: Vec3, window: Bounds) -> Vec<u32> {
    const SIZE: usize = 200;
    let (right, up) = view.normalize().any_orthonormal_pair();
    let project = |point: Vec3| {
        let offset = (point - window.center()) / window.diagonal();
        (Vec2::new(offset.dot(right), offset.dot(up)) + 0.5) * SIZE as f32
    };
    let mut counts = vec![0; SIZE * SIZE];
    for [a, b, c] in corners(primitives).map(|corners| corners.map(project)) {
        let (low, high) = (
            a.min(b).min(c).as_usizevec2(),
            a.max(b).max(c).as_usizevec2(),
        );
        for y in low.y..SIZE.min(high.y + 1) {
            for x in low.x..SIZE.min(high.x + 1) {
                let at = Vec2::new(x as f32 + 0.4837, y as f32 + 0.5271);
                let sides = [(a, b), (b, c), (c, a)].map(|(p, q)| (q - p).perp_dot(at - p));
                let inside = sides.iter().all(|&s| s > 0.0) || sides.iter().all(|&s| s < 0.0);
                counts[y * SIZE + x] += u32::from(inside);
            }
        }
    }
    counts
}

/// How much `level` covers when seen along `view`, as a share of what `source` does.
pub fn coverage(source: &[TriMesh], level: &[TriMesh], view: Vec3) -> f32 {
    let covered = |mesh| {
        layers(mesh, view, Bounds::of(source))
            .iter()
            .filter(|&&n| n > 0)
            .count()
    };
    covered(level) as f32 / covered(source) as f32
}

/// The triangles that have an area, each as its corners' bits with all attributes, sorted.
pub fn drawn(primitives: &[TriMesh]) -> Vec<[Vec<u32>; 3]> {
    let mut all = Vec::new();
    for (number, mesh) in (0..).zip(primitives) {
        let bits = |vertex: u32| {
            let values = mesh.attributes.iter().flat_map(|a| a.row(vertex as usize));
            let numbers = mesh.positions[vertex as usize]
                .to_array()
                .into_iter()
                .chain(values.copied());
            numbers
                .map(|x| (x + 0.0).to_bits())
                .chain([number])
                .collect::<Vec<_>>()
        };
        for &triangle in &mesh.triangles {
            let [a, b, c] = mesh.corners(triangle);
            if a != b && b != c && c != a {
                let [a, b, c] = triangle;
                all.extend(
                    [[a, b, c], [b, c, a], [c, a, b]]
                        .map(|t| t.map(bits))
                        .into_iter()
                        .min(),
                );
            }
        }
    }
    all.sort();
    all
}

/// A number from -1 to 1 for each axis.
pub fn jitter(seed: u32) -> Vec3 {
    Vec3::from([0, 1, 2].map(|axis| noise(3 * seed + axis))) * 2.0 - 1.0
}
