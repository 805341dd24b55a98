//! The attributes round each wedge as a linear function of position.

use glam::Vec3A;
use wide::f32x4;

use crate::{contract::quadric::Sym3, mesh::Vec3x4};

/// The gradients of a triangle count half where its height, as a share of its length, has about
/// this square.
const SLIVER_SQUARED: f32 = 1e-8;
/// A squared error above this has all but overflowed, and says nothing.
pub(super) const HUGE: f32 = 1e18;

/// Four scaled attributes of a wedge, and their mean gradients.
#[derive(Clone, Copy, Default)]
pub(super) struct Field {
    pub value: f32x4,
    pub gradient: Vec3x4,
}

#[derive(Clone, Copy, Default)]
pub(super) struct AtVertex {
    pub stiffness: Sym3,
    pub touches_seam: bool,
}

#[derive(Default)]
pub(super) struct Fields {
    /// For each wedge and steering block.
    pub fields: Vec<Field>,
    /// For each wedge, twice its area times its importance.
    pub weights: Vec<f32>,
    pub vertices: Vec<AtVertex>,
}

/// Twice the area of the triangle with sides `u` and `v`, and that times the gradients of the
/// weights of their far ends.
#[inline(always)]
pub(super) fn face_basis(u: Vec3A, v: Vec3A) -> (f32, [Vec3A; 2]) {
    let normal = u.cross(v);
    let length = normal.length();
    // The gradients of a sliver fade out instead of growing without bound.
    let unit = normal
        * (length
            / (length * length + SLIVER_SQUARED * (u * u + v * v).element_sum().powi(2) + 1e-30));
    (length, [v.cross(unit), unit.cross(u)])
}
