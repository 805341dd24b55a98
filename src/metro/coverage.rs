//! Whether the surface round a point can be seen: a sheet can, a thread or the inside of a gap cannot.

use std::f32::consts::PI;

use glam::Vec3A;
use wide::f32x4;

use super::{Surface, tree::Child};
use crate::mesh::Vec3x4;

/// The share of a disc that a surface must fill to show at the disc's size. The edge of a sheet
/// fills a half, and a ribbon as wide as the radius 0.6.
const FILLED: f32 = 0.45;

impl Surface {
    /// Whether the surface round `center` would show in pixels of size `radius`. Each step through
    /// the tree takes one from `steps`, and without any left it is taken to show.
    pub(super) fn shows(&self, center: Vec3A, radius: f32, steps: &mut usize) -> bool {
        let mut missing = FILLED * PI * radius * radius;
        let areas = self.node_areas.get_or_init(|| self.sum_node_areas());
        let (point, reach) = (Vec3x4::splat(center), f32x4::splat(radius * radius));
        let mut stack = vec![self.tree.root];
        while missing > 0.0
            && let Some(child) = stack.pop()
        {
            if !take_one(steps) {
                return true;
            }
            match child.open() {
                Ok(places) => {
                    let within = |place| area_in_ball(self.corners(place), center, radius);
                    missing -= places.map(within).sum::<f32>();
                }
                Err(node) => {
                    let node = &self.tree.nodes[node];
                    let (low, high) = (point - node.min, node.max - point);
                    let far = Vec3x4::new(low.x.max(high.x), low.y.max(high.y), low.z.max(high.z));
                    let inside = far.length_squared().simd_le(reach).to_bitmask();
                    let touched = node.squared_distances(point).simd_lt(reach).to_bitmask();
                    for slot in (0..4).filter(|slot| touched >> slot & 1 == 1) {
                        match inside >> slot & 1 {
                            1 => missing -= self.area_of(node.children[slot], areas),
                            _ => stack.push(node.children[slot]),
                        }
                    }
                }
            }
        }
        missing <= 0.0
    }

    /// Whether a point of the triangle at `place` looks at a face that is turned to it, at most
    /// `reach` away. It is then in a gap that narrow. Without `steps` left, it is taken to be open.
    pub(super) fn is_covered(
        &self,
        place: usize,
        point: Vec3A,
        reach: f32,
        steps: &mut usize,
    ) -> bool {
        let [a, b, c] = self.corners(place);
        let normal = (b - a).cross(c - a).normalize_or_zero();
        let covers = |[a, b, c]: [Vec3A; 3]| {
            let [a, b, c] = [a - point, b - point, c - point];
            let shares = [b.cross(c), c.cross(a), a.cross(b)].map(|area| -area.dot(normal));
            let height = (a * shares[0] + b * shares[1] + c * shares[2]).dot(normal);
            // The back of a two-sided sheet is no cover, so faces that touch do not count.
            let heights = 1e-3 * reach..=reach;
            shares.iter().all(|&share| share >= 0.0)
                && heights.contains(&(height / shares.iter().sum::<f32>()))
        };
        let (middle, squared) = (
            Vec3x4::splat(point + normal * 0.5 * reach),
            f32x4::splat(0.25 * reach * reach),
        );
        let mut stack = vec![self.tree.root];
        while let Some(child) = stack.pop()
            && take_one(steps)
        {
            match child.open() {
                Ok(mut places) => {
                    if places.any(|other| covers(self.corners(other))) {
                        return true;
                    }
                }
                Err(node) => {
                    let node = &self.tree.nodes[node];
                    let near = node.squared_distances(middle).simd_le(squared).to_bitmask();
                    stack.extend(
                        (0..4)
                            .filter(|slot| near >> slot & 1 == 1)
                            .map(|slot| node.children[slot]),
                    );
                }
            }
        }
        false
    }

    /// The area under each node. Children come before their parents.
    fn sum_node_areas(&self) -> Vec<f32> {
        let mut areas = Vec::with_capacity(self.tree.nodes.len());
        for node in &self.tree.nodes {
            let present = (0..4).filter(|&slot| node.min.x.as_array()[slot].is_finite());
            areas.push(
                present
                    .map(|slot| self.area_of(node.children[slot], &areas))
                    .sum(),
            );
        }
        areas
    }

    fn area_of(&self, child: Child, node_areas: &[f32]) -> f32 {
        match child.open() {
            Ok(places) => places.map(|place| area(self.corners(place))).sum(),
            Err(node) => node_areas[node],
        }
    }
}

fn take_one(steps: &mut usize) -> bool {
    let had_any = *steps > 0;
    *steps -= usize::from(had_any);
    had_any
}

#[inline]
pub(super) fn area([a, b, c]: [Vec3A; 3]) -> f32 {
    0.5 * (b - a).cross(c - a).length()
}

/// The area of the part of a triangle that is inside a ball.
fn area_in_ball(corners: [Vec3A; 3], center: Vec3A, radius: f32) -> f32 {
    let [a, b, c] = corners.map(|corner| corner - center);
    if [a, b, c]
        .iter()
        .all(|p| p.length_squared() <= radius * radius)
    {
        return area(corners);
    }
    let gap = (a.min(b).min(c)).max(-a.max(b).max(c)).max(Vec3A::ZERO);
    if gap.length_squared() >= radius * radius {
        return 0.0;
    }
    let Some(normal) = (b - a).cross(c - a).try_normalize() else {
        return 0.0;
    };
    let disc = radius * radius - normal.dot(a).powi(2);
    if disc <= 0.0 {
        return 0.0;
    }
    let (u, v) = normal.any_orthonormal_pair();
    let [x, y] = [u, v].map(|axis| [a, b, c].map(|own| own.dot(axis)));
    let from = [x, y].map(|[a, b, c]| f32x4::from([a, b, c, a]));
    let to = [x, y].map(|[a, b, c]| f32x4::from([b, c, a, b]));
    let [p, q, r, _] = wedges_in_disc(from, to, disc).to_array();
    (p + q + r).abs().min(area(corners))
}

/// In each lane, the signed area of the triangle of the origin, `a` and `b` within a disc round the
/// origin.
#[inline(always)]
fn wedges_in_disc(a: [f32x4; 2], b: [f32x4; 2], radius_squared: f32) -> f32x4 {
    let dot = |p: [f32x4; 2], q: [f32x4; 2]| p[0] * q[0] + p[1] * q[1];
    let cross = |p: [f32x4; 2], q: [f32x4; 2]| p[0] * q[1] - p[1] * q[0];
    let edge = [b[0] - a[0], b[1] - a[1]];
    let at = |share: f32x4| [a[0] + edge[0] * share, a[1] + edge[1] * share];
    let inverse = f32x4::ONE / (dot(edge, edge) + 1e-30);
    let middle = -dot(a, edge) * inverse;
    let half = (radius_squared - dot(at(middle), at(middle))) * inverse;
    let half = half.fast_max(f32x4::ZERO).sqrt();
    let [enter, leave] = [middle - half, middle + half]
        .map(|own| at(own.fast_max(f32x4::ZERO).fast_min(f32x4::ONE)));
    // The sectors before and after the chord are less than half a turn together, so the product of
    // two complex numbers adds their angles. One that starts within the disc has none.
    let sector = |p: [f32x4; 2], q: [f32x4; 2], end: [f32x4; 2]| {
        let is_outside = dot(end, end).simd_gt(radius_squared);
        [
            is_outside.select(dot(p, q), f32x4::ONE),
            is_outside & cross(p, q),
        ]
    };
    let (p, q) = (sector(a, enter, a), sector(leave, b, b));
    let angle = (p[0] * q[1] + p[1] * q[0]).atan2(p[0] * q[0] - p[1] * q[1]);
    (angle * radius_squared + cross(enter, leave)) * 0.5
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::mesh::TriMesh;

    #[test]
    fn a_search_through_overlapping_slivers_ends_with_its_steps() {
        // A star of needles, which all pass through the middle and cover next to none of it.
        let needle = |own: u16| {
            let tip = Vec3::X.rotate_z(f32::from(own));
            [-tip, tip, tip + Vec3::Z * 1e-6]
        };
        let triangles = (0..4000).map(|own| [3 * own, 3 * own + 1, 3 * own + 2]);
        let star = TriMesh::new((0..4000).flat_map(needle).collect(), triangles.collect());
        let surface = Surface::new(&[star]);
        let (middle, radius) = (Vec3A::ZERO, 0.1 * crate::mesh::Frame::SIZE);
        let (mut many, mut few) = (1_000_000, 100);
        assert!(!surface.shows(middle, radius, &mut many) && many < 999_000);
        assert!(surface.shows(middle, radius, &mut few) && few == 0);
    }

    #[test]
    fn a_large_triangle_cuts_a_disc_from_a_ball_and_its_corner_a_quarter() {
        let corners = [Vec3A::ZERO, Vec3A::X * 100.0, Vec3A::Y * 100.0];
        let disc = area_in_ball(corners, Vec3A::new(20.0, 20.0, 3.0), 5.0);
        assert!((disc - 16.0 * PI).abs() < 1e-3, "{disc}");
        let quarter = area_in_ball(corners, Vec3A::ZERO, 2.0);
        assert!((quarter - PI).abs() < 1e-3, "{quarter}");
        assert!(area_in_ball(corners, Vec3A::new(-9.0, 50.0, 0.0), 2.0) < 1e-4);
    }
}
