//! Four vectors at once, one in each SIMD lane.

use std::ops::{Add, Mul, Sub};

use glam::Vec3A;
use wide::f32x4;

/// Four 3-vectors.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Vec3x4 {
    pub x: f32x4,
    pub y: f32x4,
    pub z: f32x4,
}

impl Vec3x4 {
    #[inline(always)]
    pub fn new(x: f32x4, y: f32x4, z: f32x4) -> Self {
        Self { x, y, z }
    }

    #[inline(always)]
    pub fn splat(v: Vec3A) -> Self {
        Self::new(v.x.into(), v.y.into(), v.z.into())
    }

    #[inline(always)]
    pub fn gather(vectors: [Vec3A; 4]) -> Self {
        let [x, y, z, _] = f32x4::transpose(vectors.map(to_lanes));
        Self { x, y, z }
    }

    #[inline(always)]
    pub fn scatter(self) -> [Vec3A; 4] {
        f32x4::transpose([self.x, self.y, self.z, f32x4::ZERO])
            .map(|lanes| Vec3A::from_vec4(bytemuck::cast(lanes)))
    }

    /// The vector in the first lane.
    #[inline(always)]
    pub fn first(self) -> Vec3A {
        self.scatter()[0]
    }

    /// The four added up.
    #[inline(always)]
    pub fn sum(self) -> Vec3A {
        let [a, b, c, d] = self.scatter();
        (a + b) + (c + d)
    }

    /// Zero in the lanes where `mask` is not set.
    #[inline(always)]
    pub fn masked(self, mask: f32x4) -> Self {
        Self::new(self.x & mask, self.y & mask, self.z & mask)
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f32x4 {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    #[inline(always)]
    pub fn length_squared(self) -> f32x4 {
        self.dot(self)
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self::new(
            self.y * other.z - self.z * other.y,
            self.z * other.x - self.x * other.z,
            self.x * other.y - self.y * other.x,
        )
    }
}

/// Where a `Vec3A` is a register, its fourth lane comes along for nothing. Elsewhere it is padding.
#[inline(always)]
fn to_lanes(vector: Vec3A) -> f32x4 {
    cfg_select! {
        any(target_arch = "x86_64", target_arch = "aarch64") => bytemuck::cast(vector),
        _ => f32x4::from(vector.extend(0.0).to_array()),
    }
}

impl Add for Vec3x4 {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y, self.z + other.z)
    }
}

impl Sub for Vec3x4 {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y, self.z - other.z)
    }
}

impl Mul<f32x4> for Vec3x4 {
    type Output = Self;

    #[inline(always)]
    fn mul(self, scale: f32x4) -> Self {
        Self::new(self.x * scale, self.y * scale, self.z * scale)
    }
}
