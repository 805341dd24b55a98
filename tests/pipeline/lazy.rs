//! Stored levels that become meshes only while they are needed.

use std::time::Duration;

use bevy::{
    gltf::{GltfPlugin, convert_coordinates::GltfConvertCoordinates},
    prelude::*,
    time::TimeUpdateStrategy,
};
use bevy_geomorph::prelude::*;

use crate::{
    ball::{Ball, halvings},
    game::{Game, Project},
    village::{ALL_PARTS, NEAR, Village},
};

/// A game, and the one mesh of a built ball in it.
fn start(ball: &Ball, gltf: GltfPlugin, is_lazy: bool) -> (Project, Game, Entity) {
    let project = Project::with("ship.glb", ball.built(halvings(3)));
    let app = project.app(project.assets(AssetMode::Unprocessed), gltf);
    let mut game = Game::new(app, LodPlugin::default().with_lazy_levels(is_lazy));
    game.world_mut().resource_mut::<LodConfig>().morph_seconds = 0.0;
    let root = game.spawn_scene("ship.glb");
    let hull = game.named(root, "hull");
    (project, game, hull)
}

fn show(game: &mut Game, entity: Entity, level: usize) -> Mesh {
    (game.entity(entity)).insert(LodControl::default().with_level(level));
    game.run_until(|game| game.get::<LodState>(entity).unwrap().level() == level);
    game.shown(entity).clone()
}

fn decoded(game: &Game, entity: Entity) -> Vec<usize> {
    let (meshes, chain) = (game.world().resource::<Assets<Mesh>>(), game.chain(entity));
    let levels = chain.unwrap().levels().iter().enumerate();
    let there = levels.filter(|own| meshes.contains(&own.1.meshes[0]));
    there.map(|own| own.0).collect()
}

fn wait(game: &mut Game, seconds: u64) {
    for _ in 0..seconds {
        game.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_secs(1)));
        game.update();
    }
}

#[test]
fn a_level_is_decoded_when_it_is_shown_and_freed_long_after() {
    let (_project, mut game, hull) = start(&Ball::new(), default(), true);
    assert_eq!(decoded(&game, hull), [0]);
    let first = show(&mut game, hull, 2);
    show(&mut game, hull, 3);
    wait(&mut game, 10);
    assert_eq!(decoded(&game, hull), [0, 2, 3]);
    wait(&mut game, 60);
    assert_eq!(decoded(&game, hull), [0, 3]);
    assert_eq!(show(&mut game, hull, 2), first);
}

#[test]
fn by_default_every_level_is_an_asset_once_the_file_has_loaded() {
    let (_project, mut game, hull) = start(&Ball::new(), default(), false);
    assert_eq!(decoded(&game, hull), [0, 1, 2, 3]);
    wait(&mut game, 60);
    assert_eq!(decoded(&game, hull), [0, 1, 2, 3]);
}

#[test]
fn lazy_levels_are_turned_and_given_tangents_as_the_others_are() {
    let [lazy, all] = [true, false].map(|is_lazy| {
        let turning = GltfPlugin {
            convert_coordinates: GltfConvertCoordinates {
                rotate_meshes: true,
                ..default()
            },
            ..default()
        };
        let (_project, mut game, hull) = start(&Ball::new().with_normal_map(), turning, is_lazy);
        [1, 3].map(|level| show(&mut game, hull, level))
    });
    assert!(lazy == all && lazy[0].contains_attribute(Mesh::ATTRIBUTE_TANGENT));
}

#[test]
fn decoded_levels_go_with_their_model() {
    let (_project, mut game, hull) = start(&Ball::new(), default(), true);
    show(&mut game, hull, 2);
    let mut roots = (game.world_mut()).query_filtered::<Entity, With<WorldAssetRoot>>();
    let root = roots.single(game.world()).unwrap();
    game.entity(root).despawn();
    game.run_until(|game| game.count::<Mesh>() == 0);
}

#[test]
fn stored_proxies_are_decoded_once_their_scene_is_spawned() {
    let mut village = Village::with_plugin(LodPlugin::default().with_lazy_levels(true));
    assert_eq!(village.builds().built, 0);
    village.stand_at(NEAR);
    village.settle();
    assert_eq!(village.drawn(), ALL_PARTS);
}
