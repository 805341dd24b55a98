//! Whole models from files: their outlines at the switch distances, and how much a morph pops.

use std::{fs, path::Path, time::Duration};

use bevy::{camera::primitives::Aabb, prelude::*};
use bevy_geomorph::{formats::Model, prelude::*};
use image::RgbImage;

use crate::{
    materials,
    studio::{SIZE, Studio, folder, looking_from, rms_change, saved, with_studio},
};

/// Builds a model's chains with the default settings, and spawns it to fit the unit sphere.
fn spawn_model(studio: &mut Studio, path: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    let mut model = Model::open(&path).unwrap();
    model.build_chains(&default(), &|_| {}).unwrap();
    let bounds = model.scene_bounds().unwrap();
    let scale = 2.0 / bounds.diagonal();
    let fit = Transform::from_translation(-bounds.center() * scale).with_scale(Vec3::splat(scale));
    let name = format!("{}.glb", path.file_stem().unwrap().display());
    fs::write(folder().join(&name), model.into_glb().unwrap()).unwrap();

    let server = studio.world().resource::<AssetServer>().clone();
    let scene = server.load(GltfAssetLabel::Scene(0).from_asset(name));
    studio.wait_until(|_| server.is_loaded_with_dependencies(&scene));
    studio.spawn((WorldAssetRoot(scene), fit));
    studio.draw(Duration::ZERO);
    assert!(studio.stats().entities > 0);
}

/// Makes every mesh white on both sides.
fn paint_white(studio: &mut Studio) {
    let white = StandardMaterial {
        cull_mode: None,
        ..materials::unlit(LinearRgba::WHITE)
    };
    let white = MeshMaterial3d::<StandardMaterial>(studio.add(white));
    let world = studio.world_mut();
    let mut materials = world.query::<&mut MeshMaterial3d<StandardMaterial>>();
    materials
        .iter_mut(world)
        .for_each(|mut m| *m = white.clone());
}

/// The error of each level of each mesh, in the world.
fn world_errors(studio: &mut Studio) -> Vec<f32> {
    let world = studio.world_mut();
    let mut meshes = world.query_filtered::<(&MeshLod, &GlobalTransform), With<Aabb>>();
    let chains = world.resource::<Assets<LodChain>>();
    let errors = meshes.iter(world).flat_map(|(lod, transform)| {
        let levels = &chains.get(&lod.chain).unwrap().levels()[1..];
        (levels.iter()).map(|level| level.visible_error * transform.scale().abs().max_element())
    });
    let mut errors: Vec<_> = errors.collect();
    errors.sort_by(f32::total_cmp);
    errors.dedup();
    errors
}

/// The furthest that a pixel which is at least half covered in one frame lies from any cover in the
/// other, in pixels.
fn outline_distance(a: &RgbImage, b: &RgbImage) -> f32 {
    const REACH: i32 = 8;
    let stray = |from: &RgbImage, to: &RgbImage| {
        let gap = |x: u32, y: u32| {
            let offsets = (-REACH..=REACH).flat_map(|x| (-REACH..=REACH).map(move |y| ivec2(x, y)));
            let covered = |offset: &IVec2| {
                let at = uvec2(x, y).wrapping_add_signed(*offset);
                to.get_pixel_checked(at.x, at.y).is_some_and(|p| p[0] > 0)
            };
            let gaps = offsets.filter(covered).map(|o| o.as_vec2().length());
            gaps.fold(REACH as f32, f32::min)
        };
        // Half of white is 188 in sRGB.
        let pixels = from.enumerate_pixels();
        let lost = pixels.filter(|&(x, y, p)| p[0] > 180 && to.get_pixel(x, y)[0] == 0);
        lost.map(|(x, y, _)| gap(x, y)).fold(0.0, f32::max)
    };
    stray(a, b).max(stray(b, a))
}

/// Backs a camera away, and compares with the source each time that a mesh has just changed level.
fn assert_outline_holds(studio: &mut Studio, path: &str) {
    spawn_model(studio, path);
    paint_white(studio);
    studio.world_mut().resource_mut::<LodConfig>().hysteresis = 0.0;
    let camera = studio.camera(Vec3::Z * 3.0);
    studio.still();

    // An orthographic camera puts all of the model at the switch distance, not its nearest point.
    let mut worst = 0.0_f32;
    let errors = world_errors(studio);
    for (i, error) in errors.iter().enumerate() {
        let lens = OrthographicProjection {
            scale: error * 1.001,
            ..OrthographicProjection::default_3d()
        };
        let side = Quat::from_rotation_y(2.4 * i as f32) * vec3(0.0, 0.6, 3.0);
        studio.insert(camera, (Projection::from(lens), looking_from(side)));
        let swapping = LodControl::default().with_morph(false);
        studio.control(swapping.clone().with_level(0));
        let source = studio.draw(Duration::ZERO);
        studio.control(swapping);
        let level = studio.draw(Duration::ZERO);
        assert!(studio.stats().triangles_saved > 0 || error * (SIZE as f32) < 2.0);

        let distance = outline_distance(&source, &level);
        assert!(
            distance < 1.5,
            "{path} is {distance} pixels off at an error of {error}: see {} and {}",
            saved(&source, "source"),
            saved(&level, "level"),
        );
        worst = worst.max(distance);
    }
    println!(
        "{path}: at most {worst} pixels off at {} switches",
        errors.len()
    );
}

fn assert_outlines_hold(paths: &'static [&str]) {
    with_studio(move |studio| {
        for path in paths {
            studio.clear();
            assert_outline_holds(studio, path);
        }
    });
}

#[test]
#[ignore = "needs a GPU adapter"]
fn outlines_of_the_bundled_models_stay_within_a_pixel() {
    assert_outlines_hold(&["assets/tower.glb", "assets/snail.glb"]);
}

#[test]
#[ignore = "needs a GPU adapter and ../shared/models"]
fn outlines_of_real_models_stay_within_a_pixel() {
    assert_outlines_hold(&[
        "../shared/models/scans/spot/spot.obj",
        "../shared/models/gltf/FlightHelmet/FlightHelmet.gltf",
        "../shared/models/gltf/DutchShip-512.glb",
    ]);
}

#[test]
#[ignore = "needs a GPU adapter"]
fn morph_pops_at_most_a_quarter_as_much_as_a_swap() {
    with_studio(|studio| {
        spawn_model(studio, "assets/tower.glb");
        studio.control(LodControl::default().with_level(2));
        studio.draw(Duration::ZERO);
        studio.sun_and_floor();
        studio.camera(vec3(0.8, 0.6, 1.8));
        let mut frames = vec![studio.still()];
        studio.control(LodControl::default().with_level(3));
        frames.extend((0..16).map(|_| studio.frame()));
        assert_eq!(studio.stats().transitions, 0);

        let swap = rms_change(&frames[0], &frames[16]);
        let changes = frames.windows(2).map(|pair| rms_change(&pair[0], &pair[1]));
        let largest = changes.fold(0.0, f64::max);
        assert!(swap > 1.0 && largest <= 0.25 * swap, "{largest} of {swap}");
    });
}
