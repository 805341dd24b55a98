//! A small software renderer, so that the benchmark needs no GPU and gives the same pictures anywhere.

use bevy_geomorph::{
    glam::{Affine3A, Mat3A, Vec2, Vec3, Vec3Swizzles, Vec4, Vec4Swizzles},
    mesh::{Semantic, TriMesh},
};
use image::{Rgb, RgbImage};

use super::scene::{Material, Meshes, Scene};

/// Pixels a side. Each is the mean of four samples.
pub const SIZE: u32 = 256;
const SAMPLES: usize = 2 * SIZE as usize;
const BACKGROUND: Vec3 = Vec3::new(0.1, 0.13, 0.2);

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
    let up = if side.y == 0.0 { Vec3::Y } else { Vec3::NEG_Z };
    let view = Affine3A::look_to_rh(scene.bounds.center(), -side, up);
    let extent = (scene.bounds.max - scene.bounds.min).max_element();
    let mut canvas = Canvas {
        scale: 0.95 * SAMPLES as f32 / extent,
        depths: vec![f32::MIN; SAMPLES * SAMPLES],
        colors: vec![BACKGROUND; SAMPLES * SAMPLES],
    };
    for &(mesh, place) in &scene.instances {
        for (primitive, material) in meshes[mesh].iter().zip(&scene.materials[mesh]) {
            canvas.draw(primitive, material, view * place);
        }
    }
    RgbImage::from_fn(SIZE, SIZE, |x, y| {
        let first = (SAMPLES - 2 - 2 * y as usize) * SAMPLES + 2 * x as usize;
        let sum: Vec3 = [0, 1, SAMPLES, SAMPLES + 1]
            .map(|i| canvas.colors[first + i])
            .into_iter()
            .sum();
        Rgb((sum / 4.0)
            .to_array()
            .map(|linear| (linear.sqrt() * 255.0).round() as u8))
    })
}

/// The root-mean-square difference between two lists of pictures, from 0 to 255.
pub fn difference(a: &[RgbImage], b: &[RgbImage]) -> f64 {
    let samples = a.iter().zip(b).flat_map(|(a, b)| a.iter().zip(b.iter()));
    let squares: u64 = samples.map(|(a, b)| u64::from(a.abs_diff(*b)).pow(2)).sum();
    (squares as f64 / a.iter().map(|picture| picture.len()).sum::<usize>() as f64).sqrt()
}

struct Canvas {
    scale: f32,
    depths: Vec<f32>,
    colors: Vec<Vec3>,
}

impl Canvas {
    fn draw(&mut self, mesh: &TriMesh, material: &Material, to_view: Affine3A) {
        let points: Vec<Vec3> = mesh
            .positions
            .iter()
            .map(|&p| to_view.transform_point3(p) * self.scale + SIZE as f32)
            .collect();
        let (turn, mirror) = (
            to_view.matrix3.inverse().transpose(),
            to_view.matrix3.determinant().signum(),
        );
        let shade = shader(mesh, material, turn);
        for &triangle in &mesh.triangles {
            let [a, b, c] = triangle.map(|vertex| points[vertex as usize]);
            let face = (b - a).cross(c - a);
            if face.z == 0.0 || (face.z * mirror < 0.0 && !material.double_sided) {
                continue;
            }
            let low = (a.min(b).min(c).xy() - 0.5).ceil().as_usizevec2();
            let high = (a.max(b).max(c).xy() + 0.5)
                .as_usizevec2()
                .map(|end| end.min(SAMPLES));
            for (x, y) in (low.y..high.y).flat_map(|y| (low.x..high.x).map(move |x| (x, y))) {
                let [p, q, r] =
                    [a, b, c].map(|corner| corner.xy() - Vec2::new(x as f32, y as f32) - 0.5);
                let weights = Vec3::new(q.perp_dot(r), r.perp_dot(p), p.perp_dot(q)) / face.z;
                let (depth, sample) = (weights.dot(Vec3::new(a.z, b.z, c.z)), y * SAMPLES + x);
                if weights.min_element() >= 0.0
                    && depth > self.depths[sample]
                    && let Some(color) = shade(triangle, weights, face * mirror)
                {
                    (self.depths[sample], self.colors[sample]) = (depth, color);
                }
            }
        }
    }
}

/// The colour at a point of a triangle with a given normal, or `None` in a hole.
fn shader(
    mesh: &TriMesh,
    material: &Material,
    turn: Mat3A,
) -> impl Fn([u32; 3], Vec3, Vec3) -> Option<Vec3> {
    let [normals, colors] = [Semantic::Normal, Semantic::Color(0)].map(|s| mesh.attribute(&s));
    let uvs = material
        .texture
        .as_ref()
        .and_then(|texture| mesh.attribute(&Semantic::TexCoord(texture.set)));
    let light = Vec3::new(0.4, 0.6, 0.7).normalize();
    move |triangle, weights, face| {
        let mix = |attribute: &bevy_geomorph::mesh::Attribute| {
            let rows = triangle.map(|vertex| attribute.row(vertex as usize));
            let lane =
                |i: usize| weights.dot(rows.map(|row| row.get(i).copied().unwrap_or(1.0)).into());
            Vec4::from(std::array::from_fn(lane))
        };
        let texel = material
            .texture
            .as_ref()
            .zip(uvs)
            .map_or(Vec4::ONE, |(texture, uvs)| texture.sample(mix(uvs).xy()));
        let color = texel * material.color * colors.map_or(Vec4::ONE, mix);
        let normal = normals.map_or(face, |normals| turn * mix(normals).truncate());
        let lit = (normal.normalize_or_zero().dot(light) * face.z.signum()).max(0.0);
        (!material.cutout || color.w >= 0.5).then(|| color.truncate() * (0.25 + 0.75 * lit))
    }
}
