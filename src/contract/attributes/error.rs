//! The errors in attributes that follow from the fields.

use glam::Vec3A;
use wide::f32x4;

use super::{
    fields::{Field, HUGE},
    wedges::Attributes,
};
use crate::{
    contract::quadric::Sym3,
    mesh::{Frame, Vec3x4},
};

/// What rounding leaves of a difference between extrapolated values, as a share of those values and
/// of the mesh's size. On large triangles it would outweigh real errors on small ones.
const NOISE: f32 = 1e-6;

impl Attributes {
    /// The error of moving a vertex, as a form about it: its attributes bend, or a seam strays.
    #[inline]
    pub fn stiffness(&self, vertex: u32) -> Sym3 {
        self.fields.vertices[vertex as usize].stiffness
    }

    /// Whether any edge at the vertex may be a seam.
    #[inline]
    pub fn touches_seam(&self, vertex: u32) -> bool {
        self.fields.vertices[vertex as usize].touches_seam
    }

    /// The error of merging two wedges at a point that lies at `offsets` from their vertices.
    #[inline]
    pub fn mismatch(&self, [a, b]: [u32; 2], offsets: [Vec3A; 2]) -> f32 {
        let steering = self.scales.steering;
        let fields = |wedge: u32| &self.fields.fields[wedge as usize * steering..][..steering];
        let (from_a, from_b) = (Vec3x4::splat(offsets[0]), Vec3x4::splat(offsets[1]));
        let mut sum = f32x4::ZERO;
        for (p, q) in fields(a).iter().zip(fields(b)) {
            let (ahead, behind) = (p.gradient.dot(from_a), q.gradient.dot(from_b));
            let gap = (p.value - q.value) + ahead - behind;
            let noise = (p.value.abs() + ahead.abs() + behind.abs() + Frame::SIZE) * NOISE;
            let gap = (gap.abs() - noise).fast_max(f32x4::ZERO);
            sum += gap * gap;
        }
        let (p, q) = (
            self.fields.weights[a as usize],
            self.fields.weights[b as usize],
        );
        sum.reduce_add() * (p / (p + q) * q)
    }

    /// The mean of what two wedges extrapolate one block to, at `offsets` from their vertices.
    #[inline]
    pub(super) fn extrapolated(
        &self,
        wedges: [u32; 2],
        offsets: [Vec3A; 2],
        block: usize,
    ) -> f32x4 {
        let scale = self
            .scales
            .of(self.wedges[wedges[0] as usize].chart, block)
            .fast_max(1e-30.into());
        let reached = |end: usize| {
            let Field { gradient, .. } =
                self.fields.fields[wedges[end] as usize * self.scales.steering + block];
            self.row(wedges[end])[block] + gradient.dot(Vec3x4::splat(offsets[end])) / scale
        };
        let (p, q) = (
            self.fields.weights[wedges[0] as usize],
            self.fields.weights[wedges[1] as usize],
        );
        let (first, second) = (reached(0), reached(1));
        first + (second - first) * (q / (p + q))
    }

    /// The squared distance by which deformation would pull two unconnected vertices from their
    /// middle.
    pub fn parting(&self, pair: [u32; 2]) -> f32 {
        if !self.scales.deforms {
            return 0.0;
        }
        let [a, b] = pair.map(|vertex| self.row(self.starts[vertex as usize])[0]);
        0.25 * ((a - b) * (a - b)).reduce_add().min(HUGE)
    }
}
