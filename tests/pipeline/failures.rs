//! Whatever goes wrong with a chain, the model still loads if it can, and nothing hangs.

use bevy::{log::Level, prelude::*};

use crate::{
    ball::{self, Ball, halvings},
    game::{DEFAULT_LEVELS, Project, triangles},
    log,
};

fn replace(bytes: &mut [u8], old: &[u8], new: &[u8]) {
    let places = (0..bytes.len()).filter(|&at| bytes[at..].starts_with(old));
    let places: Vec<_> = places.collect();
    assert!(!places.is_empty());
    for at in places {
        bytes[at..at + new.len()].copy_from_slice(new);
    }
}

#[test]
fn a_mesh_that_cannot_be_simplified_loads_with_one_warning() {
    let mut ball = Ball::new().with_mesh("flag");
    ball.bin[..4].copy_from_slice(&f32::NAN.to_le_bytes());
    let project = Project::with("not-finite.glb", ball.glb());
    let mut game = project.start();
    let root = game.spawn_scene("not-finite.glb");
    assert_eq!(game.levels(root), 0);
    assert_eq!(
        triangles(game.shown(game.named(root, "flag"))),
        ball::TRIANGLES
    );
    log::assert_one_warning("not-finite.glb", "finite");
}

#[test]
fn a_setting_out_of_range_costs_the_levels_alone() {
    let project = Project::with("range.ply", ball::ply());
    project.configure("range.ply", "lod: (levels: Ratios([2.0]))");
    assert_eq!(project.start().levels_of("range.ply"), 0);
    log::assert_one_warning("range.ply", "`levels` must be");
}

#[test]
fn a_newer_or_damaged_extension_loads_with_one_warning() {
    let built = Ball::new().with_mesh("flag").built(halvings(2));
    let (mut newer, mut garbled, mut edited) = (built.clone(), built.clone(), built);
    replace(&mut newer, br#""version":2"#, br#""version":9"#);
    replace(&mut garbled, b"visibleError", b"visibleErr0r");
    let vertex = Ball::new().positions[3];
    replace(
        &mut edited,
        bytemuck::bytes_of(&vertex),
        bytemuck::bytes_of(&(vertex * 0.9)),
    );

    let project = Project::new();
    let mut game = project.start_unprocessed();
    for (name, bytes) in [
        ("newer.glb", newer),
        ("garbled.glb", garbled),
        ("edited.glb", edited),
    ] {
        project.write(name, bytes);
        let root = game.spawn_scene(name);
        assert_eq!((game.meshes(root).len(), game.levels(root)), (2, 0));
        log::assert_one_warning(name, "loads without levels of detail");
    }
    log::assert_one_warning("newer.glb", "version 9");
}

#[test]
fn the_processor_replaces_a_damaged_extension() {
    let mut built = Ball::new().with_mesh("flag").built(halvings(1));
    replace(&mut built, b"visibleError", b"visibleErr0r");
    let project = Project::with("mended.glb", built);
    assert_eq!(project.start().levels_of("mended.glb"), DEFAULT_LEVELS);
    log::assert_one_warning("mended.glb", "stored levels");
}

#[test]
fn a_broken_file_fails_by_name_and_holds_up_no_other() {
    let ball = Ball::new();
    let project = Project::with("sound.glb", ball.glb());
    project.write("cut-short.glb", &ball.glb()[..900]);
    project.write("no-buffer.gltf", ball.gltf("gone.bin"));
    project.write("bad-face.obj", "v 0 0 0\nf 1 2 900\n");
    let mut game = project.start();
    for name in ["cut-short.glb", "no-buffer.gltf", "bad-face.obj"] {
        assert!(game.try_load::<Gltf>(name).is_err(), "{name}");
    }
    assert_eq!(game.levels_of("sound.glb"), DEFAULT_LEVELS);
    log::assert_one_warning("cut-short.glb", "");
    log::assert_one_warning("no-buffer.gltf", "gone.bin");
    log::assert_one(Level::ERROR, "process asset bad-face.obj", "line 2");

    project.write("gone.bin", &ball.bin);
    assert_eq!(project.start().levels_of("no-buffer.gltf"), DEFAULT_LEVELS);
}

#[test]
fn sidecars_that_bevy_would_wait_for_for_ever_do_not_hang() {
    let ball = Ball::new();
    let project = Project::with("ship.gltf", ball.gltf("ship.bin"));
    project.write("ship.bin", &ball.bin);
    project.write_meta("ship.bin", "Ignore");
    project.write("loop.obj", ball::obj("loop.obj"));
    let mut game = project.start();
    assert_eq!(
        ["ship.gltf", "loop.obj"].map(|name| game.levels_of(name)),
        [DEFAULT_LEVELS; 2]
    );
}

#[test]
fn a_sidecar_outside_the_asset_folder_is_not_read() {
    let project = Project::with("outside.obj", ball::obj("../rock.mtl"));
    project.write("../rock.mtl", "newmtl paint\n");
    assert_eq!(project.start().levels_of("outside.obj"), DEFAULT_LEVELS);
    log::assert_one_warning("outside.obj", "outside the asset folder");
}
