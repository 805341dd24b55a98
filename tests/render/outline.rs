//! How far a model's outline is from its source's at each switch distance.

use std::time::Duration;

use bevy::prelude::*;
use bevy_geomorph::prelude::*;
use image::RgbImage;

use crate::{
    materials,
    studio::{SIZE, Studio, looking_from, saved},
};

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
    let mut meshes = world.query::<(&MeshLod, &GlobalTransform)>();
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

/// White in sRGB, less a margin, in a pixel that is half covered and in one that is wholly covered.
const COVERS: [u8; 2] = [180, 250];

/// The furthest that a pixel brighter than `cover` in one frame lies from any cover in the other,
/// in pixels.
fn outline_distance(a: &RgbImage, b: &RgbImage, cover: u8) -> f32 {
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
        let pixels = from.enumerate_pixels();
        let lost = pixels.filter(|&(x, y, p)| p[0] > cover && to.get_pixel(x, y)[0] == 0);
        lost.map(|(x, y, _)| gap(x, y)).fold(0.0, f32::max)
    };
    stray(a, b).max(stray(b, a))
}

/// The `i`th of many views with pixels of this size. It has some of the outline of `points` in it,
/// even if it is too narrow for all.
fn view(i: usize, pixel: f32, points: &[Vec3]) -> (Projection, Transform) {
    let mut place = looking_from(Quat::from_rotation_y(2.4 * i as f32) * vec3(0.0, 0.6, 3.0));
    let half_width = pixel * SIZE as f32 / 2.0;
    if half_width < 1.0 {
        let outward = place.rotation * Vec2::from_angle(i as f32).extend(0.0);
        let by_reach = |a: &&Vec3, b: &&Vec3| a.dot(outward).total_cmp(&b.dot(outward));
        let edge = points.iter().max_by(by_reach).unwrap();
        place.translation += edge - outward * half_width / 2.0;
    }
    // An orthographic camera puts all of the model at the switch distance, not its nearest point.
    let lens = OrthographicProjection {
        scale: pixel,
        ..OrthographicProjection::default_3d()
    };
    (lens.into(), place)
}

/// Zooms out from the model on the stage, whose vertices are `points`, and compares with the source
/// each time that a mesh has just changed level. Returns the largest distance, in pixels, of a pixel
/// that is at least half covered and of one that is wholly covered.
pub fn distances(studio: &mut Studio, points: &[Vec3]) -> [f32; 2] {
    paint_white(studio);
    studio.world_mut().resource_mut::<LodConfig>().hysteresis = 0.0;
    let camera = studio.camera(Vec3::Z * 3.0);
    studio.still();

    let (mut worst, mut has_differed) = ([0.0_f32; 2], false);
    // A level with no error is shown from any distance, and floats cannot zoom without end.
    let errors = world_errors(studio).into_iter().map(|e| e.max(1e-4));
    for (i, error) in errors.enumerate() {
        studio.insert(camera, view(i, error * 1.001, points));
        let swapping = LodControl::default().with_morph(false);
        studio.control(swapping.clone().with_level(0));
        let source = studio.draw(Duration::ZERO);
        studio.control(swapping);
        let level = studio.draw(Duration::ZERO);

        has_differed |= level != source;
        for (cover, worst) in COVERS.into_iter().zip(&mut worst) {
            let distance = outline_distance(&source, &level, cover);
            if distance > worst.max(1.5) {
                let frames = [saved(&source, "source"), saved(&level, "level")];
                println!("{distance} pixels off at an error of {error}: see {frames:?}");
            }
            *worst = worst.max(distance);
        }
    }
    assert!(has_differed, "no level has ever differed from the source");
    worst
}
