//! A bounding-volume hierarchy with four children a node, split along a Z-order curve.

use glam::{Vec3, Vec3A};
use wide::f32x4;

use crate::mesh::{Bounds, Coded, Curve, Vec3x4, sort_by_code};

/// Triangles a leaf, at most.
pub(super) const LEAF_SIZE: usize = 4;

/// A node, or a run of triangles.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Child(u32);

impl Child {
    const LEAF: u32 = 1 << 31;

    fn leaf(first: usize, count: usize) -> Self {
        Self(Self::LEAF | (first as u32) << 2 | (count as u32 - 1))
    }

    /// The places of a leaf's triangles, or else the number of the node.
    #[inline]
    pub fn open(self) -> Result<std::ops::Range<usize>, usize> {
        if self.0 & Self::LEAF == 0 {
            return Err(self.0 as usize);
        }
        let first = ((self.0 & !Self::LEAF) >> 2) as usize;
        Ok(first..first + 1 + (self.0 & 3) as usize)
    }
}

/// Four children and their boxes. An absent child's box is infinitely far from everything.
#[derive(Clone, Debug)]
pub(super) struct Node {
    pub min: Vec3x4,
    pub max: Vec3x4,
    pub children: [Child; 4],
}

impl Node {
    /// The squared distance from `point` to each box.
    #[inline]
    pub fn squared_distances(&self, point: Vec3x4) -> f32x4 {
        let (below, above) = (self.min - point, point - self.max);
        let gap = |below: f32x4, above: f32x4| below.fast_max(above).fast_max(f32x4::ZERO);
        let (x, y) = (gap(below.x, above.x), gap(below.y, above.y));
        Vec3x4::new(x, y, gap(below.z, above.z)).length_squared()
    }
}

/// The hierarchy over some triangles.
#[derive(Clone, Debug, Default)]
pub(super) struct Tree {
    pub nodes: Vec<Node>,
    pub root: Child,
    /// The most nodes on the way to a leaf.
    pub depth: usize,
}

type Aabb = (Vec3A, Vec3A);

const NOWHERE: Aabb = (Vec3A::INFINITY, Vec3A::NEG_INFINITY);

impl Tree {
    /// The tree, and the triangle at each place of its leaves. There is at least one triangle.
    pub fn build(positions: &[Vec3A], triangles: &[[u32; 3]], bounds: Bounds) -> (Self, Vec<u32>) {
        let mut order: Vec<_> = (0..triangles.len() as u32)
            .map(|index| Coded { code: 0, index })
            .collect();
        let mut builder = Builder {
            positions,
            triangles,
            nodes: Vec::with_capacity(triangles.len() / 6),
            depth: 0,
        };
        builder.sort(&mut order, bounds);
        let (root, _) = builder.subtree(&mut order, 0, 0);
        let Builder { nodes, depth, .. } = builder;
        (
            Self { nodes, root, depth },
            order.iter().map(|item| item.index).collect(),
        )
    }
}

struct Builder<'a> {
    positions: &'a [Vec3A],
    triangles: &'a [[u32; 3]],
    nodes: Vec<Node>,
    depth: usize,
}

impl Builder<'_> {
    #[inline]
    fn corners(&self, item: &Coded) -> [Vec3A; 3] {
        let [a, b, c] = self.triangles[item.index as usize];
        [
            self.positions[a as usize],
            self.positions[b as usize],
            self.positions[c as usize],
        ]
    }

    #[inline]
    fn centroid(&self, item: &Coded) -> Vec3 {
        let [a, b, c] = self.corners(item);
        ((a + b + c) * (1.0 / 3.0)).into()
    }

    fn sort(&self, items: &mut [Coded], bounds: Bounds) {
        let curve = Curve::through(bounds);
        for item in items.iter_mut() {
            item.code = curve.code(self.centroid(item));
        }
        sort_by_code(items);
    }

    /// Builds the part of the tree over `items`, which start at the place `first`.
    fn subtree(&mut self, mut items: &mut [Coded], first: usize, depth: usize) -> (Child, Aabb) {
        self.depth = self.depth.max(depth);
        if items.len() > LEAF_SIZE && items[0].code == items[items.len() - 1].code {
            // Detail finer than the curve gets a curve of its own, and repeats are left out.
            let corners = self.corners(&items[0]);
            let repeats = |item: &Coded| self.corners(item).iter().all(|p| corners.contains(p));
            let same = |item: &Coded| corners.iter().all(|p| self.corners(item).contains(p));
            if items.iter().all(|item| repeats(item) && same(item)) {
                items = &mut items[..1];
            } else {
                self.sort(
                    items,
                    Bounds::of_points(items.iter().map(|i| self.centroid(i))),
                );
            }
        }
        if items.len() <= LEAF_SIZE {
            let aabb = items.iter().fold(NOWHERE, |(min, max), item| {
                let [a, b, c] = self.corners(item);
                (min.min(a).min(b.min(c)), max.max(a).max(b.max(c)))
            });
            return (Child::leaf(first, items.len()), aabb);
        }
        let middle = split(items);
        let (left, right) = (split(&items[..middle]), middle + split(&items[middle..]));
        let cuts = [0, left, middle, right, items.len()];
        let (mut children, mut min, mut max) = ([Child(0); 4], [NOWHERE.0; 4], [NOWHERE.1; 4]);
        let mut aabb = NOWHERE;
        for slot in (0..4).filter(|&slot| cuts[slot] < cuts[slot + 1]) {
            let part = &mut items[cuts[slot]..cuts[slot + 1]];
            (children[slot], (min[slot], max[slot])) =
                self.subtree(part, first + cuts[slot], depth + 1);
            aabb = (aabb.0.min(min[slot]), aabb.1.max(max[slot]));
        }
        let (min, max) = (Vec3x4::gather(min), Vec3x4::gather(max));
        self.nodes.push(Node { min, max, children });
        (Child(self.nodes.len() as u32 - 1), aabb)
    }
}

/// Where sorted items divide: at the highest bit in which their codes differ. A leaf stays whole.
fn split(items: &[Coded]) -> usize {
    if items.len() <= LEAF_SIZE {
        return 0;
    }
    // Cutting short runs by count fills the leaves.
    let differing = items[0].code ^ items[items.len() - 1].code;
    if differing == 0 || items.len() <= 4 * LEAF_SIZE {
        return (items.len() / 2).next_multiple_of(LEAF_SIZE);
    }
    let bit = 1 << differing.ilog2();
    items.partition_point(|item| item.code & bit == 0)
}
