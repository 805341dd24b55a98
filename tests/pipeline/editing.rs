//! A game that edits a loaded mesh never sees levels of the old one.

use std::{thread::sleep, time::Duration};

use bevy::prelude::*;
use bevy_geomorph::prelude::*;

use crate::{
    ball::Ball,
    game::{Game, Project},
};

/// Paints the mesh, which leaves its shape as the file has it.
fn paint(game: &mut Game, mesh: &Handle<Mesh>) {
    let mut meshes = game.world_mut().resource_mut::<Assets<Mesh>>();
    let mut mesh = meshes.get_mut(mesh).unwrap();
    let red = vec![[1.0, 0.0, 0.0, 1.0]; mesh.count_vertices()];
    mesh.insert_attribute(Mesh::ATTRIBUTE_COLOR, red);
}

/// Runs until the scene shows a level, and checks that every frame on the way is painted.
fn assert_stays_painted(game: &mut Game, root: Entity) {
    game.run_until(|game| {
        let hull = game.meshes(root)[0];
        assert!(game.shown(hull).contains_attribute(Mesh::ATTRIBUTE_COLOR));
        game.get::<LodState>(hull)
            .is_some_and(|own| own.level() > 0)
    });
}

/// The root of a scene that has its levels, and its source mesh.
fn spawn_built(game: &mut Game, file: &str) -> (Entity, Handle<Mesh>) {
    let root = game.spawn_scene(file);
    game.finish_building();
    let state = game.get::<LodState>(game.meshes(root)[0]).unwrap();
    (root, state.source().clone())
}

fn games(project: &Project) -> [Game; 2] {
    project.write("plain.glb", Ball::new().glb());
    project.write("built.glb", Ball::new().built(ChainSettings::default()));
    let plugins = [LodPlugin::automatic().with_cache(None), default()];
    plugins.map(|plugin| project.start_automatic(plugin))
}

#[test]
fn levels_are_rebuilt_wherever_they_came_from() {
    let project = Project::new();
    for (mut game, file) in games(&project).into_iter().zip(["plain.glb", "built.glb"]) {
        let root = game.spawn_scene(file);
        game.finish_building();
        let state = game.get::<LodState>(game.meshes(root)[0]).unwrap().clone();
        assert!(state.level() > 0);
        paint(&mut game, state.source());
        assert_stays_painted(&mut game, root);

        let copy = game.spawn_scene(file);
        assert_stays_painted(&mut game, copy);
    }
}

#[test]
fn an_edit_before_the_first_spawn_counts_too() {
    let project = Project::new();
    for (mut game, file) in games(&project).into_iter().zip(["plain.glb", "built.glb"]) {
        let _whole: Handle<Gltf> = game.load(file);
        let mesh = game.server().get_handle(format!("{file}#Mesh0/Primitive0"));
        paint(&mut game, &mesh.unwrap());
        game.run_frames(3);
        let root = game.spawn_scene(file);
        assert_stays_painted(&mut game, root);
    }
}

#[test]
fn a_mesh_that_is_taken_out_and_put_back_counts_as_edited() {
    let project = Project::new();
    for (mut game, file) in games(&project).into_iter().zip(["plain.glb", "built.glb"]) {
        let (root, source) = spawn_built(&mut game, file);
        let mut meshes = game.world_mut().resource_mut::<Assets<Mesh>>();
        let mut mesh = meshes.remove(&source).unwrap();
        let red = vec![[1.0, 0.0, 0.0, 1.0]; mesh.count_vertices()];
        mesh.insert_attribute(Mesh::ATTRIBUTE_COLOR, red);
        meshes.insert(&source, mesh).unwrap();
        assert_stays_painted(&mut game, root);
    }
}

#[test]
fn a_mesh_that_changes_every_few_frames_is_not_built_over_and_over() {
    // In the frames of a real game, a build may well end before the next edit. One build is for
    // the file, one for the first edit, and one for each rest that is shorter than the period.
    for (frame, period, most_builds) in [(0, 3, 2), (40, 3, 2), (16, 12, 4)] {
        let project = Project::new();
        let [mut game, _] = games(&project);
        let (root, source) = spawn_built(&mut game, "plain.glb");
        for _ in 0..12 {
            paint(&mut game, &source);
            for _ in 0..period {
                game.update();
                sleep(Duration::from_millis(frame));
            }
        }
        let builds = game.builds();
        assert!(builds.built <= most_builds, "every {period}: {builds:?}");
        assert_eq!((builds.pending, game.levels(root)), (0, 0));
        assert_stays_painted(&mut game, root);
    }
}

#[test]
fn a_game_can_wait_for_the_levels_of_each_edit() {
    let project = Project::new();
    let [mut game, _] = games(&project);
    let (root, source) = spawn_built(&mut game, "plain.glb");
    for edits in 1..5 {
        paint(&mut game, &source);
        game.finish_building();
        assert!(game.levels(root) > 0);
        assert_eq!(game.builds().built, 1 + edits);
    }
}
