//! What Bevy draws of ground that is in chunks: no crack, at rest or on the way between levels.

use std::fs;

use bevy::prelude::*;
use bevy_geomorph::{formats::Model, pipeline::MeshLayout, prelude::*};
use image::{Rgb, RgbImage};

use crate::{
    studio::{Studio, folder, saved, with_studio},
    support::hamlet::built,
    terrain,
};

const WIDTH: f32 = 600.0;
const CELLS: u32 = 130;

/// The terrain in so many tiles a side, each with its place. A tile's origin is its middle.
fn tiles(count: u32) -> Vec<(Mesh, Transform)> {
    let tile = |number: u32| {
        let (width, cell) = (WIDTH / count as f32, uvec2(number % count, number / count));
        let middle = (cell.as_vec2() + 0.5) * width - WIDTH / 2.0;
        let mut mesh = terrain::mesh(width, CELLS / count);
        let points = mesh.attribute(Mesh::ATTRIBUTE_POSITION).unwrap();
        let raise = |&[x, _, z]: &[f32; 3]| [x, terrain::height(middle + vec2(x, z)), z];
        let points = Vec::from_iter(points.as_float3().unwrap().iter().map(raise));
        mesh.insert_attribute(Mesh::ATTRIBUTE_POSITION, points);
        (
            mesh.with_computed_normals(),
            Transform::from_xyz(middle.x, 0.0, middle.y),
        )
    };
    (0..count * count).map(tile).collect()
}

/// The sky is black, and the ground fills the frame.
fn holes(frame: &RgbImage) -> usize {
    frame.pixels().filter(|own| **own == Rgb([0; 3])).count()
}

/// The most sky that shows while the threshold goes up and down, and the most proxies.
fn sweep(studio: &mut Studio) -> (RgbImage, usize) {
    studio
        .world_mut()
        .resource_mut::<GlobalAmbientLight>()
        .brightness = 2000.0;
    let camera = studio.camera(Vec3::ONE);
    let eye = Transform::from_xyz(-20.0, 150.0, 200.0).looking_at(vec3(0.0, 0.0, 60.0), Vec3::Y);
    studio.insert(camera, (eye, Msaa::Off));
    studio.frame();
    studio.wait_until(|own| own.world().resource::<LodBuilds>().pending == 0);
    let (mut worst, mut proxies) = (studio.still(), 0);
    let thresholds = Vec::from_iter((0..24).map(|step| 0.05 * 1.3_f32.powi(step)));
    for &threshold in thresholds.iter().chain(thresholds.iter().rev()) {
        studio
            .world_mut()
            .resource_mut::<LodConfig>()
            .pixel_threshold = threshold;
        for _ in 0..2 {
            worst = std::cmp::max_by_key(studio.frame(), worst, holes);
            proxies = proxies.max(studio.stats().proxies);
        }
    }
    studio.insert_resource(GlobalAmbientLight::default());
    (worst, proxies)
}

fn spawn_tiles(studio: &mut Studio, count: u32, component: impl Bundle) {
    let root = studio.spawn((Transform::default(), Visibility::default(), component));
    let material = MeshMaterial3d(studio.add::<StandardMaterial>(terrain::material()));
    for (mesh, place) in tiles(count) {
        let mesh = Mesh3d(studio.add(mesh));
        studio
            .world_mut()
            .spawn((mesh, material.clone(), place, ChildOf(root)));
    }
}

#[track_caller]
fn assert_closed(studio: &mut Studio, name: &str) {
    let (worst, proxies) = sweep(studio);
    assert!(proxies > 4, "{proxies} chunks");
    assert_eq!(holes(&worst), 0, "see {}", saved(&worst, name));
}

#[test]
#[ignore = "needs a GPU adapter"]
fn one_large_mesh_never_cracks() {
    with_studio(|studio| {
        spawn_tiles(studio, 1, GenerateProxies);
        assert_closed(studio, "chunks");
    });
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_loaded_large_mesh_never_cracks() {
    let mesh = MeshLayout::read(&tiles(1)[0].0).unwrap().0;
    let model = Model::from_primitives("terrain", vec![mesh]).unwrap();
    let file = built(model, &default()).into_glb().unwrap();
    fs::write(folder().join("terrain.glb"), file).unwrap();
    with_studio(|studio| {
        let scene = studio.world().load_asset("terrain.glb#Scene0");
        studio.spawn(WorldAssetRoot(scene));
        studio.wait_until(|own| own.stats().entities > 0);
        assert_closed(studio, "loaded-chunks");
    });
}

#[test]
#[ignore = "needs a GPU adapter"]
fn tiles_that_crack_with_chains_alone_stay_closed() {
    with_studio(|studio| {
        spawn_tiles(studio, 5, GenerateLods::default());
        assert!(holes(&sweep(studio).0) > 0, "the test cannot see cracks");
        studio.clear();
        spawn_tiles(studio, 5, GenerateProxies);
        assert_closed(studio, "tiles");
    });
}
