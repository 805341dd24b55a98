//! Pictures of what a surface is made of, before any light falls on it. Proxies are baked from them.

use std::ops::{Add, AddAssign, Mul};

use bytemuck::{Pod, Zeroable};
use glam::{UVec2, Vec3, Vec3A, Vec4};

use super::{
    AlphaMode, Camera, Object,
    labelled::LEAST_ALPHA,
    picture::draw_depths,
    raster::{Face, Tile},
    shade::Shader,
};

const LUMINANCE: Vec3 = Vec3::new(0.2126, 0.7152, 0.0722);
/// Even a black surface shows its normal and its roughness, by what it mirrors.
const LEAST_BRIGHTNESS: f32 = 0.04;

/// The material at a point, in a form that can be added up and averaged.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Sample {
    /// The base colour, times the `cover`.
    pub color: Vec3,
    /// How much of what lies behind it is hidden.
    pub cover: f32,
    /// In the world, times the [`brightness`](Self::brightness).
    pub normal: Vec3,
    /// Occlusion, roughness and metallic, as in a glTF texture, times the brightness.
    pub finish: Vec3,
    /// Times the `cover`.
    pub emissive: Vec3,
    /// The same, but no brighter than a screen shows it.
    pub shown_emissive: Vec3,
}

impl Sample {
    /// An opaque sample. What is not a number becomes zero.
    #[inline(always)]
    pub(super) fn new(color: Vec3A, normal: Vec3A, finish: [f32; 3], emissive: Vec3A) -> Self {
        let within =
            |value: Vec3A, most| Vec3::from(value.max(Vec3A::ZERO).min(Vec3A::splat(most)));
        let color = within(color, 1.0);
        let brightness = color.dot(LUMINANCE) + LEAST_BRIGHTNESS;
        Self {
            color,
            cover: 1.0,
            normal: (normal * brightness).into(),
            finish: within(finish.into(), 1.0) * brightness,
            emissive: within(emissive, 1e6),
            shown_emissive: within(emissive, 1.0),
        }
    }

    /// How much the sample's shading counts in a mean.
    pub fn brightness(&self) -> f32 {
        self.color.dot(LUMINANCE) + LEAST_BRIGHTNESS * self.cover
    }

    #[inline(always)]
    fn lanes(self) -> [Vec4; 4] {
        bytemuck::cast(self)
    }
}

impl Add for Sample {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let ([a, b, c, d], [p, q, r, s]) = (self.lanes(), other.lanes());
        bytemuck::cast([a + p, b + q, c + r, d + s])
    }
}

impl AddAssign for Sample {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f32> for Sample {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        let [a, b, c, d] = self.lanes();
        bytemuck::cast([a * factor, b * factor, c * factor, d * factor])
    }
}

/// What one pixel shows.
#[derive(Clone, Copy)]
pub(crate) struct Hit {
    pub sample: Sample,
    /// Where it is in the world, and the normal of its triangle on the camera's side.
    pub point: Vec3,
    pub facing: Vec3,
    /// Whether its material cuts or blends by alpha.
    pub has_alpha: bool,
}

/// What a camera sees of some objects, unlit.
pub(crate) struct Samples {
    pub camera: Camera,
    pub hits: Vec<Hit>,
    /// For each pixel, from the lowest row on: its place in `hits`, if it shows anything.
    places: Vec<u32>,
    /// For each pixel, larger towards the camera. `f32::MIN` where it shows nothing.
    pub depths: Vec<f32>,
}

impl Samples {
    pub fn draw(objects: &[Object], camera: Camera) -> Self {
        let faces = Face::all(objects, &camera, |_| true);
        let shaders: Vec<_> = objects.iter().map(|&o| Shader::new(o, &camera)).collect();
        let to_world = camera.to_pixels.inverse();
        let tiles = Tile::each(&camera, &faces, |mut tile| {
            let samples = sample_tile(&mut tile, &camera, &faces, &shaders);
            (tile, samples)
        });
        let (mut hits, mut places, mut depths) = (Vec::new(), Vec::new(), Vec::new());
        for (tile, samples) in tiles {
            let pixels = (tile.rows.clone()).flat_map(|y| (0..camera.size.x).map(move |x| [x, y]));
            for (pixel, sample) in pixels.zip(samples) {
                depths.push(tile.depth(pixel));
                let Some(face) = faces.get(tile.nearest(pixel) as usize) else {
                    places.push(u32::MAX);
                    continue;
                };
                let [a, b, c] = face.corners;
                let facing = to_world.transform_vector3((b - a).cross(c - a) * face.inverse_area);
                let at = UVec2::from(pixel).as_vec2().extend(tile.depth(pixel));
                places.push(hits.len() as u32);
                hits.push(Hit {
                    sample,
                    point: to_world.transform_point3(at),
                    facing: facing.normalize_or_zero(),
                    has_alpha: objects[face.object as usize].material.alpha_mode
                        != AlphaMode::Opaque,
                });
            }
        }
        Self {
            camera,
            hits,
            places,
            depths,
        }
    }

    /// What the pixel at this place shows.
    #[inline]
    pub fn hit(&self, pixel: usize) -> Option<&Hit> {
        self.hits.get(self.places[pixel] as usize)
    }
}

/// Draws a tile, and returns the sample of each pixel. Glass lies over what is behind it, and takes
/// the pixel's depth unless it is very clear.
fn sample_tile(
    tile: &mut Tile,
    camera: &Camera,
    faces: &[Face],
    shaders: &[Shader],
) -> Vec<Sample> {
    let (blended, to_world) = (
        draw_depths(tile, faces, shaders),
        camera.to_pixels.matrix3.transpose(),
    );
    let mut samples = vec![Sample::default(); camera.size.x as usize * tile.rows.len()];
    let first_row = tile.rows.start;
    let index = |[x, y]: [u32; 2]| ((y - first_row) * camera.size.x + x) as usize;
    let middle = |pixel: [u32; 2]| UVec2::from(pixel).as_vec2();
    let mut shown = Vec::new();
    for &place in &tile.faces {
        let face = &faces[place as usize];
        tile.pixels_of(face, place, &mut shown);
        if !shown.is_empty() {
            let lit = shaders[face.object as usize].lit(face);
            for &pixel in &shown {
                samples[index(pixel)] = lit.sample(middle(pixel), &to_world);
            }
        }
    }
    for &place in &blended {
        let face = &faces[place as usize];
        let lit = shaders[face.object as usize].lit(face);
        tile.draw_pixels(face, place, |pixel| {
            let (over, under) = (
                lit.sample(middle(pixel), &to_world),
                &mut samples[index(pixel)],
            );
            *under = over + *under * (1.0 - over.cover);
            false
        });
    }
    for &place in &blended {
        let face = &faces[place as usize];
        let mask = shaders[face.object as usize].mask(face, LEAST_ALPHA);
        tile.draw_pixels(face, place, |pixel| mask(middle(pixel)));
    }
    samples
}

/// For each pixel, from the lowest row on: the nearest triangle of an object taken as opaque, or
/// `u32::MAX`, and its depth.
pub(crate) fn nearest_triangles(object: Object, camera: &Camera) -> Vec<(u32, f32)> {
    let faces = Face::all(&[object], camera, |_| true);
    let tiles = Tile::each(camera, &faces, |mut tile| {
        let places = std::mem::take(&mut tile.faces);
        tile.draw_solid(&faces, &places);
        let mut nearest = Vec::with_capacity(camera.size.x as usize * tile.rows.len());
        for y in tile.rows.clone() {
            nearest.extend((0..camera.size.x).map(|x| {
                let face = faces.get(tile.nearest([x, y]) as usize);
                (
                    face.map_or(u32::MAX, |own| own.triangle),
                    tile.depth([x, y]),
                )
            }));
        }
        nearest
    });
    tiles.concat()
}
