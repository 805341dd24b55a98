//! Meshes that are too small on screen to be drawn.

use bevy::prelude::*;
use bevy_geomorph::{pipeline::MeshLod, runtime::LodControl};

use crate::game::{Game, camera};

/// From here the ball is a third of a pixel across.
const FAR: f32 = 3000.0;

/// Bevy's own far plane would hide the ball first, so this does not ask the camera.
fn is_shown(game: &Game, entity: Entity) -> bool {
    game.get::<InheritedVisibility>(entity).get()
}

#[test]
fn a_mesh_under_half_a_pixel_is_hidden_with_hysteresis_and_its_visibility_is_left_alone() {
    let mut game = Game::new(FAR);
    let ball = game.ball(());
    let touched = |game: &mut Game| {
        game.entity(ball)
            .get_ref::<Visibility>()
            .unwrap()
            .last_changed()
    };
    let at_first = touched(&mut game);
    for (gap, shown) in [
        (FAR, false),
        (2100.0, false),
        (1900.0, true),
        (2100.0, true),
        (2300.0, false),
    ] {
        game.set_gap(gap);
        game.frame();
        assert_eq!(
            (is_shown(&game, ball), game.state(ball).is_culled()),
            (shown, !shown),
            "at {gap}"
        );
    }
    assert_eq!(touched(&mut game), at_first);
}

#[test]
fn the_setting_a_forced_level_a_child_or_a_nearer_camera_brings_it_back() {
    let changes: [fn(&mut Game, Entity); 5] = [
        |game, _| game.config().cull_pixels = 0.0,
        |game, ball| {
            _ = game
                .entity(ball)
                .insert(LodControl::default().with_level(2))
        },
        |game, ball| _ = game.entity(ball).with_child(Visibility::default()),
        |game, ball| _ = game.entity(ball).remove::<MeshLod>(),
        |game, _| _ = game.spawn(camera(100.0)),
    ];
    for (number, change) in changes.into_iter().enumerate() {
        let mut game = Game::new(FAR);
        let ball = game.ball(());
        assert!(!is_shown(&game, ball));
        change(&mut game, ball);
        game.frame();
        assert!(is_shown(&game, ball), "change {number}");
    }
}

#[test]
fn it_and_the_games_own_hiding_do_not_undo_each_other() {
    let mut game = Game::new(FAR);
    let root = game.spawn((Transform::default(), Visibility::default()));
    let ball = game.ball(ChildOf(root));
    let steps = [
        (FAR, Visibility::Hidden, false),
        (FAR, Visibility::Visible, false),
        (50.0, Visibility::Hidden, false),
        (FAR, Visibility::Hidden, false),
        (50.0, Visibility::Hidden, false),
        (FAR, Visibility::Hidden, false),
        (50.0, Visibility::Visible, true),
    ];
    for (gap, visibility, shown) in steps {
        game.set_gap(gap);
        game.edit::<Visibility>(root).set_if_neq(visibility);
        game.frame();
        assert_eq!(is_shown(&game, ball), shown, "{visibility:?} at {gap}");
    }
}

#[test]
fn a_huge_threshold_or_a_low_bias_hides_nothing_that_is_plain_to_see() {
    let mut game = Game::new(300.0);
    game.config().pixel_threshold = 1000.0;
    let ball = game.ball(LodControl::default().with_bias(0.001));
    assert!(is_shown(&game, ball));
}
