//! Showing quickly that a point is near a surface, without finding how near.

use wide::f32x4;

use super::{Surface, tree::Child};
use crate::mesh::Vec3x4;

/// How many leaves are kept at hand.
const KEPT: usize = 4;

/// Four triangles, prepared for bounding distances to them.
#[derive(Clone, Copy)]
struct Leaf {
    corner: Vec3x4,
    sides: [Vec3x4; 2],
    /// Their products with an offset from the corner are its shares of the sides.
    duals: [Vec3x4; 2],
}

impl Leaf {
    #[inline]
    fn new([a, b, c]: [Vec3x4; 3]) -> Self {
        let (u, v) = (b - a, c - a);
        let normal = u.cross(v);
        let normal = normal * (f32x4::ONE / (normal.length_squared() + 1e-30));
        Self {
            corner: a,
            sides: [u, v],
            duals: [v.cross(normal), normal.cross(u)],
        }
    }

    /// Tries one point of each triangle, which is the nearest if `point` lies over the triangle.
    #[inline(always)]
    fn reaches(&self, point: Vec3x4, squared: f32x4) -> bool {
        let offset = point - self.corner;
        let u = offset
            .dot(self.duals[0])
            .fast_max(f32x4::ZERO)
            .fast_min(f32x4::ONE);
        let v = offset
            .dot(self.duals[1])
            .fast_max(f32x4::ZERO)
            .fast_min(f32x4::ONE - u);
        let rest = offset - self.sides[0] * u - self.sides[1] * v;
        rest.length_squared().simd_le(squared).any()
    }
}

/// Screens points against a surface, fastest when each is near those before.
pub(super) struct Screen<'a> {
    surface: &'a Surface,
    leaves: [Leaf; KEPT],
    /// The first place of each of those leaves.
    places: [usize; KEPT],
    /// The leaf that was last near, and the one to be replaced next.
    latest: usize,
    oldest: usize,
    stack: Vec<Child>,
    /// How many leaves have been fetched.
    pub visits: usize,
}

impl<'a> Screen<'a> {
    /// The surface has a triangle.
    pub fn new(surface: &'a Surface) -> Self {
        Self {
            surface,
            leaves: [Leaf::new(surface.leaf(0)); KEPT],
            places: [0; KEPT],
            latest: 0,
            oldest: 0,
            stack: vec![Child::default(); 3 * surface.tree.depth + 5],
            visits: 0,
        }
    }

    /// Whether `point` is certainly within the root of `squared`. If not, it still may be.
    #[inline(always)]
    pub fn passes(&mut self, point: Vec3x4, squared: f32x4) -> bool {
        self.leaves[self.latest % KEPT].reaches(point, squared) || self.look_further(point, squared)
    }

    fn look_further(&mut self, point: Vec3x4, squared: f32x4) -> bool {
        let others = (1..KEPT).map(|back| (self.latest + KEPT - back) % KEPT);
        if let Some(slot) = { others }.find(|&slot| self.leaves[slot].reaches(point, squared)) {
            self.latest = slot;
            return true;
        }
        self.stack[0] = self.surface.tree.root;
        let mut size = 1;
        while size > 0 {
            size -= 1;
            match self.stack[size].open() {
                Ok(places) if self.places.contains(&places.start) => {}
                Ok(places) => {
                    let leaf = Leaf::new(self.surface.leaf(places.start));
                    self.visits += 1;
                    if leaf.reaches(point, squared) {
                        (self.latest, self.oldest) = (self.oldest, (self.oldest + 1) % KEPT);
                        (self.leaves[self.latest], self.places[self.latest]) = (leaf, places.start);
                        return true;
                    }
                }
                Err(node) => {
                    let node = &self.surface.tree.nodes[node];
                    let near = node.squared_distances(point).simd_le(squared).to_bitmask();
                    let stack = &mut self.stack[size..size + 4];
                    let mut count = 0;
                    for (slot, &child) in node.children.iter().enumerate() {
                        stack[count & 3] = child;
                        count += (near >> slot & 1) as usize;
                    }
                    size += count;
                }
            }
        }
        false
    }
}
