//! The main path: a model in the asset folder, the plugin, and nothing else.

use bevy::{
    gltf::{GltfMesh, GltfPlugin},
    log::Level,
    prelude::*,
};
use bevy_geomorph::prelude::*;

use crate::{
    ball::{self, Ball, halvings},
    game::{DEFAULT_LEVELS, Game, Project, triangles},
    log,
};

#[test]
fn a_model_is_processed_loaded_switched_and_morphed() {
    let ball = Ball::new();
    let project = Project::with("ship.gltf", ball.gltf("ship.bin"));
    project.write("ship.bin", &ball.bin);
    let mut game = project.start();
    let camera = game.spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, 4.0)));
    let root = game.spawn_scene("ship.gltf");
    let hull = game.named(root, "hull");
    game.run_frames(3);
    let levels = game.chain(hull).unwrap().levels().to_vec();
    assert_eq!(levels.len(), DEFAULT_LEVELS);
    assert_eq!(triangles(game.shown(hull)), ball::TRIANGLES);

    // Backs away slowly, as a jump is met with a plain swap.
    let state = |game: &Game| game.get::<LodState>(hull).unwrap().clone();
    while state(&game).target() == 0 {
        game.entity(camera)
            .get_mut::<Transform>()
            .unwrap()
            .translation *= 1.03;
        game.update();
    }
    let target = state(&game).target();
    game.run_until(|game| state(game).morph() > 0.0 || !state(game).is_morphing());
    assert!(state(&game).morph() > 0.0);
    let shown = &game.get::<Mesh3d>(hull).unwrap().0;
    assert!(levels.iter().all(|level| level.meshes[0] != *shown));

    game.run_until(|game| !state(game).is_morphing());
    assert_eq!(
        game.get::<Mesh3d>(hull).unwrap().0,
        levels[target].meshes[0]
    );
    assert!(triangles(game.shown(hull)) <= ball::TRIANGLES / 2);
}

#[test]
fn every_method_can_be_chosen_in_a_meta_file_and_its_chain_morphs() {
    let project = Project::new();
    for method in Method::ALL {
        let (name, settings) = (format!("{method}.glb"), format!("(method: {method:?})"));
        project.write(&name, Ball::new().glb());
        project.configure(&name, &format!("lod: {settings}"));
    }
    let mut game = project.start();
    game.spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, 4.0)));
    let mut coarse_meshes = Vec::new();
    for method in Method::ALL {
        let root = game.spawn_scene(&format!("{method}.glb"));
        let hull = game.named(root, "hull");
        let state = |game: &Game| game.get::<LodState>(hull).unwrap().clone();
        let force = |level| LodControl::default().with_level(level);
        game.entity(root).insert(force(0).with_morph(false));
        game.run_frames(2);
        game.entity(root).insert(force(1));
        let mut shares = Vec::new();
        game.run_until(|game| {
            shares.push(state(game).morph());
            !state(game).is_morphing()
        });
        shares.dedup();
        assert_eq!((shares.len(), state(&game).level()), (19, 1), "{method}");

        let coarse = game.shown(hull).clone();
        assert!(!coarse_meshes.contains(&coarse), "{method} is not used");
        coarse_meshes.push(coarse);
    }
}

#[test]
fn the_usual_labels_stay_and_the_chain_has_its_own() {
    let project = Project::with("ship.glb", Ball::new().with_normal_map().glb());
    let mut game = project.start();
    let file = game.load::<Gltf>("ship.glb");
    let gltf = game.asset(&file);
    assert!(gltf.named_nodes.contains_key("ship") && gltf.materials.len() == 1);
    let hull: &GltfMesh = game.asset(&gltf.named_meshes["hull"]);
    let source = hull.primitives[0].mesh.clone();
    assert_eq!(game.load("ship.glb#Mesh0/Primitive0"), source);

    let chain = game.load::<LodChain>("ship.glb#Mesh0/Lods");
    let second = game.load::<Mesh>("ship.glb#Mesh0/Primitive0/Lod2");
    assert_eq!(game.asset(&chain).source(0), Some(&source));
    assert_eq!(game.asset(&chain).levels()[2].meshes, [second]);
}

#[test]
fn dots_spaces_and_capitals_in_names_make_no_difference() {
    let names = [
        "tree.v2.glb",
        "SHIP.GLB",
        "a b/Old.Oak 2.Glb",
        "v1.0/überbau.glb",
    ];
    let project = Project::new();
    for name in names {
        project.write(name, Ball::new().glb());
    }
    let mut game = project.start();
    assert_eq!(names.map(|name| game.levels_of(name)), [DEFAULT_LEVELS; 4]);
}

#[test]
fn primitives_share_a_chain_and_points_pass_through() {
    let project = Project::with("ship.glb", Ball::new().in_parts().glb());
    let mut game = project.start();
    let root = game.spawn_scene("ship.glb");
    let meshes = game.meshes(root);
    let lods: Vec<_> = meshes
        .iter()
        .map(|&mesh| game.get::<MeshLod>(mesh))
        .collect();
    let [None, Some(upper), Some(lower)] = lods[..] else {
        panic!("{lods:?}");
    };
    assert_eq!(
        (&upper.chain, upper.primitive, lower.primitive),
        (&lower.chain, 0, 1)
    );
    let source = game.asset(&lower.chain).source(1).unwrap();
    assert_eq!(source.path().unwrap().label(), Some("Mesh0/Primitive2"));
}

#[test]
fn a_small_mesh_passes_through_in_silence() {
    let project = Project::with("shard.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    assert_eq!(project.start().levels_of("shard.obj"), 0);
    assert!(log::about(Level::WARN, "shard.obj").is_empty());
}

#[test]
fn a_built_glb_keeps_its_chains_unless_its_meta_has_settings() {
    let project = Project::with("ship.glb", Ball::new().built(halvings(1)));
    assert_eq!(project.start().levels_of("ship.glb"), 2);
    project.configure("ship.glb", "lod: (levels: Ratios([0.5, 0.2]))");
    assert_eq!(project.start().levels_of("ship.glb"), 3);
}

#[test]
fn a_shipped_game_loads_the_processed_folder_without_a_processor() {
    let project = Project::with("rock.obj", ball::obj("rock.mtl"));
    project.write("rock.mtl", "newmtl paint\n");
    project.start().finish_processing();
    std::fs::remove_dir_all(project.source("")).unwrap();
    let assets = AssetPlugin {
        use_asset_processor_override: Some(false),
        ..project.assets(AssetMode::Processed)
    };
    let mut game = Game::new(project.app(assets, default()), default());
    assert_eq!(game.levels_of("rock.obj"), DEFAULT_LEVELS);
}

#[test]
fn processing_being_off_is_explained() {
    let project = Project::with("ship.glb", Ball::new().glb());
    assert_eq!(project.start_unprocessed().levels_of("ship.glb"), 0);
    assert!(!log::about(Level::INFO, "Without `AssetMode::Processed`").is_empty());
}

#[test]
#[should_panic(expected = "add it after `DefaultPlugins`")]
fn adding_the_plugin_too_early_is_explained() {
    App::new().add_plugins((LodPlugin::default(), AssetPlugin::default()));
}

#[test]
fn the_gltf_plugin_may_come_later() {
    let project = Project::with("ship.glb", Ball::new().built(halvings(1)));
    let mut app = App::new();
    app.add_plugins((MinimalPlugins, project.assets(AssetMode::Unprocessed)))
        .add_plugins((LodPlugin::default(), GltfPlugin::default()))
        .init_asset::<Mesh>()
        .init_asset::<WorldAsset>();
    app.finish();
    let server = app.world().resource::<AssetServer>().clone();
    let chain = server.load::<LodChain>("ship.glb#Mesh0/Lods");
    while server.load_state(&chain).is_loading() {
        app.update();
    }
    assert!(server.is_loaded(&chain));
}
