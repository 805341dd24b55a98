//! What a contraction costs and where its vertex goes.

mod accumulated;
mod features;
mod hybrid;
mod memoryless;

use glam::Vec3A;
use wide::f32x4;

pub(super) use self::{
    accumulated::Accumulated, features::Features, hybrid::Hybrid, memoryless::Memoryless,
};
use super::{
    Placement,
    attributes::Attributes,
    plan::Step,
    quadric::{PairQuadric, line_weight},
    schedule::Pace,
    site::{Site, Site1, Site4, Survey},
    star::Star,
    work_mesh::{Rings, Vertex},
};
use crate::mesh::Vec3x4;

/// The mesh as it was at the start of a pass.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub rings: &'a Rings,
    pub vertices: &'a [Vertex],
    pub survey: &'a Survey,
    pub attributes: Option<&'a Attributes>,
}

impl View<'_> {
    #[inline]
    pub fn position(&self, vertex: u32) -> Vec3A {
        self.survey.sites[vertex as usize].position()
    }

    #[inline]
    pub fn site(&self, vertex: u32) -> Site1 {
        self.survey.sites[vertex as usize].unpack()
    }

    #[inline]
    pub fn is_open(&self, vertex: u32) -> bool {
        self.survey.traits[vertex as usize].open
    }

    /// The sites of four pairs' first vertices and of their second, and the sum of their forms.
    #[inline(always)]
    pub fn pairs(&self, [first, second]: Pairs) -> (Site4, Site4, PairQuadric) {
        let a = Site::gather(&self.survey.sites, first);
        let b = Site::gather(&self.survey.sites, second);
        (
            a,
            b,
            PairQuadric::new(a.matrix, b.matrix, b.position - a.position),
        )
    }
}

/// The first vertices of four pairs, and the second.
pub(super) type Pairs = [[u32; 4]; 2];

/// What contracting four pairs would do.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    /// The cheapest goes first. Infinite if the metric forbids the pair.
    pub cost: f32x4,
    /// The cost of one unit of attribute error, which is a squared length times twice an area.
    pub attribute_price: f32x4,
    /// The merged vertex, relative to the first.
    pub offset: Vec3x4,
}

/// A way to order contractions and to place their vertices.
pub(super) trait Metric: Sync {
    /// Whether merged vertices keep the attributes of the vertex whose place they take.
    const HALF_EDGE: bool = false;
    /// The size of its passes, unless the mesh is small.
    const PACE: Pace = Pace::CAREFUL;

    /// The factor on `(normal . x)^2` for a triangle whose normal has the given `length`, twice its
    /// area. `spread` is the sum of two squared sides. By default the weight is the area.
    #[inline(always)]
    fn face_weight(length: f32, spread: f32) -> f32 {
        1.0 / (length + 1e-7 * spread + 1e-20)
    }

    /// The weight in the site's form of one unit of its area.
    #[inline]
    fn density(_site: &Site1) -> f32 {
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
fn obey_locks(a: &Site4, b: &Site4, edge: Vec3x4, offset: Vec3x4) -> (Vec3x4, f32x4) {
    let (first, second) = (a.locked.simd_gt(f32x4::ZERO), b.locked.simd_gt(f32x4::ZERO));
    let offset = offset.masked(!(first | second)) + edge.masked(second);
    (offset, f32x4::splat(f32::INFINITY) & first & second)
}

/// A cost far below any real error. It puts short edges first where the surface is flat, and
/// drowns the rounding error of the form.
#[inline(always)]
fn tie_break(quadric: &PairQuadric) -> f32x4 {
    quadric.matrix.trace() * quadric.edge.length_squared() * 1e-6
}

impl Placement {
    /// The share of the way from a pair's first vertex to its second, given their nodes and the
    /// cost at each. `None` for the optimal placement.
    fn along(self, nodes: [u32; 2], cost: impl Fn(f32) -> f64) -> Option<f32> {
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
