//! Comparing what Bevy has drawn: pictures by FLIP, and counts of triangles and entities.

use bevy::prelude::*;
use image::{Rgb, RgbImage};
use nv_flip::{DEFAULT_PIXELS_PER_DEGREE, FlipImageRgb8};

/// Each picture is drawn this many times too large, and averaged down.
pub const OVERSIZE: u32 = 4;

/// The triangles and the entities of the last frame.
pub fn count(world: &mut World) -> [usize; 2] {
    let mut entities = world.query::<(&Mesh3d, &ViewVisibility)>();
    let meshes = world.resource::<Assets<Mesh>>();
    let visible = entities.iter(world).filter(|(_, seen)| seen.get());
    let drawn = visible.filter_map(|(mesh, _)| meshes.get(mesh));
    let corners = |mesh: &Mesh| mesh.indices().map_or(mesh.count_vertices(), |i| i.len());
    drawn.fold([0; 2], |[triangles, entities], mesh| {
        [triangles + corners(mesh) / 3, entities + 1]
    })
}

/// Two frames averaged down, and the FLIP of each of their pixels in which either has more than `sky`.
pub fn errors(frames: &[RgbImage; 2], sky: Rgb<u8>) -> ([RgbImage; 2], Vec<f32>) {
    let small = frames.each_ref().map(averaged_down);
    let [a, b] =
        (small.each_ref()).map(|own| FlipImageRgb8::with_data(own.width(), own.height(), own));
    let flip = nv_flip::flip(a, b, DEFAULT_PIXELS_PER_DEGREE).to_vec();
    let is_covered = |(x, y, _): &(u32, u32, _)| {
        let mut all = frames.iter().flat_map(|frame| samples(frame, *x, *y));
        all.any(|sample| sample != sky)
    };
    let pixels = small[0].enumerate_pixels().zip(flip);
    let errors = pixels
        .filter(|own| is_covered(&own.0))
        .map(|own| own.1)
        .collect();
    (small, errors)
}

/// The samples of one pixel of the final picture.
fn samples(frame: &RgbImage, x: u32, y: u32) -> impl Iterator<Item = Rgb<u8>> {
    (0..OVERSIZE * OVERSIZE)
        .map(move |i| frame[(OVERSIZE * x + i % OVERSIZE, OVERSIZE * y + i / OVERSIZE)])
}

/// The mean is that of the light, as in a renderer's own antialiasing.
fn averaged_down(frame: &RgbImage) -> RgbImage {
    let linear = (0..=255).map(|value| Srgba::gamma_function(value as f32 / 255.0));
    let linear: Vec<f32> = linear.collect();
    RgbImage::from_fn(
        frame.width() / OVERSIZE,
        frame.height() / OVERSIZE,
        |x, y| {
            let light =
                |sample: Rgb<u8>| Vec3::from(sample.0.map(|value| linear[usize::from(value)]));
            let mean = samples(frame, x, y).map(light).sum::<Vec3>() / OVERSIZE.pow(2) as f32;
            Rgb(Srgba::from(LinearRgba::from_vec3(mean)).to_u8_array_no_alpha())
        },
    )
}
