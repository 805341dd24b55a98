//! Where a ray first meets a surface.

use std::ops::Range;

use glam::{Vec3, Vec3A};
use wide::f32x4;

use super::{Surface, tree::Child};
use crate::mesh::{Vec3x4, with_best_instructions};

/// By this share a triangle is taken to reach past its edges, so that no ray slips between two.
const OVERLAP: f32 = 1e-4;
/// The most leaves that one ray looks at. Only a heap of overlapping triangles needs more.
const VISITS: usize = 256;

/// A point that a ray meets.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hit {
    /// The triangle, counted through all primitives.
    pub triangle: u32,
    /// The weights of its corners.
    pub weights: Vec3,
    pub distance: f32,
    /// Whether the ray meets its front.
    pub front: bool,
}

/// Casts rays at a surface, by the test of Möller and Trumbore (1997). Points and lengths are in
/// the surface's frame.
pub(crate) struct Caster<'a> {
    surface: &'a Surface,
    /// Boxes that the ray meets, with the distances at which it enters them.
    stack: Vec<(Child, f32)>,
}

impl<'a> Caster<'a> {
    pub fn new(surface: &'a Surface) -> Self {
        let stack = vec![Default::default(); 3 * surface.tree.depth + 5];
        Self { surface, stack }
    }

    /// The nearest hit that `counts`, within `reach` along the unit vector `direction`. A ray that
    /// would take too long gives the nearest so far.
    pub fn first(
        &mut self,
        ray: (Vec3A, Vec3A),
        reach: f32,
        counts: impl FnMut(&Hit) -> bool,
    ) -> Option<Hit> {
        self.first_beyond(ray, -1.0..reach, counts)
    }

    /// Whether there is any such hit, which is quicker to tell.
    pub fn any(
        &mut self,
        ray: (Vec3A, Vec3A),
        reach: f32,
        counts: impl FnMut(&Hit) -> bool,
    ) -> bool {
        self.first_beyond(ray, reach..reach, counts).is_some()
    }

    /// Any hit that counts up to the start of `reach`, or else the nearest up to its end.
    pub fn first_beyond(
        &mut self,
        ray: (Vec3A, Vec3A),
        reach: Range<f32>,
        counts: impl FnMut(&Hit) -> bool,
    ) -> Option<Hit> {
        with_best_instructions(
            #[inline(always)]
            || self.search(ray, reach, counts),
        )
    }

    #[inline(always)]
    fn search(
        &mut self,
        (origin, direction): (Vec3A, Vec3A),
        Range { start, mut end }: Range<f32>,
        mut counts: impl FnMut(&Hit) -> bool,
    ) -> Option<Hit> {
        let (surface, stack) = (self.surface, &mut self.stack[..]);
        let (from, way) = (Vec3x4::splat(origin), Vec3x4::splat(direction));
        let inverse = (direction.recip()).clamp(Vec3A::splat(-1e20), Vec3A::splat(1e20));
        let [x, y, z] = inverse.to_array().map(|own| usize::from(own <= 0.0));
        let (inverse, mut best, mut visits) = (Vec3x4::splat(inverse), None, 0);
        stack[0] = (surface.tree.root, 0.0);
        let mut size = usize::from(!surface.triangles.is_empty());
        while size > 0 && visits < VISITS {
            size -= 1;
            let (child, entry) = stack[size];
            match child.open() {
                _ if entry > end => {}
                Ok(places) => {
                    visits += 1;
                    let (inside, [u, v, distance, facing]) =
                        meet(from, way, surface.leaf(places.start), end);
                    let mut lanes = inside & ((1 << places.len()) - 1);
                    while lanes != 0 {
                        let lane = lanes.trailing_zeros() as usize & 3;
                        lanes &= lanes - 1;
                        let hit = Hit {
                            triangle: surface.numbers[places.start + lane],
                            weights: Vec3::new(1.0 - u[lane] - v[lane], u[lane], v[lane]),
                            distance: distance[lane],
                            front: facing[lane] > 0.0,
                        };
                        if hit.distance <= end && counts(&hit) {
                            (end, best) = (hit.distance, Some(hit));
                            if end <= start {
                                return best;
                            }
                        }
                    }
                }
                Err(node) => {
                    let node = &surface.tree.nodes[node];
                    let sides = [&node.min, &node.max];
                    let crossings = |far: usize| {
                        let side =
                            Vec3x4::new(sides[x ^ far].x, sides[y ^ far].y, sides[z ^ far].z);
                        let way = side - from;
                        [way.x * inverse.x, way.y * inverse.y, way.z * inverse.z]
                    };
                    let enter = crossings(0).into_iter().fold(f32x4::ZERO, f32x4::fast_max);
                    let leave = crossings(1).into_iter().fold(end.into(), f32x4::fast_min);
                    let (mut met, first) = (enter.simd_le(leave * 1.0001).to_bitmask(), size);
                    while met != 0 {
                        let slot = met.trailing_zeros() as usize & 3;
                        stack[size] = (node.children[slot], enter.as_array()[slot]);
                        // The nearest box stays on top, as it may rule out the others.
                        if size > first && stack[size - 1].1 < stack[size].1 {
                            stack.swap(size - 1, size);
                        }
                        (size, met) = (size + 1, met & (met - 1));
                    }
                }
            }
        }
        best
    }
}

/// A bit for each of four triangles that the ray meets within `reach`. With it come the weights of their second and
/// third corners, their distances, and a number that is positive for a front.
#[inline(always)]
fn meet(from: Vec3x4, way: Vec3x4, [a, b, c]: [Vec3x4; 3], reach: f32) -> (u32, [[f32; 4]; 4]) {
    let (ab, ac, offset) = (b - a, c - a, from - a);
    let (across, turned) = (way.cross(ac), offset.cross(ab));
    let facing = ab.dot(across);
    let inverse = f32x4::ONE / facing;
    let [u, v, distance] =
        [offset.dot(across), way.dot(turned), ac.dot(turned)].map(|x| x * inverse);
    let least = f32x4::splat(-OVERLAP);
    let inside = u.simd_ge(least) & v.simd_ge(least) & (1.0 - u - v).simd_ge(least);
    let met = inside & distance.simd_ge(f32x4::ZERO) & distance.simd_le(reach);
    (
        met.to_bitmask(),
        [u, v, distance, facing].map(f32x4::to_array),
    )
}
