//! How much of each triangle shows from outside: the visibility measure of Zhang and Turk,
//! "Visibility-Guided Simplification" (2002).

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use super::{
    AlphaMode, Camera, Object, Scene,
    camera::{Framing, spread_directions},
    picture::draw_depths,
    raster::{Face, Tile},
    shade::Shader,
};

/// With fewer views, whether one happens to look into a recess decides its detail.
const VIEWS: usize = 16;
/// The pixels that the whole area would take if it faced the camera: for each triangle, at least
/// and at most. A view covers a quarter of them.
const PIXELS: [f32; 3] = [2.0, 1024.0, 262_144.0];
/// The most pixels across a view, which thin meshes would exceed.
const WIDEST: f32 = 512.0;
/// A point this many pixels behind what a view shows counts as seen. That covers the slope of a
/// surface within a pixel, and the layer just below one that a coarse level may uncover.
const DEPTH: f32 = 1.5;
/// A large triangle is tested at one point for each this many pixels of its area.
const POINT_AREA: f32 = 16.0;
const MOST_POINTS: usize = 64;

/// For each triangle of a scene, by its number.
pub(crate) struct Exposure {
    /// From 0 to 1: how much it shows, where 1 is as much as the side of a box.
    pub shares: Vec<f32>,
    /// Whether a pixel of some view shows it. If not, it may still be too small for the views.
    pub seen: Vec<bool>,
    /// The area that the scene covers, on average over the views.
    pub coverage: f32,
    /// For each view: the direction to it, and the triangles that its pixels show.
    pub(super) views: Vec<(Vec3A, Vec<u32>)>,
}

/// The depths of one view.
struct View {
    camera: Camera,
    toward: Vec3A,
    depths: Vec<f32>,
    /// The triangles that its pixels show.
    seen: Vec<u32>,
}

impl Exposure {
    /// The scene has a triangle.
    pub fn of(scene: &Scene) -> Self {
        let (count, points) = (scene.numbering.total(), scene.points());
        let pixel = (scene.area() / (PIXELS[0] * count as f32).clamp(PIXELS[1], PIXELS[2])).sqrt();
        let directions: Vec<Vec3> = spread_directions(VIEWS).collect();
        let views = directions.par_iter().map(|&from| {
            let framing = Framing::new(from, &points);
            let pixel = pixel.max(framing.extent.max_element() / WIDEST).max(1e-3);
            View::new(scene, from, framing.camera(pixel, 1))
        });
        let views: Vec<View> = views.collect();
        let mut seen = vec![false; count as usize];
        let numbers = views.iter().flat_map(|view| &view.seen);
        numbers.for_each(|&number| seen[number as usize] = true);

        let share = |number: u32| {
            let triangle = scene.triangle(number);
            let both = scene.objects[triangle.object].material.double_sided;
            let (mut sum, mut points) = (0.0, 0.0);
            for weights in triangle.spread(POINT_AREA * pixel * pixel, MOST_POINTS) {
                let point = triangle.at(weights);
                for view in &views {
                    let facing = view.toward.dot(triangle.normal);
                    let facing = if both { facing.abs() } else { facing.max(0.0) };
                    sum += facing * f32::from(view.shows(point));
                }
                points += 1.0;
            }
            // Over all directions, one side of a triangle shows a quarter of its area.
            (4.0 * sum / (points * VIEWS as f32)).min(1.0)
        };
        let shares = (0..count).into_par_iter().with_min_len(1024).map(share);
        Self {
            shares: shares.collect(),
            seen,
            coverage: views.iter().map(View::coverage).sum::<f32>() / VIEWS as f32,
            views: views
                .into_iter()
                .map(|view| (view.toward, view.seen))
                .collect(),
        }
    }
}

/// Whether what lies behind the solid parts of an object is certainly out of sight.
fn hides(Object { material, .. }: &Object) -> bool {
    let texture = material.base_color_texture.as_ref();
    match material.alpha_mode {
        AlphaMode::Opaque => true,
        AlphaMode::Mask(_) => texture.is_none_or(|texture| texture.image.is_some()),
        AlphaMode::Blend => false,
    }
}

impl View {
    fn new(scene: &Scene, from: Vec3, camera: Camera) -> Self {
        let faces = Face::all(&scene.objects, &camera, hides);
        let shaders = scene.objects.iter().map(|&own| Shader::new(own, &camera));
        let shaders: Vec<_> = shaders.collect();
        let tiles = Tile::each(&camera, &faces, |mut tile| {
            draw_depths(&mut tile, &faces, &shaders);
            tile
        });
        let mut depths = Vec::with_capacity(camera.size.element_product() as usize);
        // The last entry takes the pixels that show nothing.
        let mut shown = vec![false; faces.len() + 1];
        for tile in tiles {
            for y in tile.rows.clone() {
                depths.extend((0..camera.size.x).map(|x| tile.depth([x, y])));
                let places = (0..camera.size.x).map(|x| tile.nearest([x, y]) as usize);
                places.for_each(|place| shown[place.min(faces.len())] = true);
            }
        }
        let shown = faces.iter().zip(shown).filter(|(_, shown)| *shown);
        let seen =
            shown.map(|(face, _)| scene.numbering.number(face.object as usize, face.triangle));
        Self {
            camera,
            toward: from.into(),
            depths,
            seen: seen.collect(),
        }
    }

    fn coverage(&self) -> f32 {
        let pixels = self
            .depths
            .iter()
            .filter(|&&depth| depth > f32::MIN)
            .count();
        pixels as f32 / self.camera.to_pixels.matrix3.x_axis.length_squared()
    }

    #[inline(always)]
    fn shows(&self, point: Vec3A) -> bool {
        let at = self.camera.to_pixels.transform_point3a(point) + Vec3A::new(0.5, 0.5, DEPTH);
        let place = (at.y as u32)
            .wrapping_mul(self.camera.size.x)
            .wrapping_add(at.x as u32);
        self.depths
            .get(place as usize)
            .is_none_or(|&depth| at.z >= depth)
    }
}
