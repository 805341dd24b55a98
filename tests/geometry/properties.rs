//! What holds for any mesh at all.

use bevy_geomorph::{
    chain::{Level, Levels},
    contract::PairThreshold,
    glam::Vec3,
    mesh::{Attribute, Length, Semantic, TriMesh},
};
use proptest::{prelude::*, test_runner::RngSeed};

use crate::common::*;

/// A sound shape, or a soup on a small lattice, where everything coincides with something.
fn shape() -> impl Strategy<Value = TriMesh> {
    let point = any::<[u8; 3]>().prop_map(|at| Vec3::from(at.map(|x| f32::from(x % 4))));
    let soup = (
        prop::collection::vec(point, 30),
        prop::collection::vec([0..30u32, 0..30, 0..30], 1..150),
    );
    let boxes = prop::collection::vec(0..27u32, 1..14).prop_map(|places| {
        let at = |i: u32| Vec3::from([i % 3, i / 3 % 3, i / 9].map(|x| x as f32));
        joined(
            places
                .into_iter()
                .map(|i| moved(cube(1), |p| p + at(i) * (2.0 + 0.05 * (i % 2) as f32))),
        )
    });
    prop_oneof![
        soup.prop_map(|(positions, triangles)| TriMesh::new(positions, triangles)),
        boxes,
        (2..7u32).prop_map(rock),
        (3..14u32, 3..9u32).prop_map(|(around, across)| torus(around, across)),
        (1..12u32).prop_map(grid),
        (16..40u32).prop_map(leaves),
    ]
}

/// A shape with holes, flipped faces, seams and attributes.
fn primitive() -> impl Strategy<Value = TriMesh> {
    (shape(), any::<[bool; 7]>(), 0..1000u32).prop_map(|(mut mesh, traits, seed)| {
        let [damaged, split, normals, uvs, skin, blend, locks] = traits;
        let some = |i: u32| noise(i + 1000 * seed) < 0.1;
        if damaged {
            mesh.triangles.retain(|t| !some(t[0] + 31 * t[1]));
            mesh.triangles
                .iter_mut()
                .filter(|t| some(t[2]))
                .for_each(|t| t.reverse());
        }
        if split {
            mesh = unindexed(&mesh);
        }
        let rough = (0..)
            .zip(&mesh.positions)
            .map(|(i, p)| [p.x + f32::from(some(i)), p.y]);
        let attributes = [
            (
                normals,
                Attribute::from_rows(
                    Semantic::Normal,
                    mesh.positions
                        .iter()
                        .map(|p| p.normalize_or(Vec3::X).to_array()),
                ),
            ),
            (uvs, Attribute::from_rows(Semantic::TexCoord(0), rough)),
            (
                skin,
                Attribute::from_rows(
                    Semantic::Joints(0),
                    mesh.positions
                        .iter()
                        .map(|p| [p.x.abs().floor(), 7.0, 0.0, 0.0]),
                ),
            ),
            (
                skin,
                Attribute::from_rows(
                    Semantic::Weights(0),
                    mesh.positions.iter().map(|_| [0.75, 0.25, 0.0, 0.0]),
                ),
            ),
            (
                blend,
                Attribute::from_rows(
                    Semantic::MorphPosition(0),
                    mesh.positions.iter().map(|p| [p.y * p.z; 3]),
                ),
            ),
            (
                locks && damaged,
                Attribute::from_rows(
                    Semantic::Lock,
                    (0..mesh.positions.len() as u32).map(|i| [f32::from(some(i))]),
                ),
            ),
        ];
        mesh.attributes = attributes
            .into_iter()
            .filter_map(|(wanted, own)| wanted.then_some(own))
            .collect();
        mesh
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 600,
        rng_seed: RngSeed::Fixed(1997),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_mesh_gives_valid_falling_levels_with_exact_geomorph_ends(
        source in prop::collection::vec(primitive(), 1..3),
        method in prop::sample::select(&METHODS),
        threshold in prop::option::of(0.0..30f32),
        lock_border in prop::bool::weighted(0.2),
    ) {
        let mut settings = with(method).with_levels(Levels::Halving { down_to: 1 });
        settings.pair_threshold = threshold.map_or(PairThreshold::Auto, |own| PairThreshold::Within(Length::Percent(own)));
        settings.lock_border = lock_border;
        let chain = chain(&source, &settings);
        let counts: Vec<_> = chain.levels.iter().map(Level::triangle_count).collect();
        prop_assert!(counts.is_sorted_by(|a, b| a > b) && !counts[1..].contains(&0), "{counts:?}");
        for mesh in frames(&chain).iter().flatten() {
            prop_assert_eq!(mesh.validate(), Ok(()));
        }
        for (number, [fine, coarse]) in chain.levels.array_windows().enumerate() {
            prop_assert!(coarse.error.is_finite() && coarse.visible_error.is_finite());
            let [start, end] = [0.0, 1.0].map(|t| drawn(&chain.in_between(number, t).unwrap()));
            prop_assert!(start == drawn(&fine.primitives), "the start of level {number}");
            prop_assert!(end == drawn(&coarse.primitives), "the end of level {number}");
        }
    }
}
