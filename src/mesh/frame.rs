//! A coordinate frame that suits a mesh.

use glam::{Affine3A, Vec3, Vec3A};

use super::Bounds;

/// Centres a mesh and scales it to a fixed size, so that nothing depends on its place or its units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    center: Vec3A,
    /// A power of two, which scales without rounding.
    scale: f32,
}

impl Frame {
    /// About the diagonal of a mesh in its frame. Sixth powers of lengths from the whole mesh down
    /// to its rounding error then fit an `f32`.
    pub const SIZE: f32 = 1024.0;

    /// For what is in a frame already.
    pub const IDENTITY: Self = Self {
        center: Vec3A::ZERO,
        scale: 1.0,
    };

    pub fn of(bounds: Bounds) -> Self {
        let diagonal = f64::from(bounds.diagonal());
        let exponent = (f64::from(Self::SIZE) / diagonal).log2().round();
        Self {
            center: bounds.center().into(),
            scale: 2f32.powi(exponent.clamp(-120.0, 120.0) as i32),
        }
    }

    #[inline]
    pub fn enter(&self, point: Vec3) -> Vec3A {
        (Vec3A::from(point) - self.center) * self.scale
    }

    #[inline]
    pub fn leave(&self, point: Vec3A) -> Vec3 {
        let limit = Vec3A::splat(f32::MAX);
        (point / self.scale + self.center)
            .clamp(-limit, limit)
            .into()
    }

    /// [`enter`](Self::enter) as a transform.
    pub fn transform(&self) -> Affine3A {
        Affine3A::from_scale(Vec3::splat(self.scale))
            * Affine3A::from_translation((-self.center).into())
    }

    pub fn enter_length(&self, length: f32) -> f32 {
        length * self.scale
    }

    pub fn leave_length(&self, length: f32) -> f32 {
        (length / self.scale).min(f32::MAX)
    }
}
