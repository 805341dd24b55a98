//! Places where one surface lies just above another of a different colour: a shirt on a body, a
//! decal on a hull, shingles on boards.

use glam::Vec3A;
use rayon::prelude::*;

use super::{Scene, Tint};
use crate::metro::{Caster, Hit, Surface};

/// The least cosine between two layers. Surfaces that meet more steeply cross, and have no order.
const PARALLEL: f32 = 0.8;
/// About the most triangles that rays start from.
const MOST_TRIANGLES: u32 = 16_384;
/// Rays start at about this many further points, which go to the large triangles.
const POINTS_BY_AREA: f32 = 512.0;

/// A point on one layer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spot {
    /// The number of its triangle.
    pub triangle: u32,
    pub point: Vec3A,
    pub tint: Tint,
    /// Whether the triangle's front is towards the viewer.
    pub front: bool,
}

/// Two points, of which a viewer sees the first over the second.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    pub over: Spot,
    pub under: Spot,
    /// The unit vector to the viewer.
    pub outward: Vec3A,
    /// The area that it stands for.
    pub area: f32,
}

/// The contacts of a scene, whose triangles `surface` holds.
///
/// `reach` tells how far from each triangle another is looked for, and 0 leaves it out. `counts`
/// tells whether two triangles, the upper one first, make a contact.
pub(crate) fn contacts(
    scene: &Scene,
    surface: &Surface,
    reach: impl Fn(u32) -> f32 + Sync,
    counts: impl Fn(u32, u32) -> bool + Sync,
) -> Vec<Contact> {
    let (total, area) = (scene.numbering.total(), scene.area() / POINTS_BY_AREA);
    let stride = total / MOST_TRIANGLES + 1;
    let numbers: Vec<u32> = (0..total).collect();
    let of_chunk = |numbers: &[u32]| {
        let (mut caster, mut found) = (Caster::new(surface), Vec::new());
        for &number in numbers {
            let (triangle, reach) = (scene.triangle(number), reach(number));
            if reach <= 0.0 || (number % stride != 0 && triangle.area < area) {
                continue;
            }
            let tint = scene.tint(number);
            let share = if triangle.area < area {
                triangle.area * stride as f32
            } else {
                area
            };
            for weights in triangle.spread(area, usize::MAX) {
                for way in [triangle.normal, -triangle.normal] {
                    let own = Spot {
                        triangle: number,
                        point: triangle.at(weights),
                        tint,
                        front: true,
                    };
                    let is_other = |hit: &Hit| {
                        hit.triangle != number && !scene.tint(hit.triangle).is_like(tint)
                    };
                    let hit = caster.first((own.point, way), reach, is_other);
                    let both = hit
                        .into_iter()
                        .flat_map(|hit| from_both_sides(scene, (own, share), way, hit));
                    found.extend(both.filter(|own| counts(own.over.triangle, own.under.triangle)));
                }
            }
        }
        found
    };
    numbers.par_chunks(512).flat_map_iter(of_chunk).collect()
}

/// The contacts of `own` with what a ray along `way` has hit: one for each side from which both
/// layers are drawn.
fn from_both_sides(
    scene: &Scene,
    (own, share): (Spot, f32),
    way: Vec3A,
    hit: Hit,
) -> impl Iterator<Item = Contact> {
    let other = Spot {
        triangle: hit.triangle,
        point: own.point + way * hit.distance,
        tint: scene.tint(hit.triangle),
        front: true,
    };
    // A ray from a large triangle that happens to meet a speck stands for no more than the speck.
    let area = share.min(4.0 * scene.triangle(hit.triangle).area);
    let seen_from = move |outward: Vec3A, spot: Spot| {
        let triangle = scene.triangle(spot.triangle);
        let (facing, object) = (
            triangle.normal.dot(outward),
            &scene.objects[triangle.object],
        );
        let is_drawn = facing > 0.0 || object.material.double_sided;
        let front = facing > 0.0;
        (is_drawn && facing.abs() >= PARALLEL).then_some(Spot { front, ..spot })
    };
    // Layers that lie exactly on each other have no order to keep.
    let sides = [(way, other, own), (-way, own, other)];
    let sides = sides.into_iter().filter(move |_| hit.distance > 1e-3);
    sides.filter_map(move |(outward, over, under)| {
        Some(Contact {
            over: seen_from(outward, over)?,
            under: seen_from(outward, under)?,
            outward,
            area,
        })
    })
}
