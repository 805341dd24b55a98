//! Building chains, and what every level must be like.

use std::{collections::HashSet, path::Path};

use bevy_geomorph::{
    chain::{Chain, ChainSettings, Level, Levels, Method},
    formats::Model,
    glam::{Quat, Vec3, Vec4},
    mesh::{Bounds, Length, TriMesh, triangle_count},
    metro::{self, Surface},
};

use crate::support::{
    checks::*,
    shapes::{moved, noise},
};

pub const METHODS: [Method; 2] = [Method::Patches, Method::GreedyCuts];

/// Levels with these errors, in percent of the diagonal.
pub fn errors(percents: &[f32]) -> Levels {
    Levels::Errors(percents.iter().copied().map(Length::Percent).collect())
}

pub fn settings(method: Method, levels: Levels) -> ChainSettings {
    ChainSettings::default()
        .with_method(method)
        .with_levels(levels)
}

pub fn build(source: &[TriMesh], method: Method, levels: Levels) -> Chain {
    build_with(source, &settings(method, levels))
}

/// A chain by boundary merging whose first level lacks the features up to `size`.
pub fn sieved(source: &TriMesh, size: f32, levels: Levels) -> Chain {
    let mut settings = settings(Method::Patches, levels);
    settings.patches.remove_features = Length::Units(size);
    build_with(std::slice::from_ref(source), &settings)
}

/// A chain whose levels and in-betweens are known to be valid meshes.
pub fn build_with(source: &[TriMesh], settings: &ChainSettings) -> Chain {
    let chain = Chain::build(source.to_vec(), settings).unwrap();
    assert_eq!(chain.levels[0].primitives, source);
    for (finer, level) in chain.levels[1..].iter().enumerate() {
        assert_eq!(level.primitives.len(), source.len());
        assert!(level.triangle_count() > 0);
        for mesh in level
            .primitives
            .iter()
            .chain(&chain.in_between(finer, 0.5).unwrap())
        {
            mesh.validate().unwrap();
        }
    }
    chain
}

pub fn last(chain: &Chain) -> &[TriMesh] {
    &chain.levels.last().unwrap().primitives
}

pub fn counts(chain: &Chain) -> Vec<usize> {
    chain.levels.iter().map(Level::triangle_count).collect()
}

pub fn diagonal(primitives: &[TriMesh]) -> f32 {
    Bounds::of(primitives).diagonal()
}

/// The two-sided Hausdorff distance, in percent of the source's diagonal.
pub fn percent_off(source: &[TriMesh], level: &[TriMesh], samples: usize) -> f32 {
    100.0 * metro::compare(source, level, samples).unwrap().max / diagonal(source)
}

/// The mesh turned and shifted in a way that the seed decides.
pub fn tumbled(mesh: TriMesh, seed: u32) -> TriMesh {
    let random = Vec4::from([0, 1, 2, 3].map(|i| noise(4 * seed + i))) - 0.5;
    let turn = Quat::from_vec4(random.normalize());
    moved(mesh, |p| turn * p + 50.0 * random.truncate())
}

pub fn bits(position: Vec3) -> [u32; 3] {
    (position + 0.0).to_array().map(f32::to_bits)
}

/// The distinct positions of the triangles' corners.
pub fn points(primitives: &[TriMesh]) -> HashSet<[u32; 3]> {
    corners(primitives).flatten().map(bits).collect()
}

/// Vertices less edges plus faces, which is 2 less twice the genus for a closed surface.
pub fn euler(primitives: &[TriMesh]) -> i64 {
    let faces = triangle_count(primitives);
    let edges = (3 * faces + open_edges(primitives)) / 2;
    (points(primitives).len() + faces) as i64 - edges as i64
}

/// How many triangles face against the source where that is nearest to their middle.
pub fn flipped(source: &[TriMesh], level: &[TriMesh]) -> usize {
    let surface = Surface::new(source);
    let is_flipped = |own: &[Vec3; 3]| {
        let nearest = surface.nearest(own.iter().sum::<Vec3>() / 3.0).unwrap();
        let mesh = &source[nearest.primitive];
        let facing = normal(mesh.corners(mesh.triangles[nearest.triangle]));
        facing
            .normalize_or_zero()
            .dot(normal(*own).normalize_or_zero())
            < -0.01
    };
    corners(level).filter(is_flipped).count()
}

#[track_caller]
pub fn assert_closed(level: &[TriMesh]) {
    assert_eq!((open_edges(level), non_manifold_edges(level)), (0, 0));
}

/// A manifold of the source's topology, on the source's vertices.
#[track_caller]
pub fn assert_same_topology(source: &[TriMesh], level: &[TriMesh]) {
    assert_eq!(non_manifold_edges(level), 0);
    assert_eq!(open_edges(level) == 0, open_edges(source) == 0);
    assert_eq!(euler(level), euler(source));
    assert!(points(level).is_subset(&points(source)));
}

/// The first mesh of a file in `../shared/models/scans`.
pub fn scan(name: &str) -> Vec<TriMesh> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/models/scans");
    Model::open(folder.join(name)).unwrap().meshes()[0]
        .primitives()
        .to_vec()
}
