//! Version 1 keeps its meaning, whatever the encoder comes to write.

use bevy_geomorph::{
    contract::Stop,
    glam::Vec3,
    mesh::{Attribute, Semantic, TriMesh},
};

use crate::{fixtures::*, support::shapes};

const GOLDEN: &[u8] = include_bytes!("../golden/stream-v1.gpm");

/// What the file was made from: a ridged sheet with a seam and a repeated triangle, and a
/// flat-shaded cube. No number has been rounded.
fn source() -> Vec<TriMesh> {
    let ridges = |p: Vec3| p.with_z((8.0 * p.x * p.y) % 2.0 / 8.0);
    let half = |x: f32| {
        let sheet = shapes::moved(shapes::grid(4), |p| ridges(p + x * Vec3::X));
        shapes::painted(sheet, Semantic::TexCoord(0), |p| [p.x + x, p.y])
    };
    let mut sheet = shapes::joined([half(0.0), half(1.0)]);
    sheet.triangles.push(sheet.triangles[5]);
    let cube = shapes::flat_shaded(&shapes::moved(shapes::cube(2), |p| p - 4.0));
    let labels = (0..cube.positions.len()).map(|vertex| [(vertex / 72) as f32]);
    let labels = Attribute::from_rows(Semantic::Label("_BATCHID".into()), labels);
    vec![sheet, cube.with_attribute(labels)]
}

#[test]
fn version_1_gives_its_source() {
    let decoded = fed(decoder(), GOLDEN).model().unwrap();
    assert!(soups(&decoded) == soups(&model(source())));
}

#[test]
fn version_1_gives_its_levels() {
    let chain = fed(decoder().with_levels(), GOLDEN).chain(0).unwrap();
    let levels = chain.levels.iter().map(|level| {
        let words = soup(&level.primitives[0]).concat();
        let bytes: Vec<_> = words.into_iter().flat_map(u32::to_le_bytes).collect();
        (level.triangle_count(), crc32fast::hash(&bytes))
    });
    let expected = [
        (113, 2_189_613_287),
        (56, 3_155_399_837),
        (28, 2_774_478_456),
        (14, 4_258_988_151),
        (7, 1_749_210_563),
    ];
    assert_eq!(levels.collect::<Vec<_>>(), expected);
    assert_eq!(
        (chain.stop, chain.levels[1].error),
        (Stop::SmallestLevel, 0.100_057_065)
    );
}
