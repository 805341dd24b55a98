//! The level follows distance, threshold and scale.

use std::f32::consts::FRAC_PI_4;

use bevy::{
    mesh::skinning::{SkinnedMesh, SkinnedMeshInverseBindposes},
    prelude::*,
};
use bevy_geomorph::{
    mesh::{Attribute, Semantic},
    pipeline::MeshLod,
};

use crate::{fixture, game::Game};

#[test]
fn first_frame_shows_the_coarsest_level_under_the_threshold() {
    let cases = [
        (-0.5, 0),
        (4.9, 0),
        (5.1, 1),
        (9.9, 1),
        (10.1, 2),
        (39.0, 3),
        (900.0, 4),
    ];
    for (gap, level) in cases {
        let mut game = Game::new(gap);
        let ball = game.ball(());
        assert_eq!(game.level(ball), level, "at {gap}");
        assert_eq!(game.stats().cache_bytes, 0);
    }
}

#[test]
fn threshold_scales_the_switch_distances() {
    let mut game = Game::new(7.0);
    let ball = game.ball(());
    for (threshold, level) in [(4.0, 3), (0.5, 0), (1e30, 4), (0.0, 0), (f32::NAN, 0)] {
        game.config().pixel_threshold = threshold;
        assert_eq!(game.settled(ball), level, "at {threshold} pixels");
    }
}

#[test]
fn hysteresis_delays_coarsening_but_never_refining() {
    let mut game = Game::new(9.0);
    let ball = game.ball(());
    for (gap, level) in [(10.9, 1), (11.1, 2), (10.1, 2), (10.9, 2), (9.9, 1)] {
        game.set_gap(gap);
        assert_eq!(game.settled(ball), level, "at {gap}");
    }
    game.set_gap(10.1);
    assert_eq!(game.settled(ball), 1);
    game.config().hysteresis = 0.0;
    assert_eq!(game.settled(ball), 2);
}

#[test]
fn level_follows_a_moving_entity() {
    let mut game = Game::new(7.0);
    let ball = game.ball(());
    game.edit::<Transform>(ball).translation.z = -8.0;
    assert_eq!(game.settled(ball), 2);
}

#[test]
fn largest_scale_counts_whatever_its_axis_or_sign() {
    for scale in [Vec3::splat(4.0), vec3(1.0, 4.0, 0.5), vec3(-4.0, 1.0, 1.0)] {
        // A ball of radius 4 has its first switch 20 from its surface.
        for (gap, level) in [(22.9, 0), (23.1, 1)] {
            let mut game = Game::new(gap);
            let ball = game.ball(Transform::from_scale(scale));
            assert_eq!(game.level(ball), level, "{scale} at {gap}");
        }
    }
}

#[test]
fn inherited_scale_counts_under_a_rotation() {
    for (gap, level) in [(22.9, 0), (23.1, 1)] {
        let mut game = Game::new(gap);
        let parent = game.spawn((
            Transform::from_scale(vec3(4.0, 1.0, 1.0)),
            Visibility::default(),
        ));
        let turned = Transform::from_rotation(Quat::from_rotation_z(FRAC_PI_4));
        let ball = game.ball((ChildOf(parent), turned));
        assert_eq!(game.level(ball), level, "at {gap}");
    }
}

#[test]
fn entity_scaled_to_nothing_shows_the_coarsest_level() {
    let mut game = Game::new(7.0);
    let ball = game.ball(Transform::from_scale(Vec3::ZERO));
    assert_eq!(game.level(ball), 4);
}

#[test]
fn skinned_mesh_follows_its_joints_and_not_its_transform() {
    for joint_bounds in [false, true] {
        let mut game = Game::new(30.0);
        let mut chain = fixture::ball(1);
        for mesh in chain.levels.iter_mut().flat_map(|l| &mut l.primitives) {
            let rows = |row: [f32; 4]| vec![row; mesh.positions.len()];
            let (joints, weights) = (rows([0.0; 4]), rows([1.0, 0.0, 0.0, 0.0]));
            mesh.set_attribute(Attribute::from_rows(Semantic::Joints(0), joints));
            mesh.set_attribute(Attribute::from_rows(Semantic::Weights(0), weights));
        }
        let chain = fixture::asset(chain, &mut game.assets(), |layout| {
            layout.skinned_bounds = joint_bounds;
        });
        // The bind pose undoes a scale of 2.
        let joint = game.spawn(Transform::from_scale(Vec3::splat(2.0)));
        let bindposes = SkinnedMeshInverseBindposes::from(vec![Mat4::from_scale(Vec3::splat(0.5))]);
        let skin = SkinnedMesh {
            inverse_bindposes: game.assets().add(bindposes),
            joints: vec![joint],
        };
        let lod = MeshLod::from(game.assets().add(chain));
        let ball = game.spawn((lod, skin, Transform::from_scale(Vec3::splat(100.0))));
        assert_eq!(game.settled(ball), 3);

        game.edit::<Transform>(joint).scale = Vec3::splat(8.0);
        assert_eq!(game.settled(ball), 1);
        game.edit::<Transform>(joint).translation.z = -200.0;
        assert_eq!(game.settled(ball), 4);
    }
}

#[test]
fn frozen_entities_keep_their_level_and_new_ones_get_theirs() {
    let mut game = Game::new(7.0);
    let old = game.ball(());
    game.config().frozen = true;
    game.set_gap(30.0);
    let new = game.ball(());
    assert_eq!([game.settled(old), game.level(new)], [1, 3]);
    game.config().frozen = false;
    assert_eq!(game.settled(old), 3);
}
