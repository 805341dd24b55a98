//! Meshes to stream, and ways to compare them.

use std::{fmt::Debug, ops::Range};

use bevy_geomorph::{
    chain::{ChainSettings, Levels, Method},
    formats::{
        Model,
        stream::{Decoder, Stream},
    },
    glam::Vec3,
    mesh::{Attribute, Semantic, TriMesh, triangle_count},
};
use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed, TestRunner},
};

use crate::support::shapes::{self, noise};

pub const METHODS: [Method; 4] = [
    Method::Hybrid,
    Method::Quadric,
    Method::Memoryless,
    Method::Features,
];

pub fn settings(method: Method) -> ChainSettings {
    let levels = Levels::Halving { down_to: 8 };
    let settings = ChainSettings::default().with_method(method);
    settings.with_levels(levels)
}

pub fn model(primitives: Vec<TriMesh>) -> Model {
    Model::from_primitives("shape", primitives).unwrap()
}

pub fn encode(model: &Model, settings: ChainSettings) -> Stream {
    Stream::encode(model, &settings.into(), &|_| {}).unwrap()
}

pub fn decoder() -> Decoder {
    Decoder::new("a.gpm")
}

#[track_caller]
pub fn fed(mut decoder: Decoder, bytes: &[u8]) -> Decoder {
    decoder.push(bytes).unwrap();
    decoder
}

pub fn triangles(model: &Model) -> usize {
    let meshes = model.meshes().iter();
    meshes.map(|mesh| triangle_count(mesh.primitives())).sum()
}

/// The bits of every corner of every triangle, in an order that depends on nothing else.
pub fn soup(mesh: &TriMesh) -> Vec<Vec<u32>> {
    let mut attributes: Vec<_> = mesh.attributes.iter().collect();
    attributes.sort_by_key(|attribute| format!("{:?}", attribute.semantic));
    let corner = |&vertex: &u32| {
        let rows = attributes.iter().flat_map(move |a| a.row(vertex as usize));
        let position = mesh.positions[vertex as usize].to_array();
        position.into_iter().chain(rows.copied()).map(f32::to_bits)
    };
    let triangle = |triangle: &[u32; 3]| triangle.iter().flat_map(corner).collect();
    let mut soup: Vec<_> = mesh.triangles.iter().map(triangle).collect();
    soup.sort_unstable();
    soup
}

/// The soup of each primitive of each mesh.
pub fn soups(model: &Model) -> Vec<Vec<Vec<Vec<u32>>>> {
    let meshes = model.meshes().iter();
    meshes
        .map(|mesh| mesh.primitives().iter().map(soup).collect())
        .collect()
}

/// Where each chunk lies, with its header.
pub fn chunks(stream: &[u8]) -> Vec<Range<usize>> {
    let from = |start: usize| {
        let length = u32::from_le_bytes(*stream.get(start + 1..)?.first_chunk()?);
        Some(start..start + 13 + length as usize)
    };
    std::iter::successors(from(8), |chunk| from(chunk.end)).collect()
}

/// Makes the checksums of every chunk right again.
pub fn reseal(stream: &mut [u8]) {
    for (number, chunk) in (0_u32..).zip(chunks(stream)) {
        let (header, body) = stream[chunk].split_at_mut(13);
        header[5..9].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
        let covered = [&number.to_le_bytes(), &header[..9]].concat();
        header[9..].copy_from_slice(&crc32fast::hash(&covered).to_le_bytes());
    }
}

/// Runs `check` on the same `cases` values every time.
pub fn for_each<T: Debug>(cases: u32, values: impl Strategy<Value = T>, check: impl Fn(T)) {
    let mut runner = TestRunner::new(Config {
        cases,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        max_shrink_iters: 20,
        ..Config::default()
    });
    let passes = |value| {
        check(value);
        Ok(())
    };
    runner.run(&values, passes).unwrap();
}

/// A rock in two materials, one with texture coordinates and one flat-shaded.
pub fn two_materials(cells: u32) -> Vec<TriMesh> {
    let mut upper = shapes::rock(cells);
    let mut lower = upper.clone();
    lower.triangles = upper.triangles.split_off(upper.triangles.len() / 2);
    let upper = shapes::painted(upper, Semantic::TexCoord(0), |p| [p.x, p.y]);
    vec![upper, shapes::flat_shaded(&lower)]
}

/// A hundred cubes that nearly touch, which aggregation merges.
pub fn blocks() -> TriMesh {
    let offset = |i: u32| 2.2 * Vec3::new((i % 5) as f32, (i / 5 % 5) as f32, (i / 25) as f32);
    shapes::joined((0..100).map(|i| shapes::moved(shapes::cube(1), |p| p + offset(i))))
}

/// The [`blocks`] bare, flat-shaded with texture coordinates, and rigged in two materials.
pub fn dressed_blocks() -> [Vec<TriMesh>; 3] {
    let flat = shapes::flat_shaded(&blocks());
    let textured = shapes::painted(flat, Semantic::TexCoord(0), |p| [p.x, p.y + p.z]);
    let (mut first, mut second) = (rigged(blocks()), rigged(blocks()));
    second.triangles = first.triangles.split_off(606);
    [vec![blocks()], vec![textured], vec![first, second]]
}

/// A few primitives with seams, skins, separate parts and every kind of bad triangle.
pub fn medley(seed: u32) -> Vec<TriMesh> {
    let mut draws = (0..).map(|i| noise(seed.wrapping_mul(7919).wrapping_add(i)));
    let mut pick = |count: usize| (draws.next().unwrap() * count as f32) as usize;
    let mut primitives = match pick(3) {
        0 => two_materials(2 + pick(4) as u32),
        _ => Vec::new(),
    };
    for _ in 0..=pick(3) {
        let (size, offset) = (2 + pick(5) as u32, pick(3) as f32 * Vec3::X);
        let shape = match pick(6) {
            0 => shapes::tube(3 * size, size, 2.0),
            1 => shapes::flat_shaded(&shapes::cube(size)),
            2 => shapes::unindexed(&shapes::torus(3 * size, 4)),
            3 => shapes::fan(10 * size),
            4 => charts(size),
            _ => shapes::grid(2 * size),
        };
        let mut mesh = shapes::moved(shape, |p| -(p + offset));
        if pick(2) == 0 {
            mesh = rigged(mesh);
        }
        for _ in 0..pick(8) {
            let [a, b, c] = mesh.triangles[pick(mesh.triangles.len())];
            let far = pick(mesh.positions.len()) as u32;
            let bad = [
                [a, b, c],
                [b, c, a],
                [c, b, a],
                [a, a, b],
                [a; 3],
                [a, b, far],
            ];
            mesh.triangles.push(bad[pick(bad.len())]);
        }
        // Both signs of zero, on vertices that are otherwise at one point.
        let some = mesh.positions.iter_mut().step_by(2);
        some.for_each(|position| *position += 0.0);
        primitives.push(mesh);
    }
    primitives
}

/// A rock whose triangles lie in several charts, with coordinates that exporters have rounded.
fn charts(cells: u32) -> TriMesh {
    let mesh = shapes::unindexed(&shapes::rock(cells));
    let uvs = (0..).zip(&mesh.positions).map(|(vertex, p)| {
        let chart = (vertex / (15 * cells)) as f32;
        [p.x + chart, p.y + 3e-7 * noise(vertex).round()]
    });
    let uvs = Attribute::from_rows(Semantic::TexCoord(0), uvs);
    mesh.with_attribute(uvs)
}

fn rigged(mesh: TriMesh) -> TriMesh {
    let share = |p: Vec3| (0.5 + 0.3 * p.y).clamp(0.0, 1.0);
    let mesh = shapes::painted(mesh, Semantic::Joints(0), |_| [0.0, 1.0, 0.0, 0.0]);
    let weights = |p| [share(p), 1.0 - share(p), 0.0, 0.0];
    let mesh = shapes::painted(mesh, Semantic::Weights(0), weights);
    let mesh = shapes::painted(mesh, Semantic::MorphPosition(0), |p| [0.0, p.x * p.z, 0.0]);
    shapes::painted(mesh, Semantic::Label("_BATCHID".into()), |p| [p.z.floor()])
}
