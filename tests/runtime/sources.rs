//! Game logic sees the source, and only drawing sees the level.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_geomorph::pipeline::{MeshLod, NoLods};

use crate::game::Game;

/// The mesh that each schedule before `PostUpdate` has found on the one ball, frame after frame.
#[derive(Resource, Default)]
struct Seen(Vec<Handle<Mesh>>);

fn watch(game: &mut Game) {
    let look = |mesh: Single<&Mesh3d>, mut seen: ResMut<Seen>| seen.0.push(mesh.0.clone());
    game.init_resource::<Seen>()
        .add_systems(First, look)
        .add_systems(PreUpdate, look)
        .add_systems(FixedUpdate, look)
        .add_systems(Update, look);
}

fn seen(game: &mut Game) -> Vec<Handle<Mesh>> {
    let mut seen = std::mem::take(&mut game.world_mut().resource_mut::<Seen>().0);
    seen.dedup();
    seen
}

/// Runs `change` once, where a game would.
fn in_update(
    game: &mut Game,
    ball: Entity,
    change: impl Fn(EntityWorldMut) + Send + Sync + 'static,
) {
    let system = move |world: &mut World| change(world.entity_mut(ball));
    game.add_systems(Update, system.run_if(run_once));
    game.frame();
}

#[test]
fn systems_before_post_update_see_the_source_at_rest_and_in_a_morph() {
    let (mut game, ball) = Game::mid_morph();
    watch(&mut game);
    assert_eq!(game.settled(ball), 2);
    game.frames(3);
    assert_eq!(seen(&mut game), [game.level_mesh(ball, 0)]);
}

#[test]
fn a_switch_shows_them_the_level() {
    let mut game = Game::new(15.0);
    let ball = game.ball(());
    watch(&mut game);
    for (is_exposed, level) in [(true, 2), (false, 0), (true, 2)] {
        game.config().expose_levels = is_exposed;
        game.frames(2);
        assert_eq!(seen(&mut game), [game.level_mesh(ball, level)]);
        assert_eq!(game.level(ball), 2);
    }
}

#[test]
fn a_mesh_that_a_system_puts_there_stays_and_the_source_brings_the_levels_back() {
    let mut game = Game::new(15.0);
    let ball = game.ball(());
    let (source, wreck) = (
        game.level_mesh(ball, 0),
        game.assets::<Mesh>().add(Cuboid::default()),
    );
    let wear = |game: &mut Game, mesh: Handle<Mesh>| {
        in_update(game, ball, move |mut ball| {
            ball.insert(Mesh3d(mesh.clone()));
        });
        game.frames(2);
    };
    wear(&mut game, wreck.clone());
    assert_eq!(game.mesh(ball), wreck);
    for _ in 0..2 {
        wear(&mut game, source.clone());
        assert_eq!(game.level(ball), 2);
    }
}

#[test]
fn an_entity_that_a_system_takes_away_keeps_the_source() {
    let changes: [fn(EntityWorldMut); 2] = [
        |mut ball| _ = ball.remove::<MeshLod>(),
        |mut ball| _ = ball.insert(Disabled),
    ];
    for change in changes {
        let mut game = Game::new(15.0);
        let ball = game.ball(());
        let source = game.level_mesh(ball, 0);
        in_update(&mut game, ball, change);
        assert_eq!(game.mesh(ball), source);
        game.frames(2);
        assert_eq!(game.mesh(ball), source);
    }
}

#[test]
fn an_edit_of_the_source_is_drawn_in_its_own_frame() {
    let mut game = Game::new(15.0);
    let ball = game.ball(());
    let source = game.level_mesh(ball, 0);
    (game.assets::<Mesh>().get_mut(&source).unwrap()).translate_by(Vec3::X);
    game.update();
    assert_eq!(game.mesh(ball), source);
    game.frames(3);
    assert_eq!(game.mesh(ball), source);
}

#[test]
fn opting_out_shows_the_source_below_it() {
    let mut game = Game::new(15.0);
    let root = game.spawn((Transform::default(), Visibility::default()));
    let ball = game.ball(ChildOf(root));
    game.entity(root).insert(NoLods);
    assert_eq!(game.settled(ball), 0);
    game.entity(root).remove::<NoLods>();
    assert_eq!(game.settled(ball), 2);
}
