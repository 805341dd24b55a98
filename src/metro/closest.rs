//! The point of a triangle that is closest to another point.

use glam::{Vec3, Vec3A};
use wide::f32x4;

use crate::mesh::Vec3x4;

/// The squared distances from `point` to four triangles, which may be degenerate.
#[inline]
pub(super) fn squared_distances(point: Vec3x4, [a, b, c]: [Vec3x4; 3]) -> f32x4 {
    let (ab, ac, ap) = (b - a, c - a, point - a);
    let to_edge = |edge: Vec3x4, offset: Vec3x4, along: f32x4| {
        (offset - edge * along.fast_max(f32x4::ZERO).fast_min(f32x4::ONE)).length_squared()
    };
    let inverse = |v: Vec3x4| f32x4::ONE / (v.length_squared() + f32::MIN_POSITIVE);
    let (bc, bp) = (c - b, point - b);
    let inverse_ab = inverse(ab);
    let along_ab = ap.dot(ab) * inverse_ab;
    let edges = to_edge(ab, ap, along_ab)
        .fast_min(to_edge(ac, ap, ap.dot(ac) * inverse(ac)))
        .fast_min(to_edge(bc, bp, bp.dot(bc) * inverse(bc)));

    // Orthogonal axes keep the result exact on slivers, whose normals are mostly rounding error.
    let skew = ac.dot(ab) * inverse_ab;
    let (height, across) = (ac - ab * skew, ap - ab * along_ab);
    let v = across.dot(height) * inverse(height);
    let u = along_ab - v * skew;
    let inside = u.simd_ge(f32x4::ZERO) & v.simd_ge(f32x4::ZERO) & (u + v).simd_le(f32x4::ONE);
    inside.select(
        (across - height * v).length_squared().fast_min(edges),
        edges,
    )
}

/// The weights of the corners that give the point of a triangle closest to `point`.
pub(crate) fn barycentric(point: Vec3A, corners: [Vec3A; 3]) -> Vec3 {
    let [a, b, c] = corners.map(|corner| corner.as_dvec3() - point.as_dvec3());
    let normal = (b - a).cross(c - a);
    let areas = [b.cross(c), c.cross(a), a.cross(b)].map(|area| area.dot(normal));
    let inside = (areas.iter().all(|&area| area >= 0.0) && areas.iter().sum::<f64>() > 0.0)
        .then(|| glam::DVec3::from(areas) / areas.iter().sum::<f64>());
    let on_edge = |from: usize| {
        let to = (from + 1) % 3;
        let (start, edge) = ([a, b, c][from], [a, b, c][to] - [a, b, c][from]);
        let along = -start.dot(edge) / edge.length_squared().max(f64::MIN_POSITIVE);
        let mut weights = glam::DVec3::ZERO;
        weights[to] = along.clamp(0.0, 1.0);
        weights[from] = 1.0 - weights[to];
        weights
    };
    let distance = |w: &glam::DVec3| (a * w.x + b * w.y + c * w.z).length_squared();
    let candidates = inside.into_iter().chain((0..3).map(on_edge));
    let closest = candidates.min_by(|p, q| distance(p).total_cmp(&distance(q)));
    closest.unwrap_or_default().as_vec3()
}
