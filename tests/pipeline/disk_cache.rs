//! What `LodPlugin::automatic()` keeps from one start to the next.

use std::{fs, path::PathBuf, time::SystemTime};

use bevy_geomorph::prelude::*;

use crate::{
    ball::{Ball, halvings},
    game::{DEFAULT_LEVELS, Project},
    log,
};

fn cache(project: &Project) -> LodCache {
    LodCache::new(project.processed("cache"))
}

fn entries(project: &Project) -> Vec<PathBuf> {
    let files = fs::read_dir(cache(project).folder).unwrap();
    files.map(|file| file.unwrap().path()).collect()
}

/// Plays a game that spawns `file`. Returns its levels, and how much was built and was cached.
fn play_with(project: &Project, file: &str, plugin: LodPlugin) -> [usize; 3] {
    let mut game = project.start_automatic(plugin);
    let root = game.spawn_scene(file);
    game.finish_building();
    [game.levels(root), game.builds().built, game.builds().cached]
}

fn play(project: &Project, file: &str) -> [usize; 3] {
    play_with(
        project,
        file,
        LodPlugin::automatic().with_cache(cache(project)),
    )
}

const BUILT: [usize; 3] = [DEFAULT_LEVELS, 1, 0];
const CACHED: [usize; 3] = [DEFAULT_LEVELS, 0, 1];

#[test]
fn a_second_start_builds_nothing_even_under_another_name() {
    let project = Project::with("ship.glb", Ball::new().glb());
    assert_eq!(play(&project, "ship.glb"), BUILT);
    assert_eq!(play(&project, "ship.glb"), CACHED);
    project.write("moved/boat.glb", Ball::new().glb());
    assert_eq!(play(&project, "moved/boat.glb"), CACHED);
}

#[test]
fn other_settings_and_another_sidecar_are_built_anew() {
    let mut ball = Ball::new();
    let project = Project::with("ship.gltf", ball.gltf("ship.bin"));
    project.write("ship.bin", &ball.bin);
    assert_eq!(play(&project, "ship.gltf"), BUILT);
    let plugin = LodPlugin::automatic().with_cache(cache(&project));
    let plugin = plugin.with_settings(halvings(2));
    assert_eq!(play_with(&project, "ship.gltf", plugin), [3, 1, 0]);
    ball.bin[0] ^= 1;
    project.write("ship.bin", &ball.bin);
    assert_eq!(play(&project, "ship.gltf"), BUILT);
}

#[test]
fn a_damaged_entry_is_built_again() {
    let project = Project::with("ship.glb", Ball::new().glb());
    play(&project, "ship.glb");
    let damages: [fn(&mut Vec<u8>); 3] = [
        |bytes| bytes[1000] ^= 4,
        |bytes| bytes.truncate(1000),
        Vec::clear,
    ];
    for damage in damages {
        let entry = entries(&project).remove(0);
        let mut bytes = fs::read(&entry).unwrap();
        damage(&mut bytes);
        fs::write(entry, bytes).unwrap();
        assert_eq!(play(&project, "ship.glb"), BUILT);
    }
    assert_eq!(play(&project, "ship.glb"), CACHED);
}

#[test]
fn a_folder_that_cannot_be_written_costs_one_warning() {
    let project = Project::with("ship.glb", Ball::new().glb());
    // Permissions do not stop an administrator, and a file in place of a folder does.
    let locked = LodCache::new(project.source("ship.glb/locked-cache"));
    let plugin = LodPlugin::automatic().with_cache(locked);
    assert_eq!(play_with(&project, "ship.glb", plugin), BUILT);
    log::assert_one_warning("locked-cache", "built at every start");
}

#[test]
fn the_entry_that_has_been_unused_for_longest_makes_room() {
    let project = Project::new();
    for name in ["a", "b", "c"] {
        let mut ball = Ball::new();
        ball.json["nodes"][0]["name"] = name.into();
        project.write(&format!("{name}.glb"), ball.glb());
    }
    play(&project, "a.glb");
    let size = fs::metadata(&entries(&project)[0]).unwrap().len();
    let foreign = cache(&project).folder.join("notes.chains");
    fs::write(&foreign, "mine").unwrap();
    let file = fs::File::options().append(true).open(&foreign).unwrap();
    file.set_modified(SystemTime::UNIX_EPOCH).unwrap();

    let two = cache(&project).with_max_bytes(size * 5 / 2);
    let play = |file| {
        play_with(
            &project,
            file,
            LodPlugin::automatic().with_cache(two.clone()),
        )
    };
    let outcomes = ["b.glb", "a.glb", "c.glb", "a.glb", "b.glb"].map(play);
    assert_eq!(outcomes, [BUILT, CACHED, BUILT, CACHED, BUILT]);
    assert!(entries(&project).len() == 3 && foreign.exists());
}

#[test]
fn several_games_fill_one_cache_at_once() {
    let project = Project::with("ship.glb", Ball::new().glb());
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert_eq!(play(&project, "ship.glb")[0], DEFAULT_LEVELS));
        }
    });
    assert_eq!(entries(&project).len(), 1);
    assert_eq!(play(&project, "ship.glb"), CACHED);
}
