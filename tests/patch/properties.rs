//! Promises that hold for any shape, on seeded random ones.

use bevy_geomorph::{
    chain::{Levels, Method},
    glam::Vec3,
    mesh::{Length, TriMesh},
};
use proptest::{prelude::*, test_runner::RngSeed};

use crate::{
    common::*,
    parts::*,
    support::{checks::*, shapes::*},
};

fn jitter(seed: u32, p: Vec3) -> Vec3 {
    let key = bits(p)
        .iter()
        .fold(seed, |key, bits| key.rotate_left(11) ^ bits);
    Vec3::from([1, 2, 3].map(|i| noise(key.wrapping_mul(i)))) - 0.5
}

/// A manifold: closed or open, smooth or sharp, stretched, roughened and turned.
fn shape(kind: u32, cells: u32, roughness: f32, seed: u32) -> TriMesh {
    let mesh = match kind {
        0 => rock(cells),
        1 => torus(4 * cells, 2 * cells),
        2 => cube(cells),
        3 => welded(&tube(4 * cells, cells, 2.0)),
        4 => sheet(3 * cells, 3 * cells, |at| {
            at.extend(0.2 * (9.0 * at.x * at.y).sin())
        }),
        _ => plate(2, |i| Feature {
            sides: 2 * cells,
            ..Feature::hole(0.3 + 0.1 * i as f32)
        }),
    };
    let stretch = (jitter(seed, Vec3::ONE) * 3.0).exp();
    tumbled(
        moved(mesh, |p| {
            (p + jitter(seed, p) * roughness / cells as f32) * stretch
        }),
        seed,
    )
}

fn any_feature(seed: u32) -> Feature {
    let [kind, radius, height, sides] =
        [0, 1, 2, 3].map(|i| noise(seed.wrapping_mul(4).wrapping_add(i)));
    let (radius, height) = (0.1 + 0.5 * radius, 0.1 + 0.7 * height);
    let feature = match (kind * 5.0) as u32 {
        0 => Feature::hole(radius),
        1 => Feature::stud(radius, height),
        2 => Feature::stud(radius, -height),
        3 => Feature::turned(&[(radius, 0.0), (0.0, height)]),
        _ => Feature::turned(&[(radius, 0.0), (radius / 2.0, -height), (radius / 2.0, -1.0)]),
    };
    Feature {
        sides: 3 + (sides * 30.0) as u32,
        ..feature
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1999),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    })]

    #[test]
    fn error_and_topology_hold(
        kind in 0..6u32,
        cells in 3..9u32,
        roughness in prop_oneof![Just(0.0), 0.0..0.3f32],
        power in -1.5..1.0f32,
        seed in 0..1_000_000u32,
    ) {
        let (source, percent) = ([shape(kind, cells, roughness, seed)], 10f32.powf(power));
        for method in METHODS {
            let chain = build(&source, method, errors(&[percent]));
            let off = percent_off(&source, last(&chain), 3000);
            prop_assert!(off <= percent, "{method}: {off} of {percent}");
            assert_same_topology(&source, last(&chain));
        }
    }

    #[test]
    fn any_small_features_leave_a_box(cells in 1..4u32, seed in 0..1_000_000u32) {
        let source = tumbled(plate(cells, |i| any_feature(seed + i)), seed);
        let chain = sieved(&source, 1.3, errors(&[0.0]));
        prop_assert_eq!(&counts(&chain)[1..], [12]);
        assert_closed(last(&chain));
    }

    #[test]
    fn damaged_meshes_get_no_worse(kind in 0..6u32, faults in 1..30u32, seed in 0..1_000_000u32) {
        let mut mesh = shape(kind, 3, 0.0, seed);
        for fault in (0..faults).map(|i| 3 * (seed + i)) {
            let pick = |i: u32, count: usize| (noise(fault + i) * count as f32) as usize;
            let (triangle, vertex) = (pick(0, mesh.triangles.len()), pick(1, mesh.positions.len()));
            let corner = mesh.triangles[triangle][0] as usize;
            match pick(2, 5) {
                0 => mesh.triangles[triangle].reverse(),
                1 => mesh.triangles[triangle][0] = vertex as u32,
                2 => mesh.triangles.push(mesh.triangles[triangle]),
                3 => mesh.positions[corner] = mesh.positions[mesh.triangles[triangle][1] as usize],
                _ => mesh.triangles[triangle] = [vertex as u32; 3],
            }
        }
        let source = [mesh];
        for (method, size) in [(Method::GreedyCuts, 0.0), (Method::Patches, 0.0), (Method::Patches, 20.0)] {
            let levels = if seed % 2 == 0 { errors(&[3.0]) } else { Levels::Ratios(vec![0.5]) };
            let mut settings = settings(method, levels);
            settings.patches.remove_features = Length::Percent(size);
            let chain = build_with(&source, &settings);
            // The checks would take a degenerate triangle for two sides of an edge.
            let [before, after] = [&source, last(&chain)].map(|all| [from_corners(corners(all).collect())]);
            prop_assert!(non_manifold_edges(&after) <= non_manifold_edges(&before), "{method}, {size}");
            prop_assert!(open_edges(&after) <= open_edges(&before), "{method}, {size}");
        }
    }
}
