//! The default metric: the memoryless method's placement at the price of a quadric's.
//!
//! The cost is the mean squared distance to the planes of the triangles that are there now, times
//! their area. Weighting by area, where Lindstrom and Turk weight by its square, keeps small
//! features and with them the largest error down. The vertex goes where that cost is least among
//! the places that keep the enclosed volume, which halves the mean error.

use glam::Vec3A;
use wide::f32x4;

use super::{
    metric::{Estimate, Metric, obey_locks, without_noise},
    view::{Pairs, View},
};
use crate::{
    contract::{
        quadric::{PairQuadric, Sym3x4},
        work_mesh::Star,
    },
    mesh::Vec3x4,
};

/// How loosely the volume is kept, as a share of the area round a pair. Tuned on scans: with less,
/// vertices overshoot at tips, and with more, the mean error rises.
const SLACK: f32 = 0.3;
/// The plane of a triangle counts half where its height, as a share of its length, has about this
/// square.
const SLIVER_SQUARED: f32 = 1e-6;

pub(crate) struct Hybrid;

impl Metric for Hybrid {
    const LIMITS_DEVIATION: bool = true;

    /// The normal of a sliver is mostly rounding error, so its plane fades out.
    #[inline(always)]
    fn face_weight(length: f32, spread: f32) -> f32 {
        length / (length * length + SLIVER_SQUARED * spread * spread + 1e-30)
    }

    #[inline(always)]
    fn estimate(&self, view: View, pairs: Pairs, _: &mut Star) -> Estimate {
        let (a, b, quadric) = view.pairs(pairs);
        let (offset, barred) = obey_locks(&a, &b, quadric.edge, quadric.minimum().0);
        Estimate {
            cost: without_noise(quadric.at(offset), view, [&a, &b], &quadric) + barred,
            attribute_price: f32x4::ONE,
            offset,
        }
    }

    #[inline(always)]
    fn place(&self, view: View, star: &Star, _: &impl Fn(u32) -> Vec3A) -> Option<Vec3A> {
        let (a, b) = (view.quadric(star.pair[0]), view.quadric(star.pair[1]));
        let (first, second) = (Sym3x4::splat(a.matrix), Sym3x4::splat(b.matrix));
        let (free, factors) = PairQuadric::new(first, second, Vec3x4::splat(star.edge)).minimum();
        // Joining two parts fills the gap between them, which is the point of it.
        if star.shared().is_empty() {
            return Some(free.first());
        }
        // Where opposite sides cancel, the volume is kept loosely or not at all.
        let slack = f32x4::splat((a.area + b.area) * SLACK + 1e-20);
        let (normal, level) = star.volume_plane(view.front(star));
        let normal = Vec3x4::splat(normal);
        let way = factors.solve(normal);
        Some((free + way * ((level - normal.dot(free)) / (normal.dot(way) + slack))).first())
    }
}
