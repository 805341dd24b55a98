//! Distances from points to the triangles round one vertex.
//!
//! Each triangle is drawn out a little from that vertex, the apex. A point that lies over a triangle
//! just beyond is then still measured against about the right plane.

use glam::Vec3A;
use wide::f32x4;

use crate::mesh::Vec3x4;

/// A triangle is drawn out to this multiple of its longer side. With much more, a flat face that
/// points at a lost tip would seem to cover it.
const REACH: f32 = 1.25;

/// Four triangles that start at the apex.
#[derive(Clone, Copy)]
pub(super) struct Sectors {
    /// The two sides from the apex, of unit length.
    sides: [Vec3x4; 2],
    /// From each side into the triangle.
    inward: [Vec3x4; 2],
    /// Of unit length.
    normal: Vec3x4,
    /// How far from the apex they count.
    reach: f32x4,
}

impl Sectors {
    #[inline(always)]
    pub fn new(u: Vec3x4, v: Vec3x4) -> Self {
        let normal = unit(u.cross(v));
        Self {
            sides: [unit(u), unit(v)],
            inward: [normal.cross(u), v.cross(normal)],
            normal,
            reach: u.length_squared().fast_max(v.length_squared()).sqrt() * REACH,
        }
    }

    /// The triangle of one lane in all four.
    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Self {
        let splat = |v: &Vec3x4| {
            let splat = |lanes: &f32x4| f32x4::splat(lanes.as_array()[lane]);
            Vec3x4::new(splat(&v.x), splat(&v.y), splat(&v.z))
        };
        Self {
            sides: [splat(&self.sides[0]), splat(&self.sides[1])],
            inward: [splat(&self.inward[0]), splat(&self.inward[1])],
            normal: splat(&self.normal),
            reach: f32x4::splat(self.reach.as_array()[lane]),
        }
    }

    /// The squared distance of each lane's point, relative to the apex, from that lane's triangle.
    /// `lengths` are those of the points.
    #[inline(always)]
    pub fn distances_squared(&self, points: Vec3x4, lengths: f32x4) -> f32x4 {
        let [u, v] = self.sides;
        let (along_u, along_v) = (u.dot(points), v.dot(points));
        let nearer = along_u.simd_gt(along_v);
        let pick = |p: f32x4, q: f32x4| nearer.select(p, q);
        let side = Vec3x4::new(pick(u.x, v.x), pick(u.y, v.y), pick(u.z, v.z));
        let foot = side * along_u.fast_max(along_v).fast_max(f32x4::ZERO);
        let height = self.normal.dot(points);
        let beyond = (lengths - self.reach).fast_max(f32x4::ZERO);
        self.covers(points)
            .select(height * height, (points - foot).length_squared())
            .fast_max(beyond * beyond)
    }

    /// The squared distance of one point, relative to the apex, from the nearest of the four.
    #[inline(always)]
    pub fn distance_squared(&self, point: Vec3A) -> f32 {
        let [a, b, c, d] = self
            .distances_squared(Vec3x4::splat(point), point.length().into())
            .to_array();
        a.min(b).min(c.min(d))
    }

    /// A mask of the points that lie over their triangle.
    #[inline(always)]
    fn covers(&self, points: Vec3x4) -> f32x4 {
        let [p, q] = self.inward;
        p.dot(points).fast_min(q.dot(points)).simd_gt(f32x4::ZERO)
    }
}

#[inline(always)]
fn unit(v: Vec3x4) -> Vec3x4 {
    v * (f32x4::ONE / (v.length_squared() + 1e-30).sqrt())
}
