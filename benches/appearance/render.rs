//! Pictures of a scene, and their difference.

use bevy_geomorph::{
    appearance::{Camera, Object, Picture},
    glam::{UVec2, Vec3},
};
use image::RgbImage;

use super::scene::{Meshes, Scene};

/// Pixels a side. Each is the mean of four samples.
pub const SIZE: u32 = 256;
const BACKGROUND: Vec3 = Vec3::new(0.01, 0.017, 0.04);

/// The six directions from which a model is seen.
pub const SIDES: [Vec3; 6] = [
    Vec3::Z,
    Vec3::X,
    Vec3::NEG_Z,
    Vec3::NEG_X,
    Vec3::Y,
    Vec3::NEG_Y,
];

/// An orthographic picture of the scene with other `meshes`, lit from over the viewer's shoulder.
pub fn render(scene: &Scene, meshes: &Meshes, side: Vec3) -> RgbImage {
    let extent = (scene.bounds.max - scene.bounds.min).max_element();
    let sample = extent / (0.95 * 2.0 * SIZE as f32);
    let camera = Camera::new(side, scene.bounds.center(), sample, UVec2::splat(2 * SIZE));
    let objects = scene.instances.iter().flat_map(|&(mesh, place)| {
        let each = meshes[mesh].iter().zip(&scene.materials[mesh]);
        each.map(move |(primitive, material)| Object::new(primitive, material, place))
    });
    let picture = Picture::draw(&Vec::from_iter(objects), &camera).halved();
    RgbImage::from_raw(SIZE, SIZE, picture.to_srgb(BACKGROUND)).expect("three bytes a pixel")
}

/// The root-mean-square difference between two lists of pictures, from 0 to 255.
pub fn difference(a: &[RgbImage], b: &[RgbImage]) -> f64 {
    let samples = a.iter().zip(b).flat_map(|(a, b)| a.iter().zip(b.iter()));
    let squares: u64 = samples.map(|(a, b)| u64::from(a.abs_diff(*b)).pow(2)).sum();
    (squares as f64 / a.iter().map(|picture| picture.len()).sum::<usize>() as f64).sqrt()
}
