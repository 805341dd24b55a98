//! Settings on the plugin and in `.meta` files.

use bevy::{asset::RenderAssetUsages, gltf::GltfLoaderSettings, log::Level, prelude::*};
use bevy_geomorph::{pipeline::LodProcessorSettings, prelude::*};

use crate::{
    ball::{Ball, halvings},
    game::{Game, Project},
    log,
};

fn fleet() -> Project {
    Project::with(
        "ship.glb",
        Ball::new().with_mesh("flag").with_mesh("mast").glb(),
    )
}

fn levels(game: &mut Game) -> [usize; 3] {
    let root = game.spawn_scene("ship.glb");
    ["hull", "flag", "mast"].map(|name| game.levels(game.named(root, name)))
}

#[test]
fn a_meta_file_of_version_1_keeps_its_meaning() {
    let project = fleet();
    project.write("ship.glb.meta", include_str!("golden/version-1.glb.meta"));
    let mut game = project.start();
    assert_eq!(levels(&mut game), [2, 0, 3]);
    let file = game.load::<Gltf>("ship.glb");
    assert!(game.asset(&file).source.is_some());
    let coarse = game.load::<Mesh>("ship.glb#Mesh0/Primitive0/Lod1");
    assert_eq!(
        game.asset(&coarse).asset_usage,
        RenderAssetUsages::MAIN_WORLD
    );
}

#[test]
fn a_meta_file_lies_on_top_of_the_defaults() {
    let project = fleet();
    let mut defaults = LodSettings::from(halvings(1));
    defaults.meshes.insert("mast".into(), halvings(3).into());
    project.configure(
        "ship.glb",
        r#"lod: (meshes: {"flag": (levels: Triangles([300, 90]))})"#,
    );
    assert_eq!(
        levels(&mut project.start_with(LodPlugin::new(defaults))),
        [2, 3, 4]
    );
}

#[test]
fn a_model_can_be_left_alone() {
    let project = fleet();
    project.configure("ship.glb", "lod: (skip: true)");
    assert_eq!(levels(&mut project.start()), [0; 3]);
}

#[test]
fn a_model_can_opt_in_where_the_default_is_to_skip() {
    let project = fleet();
    project.write("other.glb", Ball::new().glb());
    project.configure("ship.glb", "lod: (skip: false)");
    let mut defaults = LodSettings::from(halvings(1));
    defaults.skip = Some(true);
    let mut game = project.start_with(LodPlugin::new(defaults));
    assert_eq!(
        (levels(&mut game), game.levels_of("other.glb")),
        ([2; 3], 0)
    );
}

#[test]
fn written_settings_are_read_back() {
    let project = fleet();
    let mut settings = LodProcessorSettings::from(LodSettings::from(halvings(2)));
    settings.loader.include_source = true;
    project.write("ship.glb.meta", settings.to_meta());
    let mut game = project.start();
    assert_eq!(levels(&mut game), [3; 3]);
    let file = game.load::<Gltf>("ship.glb");
    assert!(game.asset(&file).source.is_some());
}

#[test]
fn a_meta_file_for_the_gltf_loader_keeps_working_and_can_be_moved_over() {
    let project = Project::with("legacy.glb", Ball::new().glb());
    let settings = GltfLoaderSettings {
        include_source: true,
        ..default()
    };
    let settings = ron::to_string(&settings).unwrap();
    let load = || {
        let mut game = project.start();
        let file = game.load::<Gltf>("legacy.glb");
        (
            game.asset(&file).source.is_some(),
            game.levels_of("legacy.glb") > 0,
        )
    };
    let action = format!(r#"Load(loader: "bevy_gltf::loader::GltfLoader", settings: {settings})"#);
    project.write_meta("legacy.glb", &action);
    assert_eq!(load(), (true, false));
    log::assert_one(Level::INFO, "legacy.glb", "Process(");
    project.configure("legacy.glb", &format!("loader: {settings}"));
    assert_eq!(load(), (true, true));
}

#[test]
fn loader_settings_in_code_reach_a_processed_model() {
    let project = fleet();
    let mut game = project.start();
    let server = game.server();
    let keep_source = |settings: &mut GltfLoaderSettings| settings.include_source = true;
    let file: Handle<Gltf> = server
        .load_builder()
        .with_settings(keep_source)
        .load("ship.glb");
    game.run_until(|_| server.is_loaded(&file));
    assert!(game.asset(&file).source.is_some());
}

#[test]
fn a_misspelt_setting_is_an_error_that_names_it() {
    let cases = [
        ("typo-a.glb", "lod: (lock_boarder: true)", "lock_boarder"),
        ("typo-b.glb", "loader: (load_camera: false)", "load_camera"),
        ("typo-c.glb", "lods: ()", "lods"),
    ];
    let project = Project::new();
    for (file, settings, _) in cases {
        project.write(file, Ball::new().glb());
        project.configure(file, settings);
    }
    project.start().finish_processing();
    for (file, _, word) in cases {
        log::assert_one(Level::ERROR, file, word);
    }
}
