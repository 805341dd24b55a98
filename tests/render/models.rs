//! Whole models from files: how much a morph pops, and their outlines at the switch distances.

use std::{fs, path::Path, time::Duration};

use bevy::prelude::*;
use bevy_geomorph::{formats::Model, prelude::*};

use crate::{
    difference::rms_change,
    outline,
    studio::{Studio, folder, with_studio},
};

/// Builds a model's chains with the default settings, and loads it. Returns what spawns it in the
/// unit sphere, and where its vertices are then.
fn load(studio: &mut Studio, path: &str) -> ((WorldAssetRoot, Transform), Vec<Vec3>) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    let mut model = Model::open(&path).unwrap();
    model.build_chains(&default(), &|_| {}).unwrap();
    let bounds = model.scene_bounds().unwrap();
    let scale = 2.0 / bounds.diagonal();
    let fit = Transform::from_translation(-bounds.center() * scale).with_scale(Vec3::splat(scale));
    let surface = model.scene_surface().unwrap();
    let points = surface.iter().flat_map(|mesh| &mesh.positions);
    let points = points.map(|&point| fit * point).collect();
    let name = format!("{}.glb", path.file_stem().unwrap().display());
    fs::write(folder().join(&name), model.into_glb().unwrap()).unwrap();

    let server = studio.world().resource::<AssetServer>().clone();
    let scene = server.load(GltfAssetLabel::Scene(0).from_asset(name));
    studio.wait_until(|_| server.is_loaded_with_dependencies(&scene));
    ((WorldAssetRoot(scene), fit), points)
}

/// The largest change between two frames of the morph from level 2 to 3, over that of a swap.
fn pop(studio: &mut Studio) -> f64 {
    studio.control(LodControl::default().with_level(2));
    studio.draw(Duration::ZERO);
    studio.sun_and_floor();
    studio.camera(vec3(0.8, 0.6, 1.8));
    let mut frames = vec![studio.still()];
    studio.control(LodControl::default().with_level(3));
    while frames.len() == 1 || studio.stats().transitions > 0 {
        frames.push(studio.frame());
    }
    let swap = rms_change(&frames[0], &frames[frames.len() - 1]);
    assert!(swap > 0.1, "the levels look alike");
    let changes = frames.windows(2).map(|pair| rms_change(&pair[0], &pair[1]));
    changes.fold(0.0, f64::max) / swap
}

fn assert_morphs_smoothly_and_keeps_its_outline(path: &'static str) {
    with_studio(move |studio| {
        let (model, points) = load(studio, path);
        studio.spawn(model.clone());
        let pop = pop(studio);
        assert!(pop <= 0.25, "a morph pops {pop} as much as a swap");

        studio.clear();
        studio.spawn(model);
        studio.draw(Duration::ZERO);
        let distance = outline::assert_holds(studio, &points);
        println!("{path}: pops {pop:.3} as much as a swap, outline within {distance:.2} pixels");
    });
}

#[test]
#[ignore = "needs a GPU adapter"]
fn tower_morphs_smoothly_and_keeps_its_outline() {
    assert_morphs_smoothly_and_keeps_its_outline("assets/tower.glb");
}

#[test]
#[ignore = "needs a GPU adapter"]
fn snail_morphs_smoothly_and_keeps_its_outline() {
    assert_morphs_smoothly_and_keeps_its_outline("assets/snail.glb");
}

#[test]
#[ignore = "needs a GPU adapter and ../shared/models"]
fn spot_morphs_smoothly_and_keeps_its_outline() {
    assert_morphs_smoothly_and_keeps_its_outline("../shared/models/scans/spot/spot.obj");
}

#[test]
#[ignore = "needs a GPU adapter and ../shared/models"]
fn flight_helmet_morphs_smoothly_and_keeps_its_outline() {
    assert_morphs_smoothly_and_keeps_its_outline(
        "../shared/models/gltf/FlightHelmet/FlightHelmet.gltf",
    );
}

#[test]
#[ignore = "needs a GPU adapter and ../shared/models"]
fn dutch_ship_morphs_smoothly_and_keeps_its_outline() {
    assert_morphs_smoothly_and_keeps_its_outline("../shared/models/gltf/DutchShip-512.glb");
}
