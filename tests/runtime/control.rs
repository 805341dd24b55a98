//! Overrides on an entity and on its ancestors.

use bevy::prelude::*;
use bevy_geomorph::{pipeline::MeshLod, runtime::LodControl};

use crate::game::Game;

fn control() -> LodControl {
    LodControl::default()
}

fn node(game: &mut Game, extra: impl Bundle) -> Entity {
    game.spawn((Transform::default(), Visibility::default(), extra))
}

fn is_drawn(game: &Game, entity: Entity) -> bool {
    game.get::<ViewVisibility>(entity).get()
}

#[test]
fn bias_scales_the_switch_distances() {
    let mut game = Game::new(15.0);
    for (bias, level) in [(2.0, 1), (0.5, 3), (0.0, 4), (f32::INFINITY, 0)] {
        let ball = game.ball(control().with_bias(bias));
        assert_eq!(game.level(ball), level, "with bias {bias}");
    }
}

#[test]
fn explicit_distances_replace_the_threshold() {
    let mut game = Game::new(50.0);
    let ball = game.ball(control().with_distances([100.0, 200.0]));
    let flight = [
        (99.0, 0),
        (101.0, 1),
        (95.0, 1),
        (90.0, 0),
        (201.0, 2),
        (900.0, 2),
    ];
    for (distance, level) in flight {
        game.set_gap(distance - 1.0);
        assert_eq!(game.settled(ball), level, "at {distance}");
    }
}

#[test]
fn spare_distances_are_ignored() {
    let mut game = Game::new(50.0);
    let ball = game.ball(control().with_distances([1.0, 2.0, 3.0, 4.0, 5.0, 6.0]));
    assert_eq!(game.level(ball), 4);
}

#[test]
fn forced_level_holds_until_it_is_lifted() {
    let mut game = Game::new(7.0);
    let ball = game.ball(control().with_level(3));
    assert_eq!(game.level(ball), 3);
    game.set_gap(15.0);
    assert_eq!(game.settled(ball), 3);
    game.edit::<LodControl>(ball).level = Some(99);
    assert_eq!(game.settled(ball), 4);
    game.entity(ball).remove::<LodControl>();
    assert_eq!(game.settled(ball), 2);
}

#[test]
fn forced_level_needs_no_camera() {
    let mut game = Game::new(7.0);
    let camera = game.camera;
    game.entity(camera).despawn();
    let ball = game.ball(control().with_level(3));
    assert_eq!(game.level(ball), 3);
}

#[test]
fn morphing_off_swaps_in_one_frame() {
    let mut game = Game::new(7.0);
    let ball = game.ball(control().with_morph(false));
    game.set_gap(15.0);
    assert_eq!(game.settle(ball), [2.0]);
    assert_eq!(game.stats().cache_bytes, 0);
}

#[test]
fn each_field_comes_from_the_nearest_ancestor_that_sets_it() {
    let mut game = Game::new(15.0);
    let root = node(&mut game, control().with_bias(2.0).with_morph(false));
    let middle = node(&mut game, ChildOf(root));
    let ball = game.ball(ChildOf(middle));
    assert_eq!(game.level(ball), 1);

    game.entity(middle).insert(control().with_bias(0.5));
    assert_eq!(game.settle(ball), [3.0]);
    game.entity(ball).insert(control().with_bias(1.0));
    assert_eq!(game.settle(ball), [2.0]);
    game.edit::<LodControl>(root).level = Some(0);
    assert_eq!(game.settle(ball), [0.0]);
}

#[test]
fn inheritance_follows_changes_of_the_hierarchy() {
    let mut game = Game::new(15.0);
    let root = node(&mut game, control().with_level(0));
    let middle = node(&mut game, ());
    let ball = game.ball(ChildOf(middle));
    game.entity(middle).insert(ChildOf(root));
    assert_eq!(game.settled(ball), 0);
    game.entity(middle).remove::<ChildOf>();
    assert_eq!(game.settled(ball), 2);
}

#[test]
fn cull_distance_hides_with_hysteresis_and_leaves_visibility_alone() {
    let mut game = Game::new(200.0);
    let ball = game.ball(control().with_cull_distance(100.0));
    assert!(!is_drawn(&game, ball));
    for (distance, drawn) in [(95.0, false), (90.0, true), (99.0, true), (101.0, false)] {
        game.set_gap(distance - 1.0);
        game.frame();
        assert_eq!(is_drawn(&game, ball), drawn, "at {distance}");
        assert_eq!(game.state(ball).is_culled(), !drawn);
        assert_eq!(game.get::<Visibility>(ball), Visibility::Inherited);
    }
}

#[test]
fn culling_and_the_games_own_hiding_do_not_undo_each_other() {
    let mut game = Game::new(200.0);
    let root = node(&mut game, control().with_cull_distance(100.0));
    let ball = game.ball(ChildOf(root));
    let child = node(&mut game, ChildOf(ball));
    let steps = [
        (200.0, Visibility::Hidden, false),
        (200.0, Visibility::Visible, false),
        (200.0, Visibility::Hidden, false),
        (50.0, Visibility::Hidden, false),
        (50.0, Visibility::Visible, true),
        (200.0, Visibility::Visible, false),
        (50.0, Visibility::Visible, true),
    ];
    for (gap, visibility, drawn) in steps {
        game.set_gap(gap);
        game.edit::<Visibility>(root).set_if_neq(visibility);
        game.frame();
        let seen = [ball, child].map(|entity| is_drawn(&game, entity));
        assert_eq!(seen, [drawn; 2], "{visibility:?} at {gap}");
    }
}

#[test]
fn culled_entity_returns_when_its_control_goes() {
    let mut game = Game::new(200.0);
    let ball = game.ball(control().with_cull_distance(100.0));
    game.entity(ball).remove::<LodControl>();
    game.frame();
    assert!(is_drawn(&game, ball) && !game.state(ball).is_culled());
}

#[test]
fn meshes_without_levels_are_culled_with_the_rest_of_their_scene() {
    let mut game = Game::new(200.0);
    let root = node(&mut game, control().with_cull_distance(100.0));
    let [hull, wreck] = [(); 2].map(|()| game.ball(ChildOf(root)));
    game.entity(wreck).remove::<MeshLod>();
    let cube = Mesh3d(game.assets().add(Cuboid::default()));
    let flag = game.spawn((cube.clone(), ChildOf(root)));
    let stranger = game.spawn(cube);
    for (gap, drawn) in [(200.0, false), (50.0, true), (200.0, false)] {
        game.set_gap(gap);
        game.frame();
        let seen = [hull, wreck, flag, stranger].map(|entity| is_drawn(&game, entity));
        assert_eq!(seen, [drawn, drawn, drawn, true], "at {gap}");
    }
    game.entity(flag).remove::<ChildOf>();
    game.frame();
    assert!(is_drawn(&game, flag));
}
