//! Cards, after Décoret, Durand, Sillion and Dorsey, "Billboard Clouds for Extreme Model
//! Simplification" (2003).
//!
//! Each triangle goes to the plane that it is nearest to and most parallel with, and is drawn onto
//! it. A leaf then covers about as much from any side as it did. The planes are found by Lloyd's
//! iteration in place of the paper's search through a grid of planes.

use glam::{Affine3A, Mat3A, UVec2, Vec2, Vec3, Vec3A};
use rayon::prelude::*;

use super::{
    atlas::{Atlas, Chart},
    texels::Texels,
    views::View,
};
use crate::{
    appearance::{Camera, Material, Object, Samples, Scene},
    mesh::TriMesh,
};

/// About how many of the views' samples the planes are fitted to.
const POINTS: usize = 4000;
const ROUNDS: usize = 12;
/// A triangle that stands upright on a plane is as badly placed as one that is this share of the
/// model's diameter away from it.
const TILT: f32 = 0.12;
/// How much the distance along a plane counts, which keeps cards small.
const ALONG: f32 = 0.02;
/// Each texel has this many samples each way.
const SAMPLES: u32 = 2;

#[derive(Clone, Copy)]
struct Plane {
    middle: Vec3A,
    normal: Vec3A,
}

impl Plane {
    #[inline]
    fn misfit(&self, other: &Self, tilt: f32) -> f32 {
        let offset = other.middle - self.middle;
        offset.dot(self.normal).powi(2)
            + tilt * tilt * (1.0 - self.normal.dot(other.normal).powi(2))
            + ALONG * offset.length_squared()
    }

    fn nearest(&self, planes: &[Self], tilt: f32) -> usize {
        let misfits = planes
            .iter()
            .map(|plane| plane.misfit(self, tilt))
            .enumerate();
        misfits
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0, |own| own.0)
    }

    /// The plane that suits some points best, starting from this one.
    fn refitted(&self, points: &[Self], tilt: f32) -> Self {
        if points.is_empty() {
            return *self;
        }
        let middle = points.iter().map(|own| own.middle).sum::<Vec3A>() / points.len() as f32;
        let outer = |v: Vec3A| Mat3A::from_cols(v * v.x, v * v.y, v * v.z);
        let (mut fit, mut shift) = (Mat3A::ZERO, 0.0);
        for point in points {
            fit += outer(point.normal * tilt) - outer(point.middle - middle);
            shift += point.middle.distance_squared(middle);
        }
        // The shift makes all eigenvalues positive, so that powers lead to the largest.
        let fit = fit + Mat3A::IDENTITY * shift;
        let normal = (0..16).fold(self.normal, |normal, _| (fit * normal).normalize_or(normal));
        Self { middle, normal }
    }
}

/// Cards with their place in the atlas and their texels.
pub(super) struct Cards {
    pub mesh: TriMesh,
    pub atlas: Atlas,
    pub texels: Texels,
}

/// At most `count` cards for objects that `views` show. `None` if they show nothing.
pub(super) fn cards(
    objects: &[Object],
    views: &[View],
    count: usize,
    (diameter, texel): (f32, f32),
) -> Option<Cards> {
    let tilt = TILT * diameter;
    let planes = fit_planes(views, count, tilt)?;
    let scene = Scene::new(objects.to_vec());
    let mut members = vec![Vec::new(); planes.len()];
    for number in 0..scene.numbering.total() {
        let triangle = scene.triangle(number);
        let (middle, normal) = (triangle.middle(), triangle.normal);
        members[Plane { middle, normal }.nearest(&planes, tilt)].push(number);
    }
    let used = planes.iter().zip(&members).filter(|own| !own.1.is_empty());
    let (planes, members): (Vec<&Plane>, Vec<_>) = used.unzip();
    let chart = |(plane, members): (&&Plane, &&Vec<u32>)| {
        let corners = members.iter().flat_map(|&own| scene.triangle(own).corners);
        Chart::round(
            plane.normal,
            &Vec::from_iter(corners.map(Vec3::from)),
            texel,
        )
    };
    let atlas = Atlas::pack(planes.iter().zip(&members).map(chart).collect());

    let drawn = atlas.charts.par_iter().zip(members);
    let drawn: Vec<_> = drawn
        .map(|(chart, own)| draw(&scene, own, chart, texel))
        .collect();
    let (mut texels, mut corners) = (Texels::new(atlas.size), Vec::new());
    for (number, ((chart, plane), samples)) in (0..).zip(atlas.charts.iter().zip(planes).zip(drawn))
    {
        let size = samples.camera.size();
        for pixel in 0..size.element_product() {
            let at = UVec2::new(pixel % size.x, size.y - 1 - pixel / size.x) / SAMPLES;
            texels.add(
                chart.corner + at,
                samples.hit(pixel as usize).map(|own| own.sample),
                1.0,
            );
        }
        let (height, far) = (plane.middle.dot(plane.normal), chart.size.as_vec2() - 1.0);
        let rectangle = [Vec2::ONE, far.with_x(1.0), far, far.with_y(1.0)];
        corners.extend(rectangle.map(|at| (chart.point_at(at, height), number)));
    }
    let mut mesh = atlas.vertices(&corners);
    let firsts = (0..corners.len() as u32).step_by(4);
    mesh.triangles = firsts
        .flat_map(|a| [[a, a + 1, a + 2], [a, a + 2, a + 3]])
        .collect();
    Some(Cards {
        mesh,
        atlas,
        texels,
    })
}

fn fit_planes(views: &[View], count: usize, tilt: f32) -> Option<Vec<Plane>> {
    let hits = || views.iter().flat_map(|view| &view.samples.hits);
    let points = hits()
        .step_by(hits().count() / POINTS + 1)
        .map(|hit| Plane {
            middle: hit.point.into(),
            normal: hit.facing.into(),
        });
    let points: Vec<Plane> = points.collect();
    // Each new plane starts at the point that the others suit worst.
    let (mut planes, mut misfits) = (vec![*points.first()?], vec![f32::MAX; points.len()]);
    while planes.len() < count {
        for (misfit, point) in misfits.iter_mut().zip(&points) {
            *misfit = misfit.min(planes[planes.len() - 1].misfit(point, tilt));
        }
        let worst = misfits
            .iter()
            .zip(&points)
            .max_by(|a, b| a.0.total_cmp(b.0))?;
        planes.push(*worst.1);
    }
    for _ in 0..ROUNDS {
        let mut members = vec![Vec::new(); count];
        points
            .iter()
            .for_each(|own| members[own.nearest(&planes, tilt)].push(*own));
        (planes.iter_mut().zip(members))
            .for_each(|(own, points)| *own = own.refitted(&points, tilt));
    }
    // The front of a card is baked, and games look from above.
    planes
        .iter_mut()
        .for_each(|own| own.normal *= own.normal.y.signum());
    Some(planes)
}

/// Both sides of some triangles, as seen along a chart's normal.
fn draw(scene: &Scene, numbers: &[u32], chart: &Chart, texel: f32) -> Samples {
    let object_of = |&number: &u32| scene.numbering.locate(number).0;
    let piece = |numbers: &[u32]| {
        let object = &scene.objects[object_of(&numbers[0])];
        let triangle = |&number: &u32| object.mesh.triangles[scene.numbering.locate(number).1];
        let mut mesh = object
            .mesh
            .gather(&Vec::from_iter(numbers.iter().flat_map(triangle)));
        mesh.triangles = (0..numbers.len() as u32)
            .map(|i| [3 * i, 3 * i + 1, 3 * i + 2])
            .collect();
        let mut material = object.material.clone();
        material.double_sided = true;
        (mesh, material, object.transform)
    };
    let pieces = numbers
        .chunk_by(|a, b| object_of(a) == object_of(b))
        .map(piece);
    let pieces: Vec<(TriMesh, Material, Affine3A)> = pieces.collect();
    let objects = pieces.iter().map(|own| Object::new(&own.0, &own.1, own.2));
    let middle = chart.point_at(chart.size.as_vec2() / 2.0, 0.0);
    let camera = Camera::along(
        chart.axes,
        middle,
        texel / SAMPLES as f32,
        chart.size * SAMPLES,
    );
    Samples::draw(&Vec::from_iter(objects), camera)
}
