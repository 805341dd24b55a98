//! Moving the vertices of a simplified shell until its outlines are those of the source.
//!
//! Contraction keeps volume, but a picture shows area: posts thin to spikes and corners draw in. So
//! each level is drawn from all round, and its outline moves towards where the source's blurred
//! coverage is greater. The depths of the views hold the rest of the surface in place. This is a
//! cheap form of Lindstrom and Turk, "Image-Driven Mesh Optimization" (2000).

use glam::{Affine3A, Mat3A, UVec2, Vec2, Vec3, Vec3A};
use rayon::prelude::*;

use super::views::View;
use crate::{
    appearance::{Camera, Material, Object, nearest_triangles},
    chain::Level,
    mesh::TriMesh,
};

/// More rounds changed nothing on the test models.
const ROUNDS: usize = 4;
/// A level is fitted at the size where it has about this many triangles for each covered sample.
const DENSITY: f32 = 0.15;
/// How many samples an outline moves for a whole sample of missing coverage. Twice this would
/// settle a lone edge in one round, but the two edges of a post would overshoot.
const GAIN: f32 = 2.0;
/// How much a sample's depth counts, against a sample of outline.
const DEPTH_WEIGHT: f32 = 0.4;
/// A depth that is further off than this many samples is that of something else.
const DEPTH_REACH: f32 = 2.0;
/// The weight that holds a vertex where it is.
const INERTIA: f32 = 0.5;
/// The samples added round a view, for the blur and for a level that sticks out.
const MARGIN: u32 = 3;

/// A view with wider samples.
struct Target {
    camera: Camera,
    toward: Vec3A,
    weight: f32,
    covers: Vec<f32>,
    depths: Vec<f32>,
}

/// Fits levels that have one primitive.
pub(super) fn fit(levels: &mut [Level], views: &[View]) {
    let covered = views
        .iter()
        .map(|own| own.samples.hits.len())
        .sum::<usize>()
        / views.len();
    let widening = |level: &Level| {
        let wanted = (DENSITY * covered as f32 / level.triangle_count() as f32).sqrt();
        1_u32 << wanted.log2().round().clamp(0.0, 3.0) as u32
    };
    let sets: Vec<_> = levels
        .chunk_by_mut(|a, b| widening(a) == widening(b))
        .collect();
    sets.into_par_iter().for_each(|levels| {
        let factor = widening(&levels[0]);
        let targets: Vec<Target> = views
            .par_iter()
            .map(|own| Target::new(own, factor))
            .collect();
        levels.par_iter_mut().for_each(|level| {
            for round in 0..ROUNDS {
                // Each round takes every other view, which costs half and settles as well.
                step(
                    &mut level.primitives[0],
                    targets.iter().skip(round % 2).step_by(2),
                );
            }
        });
    });
}

impl Target {
    fn new(view: &View, factor: u32) -> Self {
        let (samples, fine) = (&view.samples, view.samples.camera.size());
        let camera = samples.camera.widened(factor, MARGIN);
        let mut sums = vec![Vec3::ZERO; camera.size().element_product() as usize];
        for pixel in 0..fine.element_product() {
            if let Some(hit) = samples.hit(pixel as usize) {
                let at = UVec2::new(pixel % fine.x, pixel / fine.x) / factor + MARGIN;
                let own = Vec3::new(hit.sample.cover, samples.depths[pixel as usize], 1.0);
                sums[(at.y * camera.size().x + at.x) as usize] += own;
            }
        }
        let depth = |sum: &Vec3| {
            if sum.z > 0.0 {
                sum.y / (sum.z * factor as f32)
            } else {
                -1e9
            }
        };
        Self {
            camera,
            toward: view.toward,
            weight: view.weight,
            covers: sums
                .iter()
                .map(|sum| sum.x / factor.pow(2) as f32)
                .collect(),
            depths: sums.iter().map(depth).collect(),
        }
    }
}

/// The normal equations of one vertex's move.
#[derive(Clone, Copy)]
struct Wishes(Mat3A, Vec3A);

/// One step of Gauss and Newton, for each vertex by itself.
fn step<'a>(mesh: &mut TriMesh, targets: impl Iterator<Item = &'a Target>) {
    let mut wishes = vec![Wishes(Mat3A::IDENTITY * INERTIA, Vec3A::ZERO); mesh.positions.len()];
    let mut sample = 0.0;
    for target in targets {
        sample = target.camera.to_pixels().matrix3.x_axis.length().recip();
        listen(mesh, target, &mut wishes);
    }
    for (position, Wishes(system, sum)) in mesh.positions.iter_mut().zip(wishes) {
        *position += Vec3::from((system.inverse() * sum).clamp_length_max(1.0)) * sample;
    }
}

/// Adds what one view wishes of each vertex, in samples.
fn listen(mesh: &TriMesh, target: &Target, wishes: &mut [Wishes]) {
    let (camera, plain) = (&target.camera, Material::default());
    let nearest = nearest_triangles(Object::new(mesh, &plain, Affine3A::IDENTITY), camera);
    let (to_pixels, width) = (camera.to_pixels(), camera.size().x as usize);
    let to_world = to_pixels.matrix3.transpose() / to_pixels.matrix3.x_axis.length();
    let points: Vec<Vec3> = mesh
        .positions
        .iter()
        .map(|&at| to_pixels.transform_point3(at))
        .collect();
    let is_empty = |pixel: usize| f32::from(nearest[pixel].0 == u32::MAX);
    let missing =
        (target.covers.iter().enumerate()).map(|(pixel, own)| own - 1.0 + is_empty(pixel));
    let missing = blurred(missing.collect(), width);

    for pixel in width..nearest.len() - width {
        let (number, depth) = nearest[pixel];
        let Some(triangle) = mesh.triangles.get(number as usize) else {
            continue;
        };
        let outward = Vec2::new(
            is_empty(pixel + 1) - is_empty(pixel - 1),
            is_empty(pixel + width) - is_empty(pixel - width),
        );
        let is_outline = is_empty(pixel + 1)
            + is_empty(pixel - 1)
            + is_empty(pixel + width)
            + is_empty(pixel - width)
            > 0.0;
        // A quarter of the depths is plenty.
        let (x, y) = (pixel % width, pixel / width);
        if !is_outline && (x | y) & 1 == 1 {
            continue;
        }
        let corners @ [a, b, c] = triangle.map(|vertex| points[vertex as usize]);
        let [p, q, r] = corners.map(|corner| corner.truncate() - Vec2::new(x as f32, y as f32));
        let normal = (b - a).cross(c - a);
        let shares = [q.perp_dot(r), r.perp_dot(p), p.perp_dot(q)].map(|area| area / normal.z);
        let mut wish = |way: Vec3A, distance: f32, weight: f32| {
            let outer = Mat3A::from_cols(way * way.x, way * way.y, way * way.z);
            for (&vertex, share) in triangle.iter().zip(shares) {
                let (own, weight) = (
                    &mut wishes[vertex as usize],
                    target.weight * weight * share.clamp(0.0, 1.0),
                );
                (own.0, own.1) = (own.0 + outer * weight, own.1 + way * (distance * weight));
            }
        };
        let normal = to_world * Vec3A::from(normal.normalize_or_zero());
        if is_outline {
            // Of a line that is one sample wide, only the slant of its triangle tells the way out.
            let slant = normal.reject_from_normalized(target.toward);
            let way = to_world * outward.extend(0.0).to_vec3a() + 0.5 * slant;
            wish(way.normalize_or_zero(), GAIN * missing[pixel], 1.0);
        } else {
            let apart = (target.depths[pixel] - depth) * normal.dot(target.toward);
            wish(
                normal,
                apart,
                DEPTH_WEIGHT / (1.0 + (apart / DEPTH_REACH).powi(2)).powi(2),
            );
        }
    }
}

/// About as the eye blurs a picture whose pixels are two samples wide. The margins keep the rows
/// from running into each other.
fn blurred(mut values: Vec<f32>, width: usize) -> Vec<f32> {
    let mut other = values.clone();
    for stride in [1, width] {
        let triples = values
            .iter()
            .zip(&values[stride..])
            .zip(&values[2 * stride..]);
        for (own, ((a, b), c)) in other[stride..].iter_mut().zip(triples) {
            *own = (a + b + c) * (1.0 / 3.0);
        }
        std::mem::swap(&mut values, &mut other);
    }
    values
}
