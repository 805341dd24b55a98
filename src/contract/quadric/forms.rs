//! Quadratic forms in three dimensions, one at a time and four at once.

use std::ops::{Add, AddAssign, Mul};

use glam::{Vec3A, Vec3Swizzles};
use wide::f32x4;

use crate::mesh::Vec3x4;

/// A direction in which a form is less stiff than this share of its trace counts as free.
const LEAST_STIFFNESS: f32 = 1e-4;
/// The most by which an edge much shorter than its triangle is high may hold more firmly. More
/// would drown the planes in rounding error.
const MOST_LINE_WEIGHT: f32 = 1e4;
/// The rounding error of a form in single precision, as a share of its trace, with a margin.
pub(crate) const ROUNDING: f32 = 1e-6;

/// The weight that makes a short edge hold to its line as firmly as its triangle, of twice this
/// `area`, holds to its plane.
#[inline]
pub(crate) fn line_weight(length_squared: f32, area: f32) -> f32 {
    (area / (length_squared + 1e-20)).clamp(1.0, MOST_LINE_WEIGHT)
}

/// A symmetric 3x3 matrix.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sym3 {
    /// xx, yy and zz.
    pub diagonal: Vec3A,
    /// xy, yz and zx.
    pub mixed: Vec3A,
}

impl Sym3 {
    /// The form `weight * (normal . x)^2`.
    #[inline(always)]
    pub fn plane(normal: Vec3A, weight: f32) -> Self {
        let weighted = normal * weight;
        Self {
            diagonal: weighted * normal,
            mixed: weighted * normal.yzx(),
        }
    }

    /// The form `weight * |edge cross x|^2`.
    #[inline(always)]
    pub fn line(edge: Vec3A, weight: f32) -> Self {
        let along = Self::plane(edge, weight);
        Self {
            diagonal: along.diagonal.yzx() + along.diagonal.zxy(),
            mixed: -along.mixed,
        }
    }

    #[inline(always)]
    pub fn trace(&self) -> f32 {
        self.diagonal.element_sum()
    }

    #[inline(always)]
    pub fn apply(&self, v: Vec3A) -> Vec3A {
        self.diagonal * v + self.mixed * v.yzx() + self.mixed.zxy() * v.zxy()
    }
}

impl Add for Sym3 {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            diagonal: self.diagonal + other.diagonal,
            mixed: self.mixed + other.mixed,
        }
    }
}

impl AddAssign for Sym3 {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f32> for Sym3 {
    type Output = Self;

    #[inline(always)]
    fn mul(self, scale: f32) -> Self {
        Self {
            diagonal: self.diagonal * scale,
            mixed: self.mixed * scale,
        }
    }
}

/// Four symmetric 3x3 matrices.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sym3x4 {
    pub diagonal: Vec3x4,
    pub mixed: Vec3x4,
}

impl Sym3x4 {
    /// The forms `weight * (normal . x)^2`.
    #[inline(always)]
    pub fn plane(normal: Vec3x4, weight: f32x4) -> Self {
        let Vec3x4 { x, y, z } = normal * weight;
        Self {
            diagonal: Vec3x4::new(x * normal.x, y * normal.y, z * normal.z),
            mixed: Vec3x4::new(x * normal.y, y * normal.z, z * normal.x),
        }
    }

    #[inline(always)]
    pub fn splat(matrix: Sym3) -> Self {
        Self {
            diagonal: Vec3x4::splat(matrix.diagonal),
            mixed: Vec3x4::splat(matrix.mixed),
        }
    }

    /// The four added up.
    #[inline(always)]
    pub fn sum(&self) -> Sym3 {
        Sym3 {
            diagonal: self.diagonal.sum(),
            mixed: self.mixed.sum(),
        }
    }

    #[inline(always)]
    pub fn trace(&self) -> f32x4 {
        self.diagonal.x + self.diagonal.y + self.diagonal.z
    }

    #[inline(always)]
    pub fn apply(&self, v: Vec3x4) -> Vec3x4 {
        let (d, m) = (self.diagonal, self.mixed);
        Vec3x4::new(
            d.x * v.x + m.x * v.y + m.z * v.z,
            m.x * v.x + d.y * v.y + m.y * v.z,
            m.z * v.x + m.y * v.y + d.z * v.z,
        )
    }

    /// Factors the matrices with `shift` added to their diagonals, which must make them definite.
    /// Unlike Cramer's rule, this stays exact across a plane that leaves two directions nearly
    /// free.
    #[inline(always)]
    pub fn factor(&self, shift: f32x4) -> Factors {
        let (d, m) = (self.diagonal, self.mixed);
        let inverse = |pivot: f32x4| f32x4::ONE / (pivot.fast_max(f32x4::ZERO) + shift);
        let x = inverse(d.x);
        let (yx, zx) = (m.x * x, m.z * x);
        let y = inverse(d.y - yx * m.x);
        let rest = m.y - zx * m.x;
        let zy = rest * y;
        let z = inverse(d.z - zx * m.z - zy * rest);
        Factors {
            inverse: Vec3x4::new(x, y, z),
            yx,
            zx,
            zy,
        }
    }
}

impl Add for Sym3x4 {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            diagonal: self.diagonal + other.diagonal,
            mixed: self.mixed + other.mixed,
        }
    }
}

/// The LDL factors of four matrices.
pub(crate) struct Factors {
    inverse: Vec3x4,
    yx: f32x4,
    zx: f32x4,
    zy: f32x4,
}

impl Factors {
    #[inline(always)]
    pub fn solve(&self, v: Vec3x4) -> Vec3x4 {
        let y = v.y - self.yx * v.x;
        let z = (v.z - self.zx * v.x - self.zy * y) * self.inverse.z;
        let y = y * self.inverse.y - self.zy * z;
        Vec3x4::new(v.x * self.inverse.x - self.yx * y - self.zx * z, y, z)
    }
}

/// The error of four pairs as `x . matrix x - 2 pull . x + constant`, where `x` is the place of the
/// merged vertex relative to the pair's first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PairQuadric {
    pub matrix: Sym3x4,
    pub pull: Vec3x4,
    pub constant: f32x4,
    /// From the first vertex to the second.
    pub edge: Vec3x4,
}

impl PairQuadric {
    /// The sum of a form about the first vertex and one about the second.
    #[inline(always)]
    pub fn new(first: Sym3x4, second: Sym3x4, edge: Vec3x4) -> Self {
        let pull = second.apply(edge);
        Self {
            matrix: first + second,
            pull,
            constant: pull.dot(edge),
            edge,
        }
    }

    #[inline(always)]
    pub fn at(&self, x: Vec3x4) -> f32x4 {
        (x.dot(self.matrix.apply(x) - self.pull - self.pull) + self.constant).fast_max(f32x4::ZERO)
    }

    /// Where the error is least, and the factors that found it.
    ///
    /// Directions that the form leaves free, as on a plane or along a crease, fall back to the best
    /// point of the edge, and to its middle if the whole edge is as good.
    #[inline(always)]
    pub fn minimum(&self) -> (Vec3x4, Factors) {
        let trace = self.matrix.trace() + 1e-25;
        let bent = self.matrix.apply(self.edge);
        let noise = trace * self.edge.length_squared() * ROUNDING + 1e-30;
        let along = (self.pull.dot(self.edge) + noise * 0.5) / (bent.dot(self.edge).abs() + noise);
        let along = along.fast_max(f32x4::ZERO).fast_min(f32x4::ONE);
        let factors = self.matrix.factor(trace * LEAST_STIFFNESS);
        (
            self.edge * along + factors.solve(self.pull - bent * along),
            factors,
        )
    }
}
