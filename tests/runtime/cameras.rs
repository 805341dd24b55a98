//! The level follows the cameras.

use bevy::{
    camera::{RenderTargetInfo, ScalingMode, SubCameraView, visibility::RenderLayers},
    prelude::*,
};
use bevy_geomorph::runtime::LodCamera;

use crate::game::{Game, camera, viewport};

/// The level of a ball at a gap of 30, which is 3 unless `change` to the camera matters.
fn level_with(change: impl Bundle) -> usize {
    let mut game = Game::new(30.0);
    let (ball, camera) = (game.ball(()), game.camera);
    game.entity(camera).insert(change);
    game.settled(ball)
}

/// The level of a ball at a gap of 30 with a second camera at 7, which alone needs level 1.
fn level_with_second_camera(change: impl Bundle) -> usize {
    let mut game = Game::new(30.0);
    let second = game.spawn(camera(7.0));
    game.entity(second).insert(change);
    let ball = game.ball(());
    game.level(ball)
}

fn orthographic(scale: f32) -> Projection {
    Projection::Orthographic(OrthographicProjection {
        scaling_mode: ScalingMode::FixedVertical {
            viewport_height: 15.0,
        },
        scale,
        ..OrthographicProjection::default_3d()
    })
}

#[test]
fn narrow_field_of_view_keeps_detail() {
    let lens = PerspectiveProjection {
        fov: 2.0 * 0.25_f32.atan(),
        ..default()
    };
    assert_eq!(level_with(Projection::from(lens)), 1);
}

#[test]
fn viewport_height_counts_and_its_width_does_not() {
    assert_eq!(level_with(viewport(1000, 2000)), 2);
    assert_eq!(level_with(viewport(1000, 500)), 4);
    assert_eq!(level_with(viewport(4000, 1000)), 3);
}

#[test]
fn pixels_are_physical() {
    let mut dense = Camera::default();
    dense.computed.target_info = Some(RenderTargetInfo {
        physical_size: UVec2::splat(2000),
        scale_factor: 2.0,
    });
    assert_eq!(level_with(dense), 2);
}

#[test]
fn magnified_part_of_a_view_keeps_detail() {
    let mut tile = viewport(1000, 1000);
    tile.sub_camera_view = Some(SubCameraView {
        full_size: UVec2::splat(4),
        offset: Vec2::splat(1.5),
        size: UVec2::ONE,
    });
    assert_eq!(level_with(tile), 1);
}

#[test]
fn camera_with_no_target_counts_as_1080_lines() {
    for (gap, level) in [(5.3, 0), (5.5, 1)] {
        let mut game = Game::new(gap);
        let camera = game.camera;
        game.entity(camera).insert(Camera::default());
        let ball = game.ball(());
        assert_eq!(game.level(ball), level);
    }
}

#[test]
fn orthographic_level_follows_zoom() {
    assert_eq!(level_with(orthographic(0.5)), 0);
    assert_eq!(level_with(orthographic(1.0)), 1);
    assert_eq!(level_with(orthographic(4.0)), 3);
}

#[test]
fn orthographic_level_ignores_distance() {
    for z in [0.0, 2.0, 900.0] {
        let place = Transform::from_xyz(0.0, 0.0, z);
        assert_eq!(level_with((orthographic(1.0), place)), 1);
    }
}

#[test]
fn turning_on_the_spot_changes_nothing() {
    let mut game = Game::new(10.1);
    let (ball, camera) = (game.ball(()), game.camera);
    for _ in 0..30 {
        game.edit::<Transform>(camera).rotate_y(0.25);
        game.frame();
        assert_eq!(game.level(ball), 2);
    }
}

#[test]
fn finest_level_of_any_camera_wins() {
    assert_eq!(level_with_second_camera(()), 1);
    assert_eq!(level_with_second_camera(viewport(100, 100)), 3);
}

#[test]
fn cameras_that_draw_nothing_or_opt_out_have_no_say() {
    let inactive = Camera {
        is_active: false,
        ..viewport(1000, 1000)
    };
    assert_eq!(level_with_second_camera(inactive), 3);
    assert_eq!(level_with_second_camera(viewport(1000, 0)), 3);
    assert_eq!(level_with_second_camera(LodCamera::IGNORED), 3);
    assert_eq!(level_with_second_camera(RenderLayers::layer(1)), 3);
}

#[test]
fn interface_camera_has_no_say() {
    let mut game = Game::new(30.0);
    game.spawn((Camera2d, orthographic(0.01)));
    let ball = game.ball(());
    assert_eq!(game.level(ball), 3);
}

#[test]
fn camera_bias_scales_its_distances() {
    assert_eq!(level_with(LodCamera::default().with_bias(2.0)), 2);
    assert_eq!(level_with(LodCamera::default().with_bias(0.5)), 4);
}

#[test]
fn entity_answers_to_the_cameras_of_its_current_layers() {
    let mut game = Game::new(30.0);
    game.spawn((camera(7.0), RenderLayers::none().with(100)));
    let ball = game.ball(RenderLayers::none().with(100));
    assert_eq!(game.level(ball), 1);
    game.entity(ball).remove::<RenderLayers>();
    assert_eq!(game.settled(ball), 3);
    game.entity(ball).insert(RenderLayers::layer(0).with(100));
    assert_eq!(game.settled(ball), 1);
}

#[test]
fn level_stays_while_there_is_no_camera() {
    let mut game = Game::new(30.0);
    let (old, first) = (game.ball(()), game.camera);
    game.entity(first).despawn();
    let new = game.ball(());
    assert_eq!([game.level(old), game.level(new)], [3, 0]);
    game.spawn(camera(15.0));
    game.frame();
    assert_eq!([game.level(old), game.level(new)], [2, 2]);
}
