//! Drawing objects in colour.

use glam::{UVec2, Vec2, Vec3, Vec4};

use super::{
    AlphaMode, Camera, Object,
    raster::{Face, Tile},
    shade::Shader,
    texture::encode_srgb,
};
use crate::mesh::with_best_instructions;

/// What a [`Camera`] sees of some objects, with no background.
///
/// ```
/// # use bevy_geomorph::{appearance::*, glam::*, mesh::TriMesh};
/// let mesh = TriMesh::new(vec![Vec3::ZERO, Vec3::X, Vec3::Y], vec![[0, 1, 2]]);
/// let red = Material::from_color(vec4(1.0, 0.0, 0.0, 1.0));
/// let camera = Camera::new(Vec3::Z, Vec3::ZERO, 0.01, UVec2::splat(200));
/// let picture = Picture::draw(&[Object::new(&mesh, &red, Affine3A::IDENTITY)], &camera);
/// assert!((picture.coverage() - 5000.0).abs() < 100.0);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    pub(super) size: UVec2,
    /// Linear light times coverage, and the coverage. The lowest row comes first.
    pub(super) pixels: Vec<Vec4>,
}

impl Picture {
    /// The linear colour of a mid-blue sky, against which levels are judged.
    pub const SKY: Vec3 = Vec3::new(0.1, 0.214, 0.523);

    /// Draws one sample a pixel, on rayon's current thread pool. Transparent objects are laid over
    /// the rest in their order.
    pub fn draw(objects: &[Object], camera: &Camera) -> Self {
        let mut tiles = draw_tiles(objects, camera, |_, pixels| pixels);
        Self {
            size: camera.size,
            pixels: match tiles.len() {
                1 => tiles.swap_remove(0),
                _ => tiles.concat(),
            },
        }
    }

    /// The width and height in pixels.
    pub fn size(&self) -> UVec2 {
        self.size
    }

    /// How many pixels are covered, where those that are partly covered count in part.
    pub fn coverage(&self) -> f32 {
        self.pixels.iter().map(|p| f64::from(p.w)).sum::<f64>() as f32
    }

    /// The picture with each two by two pixels averaged into one.
    #[must_use]
    pub fn halved(&self) -> Self {
        let size = (self.size + 1) / 2;
        let mut pixels = vec![Vec4::ZERO; size.element_product() as usize];
        for (y, row) in self.rows().enumerate() {
            let halved = &mut pixels[y / 2 * size.x as usize..];
            for (pixel, two) in halved.iter_mut().zip(row.chunks(2)) {
                *pixel += two.iter().sum::<Vec4>() * 0.25;
            }
        }
        Self { size, pixels }
    }

    /// Three sRGB bytes a pixel, in rows from the top, over a linear `background`.
    pub fn to_srgb(&self, background: Vec3) -> Vec<u8> {
        let pixels = self.rows().rev().flatten();
        let light = pixels.flat_map(|p| (p.truncate() + background * (1.0 - p.w)).to_array());
        light
            .map(|light| (255.0 * encode_srgb(light) + 0.5) as u8)
            .collect()
    }

    pub(super) fn rows(&self) -> impl DoubleEndedIterator<Item = &[Vec4]> {
        self.pixels.chunks_exact(self.size.x.max(1) as usize)
    }
}

/// A tile that has been drawn, and what it was drawn from.
pub(super) struct Drawn<'a> {
    pub tile: Tile,
    pub faces: &'a [Face],
    pub shaders: &'a [Shader<'a>],
    /// The places of the faces that left no depths.
    pub blended: Vec<u32>,
}

/// Draws a picture, and returns what `finish` makes of each tile and its pixels.
pub(super) fn draw_tiles<T: Send>(
    objects: &[Object],
    camera: &Camera,
    finish: impl Fn(Drawn, Vec<Vec4>) -> T + Sync,
) -> Vec<T> {
    let faces = Face::all(objects, camera, |_| true);
    let shaders: Vec<_> = objects.iter().map(|&o| Shader::new(o, camera)).collect();
    Tile::each(camera, &faces, |mut tile| {
        let blended = draw_depths(&mut tile, &faces, &shaders);
        let mut pixels = shade(&tile, camera.size.x, &faces, &shaders);
        let first_row = tile.rows.start;
        for &place in &blended {
            let face = &faces[place as usize];
            let lit = shaders[face.object as usize].lit(face);
            tile.draw_pixels(face, place, |[x, y]| {
                let pixel = &mut pixels[((y - first_row) * camera.size.x + x) as usize];
                let color = lit.color(Vec2::new(x as f32, y as f32));
                *pixel = (color + *pixel * (1.0 - color.w)).min(Vec4::ONE);
                false
            });
        }
        finish(
            Drawn {
                tile,
                faces: &faces,
                shaders: &shaders,
                blended,
            },
            pixels,
        )
    })
}

/// Draws the faces that hide what is behind them, and returns the places of the others.
pub(super) fn draw_depths(tile: &mut Tile, faces: &[Face], shaders: &[Shader]) -> Vec<u32> {
    let (places, mut blended) = (std::mem::take(&mut tile.faces), Vec::new());
    let object = |place: &u32| faces[*place as usize].object;
    for places in places.chunk_by(|a, b| object(a) == object(b)) {
        let shader = &shaders[object(&places[0]) as usize];
        match shader.object.material.alpha_mode {
            AlphaMode::Opaque => tile.draw_solid(faces, places),
            AlphaMode::Blend => blended.extend(places),
            AlphaMode::Mask(cutoff) => {
                for &place in places {
                    let face = &faces[place as usize];
                    let mask = shader.mask(face, cutoff);
                    tile.draw_pixels(face, place, |[x, y]| mask(Vec2::new(x as f32, y as f32)));
                }
            }
        }
    }
    tile.faces = places;
    blended
}

/// Lights the nearest face at each pixel, so that what is hidden costs no shading.
fn shade(tile: &Tile, width: u32, faces: &[Face], shaders: &[Shader]) -> Vec<Vec4> {
    let mut pixels = vec![Vec4::ZERO; width as usize * tile.rows.len()];
    with_best_instructions(
        #[inline(always)]
        || {
            let mut shown = Vec::new();
            for &place in &tile.faces {
                let face = &faces[place as usize];
                tile.pixels_of(face, place, &mut shown);
                if shown.is_empty() {
                    continue;
                }
                let lit = shaders[face.object as usize].lit(face);
                for &[x, y] in &shown {
                    let color = lit.color(Vec2::new(x as f32, y as f32));
                    pixels[((y - tile.rows.start) * width + x) as usize] = color;
                }
            }
        },
    );
    pixels
}
