//! Chains, progressive meshes and their errors.

use std::collections::{HashSet, VecDeque};

use bevy_geomorph::{
    chain::{BuildError, Chain, ChainSettings, Level, Levels, Method, Progressive},
    contract::Stop,
    glam::Vec3,
    mesh::{Length, Semantic, TriMesh, triangle_count},
    metro,
};

use crate::common::*;

fn counts(chain: &Chain) -> Vec<usize> {
    chain.levels.iter().map(Level::triangle_count).collect()
}

#[test]
fn the_default_chain_halves_down_to_a_handful() {
    let chain = chain(&[rock(16)], &ChainSettings::default());
    assert_eq!(
        counts(&chain),
        [3072, 1536, 768, 384, 192, 96, 48, 24, 12, 6]
    );
    assert!(frames(&chain).iter().all(|frame| open_edges(frame) == 0));
    assert_eq!(chain.stop, Stop::SmallestLevel);
    assert_eq!(chain.levels[0].primitives, [rock(16)]);
    assert!(chain.levels.is_sorted_by_key(|level| level.visible_error));
}

#[test]
fn levels_can_be_asked_for_by_ratio_count_or_error() {
    let by = |levels| chain(&[rock(10)], &ChainSettings::default().with_levels(levels));
    assert_eq!(
        counts(&by(Levels::Ratios(vec![0.1, 1.0, 0.5]))),
        [1200, 600, 120]
    );
    assert_eq!(
        counts(&by(Levels::Triangles(vec![30, 5000, 700]))),
        [1200, 700, 30]
    );

    let limits = [0.03, 0.1];
    let chain = by(Levels::Errors(limits.map(Length::Units).to_vec()));
    assert_eq!((chain.levels.len(), chain.stop), (3, Stop::ErrorLimit));
    for (level, limit) in chain.levels[1..].iter().zip(limits) {
        assert!(
            (0.7 * limit..=limit).contains(&level.error),
            "{}",
            level.error
        );
    }
}

#[test]
fn a_small_mesh_passes_through() {
    let chain = chain(&[grid(2)], &ChainSettings::default());
    assert_eq!((counts(&chain), chain.stop), (vec![8], Stop::AlreadySmall));
}

#[test]
fn a_mesh_that_cannot_shrink_further_says_so() {
    let mut settings = ChainSettings::default().with_levels(Levels::Triangles(vec![4]));
    settings.preserve_topology = true;
    let chain = chain(&[torus(24, 12)], &settings);
    assert_eq!(chain.stop, Stop::NoValidPair);
    assert!((14..40).contains(&counts(&chain)[1]));
}

#[test]
fn an_invalid_mesh_is_refused_with_its_cause() {
    let broken = TriMesh::new(vec![Vec3::ZERO], vec![[0, 0, 7]]);
    let error = Chain::build(vec![cube(1), broken], &ChainSettings::default()).unwrap_err();
    assert!(matches!(error, BuildError::Mesh { primitive: 1, .. }));
    assert!(error.to_string().contains("vertex 7"));
}

#[test]
fn output_is_the_same_for_any_number_of_threads() {
    let textured = painted(rock(40), Semantic::TexCoord(0), |p| [p.x, p.y]);
    let source = [
        textured,
        painted(cubes(), Semantic::Color(0), Vec3::into),
        leaves(50),
    ];
    for source in [&source[..], &[rock(48)]] {
        for method in METHODS {
            let [one, more, many] = [1, 2, 7].map(|threads| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
                pool.unwrap()
                    .install(|| chain(source, &with(method)).levels)
            });
            assert!(one == more && one == many, "{method}");
        }
    }
}

#[test]
fn stored_errors_agree_with_a_dense_measurement() {
    for (name, source) in [
        ("rock", rock(20)),
        ("torus", torus(60, 20)),
        ("cubes", cubes()),
        ("leaves", leaves(200)),
    ] {
        let source = [source];
        for level in &chain(&source, &ChainSettings::default()).levels[1..] {
            let dense = metro::compare(&source, &level.primitives, 200_000).unwrap();
            let ratio = level.error / dense.max;
            assert!(
                (0.9..=1.25).contains(&ratio),
                "{name} at {}: {ratio}",
                level.triangle_count()
            );
        }
    }
}

#[test]
fn threads_too_thin_to_see_do_not_hold_a_model_at_full_detail() {
    let spine = |i| {
        let turn = bevy_geomorph::glam::Quat::from_rotation_arc(Vec3::Z, jitter(i).normalize());
        moved(cube(1), |p| {
            turn * (p * Vec3::new(0.001, 0.001, 0.25) + Vec3::Z * 1.25)
        })
    };
    let source = [joined((0..40).map(spine).chain([sphere(12)]))];
    let level = level(&source, &ChainSettings::default(), 200);
    assert!(level.error > 0.3, "{}", level.error);
    assert!(level.visible_error < 0.1, "{}", level.visible_error);
}

#[test]
fn a_progressive_mesh_has_every_count_and_the_splits_between_them() {
    let progressive = Progressive::record(&[rock(6)], &ChainSettings::default()).unwrap();
    let bits = |p: Vec3| p.to_array().map(f32::to_bits);
    let points = |count| -> HashSet<_> {
        progressive.mesh_at(count)[0]
            .positions
            .iter()
            .map(|&p| bits(p))
            .collect()
    };
    let mut splits = progressive
        .splits()
        .skip_while(|split| split.triangles < 20);
    let mut vertices = points(splits.next().unwrap().triangles);
    for split in splits {
        assert!(vertices.remove(&bits(split.position)));
        vertices.extend(split.child_positions.map(bits));
        assert_eq!(vertices, points(split.triangles));
        assert_eq!(
            triangle_count(&progressive.mesh_at(split.triangles)),
            split.triangles
        );
    }
    assert_eq!(vertices.len(), rock(6).positions.len());
}

#[test]
fn a_geomorph_joins_any_two_counts() {
    let progressive = Progressive::record(&[rock(8)], &ChainSettings::default()).unwrap();
    for (fine, coarse) in [(768, 700), (500, 20), (102, 100)] {
        let morph = &progressive.geomorph(fine, coarse)[0];
        assert!(drawn(&[morph.at(0.0)]) == drawn(&progressive.mesh_at(fine)));
        assert!(drawn(&[morph.at(1.0)]) == drawn(&progressive.mesh_at(coarse)));
    }
}

#[test]
fn a_patch_method_makes_no_progressive_mesh() {
    let error = Progressive::record(&[cube(2)], &with(Method::Patches)).unwrap_err();
    assert_eq!(error, BuildError::NotProgressive(Method::Patches));
}

#[test]
fn levels_are_ordered_for_the_vertex_cache() {
    let mut source = rock(30);
    source
        .triangles
        .sort_by_key(|t| noise(t[0] * 7 + t[1]).to_bits());
    let mesh = &reduced(&[source], &ChainSettings::default(), 5000)[0];
    let (mut cache, mut misses, mut newest) = (VecDeque::from([u32::MAX; 16]), 0, 0);
    for &vertex in mesh.triangles.as_flattened() {
        if !cache.contains(&vertex) {
            cache.pop_front();
            cache.push_back(vertex);
            misses += 1;
        }
        assert!(
            vertex <= newest + 1,
            "vertices come in the order of their use"
        );
        newest = newest.max(vertex);
    }
    assert!(misses < 3750, "{misses}");
}
