//! What every metric provides, and what they share.

use glam::Vec3A;
use wide::f32x4;

use super::view::{Pairs, View};
use crate::{
    contract::{
        options::Placement,
        quadric::{PairQuadric, ROUNDING, VertexQuadric, VertexQuadricx4, line_weight},
        work_mesh::{Star, Step},
    },
    mesh::Vec3x4,
};

/// A triangle thinner than this share of its length is mostly rounding error, and fades out.
const THINNEST: f32 = 1e-7;
/// The factor on the rounding error that orders pairs on a plane. It puts them before the real
/// errors of triangles ten thousand times smaller.
const TIE_BREAK: f32 = 1.0 / (1u128 << 70) as f32;
/// The merged vertex lies half way up the height between the ends, which costs each of them a
/// quarter.
const HALF_WAY: f32 = 0.5;

/// What contracting four pairs would do.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    /// The cheapest goes first. Infinite if the metric forbids the pair.
    pub cost: f32x4,
    /// The cost of one unit of attribute error, which is a squared length times twice an area.
    pub attribute_price: f32x4,
    /// The merged vertex, relative to the first.
    pub offset: Vec3x4,
}

/// A way to order contractions and to place their vertices.
pub(crate) trait Metric: Sync {
    /// Whether merged vertices keep the attributes of the vertex whose place they take.
    const HALF_EDGE: bool = false;
    /// Whether contractions that stray unusually far from the source have to wait.
    const LIMITS_DEVIATION: bool = false;

    /// The factor on `(normal . x)^2` for a triangle whose normal has the given `length`, twice its
    /// area. `spread` is the sum of two squared sides. By default the weight is the area.
    #[inline(always)]
    fn face_weight(length: f32, spread: f32) -> f32 {
        1.0 / (length + THINNEST * spread + 1e-20)
    }

    /// The weight in the vertex quadric's form of one unit of its area.
    #[inline]
    fn density(_quadric: &VertexQuadric) -> f32 {
        1.0
    }

    /// The factor on `|edge cross x|^2` for a border edge of the given squared length, whose
    /// triangles have twice this `area`.
    fn border_weight(&self, length_squared: f32, area: f32) -> f32 {
        line_weight(length_squared, area)
    }

    /// Sees the mesh at the start of each pass.
    fn prepare(&mut self, _view: View) {}

    /// Costs four pairs. `star` is scratch.
    fn estimate(&self, view: View, pairs: Pairs, star: &mut Star) -> Estimate;

    /// Where the pair's vertex goes, relative to its first, now that its neighbours may have moved.
    /// `position` says where they are. `None` forbids the contraction.
    fn place(&self, view: View, star: &Star, position: &impl Fn(u32) -> Vec3A) -> Option<Vec3A>;

    /// Sees the steps of a pass, before the vertices that they remove are dropped.
    fn contracted(&mut self, _view: View, _steps: &[Step]) {}

    /// Forbids less from now on, if it can.
    fn relax(&mut self) -> bool {
        false
    }
}

/// Moves `offset` to a locked vertex, and gives a cost to add: infinite where both are locked.
#[inline(always)]
pub(super) fn obey_locks(
    a: &VertexQuadricx4,
    b: &VertexQuadricx4,
    edge: Vec3x4,
    offset: Vec3x4,
) -> (Vec3x4, f32x4) {
    let (first, second) = (a.locked.simd_gt(f32x4::ZERO), b.locked.simd_gt(f32x4::ZERO));
    let offset = offset.masked(!(first | second)) + edge.masked(second);
    (offset, f32x4::splat(f32::INFINITY) & first & second)
}

/// Keeps the rounding error of a `cost` from deciding the order.
///
/// That error grows with the fourth power of the triangles' size, and would make flat ground dearer
/// than the shape of a small thing on it. A cost that is lost in it is estimated anew, from the
/// height of one end above the other's plane. Where that is nothing too, short edges go first.
#[inline(always)]
pub(super) fn without_noise(
    cost: f32x4,
    view: View,
    [a, b]: [&VertexQuadricx4; 2],
    quadric: &PairQuadric,
) -> f32x4 {
    let noise = quadric.matrix.trace() * quadric.edge.length_squared() * ROUNDING;
    let (lost, cost) = (cost.simd_le(noise), cost + noise);
    if !lost.any() {
        return cost;
    }
    // Squaring after the product keeps the precision that the form loses.
    let onto = |end: &VertexQuadricx4| {
        let trace = end.matrix.trace() + 1e-25;
        let height = (end.matrix.apply(quadric.edge) * (f32x4::ONE / trace))
            .length_squared()
            .sqrt();
        let height = (height - view.quadrics.rounding).fast_max(f32x4::ZERO);
        height * height * trace
    };
    let slight = (onto(a).fast_min(onto(b)) * HALF_WAY).fast_min(cost);
    lost.select(slight + cost * TIE_BREAK, cost)
}

impl Placement {
    /// The share of the way from a pair's first vertex to its second, given their nodes and the
    /// cost at each. `None` for the optimal placement.
    pub(super) fn along(self, nodes: [u32; 2], cost: impl Fn(f32) -> f64) -> Option<f32> {
        match self {
            Self::Optimal => None,
            Self::Midpoint => Some(0.5),
            Self::BestEndpoint => Some(f32::from(cost(1.0) < cost(0.0))),
            Self::RandomEndpoint => {
                let mixed = (nodes[0] ^ nodes[1].rotate_left(16)).wrapping_mul(0x9E37_79B9);
                Some((mixed >> 31) as f32)
            }
        }
    }
}
