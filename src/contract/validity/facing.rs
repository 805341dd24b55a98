//! Whether a contraction turns a triangle over.

use glam::Vec3A;
use wide::f32x4;

use crate::{contract::work_mesh::Star, mesh::Vec3x4};

/// The least cosine of the angle by which one contraction may turn a triangle.
const LEAST_COSINE: f32 = 0.2;
/// A triangle whose height is less than this share of its length has no trustworthy normal.
const SLIVER: f32 = 1e-4;
/// Triangles have a common side if the square of their mean normal is above this.
const ONE_SIDED: f32 = 0.4;
/// The squared cosine below which a triangle of a height field is within 2 degrees of upright.
const STEEP: f32 = 1e-3;
/// A steep triangle keeps this share of its squared cosine, so that rounding does not pin a wall.
const STEEPER: f32 = 0.99;

/// Whether every staying triangle still faces its way with the merged vertex at `offset`.
///
/// A height field also stays one: no triangle tips past the vertical, where `up` is given. On a
/// doubled sheet, `front` tells the two faces apart.
#[inline(always)]
pub(crate) fn keeps_facing(
    star: &Star,
    offset: Vec3A,
    area: f32,
    front: Option<Vec3A>,
    up: Option<Vec3A>,
) -> bool {
    let (mean, _) = star.volume_plane(front);
    // Round a thin part or a point where parts meet, the triangles have no common side.
    let sided = !star.shared().is_empty() && mean.length_squared() > ONE_SIDED * area * area;
    let mean = if sided { mean } else { Vec3A::ZERO };
    let (at, mean) = (Vec3x4::splat(offset), Vec3x4::splat(mean));
    let mut bad = f32x4::ZERO;
    for faces in &star.faces {
        let (u, v, old) = (faces.next - at, faces.prev - at, faces.normal);
        let new = u.cross(v);
        let (old_size, new_size) = (old.length_squared(), new.length_squared());
        let flat = (u.length_squared() + v.length_squared()) * SLIVER;
        let flat = flat * flat;
        let (was_sliver, is_sliver) = (old_size.simd_le(flat), new_size.simd_le(flat));
        let turn = old.dot(new);
        let turned = (turn * turn.abs()).simd_le(old_size * new_size * LEAST_COSINE.powi(2));
        // Small turns add up, so a triangle may not cross to the far side of its neighbours either.
        let was_with = old.dot(mean).simd_gt(f32x4::ZERO) | was_sliver;
        let crosses = was_with & new.dot(mean).simd_lt(f32x4::ZERO);
        let mut wrong = was_sliver.select(crosses & !is_sliver, turned | crosses | is_sliver);
        if let Some(up) = up.map(Vec3x4::splat) {
            let (before, after) = (old.dot(up), new.dot(up));
            let steep = (after * after.abs()).simd_lt(new_size * STEEP);
            let steeper = (after * after.abs() * old_size)
                .simd_lt(before * before.abs() * new_size * STEEPER);
            wrong |= steep & was_sliver.select(!is_sliver | after.simd_lt(f32x4::ZERO), steeper);
        }
        bad |= wrong & faces.staying;
    }
    bad.to_bitmask() == 0
}
