//! Mean, root-mean-square and largest distance from dense samples.

use glam::Vec3A;
use rayon::prelude::*;

use super::{
    Surface,
    coverage::area,
    largest_distance,
    surface::{Probe, finite_bounds},
};
use crate::mesh::{Bounds, Frame, TriMesh};

/// Samples a side that give the mean to a few parts in a thousand.
pub const DEFAULT_SAMPLES: usize = 200_000;

/// Samples or vertices a task.
const CHUNK: usize = 4096;

/// The two-sided distance between two surfaces, in model units.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Distance {
    /// The mean over each surface's area, averaged over the two.
    pub mean: f32,
    /// The root mean square, likewise.
    pub rms: f32,
    /// The largest distance from any point of either to the other: the Hausdorff distance.
    pub max: f32,
}

/// Measures from `samples` points spread evenly over each surface to the other one.
///
/// The largest distance also counts every vertex and a search for peaks between the samples. The
/// result is the same for any number of threads. `None` if either side has no triangle.
pub fn compare(a: &[TriMesh], b: &[TriMesh], samples: usize) -> Option<Distance> {
    let corners = [a, b].map(finite_bounds).map(|own| [own.min, own.max]);
    let frame = Frame::of(Bounds::of_points(corners.into_iter().flatten()));
    let (a, b) = rayon::join(
        || Surface::in_frame(a, frame),
        || Surface::in_frame(b, frame),
    );
    let sides = [
        one_sided(&a, &b, samples.max(1))?,
        one_sided(&b, &a, samples.max(1))?,
    ];
    let mean =
        |of: fn(&Tally) -> f64| sides.iter().map(|s| of(s) / s.count as f64).sum::<f64>() / 2.0;
    let peak = match a.triangles.len() >= b.triangles.len() {
        true => largest_distance(&a, &b),
        false => largest_distance(&b, &a),
    };
    Some(Distance {
        mean: frame.leave_length(mean(|side| side.sum) as f32),
        rms: frame.leave_length(mean(|side| side.squares).sqrt() as f32),
        max: frame
            .leave_length(sides[0].max.max(sides[1].max))
            .max(peak.distance),
    })
}

#[derive(Clone, Copy, Default)]
struct Tally {
    count: usize,
    sum: f64,
    squares: f64,
    max: f32,
}

impl Tally {
    fn of(squared: f32) -> Self {
        let max = squared.sqrt();
        Self {
            count: 1,
            sum: max.into(),
            squares: squared.into(),
            max,
        }
    }

    fn add(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            sum: self.sum + other.sum,
            squares: self.squares + other.squares,
            max: self.max.max(other.max),
        }
    }
}

fn one_sided(from: &Surface, to: &Surface, samples: usize) -> Option<Tally> {
    let mut total = 0.0;
    // The area up to the end of each triangle. A surface with no area is sampled all the same.
    let ends: Vec<f64> = (0..from.triangles.len())
        .map(|place| {
            total += f64::from(area(from.corners(place))) + 1e-30;
            total
        })
        .collect();
    let last = ends.len().checked_sub(1)?;
    let chunks = (0..samples.div_ceil(CHUNK)).into_par_iter().map(|chunk| {
        let mut probe = Probe::new(to)?;
        let tallies = (chunk * CHUNK..samples.min((chunk + 1) * CHUNK)).map(|sample| {
            let reached = (sample as f64 + 0.5) / samples as f64 * total;
            let place = ends.partition_point(|&end| end < reached).min(last);
            Tally::of(probe.squared_distance(scatter(from.corners(place), sample), 0.0))
        });
        tallies.reduce(Tally::add)
    });
    let tallies: Option<Vec<Tally>> = chunks.collect();
    let mut tally = tallies?.into_iter().reduce(Tally::add)?;

    let farthest = from.triangles.par_chunks(CHUNK).filter_map(|triangles| {
        let mut probe = Probe::new(to)?;
        let points = triangles
            .as_flattened()
            .iter()
            .map(|&v| from.positions[v as usize]);
        let floor = tally.max * tally.max;
        Some(points.fold(floor, |far, point| {
            far.max(probe.squared_distance(point, far))
        }))
    });
    tally.max = farthest.reduce(|| 0.0, f32::max).sqrt();
    Some(tally)
}

/// A point of a triangle. Consecutive numbers spread evenly over it.
fn scatter([a, b, c]: [Vec3A; 3], number: usize) -> Vec3A {
    // The reciprocals of the plastic number and of its square make a low-discrepancy sequence.
    let [u, v] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2]
        .map(|step: f64| (0.5 + step * number as f64).fract() as f32);
    let (u, v) = if u + v > 1.0 {
        (1.0 - u, 1.0 - v)
    } else {
        (u, v)
    };
    a + (b - a) * u + (c - a) * v
}
