//! A model is processed again when something that it depends on changes, and never otherwise.

use std::fs;

use bevy::{gltf::GltfMaterial, prelude::*};
use bevy_geomorph::prelude::*;

use crate::{
    ball::{self, Ball, halvings},
    game::{DEFAULT_LEVELS, Game, Project},
};

const RED: &str = "newmtl paint\nKd 1 0 0\nmap_Kd skin.png\n";
const BLUE: &str = "newmtl paint\nKd 0 0 1\nmap_Kd skin.png\n";

/// A project whose two models have been processed.
fn processed() -> Project {
    let ball = Ball::new();
    let project = Project::with("ships/ship.gltf", ball.gltf("../data/ship%201.bin"));
    project.write("data/ship 1.bin", &ball.bin);
    project.write("rock.obj", ball::obj("rock.mtl"));
    project.write("rock.mtl", RED);
    project.write("skin.png", ball::png(0));
    assert_eq!(restart(&project), [true; 2]);
    project
}

/// Whether the ship, and the rock, have been processed since the last call.
fn changes(project: &Project) -> [bool; 2] {
    ["ships/ship.gltf", "rock.obj"].map(|name| project.was_processed(name))
}

fn restart(project: &Project) -> [bool; 2] {
    project.start().finish_processing();
    changes(project)
}

/// The ship's buffer with its first vertex at `x = 0.125`.
fn dented() -> Vec<u8> {
    let mut bin = Ball::new().bin;
    bin[..4].copy_from_slice(&0.125_f32.to_le_bytes());
    bin
}

fn is_dented(game: &Game, root: Entity) -> bool {
    let chain = game
        .meshes(root)
        .first()
        .and_then(|&mesh| game.chain(mesh)?.chain());
    chain.is_some_and(|chain| chain.levels[0].primitives[0].positions[0].x == 0.125)
}

fn is_blue(game: &mut Game) -> bool {
    let material = game.load::<GltfMaterial>("rock.obj#Material0");
    game.asset(&material).base_color.to_linear() == LinearRgba::BLUE
}

#[test]
fn a_second_start_uses_the_cache() {
    let project = processed();
    assert_eq!(project.start().levels_of("ships/ship.gltf"), DEFAULT_LEVELS);
    assert_eq!(changes(&project), [false; 2]);
}

#[test]
fn saving_the_same_bytes_reprocesses_nothing() {
    let project = processed();
    project.write("rock.mtl", RED);
    project.write("new.glb", Ball::new().glb());
    assert_eq!(restart(&project), [false; 2]);
}

#[test]
fn a_changed_texture_reprocesses_the_models_that_use_it() {
    let project = processed();
    project.write("skin.png", ball::png(9));
    assert_eq!(restart(&project), [false, true]);
    assert_eq!(restart(&project), [false; 2]);
}

#[test]
fn a_changed_source_is_reprocessed() {
    let project = processed();
    let edited = Ball::new().with_mesh("flag").gltf("../data/ship%201.bin");
    project.write("ships/ship.gltf", edited);
    assert_eq!(restart(&project), [true, false]);
    assert_eq!(restart(&project), [false; 2]);
}

#[test]
fn a_changed_buffer_shows_on_the_very_next_start() {
    let project = processed();
    project.write("data/ship 1.bin", dented());
    let mut game = project.start();
    let root = game.spawn_scene("ships/ship.gltf");
    assert!(is_dented(&game, root));
    assert_eq!(changes(&project), [true, false]);
    assert_eq!(restart(&project), [false; 2]);
}

#[test]
fn a_changed_material_library_shows_on_the_very_next_start() {
    let project = processed();
    project.write("rock.mtl", BLUE);
    assert!(is_blue(&mut project.start()));
    assert_eq!(changes(&project), [false, true]);
}

#[test]
fn a_missing_material_library_is_picked_up_once_it_is_there() {
    let project = processed();
    fs::remove_file(project.source("rock.mtl")).unwrap();
    assert_eq!(restart(&project), [false, true]);
    assert_eq!(restart(&project), [false; 2]);
    project.write("rock.mtl", BLUE);
    assert!(is_blue(&mut project.start()));
}

#[test]
fn a_changed_meta_file_reprocesses_its_model() {
    let project = processed();
    project.configure("rock.obj", "lod: (levels: Ratios([0.5]))");
    assert_eq!(project.start().levels_of("rock.obj"), 2);
    assert_eq!(changes(&project), [false, true]);
    assert_eq!(restart(&project), [false; 2]);
}

#[test]
fn changed_defaults_reprocess_every_model_once() {
    let project = processed();
    project.configure("rock.obj", "lod: (lock_border: true)");
    assert_eq!(restart(&project), [false, true]);
    for is_first in [true, false] {
        let mut game = project.start_with(LodPlugin::new(halvings(2)));
        assert_eq!(
            ["rock.obj", "ships/ship.gltf"].map(|name| game.levels_of(name)),
            [3; 2]
        );
        assert_eq!(changes(&project), [is_first; 2]);
    }
}

#[test]
fn a_model_from_another_format_version_is_reprocessed() {
    let project = processed();
    let record = project.processed(".lod_records/rock.obj.meta");
    let text = fs::read_to_string(&record).unwrap();
    fs::write(record, text.replace("chain_version:", "chain_version:9")).unwrap();
    assert_eq!(restart(&project), [false, true]);
}

#[test]
fn a_running_game_follows_a_changed_buffer() {
    let project = processed();
    let mut game = project.start_watching(AssetMode::Processed);
    let root = game.spawn_scene("ships/ship.gltf");
    project.write("data/ship 1.bin", dented());
    game.run_until(|game| is_dented(game, root));
}

/// One change to a file that exists: Bevy's reload can deadlock with a second run of the processor
/// on the same file, which a further change or the two events of a new file would start.
#[test]
fn a_running_game_follows_a_changed_meta_file() {
    let project = processed();
    project.configure("ships/ship.gltf", "");
    project.start().finish_processing();
    let mut game = project.start_watching(AssetMode::Processed);
    let root = game.spawn_scene("ships/ship.gltf");
    project.configure("ships/ship.gltf", "lod: (levels: Ratios([0.5]))");
    game.run_until(|game| game.levels(root) == 2);
}
