//! Transitions, frame by frame.

use bevy::{
    camera::{
        primitives::{Aabb, MeshAabb},
        visibility::RenderLayers,
    },
    prelude::*,
};
use bevy_geomorph::{
    pipeline::{LodChain, MeshLod},
    runtime::LodControl,
};

use crate::{
    fixture,
    game::{Game, camera},
};

/// The positions of a transition of `count` even steps, with the frame that builds them.
fn steps(from: f32, to: f32, count: usize) -> Vec<f32> {
    let share = |step| step as f32 / count as f32;
    (0..=count).map(|step| from.lerp(to, share(step))).collect()
}

#[track_caller]
fn assert_near(actual: &[f32], expected: &[f32]) {
    let near = |(a, b): (&f32, &f32)| (a - b).abs() < 1e-4;
    let same = actual.len() == expected.len() && actual.iter().zip(expected).all(near);
    assert!(same, "{actual:?} is not {expected:?}");
}

/// The entities of the primitives of one ball in slices.
fn sliced(game: &mut Game, chain: &Handle<LodChain>, parent: Entity) -> [Entity; 3] {
    [0, 1, 2].map(|i| game.spawn((MeshLod::new(chain.clone(), i), ChildOf(parent))))
}

#[test]
fn morph_takes_an_even_step_a_frame_in_both_directions() {
    let mut game = Game::new(7.0);
    let ball = game.ball(());
    game.set_gap(15.0);
    assert_near(&game.settle(ball), &steps(1.0, 2.0, 15));
    game.set_gap(7.0);
    assert_near(&game.settle(ball), &steps(2.0, 1.0, 15)[1..]);
    assert_eq!(game.level(ball), 1);
}

#[test]
fn default_morph_takes_one_step_a_frame_at_sixty_frames_a_second() {
    let mut game = Game::new(7.0);
    *game.config() = default();
    let ball = game.ball(());
    game.set_gap(15.0);
    assert_near(&game.settle(ball), &steps(1.0, 2.0, 18));
}

#[test]
fn mesh_of_a_step_is_the_in_between_at_that_step() {
    let (mut game, ball) = Game::mid_morph();
    let (chain, shown) = (game.chain.id(), game.mesh(ball));
    let chain = game.assets::<LodChain>().get(chain).unwrap().clone();
    let expected = chain.in_between(1, game.state(ball).morph()).unwrap();
    assert!(game.assets::<Mesh>().get(&shown) == Some(&expected[0]));
}

#[test]
fn morph_reverses_midway_without_a_jump() {
    let (mut game, ball) = Game::mid_morph();
    game.set_gap(7.0);
    assert_near(&game.settle(ball), &steps(1.0 + 1.0 / 3.0, 1.0, 5)[1..]);
}

#[test]
fn morph_time_and_steps_can_be_set() {
    let mut game = Game::new(7.0);
    let ball = game.ball(());
    (game.config().morph_seconds, game.config().morph_steps) = (0.5, 30);
    game.set_gap(15.0);
    assert_near(&game.settle(ball), &steps(1.0, 2.0, 30));
    game.config().morph_seconds = 0.0;
    game.set_gap(7.0);
    assert_eq!(game.settle(ball), [1.0]);
}

#[test]
fn several_levels_take_one_morph_time() {
    let mut game = Game::new(7.0);
    let ball = game.ball(());
    game.entity(ball)
        .insert(LodControl::default().with_level(4));
    assert_near(&game.settle(ball), &steps(1.0, 4.0, 15));
}

#[test]
fn teleport_goes_straight_to_the_level() {
    let mut game = Game::new(2.0);
    let ball = game.ball(());
    game.set_gap(100.0);
    assert_eq!(game.settle(ball), [4.0]);
    game.set_gap(2.0);
    assert_eq!(game.settle(ball), [0.0]);
    assert_eq!(game.stats().cache_bytes, 0);
}

#[test]
fn levels_of_equal_error_are_crossed_by_a_morph() {
    let mut game = Game::new(9.0);
    let mut chain = fixture::ball(1);
    chain.levels[3].visible_error = chain.levels[2].visible_error;
    game.chain = game.add_chain(chain);
    let ball = game.ball(());
    game.set_gap(11.5);
    assert_near(&game.settle(ball), &steps(1.0, 3.0, 15));
}

#[test]
fn morph_goes_on_while_the_game_is_paused() {
    let (mut game, ball) = Game::mid_morph();
    game.world_mut().resource_mut::<Time<Virtual>>().pause();
    assert_eq!(game.settle(ball).len(), 10);
    assert_eq!(game.level(ball), 2);
}

#[test]
fn hidden_and_off_screen_entities_swap_and_build_nothing() {
    let mut game = Game::new(7.0);
    let hidden = game.ball(Visibility::Hidden);
    let aside = game.ball(Transform::from_xyz(0.0, 0.0, 16.0));
    game.set_gap(1.0);
    game.frame();
    assert_eq!([game.level(hidden), game.level(aside)], [0, 2]);
    assert_eq!(game.stats().cache_bytes, 0);
}

#[test]
fn instances_share_their_in_betweens() {
    let mut game = Game::new(7.0);
    let balls = [(); 20].map(|()| game.ball(()));
    let before = game.live_meshes();
    game.set_gap(15.0);
    game.frames(6);
    assert!(balls.iter().all(|&b| game.mesh(b) == game.mesh(balls[0])));
    game.settle(balls[0]);
    assert_eq!(game.live_meshes(), before + 14);
}

#[test]
fn one_box_holds_every_step() {
    let (mut game, ball) = Game::mid_morph();
    let aabb = *game.get::<Aabb>(ball);
    game.set_gap(30.0);
    for _ in 0..20 {
        game.frame();
        assert_eq!(*game.get::<Aabb>(ball), aabb);
        let shown = game.mesh(ball);
        let tight = game.assets::<Mesh>().get(&shown).unwrap().compute_aabb();
        let tight = tight.unwrap();
        assert!(tight.min().cmpge(aabb.min() - 1e-6).all());
        assert!(tight.max().cmple(aabb.max() + 1e-6).all());
    }
}

#[test]
fn primitives_keep_in_step_whatever_sets_them_apart() {
    let mut game = Game::new(15.0);
    game.spawn((camera(7.0), RenderLayers::layer(1)));
    let chain = game.add_chain(fixture::ball(3));
    let parent = game.spawn((Transform::default(), Visibility::default()));
    let parts = sliced(&mut game, &chain, parent);
    game.entity(parts[0]).insert(Visibility::Hidden);
    assert_eq!(game.settled(parts[0]), 2);

    let run = |game: &mut Game, level| {
        let mut seen = Vec::new();
        for _ in 0..20 {
            game.frame();
            let positions = parts.map(|part| game.position(part));
            assert_eq!(positions, [positions[0]; 3]);
            seen.push(positions[0]);
        }
        seen.dedup();
        assert!(seen.len() >= 15, "{seen:?}");
        assert_eq!(parts.map(|part| game.level(part)), [level; 3]);
    };
    game.entity(parts[1]).insert(RenderLayers::layer(1));
    run(&mut game, 1);
    game.entity(parts[2])
        .insert(LodControl::default().with_level(0));
    run(&mut game, 0);
}

#[test]
fn primitive_that_arrives_late_joins_the_morph() {
    let mut game = Game::new(7.0);
    let chain = game.add_chain(fixture::ball(2));
    let first = game.spawn(MeshLod::new(chain.clone(), 0));
    game.frame();
    game.set_gap(15.0);
    game.frames(6);
    let second = game.spawn(MeshLod::new(chain, 1));
    game.frame();
    assert!(game.state(first).morph() > 0.0);
    assert_eq!(game.position(second), game.position(first));
}

#[test]
fn copies_of_a_mesh_keep_their_own_levels() {
    let mut game = Game::new(7.0);
    let chain = game.add_chain(fixture::ball(3));
    let [near, far] = [0.0, -23.0].map(|z| {
        let parent = game.spawn((Transform::from_xyz(0.0, 0.0, z), Visibility::default()));
        sliced(&mut game, &chain, parent)
    });
    game.frame();
    assert_eq!(near.map(|part| game.level(part)), [1; 3]);
    assert_eq!(far.map(|part| game.level(part)), [3; 3]);
}

#[test]
fn levels_that_do_not_correspond_swap() {
    let mut game = Game::new(7.0);
    let mut chain = fixture::ball(1);
    chain.levels[1].ancestors[0].corners[0] = [u32::MAX - 1; 3];
    game.chain = game.add_chain(chain);
    let ball = game.ball(());
    game.set_gap(15.0);
    assert_eq!(game.settle(ball), [2.0]);
}
