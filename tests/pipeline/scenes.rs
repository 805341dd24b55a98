//! Real scenes, by each way to their levels.

use std::{fs, path::Path};

use bevy_geomorph::prelude::*;

use crate::game::{Game, Project};

fn project(names: &[&str]) -> Project {
    let scenes = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/models/scenes");
    let project = Project::new();
    for name in names {
        project.write(name, fs::read(scenes.join(name)).unwrap());
    }
    project
}

/// The triangles of a scene's finest and coarsest levels.
fn triangles(game: &mut Game, file: &str) -> [usize; 2] {
    let root = game.spawn_scene(file);
    game.finish_building();
    let states = game.meshes(root).into_iter().filter_map(|mesh| {
        let (levels, lod) = (game.chain(mesh)?.levels(), game.get::<MeshLod>(mesh)?);
        Some([levels.first()?, levels.last()?].map(|level| level.triangles[lod.primitive]))
    });
    states.fold([0, 0], |sum, own| [sum[0] + own[0], sum[1] + own[1]])
}

#[test]
#[ignore = "needs ../shared/models"]
fn the_processor_turns_draco_and_webp_into_what_bevy_loads() {
    let name = "car-draco-webp.glb";
    let [finest, coarsest] = triangles(&mut project(&[name]).start(), name);
    assert!(
        finest > 260_000 && coarsest < finest / 50,
        "{finest} {coarsest}"
    );
}

#[test]
#[ignore = "needs ../shared/models"]
fn automatic_levels_are_one_build_for_each_file_and_match_the_processors() {
    let names = ["inn.glb", "mill.glb", "fern.glb", "folio-areas.glb"];
    let project = project(&names);
    let mut automatic = project.start_automatic(LodPlugin::automatic().with_cache(None));
    let mut processed = project.start();
    for (built, name) in (1..).zip(names) {
        let counts = triangles(&mut automatic, name);
        assert!(
            counts[0] > 1000 && automatic.builds().built == built,
            "{name}"
        );
        assert_eq!(counts, triangles(&mut processed, name), "{name}");
    }
}
