//! A bounding-volume hierarchy that finds the triangle with the least cost, for any cost that is at
//! least the squared distance.
//!
//! Ties go to the triangle that is visited first, so the shape of this tree is part of the result.
//! The tree in `metro` breaks them differently, and leaves out repeated triangles.

use glam::{Vec3, Vec3A};

use crate::{
    mesh::{Bounds, Coded, Curve, sort_by_code},
    patch::geometry::centroid,
};

/// The most triangles in a leaf. Larger leaves take more cost evaluations, and smaller ones more
/// memory.
const LEAF_SIZE: usize = 3;

/// Triangles, numbered as they were given.
#[derive(Debug, Default)]
pub(in crate::patch) struct Tree {
    /// In depth-first order, so that a node's first child follows it.
    nodes: Vec<Node>,
    order: Vec<Coded>,
}

#[derive(Debug)]
struct Node {
    min: Vec3A,
    max: Vec3A,
    /// The second child, or 0 in a leaf.
    second: u32,
    places: [u32; 2],
    /// The kinds of the triangles below, as bits.
    kinds: u32,
}

impl Node {
    #[inline]
    fn squared_distance(&self, point: Vec3A) -> f32 {
        (self.min - point)
            .max(point - self.max)
            .max(Vec3A::ZERO)
            .length_squared()
    }
}

/// The bit of a kind. Two kinds may share one, which slows a search but does not change its result.
fn bit(kind: u32) -> u32 {
    1 << (kind % 32)
}

impl Tree {
    pub fn new(count: usize, corners: impl Fn(u32) -> [Vec3; 3]) -> Self {
        let center = |triangle| centroid(corners(triangle));
        let curve = Curve::through(Bounds::of_points((0..count as u32).map(center)));
        let coded = |index| Coded {
            code: curve.code(center(index)),
            index,
        };
        let mut tree = Self {
            nodes: Vec::with_capacity(count),
            order: (0..count as u32).map(coded).collect(),
        };
        sort_by_code(&mut tree.order);
        if count > 0 {
            tree.build(0, count, &corners);
        }
        tree
    }

    fn build(&mut self, start: usize, end: usize, corners: &impl Fn(u32) -> [Vec3; 3]) -> usize {
        let (node, items) = (self.nodes.len(), &self.order[start..end]);
        let (mut min, mut max, mut second) = (Vec3A::INFINITY, Vec3A::NEG_INFINITY, 0);
        self.nodes.push(Node {
            min,
            max,
            second,
            places: [start as u32, end as u32],
            kinds: 0,
        });
        if items.len() <= LEAF_SIZE {
            for corner in items.iter().flat_map(|item| corners(item.index)) {
                (min, max) = (min.min(corner.into()), max.max(corner.into()));
            }
        } else {
            let middle = start
                + match (items[0].code ^ items[items.len() - 1].code).checked_ilog2() {
                    Some(bit) => items.partition_point(|item| item.code >> bit & 1 == 0),
                    None => items.len() / 2,
                };
            for child in [
                self.build(start, middle, corners),
                self.build(middle, end, corners),
            ] {
                (min, max) = (
                    min.min(self.nodes[child].min),
                    max.max(self.nodes[child].max),
                );
                second = child as u32;
            }
        }
        let built = &mut self.nodes[node];
        (built.min, built.max, built.second) = (min, max, second);
        node
    }

    /// Gives each triangle a kind, for [`best_of_kind`](Self::best_of_kind).
    pub fn with_kinds(mut self, kind: impl Fn(u32) -> u32) -> Self {
        for at in (0..self.nodes.len()).rev() {
            let Node { second, places, .. } = self.nodes[at];
            self.nodes[at].kinds = if second == 0 {
                let items = self.order[places[0] as usize..places[1] as usize].iter();
                items.fold(0, |kinds, item| kinds | bit(kind(item.index)))
            } else {
                self.nodes[at + 1].kinds | self.nodes[second as usize].kinds
            };
        }
        self
    }

    /// The triangle with the least `cost`, if that is under `bound`. A cost is at least the square
    /// of the triangle's distance from `point`.
    pub fn best(&self, point: Vec3, bound: f32, cost: impl FnMut(u32) -> f32) -> Option<u32> {
        self.best_above(|node| node.squared_distance(point.into()), bound, cost)
    }

    /// As [`best`](Self::best), where a triangle of another `kind` costs at least `penalty` more.
    pub fn best_of_kind(
        &self,
        point: Vec3,
        (kind, penalty): (u32, f32),
        bound: f32,
        cost: impl FnMut(u32) -> f32,
    ) -> Option<u32> {
        let least = |node: &Node| {
            let is_foreign = node.kinds & bit(kind) == 0;
            node.squared_distance(point.into()) + if is_foreign { penalty } else { 0.0 }
        };
        self.best_above(least, bound, cost)
    }

    /// The search itself. `least` gives a lower bound on the cost of the triangles below a node.
    fn best_above(
        &self,
        least: impl Fn(&Node) -> f32,
        bound: f32,
        mut cost: impl FnMut(u32) -> f32,
    ) -> Option<u32> {
        let mut best = (None, bound);
        if !self.nodes.is_empty() {
            self.search(0, &least, &mut best, &mut cost);
        }
        best.0
    }

    fn search(
        &self,
        at: usize,
        least: &impl Fn(&Node) -> f32,
        best: &mut (Option<u32>, f32),
        cost: &mut impl FnMut(u32) -> f32,
    ) {
        let node = &self.nodes[at];
        if node.second == 0 {
            for item in &self.order[node.places[0] as usize..node.places[1] as usize] {
                let cost = cost(item.index);
                if cost < best.1 {
                    *best = (Some(item.index), cost);
                }
            }
            return;
        }
        let child = |at: usize| (at, least(&self.nodes[at]));
        let (first, second) = (child(at + 1), child(node.second as usize));
        for (child, distance) in if first.1 <= second.1 {
            [first, second]
        } else {
            [second, first]
        } {
            if distance < best.1 {
                self.search(child, least, best, cost);
            }
        }
    }
}
