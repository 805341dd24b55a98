//! The triangle budget and the two byte budgets.

use std::time::Duration;

use bevy::{mesh::Indices, prelude::*};
use bevy_geomorph::{pipeline::MeshLod, runtime::LodControl};

use crate::{
    fixture::{self, TRIANGLES},
    game::Game,
};

/// Forty balls in a row that leads away from the camera.
fn row() -> (Game, Entity) {
    let mut game = Game::new(2.0);
    let lod = MeshLod::from(game.chain.clone());
    let place = |i| Transform::from_xyz(0.0, 0.0, i as f32 * -0.7);
    let balls: Vec<_> = (0..40)
        .map(|i| game.spawn((lod.clone(), place(i))))
        .collect();
    game.frame();
    (game, balls[0])
}

fn mesh_bytes(game: &mut Game, mesh: &Handle<Mesh>) -> usize {
    let meshes = game.assets::<Mesh>();
    let mesh = meshes.get(mesh).unwrap();
    assert!(matches!(mesh.indices(), Some(Indices::U16(_))));
    mesh.get_vertex_buffer_size() + mesh.get_index_buffer_bytes().unwrap().len()
}

/// The size of an in-between from level 1 to level 2.
fn step_bytes() -> usize {
    let (mut game, ball) = Game::mid_morph();
    let shown = game.mesh(ball);
    let bytes = mesh_bytes(&mut game, &shown);
    assert_eq!(game.stats().cache_bytes, 14 * bytes);
    bytes
}

fn distinct(mut positions: Vec<f32>) -> Vec<f32> {
    positions.dedup();
    positions
}

#[test]
fn triangle_budget_is_met_closely_and_then_nothing_moves() {
    let (mut game, ball) = row();
    let free = game.stats().triangles_drawn;
    for budget in [free / 2, free / 5, free * 3 / 4] {
        game.config().triangle_budget = Some(budget);
        game.settle(ball);
        let stats = game.stats().clone();
        assert!(stats.triangles_drawn <= budget, "{stats:?} over {budget}");
        assert!(stats.triangles_drawn > budget / 2, "{stats:?} for {budget}");
        assert!(stats.pixel_threshold > 1.0);
        for _ in 0..30 {
            game.frame();
            assert_eq!(*game.stats(), stats);
        }
    }
    game.config().triangle_budget = None;
    game.frame();
    assert_eq!(game.stats().pixel_threshold, 1.0);
}

#[test]
fn shaking_camera_does_not_make_the_threshold_oscillate() {
    let (mut game, _) = row();
    game.config().triangle_budget = Some(game.stats().triangles_drawn / 3);
    let thresholds = (0..60).map(|frame| {
        game.set_gap(2.0 + 0.05 * (frame as f32).sin());
        game.frame();
        game.stats().pixel_threshold
    });
    let thresholds = distinct(thresholds.collect());
    assert!(thresholds.is_sorted(), "{thresholds:?}");
}

#[test]
fn generous_budget_never_lowers_the_threshold() {
    let (mut game, ball) = row();
    game.config().triangle_budget = Some(usize::MAX);
    game.settle(ball);
    assert_eq!(game.stats().pixel_threshold, 1.0);
}

#[test]
fn impossible_budget_gives_the_coarsest_levels_that_are_not_forced() {
    let (mut game, ball) = row();
    game.entity(ball)
        .insert(LodControl::default().with_level(0));
    game.config().triangle_budget = Some(0);
    game.settle(ball);
    let least = TRIANGLES[0] + 39 * TRIANGLES[4];
    assert_eq!(game.stats().triangles_drawn, least);
    assert!(game.stats().pixel_threshold < 20.0);
}

#[test]
fn small_cache_means_fewer_even_steps_in_the_same_time() {
    let mut game = Game::new(7.0);
    game.config().cache_bytes = 6 * step_bytes();
    let ball = game.ball(());
    game.set_gap(15.0);
    let positions = game.settle(ball);
    assert_eq!(positions.len(), 16);
    assert_eq!(distinct(positions), [1.0, 1.25, 1.5, 1.75, 2.0]);
}

#[test]
fn no_room_means_a_plain_swap() {
    let bytes = step_bytes();
    for (cache_bytes, frame_bytes) in [(0, usize::MAX), (usize::MAX, bytes - 1)] {
        let mut game = Game::new(7.0);
        (game.config().cache_bytes, game.config().frame_bytes) = (cache_bytes, frame_bytes);
        let ball = game.ball(());
        game.set_gap(15.0);
        assert_eq!(game.settle(ball), [2.0]);
    }
}

#[test]
fn many_chains_stay_within_both_byte_budgets() {
    let bytes = step_bytes();
    let mut game = Game::new(7.0);
    (game.config().cache_bytes, game.config().frame_bytes) = (40 * bytes, 2 * bytes);
    let balls = [(); 5].map(|()| {
        game.chain = game.add_chain(fixture::ball(1));
        game.ball(())
    });
    let levels = game.live_meshes();
    let (mut live, mut most) = (levels, 0);
    for (gap, level) in [(15.0, 2), (30.0, 3), (15.0, 2), (7.0, 1)] {
        game.set_gap(gap);
        for _ in 0..17 {
            game.frame();
            let before = std::mem::replace(&mut live, game.assets::<Mesh>().len());
            // In-betweens from level 2 on are a quarter of the size.
            assert!(live <= before + if level == 3 { 7 } else { 5 });
            assert!(gap != 7.0 || live <= before + 2);
            most = most.max(game.stats().cache_bytes);
        }
        assert_eq!(balls.map(|ball| game.level(ball)), [level; 5]);
    }
    assert_eq!(most, 40 * bytes);
}

#[test]
fn least_recently_used_in_betweens_make_room() {
    let mut game = Game::new(7.0);
    game.config().cache_bytes = 28 * step_bytes();
    let forced = |level| LodControl::default().with_level(level);
    let balls = [(); 3].map(|()| {
        game.chain = game.add_chain(fixture::ball(1));
        game.ball(forced(1))
    });
    // A transition that has to build takes a frame more.
    for (ball, level, frames) in [(0, 2, 16), (1, 2, 16), (2, 2, 16), (1, 1, 15), (0, 1, 16)] {
        game.frames(2);
        game.entity(balls[ball]).insert(forced(level));
        assert_eq!(game.settle(balls[ball]).len(), frames);
    }
}

#[test]
fn unused_in_betweens_are_freed_in_time() {
    let (mut game, ball) = Game::mid_morph();
    game.settle(ball);
    assert_eq!(game.live_meshes(), 5 + 14);
    game.tick(Duration::from_secs(21));
    assert_eq!((game.live_meshes(), game.stats().cache_bytes), (5, 0));
}

#[test]
fn lowering_the_cache_budget_frees_in_betweens() {
    let (mut game, ball) = Game::mid_morph();
    game.config().cache_bytes = 0;
    assert_eq!(game.settled(ball), 2);
    assert_eq!((game.live_meshes(), game.stats().cache_bytes), (5, 0));
}

#[test]
fn a_large_level_keeps_only_the_steps_that_show_when_nothing_is_to_spare() {
    let morph = |spare_bytes| {
        let mut game = Game::new(7.0);
        game.config().spare_bytes = spare_bytes;
        let ball = game.ball(LodControl::default().with_level(0));
        game.entity(ball)
            .insert(LodControl::default().with_level(1));
        let frames = (0..17).map(|_| {
            game.frame();
            (game.position(ball), game.stats().cache_bytes)
        });
        let (positions, bytes): (Vec<_>, Vec<_>) = frames.unzip();
        (distinct(positions), bytes.into_iter().max().unwrap())
    };
    let [(lean, few), (kept, many)] = [0, usize::MAX].map(morph);
    assert_eq!((lean.len(), &lean), (16, &kept));
    // The two ends and two steps, or all 14 steps.
    assert_eq!(14 * few, 4 * many);
}

#[test]
fn among_very_many_entities_the_steps_of_a_morph_are_added_in_one_frame() {
    let mut game = Game::new(7.0);
    let still = (
        MeshLod::from(game.chain.clone()),
        LodControl::default().with_level(4),
    );
    let place = move |i| (still.clone(), Transform::from_xyz(i as f32, 0.0, 100.0));
    game.world_mut().spawn_batch((0..20_000).map(place));
    let ball = game.ball(());
    game.set_gap(15.0);
    let (mut counts, mut positions) = (vec![game.assets::<Mesh>().len()], Vec::new());
    for _ in 0..17 {
        game.frame();
        counts.push(game.assets::<Mesh>().len());
        positions.push(game.position(ball));
    }
    counts.dedup();
    assert_eq!((counts, distinct(positions).len()), (vec![5, 5 + 14], 16));
}
