//! Chains of an artist's own meshes.

use bevy::prelude::*;
use bevy_geomorph::{
    pipeline::{LodChain, LodLevel},
    runtime::{LodControl, LodState},
};

use crate::game::Game;

/// Two triangles, `height` from the middle of the world.
fn tile(height: f32) -> Mesh {
    Mesh::from(Rectangle::new(1.0, 1.0)).translated_by(Vec3::Z * height)
}

/// A game whose chain has tiles at these heights, which are then their errors.
fn tiles<const N: usize>(gap: f32, heights: [f32; N]) -> (Game, [Handle<Mesh>; N]) {
    let mut game = Game::new(gap);
    let meshes = heights.map(|height| game.assets().add(tile(height)));
    game.chain = game.assets().add(LodChain::from_meshes(meshes.clone()));
    (game, meshes)
}

fn levels(game: &Game) -> &[LodLevel] {
    let chains = game.world().resource::<Assets<LodChain>>();
    chains.get(&game.chain).unwrap().levels()
}

#[test]
fn distances_select_from_the_first_frame_and_levels_swap() {
    let (mut game, meshes) = tiles(30.0, [0.0, 0.01, 0.04]);
    let entity = game.ball(LodControl::default().with_distances([20.0, 50.0]));
    assert_eq!(game.mesh(entity), meshes[1]);
    assert_eq!(game.state(entity).triangles(), 2);
    game.set_gap(60.0);
    assert_eq!(game.settle(entity), [2.0]);
    assert_eq!(game.stats().cache_bytes, 0);
}

#[test]
fn errors_are_measured_and_never_fall() {
    let (mut game, _) = tiles(7.0, [0.0, 0.01, 0.04, 0.02]);
    let entity = game.ball(());
    game.wait_until(|game| game.state(entity).level() == 1);
    let expected = [(0.0, 0.0), (0.01, 0.01), (0.04, 0.04), (0.02, 0.04)];
    for (level, (error, visible)) in levels(&game).iter().zip(expected) {
        assert!((level.error - error).abs() < 1e-5, "{level:?}");
        assert!((level.visible_error - visible).abs() < 1e-5, "{level:?}");
    }
}

#[test]
fn edited_mesh_is_measured_again() {
    let (mut game, meshes) = tiles(7.0, [0.0, 0.01]);
    let entity = game.ball(());
    game.wait_until(|game| game.state(entity).level() == 1);
    game.assets().insert(&meshes[1], tile(0.5)).unwrap();
    game.wait_until(|game| game.state(entity).level() == 0);
    assert!((levels(&game)[1].error - 0.5).abs() < 1e-5);
}

#[test]
fn chain_waits_for_meshes_that_are_still_loading() {
    let mut game = Game::new(30.0);
    let late = game.assets::<Mesh>().reserve_handle();
    let meshes = [game.assets().add(tile(0.0)), late.clone()];
    game.chain = game.assets().add(LodChain::from_meshes(meshes));
    let entity = game.ball(LodControl::default().with_distances([20.0]));
    game.frames(3);
    assert!(!game.entity(entity).contains::<LodState>());
    game.assets().insert(&late, tile(0.01)).unwrap();
    game.frame();
    assert_eq!(game.mesh(entity), late);
}

#[test]
fn meshes_that_cannot_be_measured_follow_distances() {
    let (mut game, meshes) = tiles(30.0, [0.0, 0.01]);
    for mesh in &meshes {
        let mut assets = game.assets::<Mesh>();
        assets.get_mut(mesh).unwrap().take_gpu_data().unwrap();
    }
    let plain = game.ball(());
    let ranged = game.ball(LodControl::default().with_distances([20.0]));
    game.frames(5);
    assert_eq!([game.level(plain), game.level(ranged)], [0, 1]);
}

#[test]
fn chain_of_no_meshes_is_left_alone() {
    let (mut game, []) = tiles(30.0, []);
    let entity = game.ball(());
    game.frames(5);
    assert!(!game.entity(entity).contains::<LodState>());
}
