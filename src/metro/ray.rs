//! Where a ray first meets a surface.

use glam::{Vec3, Vec3A};
use wide::f32x4;

use super::{Surface, tree::Child};
use crate::mesh::Vec3x4;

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
    stack: Vec<(Child, f32)>,
}

impl<'a> Caster<'a> {
    pub fn new(surface: &'a Surface) -> Self {
        let stack = Vec::with_capacity(64);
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
        self.search::<true>(ray, reach, counts)
    }

    /// Whether there is any such hit, which is quicker to tell.
    pub fn any(
        &mut self,
        ray: (Vec3A, Vec3A),
        reach: f32,
        counts: impl FnMut(&Hit) -> bool,
    ) -> bool {
        self.search::<false>(ray, reach, counts).is_some()
    }

    #[inline(always)]
    fn search<const NEAREST: bool>(
        &mut self,
        (origin, direction): (Vec3A, Vec3A),
        reach: f32,
        mut counts: impl FnMut(&Hit) -> bool,
    ) -> Option<Hit> {
        let surface = self.surface;
        let (from, way) = (Vec3x4::splat(origin), Vec3x4::splat(direction));
        let inverse = Vec3x4::splat(
            direction
                .recip()
                .clamp(Vec3A::splat(-1e20), Vec3A::splat(1e20)),
        );
        let (mut reach, mut best, mut visits) = (reach, None, 0);
        self.stack.clear();
        self.stack
            .extend((!surface.triangles.is_empty()).then_some((surface.tree.root, 0.0)));
        while let Some((child, entry)) = self.stack.pop().filter(|_| visits < VISITS) {
            match child.open() {
                _ if entry > reach => {}
                Ok(places) => {
                    visits += 1;
                    let (inside, [u, v, distance, facing]) =
                        meet(from, way, surface.leaf(places.start));
                    for (lane, place) in places
                        .enumerate()
                        .filter(|(lane, _)| inside >> lane & 1 == 1)
                    {
                        let hit = Hit {
                            triangle: surface.numbers[place],
                            weights: Vec3::new(1.0 - u[lane] - v[lane], u[lane], v[lane]),
                            distance: distance[lane],
                            front: facing[lane] > 0.0,
                        };
                        if distance[lane] <= reach && counts(&hit) {
                            (reach, best) = (distance[lane], Some(hit));
                            if !NEAREST {
                                return best;
                            }
                        }
                    }
                }
                Err(node) => {
                    let node = &surface.tree.nodes[node];
                    let (low, high) = (node.min - from, node.max - from);
                    let (mut enter, mut leave) = (f32x4::ZERO, f32x4::splat(reach));
                    for (low, high, inverse) in [
                        (low.x, high.x, inverse.x),
                        (low.y, high.y, inverse.y),
                        (low.z, high.z, inverse.z),
                    ] {
                        let forwards = inverse.simd_gt(f32x4::ZERO);
                        enter = enter.fast_max(forwards.select(low, high) * inverse);
                        leave = leave.fast_min(forwards.select(high, low) * inverse);
                    }
                    let (mut met, first) =
                        (enter.simd_le(leave * 1.0001).to_bitmask(), self.stack.len());
                    while met != 0 {
                        let slot = met.trailing_zeros() as usize & 3;
                        let (last, entry) = (self.stack.len(), enter.as_array()[slot]);
                        self.stack.push((node.children[slot], entry));
                        // The nearest box stays on top, as it may rule out the others.
                        if last > first && self.stack[last - 1].1 < entry {
                            self.stack.swap(last - 1, last);
                        }
                        met &= met - 1;
                    }
                }
            }
        }
        best
    }
}

/// A bit for each of four triangles that the ray meets. With it come the weights of their second and
/// third corners, their distances, and a number that is positive for a front.
#[inline(always)]
fn meet(from: Vec3x4, way: Vec3x4, [a, b, c]: [Vec3x4; 3]) -> (u32, [[f32; 4]; 4]) {
    let (ab, ac, offset) = (b - a, c - a, from - a);
    let (across, turned) = (way.cross(ac), offset.cross(ab));
    let facing = ab.dot(across);
    let inverse = f32x4::ONE / facing;
    let [u, v, distance] =
        [offset.dot(across), way.dot(turned), ac.dot(turned)].map(|x| x * inverse);
    let least = f32x4::splat(-OVERLAP);
    let inside = u.simd_ge(least) & v.simd_ge(least) & (1.0 - u - v).simd_ge(least);
    let met = inside & distance.simd_ge(f32x4::ZERO);
    (
        met.to_bitmask(),
        [u, v, distance, facing].map(f32x4::to_array),
    )
}
