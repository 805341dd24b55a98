//! Whole models from files: how much a morph pops, and their outlines at the switch distances.

use std::{fs, path::Path, time::Duration};

use bevy::prelude::*;
use bevy_geomorph::{formats::Model, prelude::*};
use image::RgbImage;

use crate::{
    difference::rms_change,
    outline,
    studio::{Studio, folder, saved, with_studio},
};

/// The most that a frame of a morph may change, as a share of what a swap changes.
const POP: f64 = 0.25;
/// How far an outline may be off, in pixels: to a diagonal neighbour.
const OUTLINE: f32 = 1.5;

/// Builds a model's chains, and loads it. Returns what spawns it in the unit sphere, and where its
/// vertices are then.
fn load(
    studio: &mut Studio,
    path: &str,
    method: Method,
) -> ((WorldAssetRoot, Transform), Vec<Vec3>) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    let mut model = Model::open(&path).unwrap();
    let settings = ChainSettings::default().with_method(method).into();
    model.build_chains(&settings, &|_| {}).unwrap();
    let bounds = model.scene_bounds().unwrap();
    let scale = 2.0 / bounds.diagonal();
    let fit = Transform::from_translation(-bounds.center() * scale).with_scale(Vec3::splat(scale));
    let surface = model.scene_surface().unwrap();
    let points = surface.iter().flat_map(|mesh| &mesh.positions);
    let points = points.map(|&point| fit * point).collect();
    let name = format!("{}-{method}.glb", path.file_stem().unwrap().display());
    fs::write(folder().join(&name), model.into_glb().unwrap()).unwrap();

    let server = studio.world().resource::<AssetServer>().clone();
    let scene = server.load(GltfAssetLabel::Scene(0).from_asset(name));
    studio.wait_until(|_| server.is_loaded_with_dependencies(&scene));
    ((WorldAssetRoot(scene), fit), points)
}

/// The largest change between two frames of the morph from level 2 to 3, over that of a swap, as
/// the `capture` example films it. The way back shows the same frames.
fn pop(studio: &mut Studio, points: &[Vec3]) -> (f64, RgbImage) {
    studio.control(LodControl::default().with_level(2));
    studio.draw(Duration::ZERO);
    studio.film_set(points);
    let mut frames = vec![studio.still()];
    studio.control(LodControl::default().with_level(3));
    while frames.len() == 1 || studio.stats().transitions > 0 {
        frames.push(studio.frame());
    }
    let swap = rms_change(&frames[0], &frames[frames.len() - 1]);
    assert!(swap > 0.1, "the levels look alike");
    let changes = frames.windows(2).map(|pair| rms_change(&pair[0], &pair[1]));
    let largest = changes.fold(0.0, f64::max);
    (largest / swap, frames.swap_remove(frames.len() / 2))
}

/// Returns the pop of a model, and the [distances](outline::distances) of its outline.
fn measure(studio: &mut Studio, path: &str) -> (f64, [f32; 2]) {
    let (model, points) = load(studio, path, Method::default());
    studio.spawn(model.clone());
    let (pop, midway) = pop(studio, &points);
    let midway = saved(&midway, path.rsplit('/').next().unwrap());
    println!("{path} pops {pop:.3} as much as a swap, and looks like {midway} midway");

    studio.clear();
    studio.spawn(model);
    studio.draw(Duration::ZERO);
    let [half, whole] = outline::distances(studio, &points);
    println!("{path} keeps its outline within {half:.1} pixels, and {whole:.1} where solid");
    (pop, [half, whole])
}

fn assert_morphs_smoothly_and_keeps_its_outline(path: &'static str) {
    with_studio(move |studio| {
        let (pop, [outline, _]) = measure(studio, path);
        assert!(pop <= POP, "a morph pops {pop} as much as a swap");
        assert!(outline < OUTLINE, "the outline is {outline} pixels off");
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

/// The ship's ropes are thinner than a pixel and may go, so only its solid parts are held to
/// [`OUTLINE`].
#[test]
#[ignore = "needs a GPU adapter and ../shared/models"]
fn dutch_ship_morphs_smoothly_and_keeps_its_solid_outline() {
    with_studio(|studio| {
        let (pop, [_, solid]) = measure(studio, "../shared/models/gltf/DutchShip-512.glb");
        assert!(pop <= POP, "a morph pops {pop} as much as a swap");
        assert!(solid < OUTLINE, "the outline is {solid} pixels off");
    });
}

#[test]
#[ignore = "needs a GPU adapter and ../shared/models"]
fn levels_of_the_patch_methods_pop_less_than_half_of_a_swap() {
    with_studio(|studio| {
        for method in [Method::Patches, Method::GreedyCuts] {
            let (model, points) = load(studio, "../shared/models/scans/fandisk.obj", method);
            studio.clear();
            studio.spawn(model);
            let (pop, midway) = pop(studio, &points);
            let midway = saved(&midway, method.name());
            println!("{method} pops {pop:.3} as much as a swap, and looks like {midway} midway");
            assert!(pop < 0.5, "{method} pops {pop} as much as a swap");
        }
    });
}
