//! `LodPlugin::automatic()`, with no processor, component or `.meta` file.

use bevy::{gltf::GltfNode, prelude::*};
use bevy_geomorph::prelude::*;

use crate::{
    ball::{self, Ball, halvings},
    game::{DEFAULT_LEVELS, Game, Project, triangles},
    generating::add,
};

fn start(project: &Project) -> Game {
    project.start_automatic(LodPlugin::automatic().with_cache(None))
}

#[test]
fn a_loaded_model_shows_its_source_and_then_its_level() {
    let project = Project::with("ship.glb", Ball::new().glb());
    let mut game = start(&project);
    let root = game.spawn_scene("ship.glb");
    let hull = game.meshes(root)[0];
    assert_eq!(triangles(game.shown(hull)), ball::TRIANGLES);
    assert_eq!(game.builds().pending, 1);
    game.finish_building();
    assert!(triangles(game.shown(hull)) < ball::TRIANGLES / 4);
    assert_eq!(
        (game.levels(root), game.builds().built),
        (DEFAULT_LEVELS, 1)
    );
}

#[test]
fn the_default_plugin_builds_nothing() {
    let project = Project::with("ship.glb", Ball::new().glb());
    let mut game = project.start_unprocessed();
    let root = game.spawn_scene("ship.glb");
    game.finish_building();
    assert_eq!((game.levels(root), game.builds().built), (0, 0));
}

#[test]
fn the_levels_are_those_of_the_processor() {
    let ball = Ball::new().with_normal_map().with_mesh("twin").in_parts();
    let project = Project::with("fleet/ship.gltf", ball.gltf("../ship.bin"));
    project.write("ship.bin", &ball.bin);
    let levels = |mut game: Game| {
        let root = game.spawn_scene("fleet/ship.gltf");
        game.finish_building();
        let chains = game.meshes(root).into_iter().map(|mesh| game.chain(mesh));
        let levels = chains.map(|own| Some(own?.chain()?.levels.clone()));
        (levels.collect::<Vec<_>>(), game.builds().built)
    };
    let (automatic, built) = levels(start(&project));
    assert_eq!((automatic.iter().flatten().count(), built), (3, 1));
    let processed = levels(project.start()).0;
    assert_eq!(processed.iter().flatten().count(), 3);
    for (ours, stored) in automatic.iter().flatten().zip(processed.iter().flatten()) {
        assert_eq!(ours.len(), stored.len());
        for (ours, stored) in ours.iter().zip(stored) {
            assert_eq!(
                (ours.error, ours.visible_error),
                (stored.error, stored.visible_error)
            );
            for (ours, stored) in ours.primitives.iter().zip(&stored.primitives) {
                // The file rounds the vertices.
                let mut pairs = ours.positions.iter().zip(&stored.positions);
                assert!(
                    ours.triangles == stored.triangles && pairs.all(|(a, b)| a.distance(*b) < 1e-4)
                );
            }
        }
    }
}

#[test]
fn a_stored_chain_is_used_in_a_scene_and_on_a_bare_mesh() {
    let project = Project::with("ship.glb", Ball::new().built(halvings(2)));
    let mut game = start(&project);
    let root = game.spawn_scene("ship.glb");
    let mesh = Mesh3d(game.load("ship.glb#Mesh0/Primitive0"));
    let bare = game.spawn(mesh);
    game.finish_building();
    assert_eq!([root, bare].map(|own| game.levels(own)), [3, 3]);
    assert_eq!(game.builds().built, 0);
}

#[test]
fn one_primitive_of_several_gets_a_chain_of_its_own() {
    let project = Project::with("ship.glb", Ball::new().in_parts().glb());
    let mut game = start(&project);
    let mesh = Mesh3d(game.server().load("ship.glb#Mesh0/Primitive1"));
    let half = game.spawn(mesh);
    game.finish_building();
    assert!(game.levels(half) > 3);
    assert_eq!(game.chain(half).unwrap().levels()[0].meshes.len(), 1);
}

#[test]
fn a_mesh_from_code_and_one_that_cannot_load_are_left_alone() {
    let project = Project::new();
    let mut game = start(&project);
    let made = add(&mut game, ball::mesh());
    let missing = Mesh3d(game.server().load("gone.glb#Mesh0/Primitive0"));
    let entities = [made, missing].map(|mesh| game.spawn(mesh));
    game.finish_building();
    assert_eq!(entities.map(|own| game.levels(own)), [0, 0]);
}

#[test]
fn a_scene_or_a_mesh_opts_out_and_in_again() {
    let project = Project::with("ship.glb", Ball::new().with_mesh("flag").glb());
    let mut game = start(&project);
    let scene = game.load("ship.glb#Scene0");
    let root = game.spawn((WorldAssetRoot(scene), NoLods));
    game.run_until(|game| !game.meshes(root).is_empty());
    game.finish_building();
    assert_eq!((game.levels(root), game.builds().built), (0, 0));

    let (hull, flag) = (game.named(root, "hull"), game.named(root, "flag"));
    game.entity(root).remove::<NoLods>();
    game.entity(flag).insert(NoLods);
    game.finish_building();
    assert_eq!(
        [hull, flag].map(|own| game.levels(own)),
        [DEFAULT_LEVELS, 0]
    );
}

#[test]
fn the_plugins_settings_apply_by_name() {
    let project = Project::with("ship.glb", Ball::new().with_mesh("flag").glb());
    let settings = GenerateLods::new(halvings(2)).without_mesh("flag").settings;
    let plugin = LodPlugin::automatic().with_cache(None);
    let mut game = project.start_automatic(plugin.with_settings(settings));
    let root = game.spawn_scene("ship.glb");
    game.finish_building();
    let levels = ["hull", "flag"].map(|name| game.levels(game.named(root, name)));
    assert_eq!(levels, [3, 0]);
}

#[test]
fn what_the_processor_skips_stays_skipped() {
    let project = Project::with("ship.glb", Ball::new().glb());
    project.configure("ship.glb", "lod: (skip: true)");
    let mut game = project.start_with(LodPlugin::automatic().with_cache(None));
    let root = game.spawn_scene("ship.glb");
    game.finish_building();
    assert_eq!(game.levels(root), 0);
}

#[test]
fn a_file_that_is_saved_again_gets_new_levels() {
    let project = Project::with("ship.glb", Ball::new().glb());
    let assets = AssetPlugin {
        watch_for_changes_override: Some(true),
        ..project.assets(AssetMode::Unprocessed)
    };
    let plugin = LodPlugin::automatic().with_cache(None);
    let mut game = Game::new(project.app(assets, default()), plugin);
    let root = game.spawn_scene("ship.glb");
    game.finish_building();

    let mut larger = Ball::new();
    let positions: Vec<_> = larger.positions.iter().map(|p| p * 5.0).collect();
    larger.primitive()["attributes"]["POSITION"] = larger.positions(&positions).into();
    project.write("ship.glb", larger.glb());
    game.run_until(|game| {
        let chain = game.meshes(root).first().and_then(|&mesh| game.chain(mesh));
        chain.is_some_and(|chain| chain.bounds().unwrap().half_extents.x > 4.0)
    });
}

#[test]
fn loading_another_label_of_the_file_builds_nothing_again() {
    let project = Project::with("ship.glb", Ball::new().glb());
    let mut game = start(&project);
    let root = game.spawn_scene("ship.glb");
    let _node: Handle<GltfNode> = game.load("ship.glb#Node0");
    game.run_until(|game| game.levels(root) > 0 && game.builds().pending == 0);
    assert_eq!(game.builds().built, 1);
}
