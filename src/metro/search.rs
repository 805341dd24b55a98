//! Finds the triangle with the least cost, for any cost that is at least the squared distance.

use std::ops::Range;

use glam::{Vec3, Vec3A};

use super::tree::{Child, Tree};
use crate::mesh::{Bounds, Vec3x4};

/// Triangles, numbered as they were given.
pub(crate) struct CostSearch {
    tree: Tree,
    /// The triangle at each place of the tree's leaves.
    order: Vec<u32>,
    /// For each node, the kinds of the triangles below each child, as bits. Empty without kinds.
    kinds: Vec<[u32; 4]>,
}

/// The bit of a kind. Two kinds may share one, which only slows a search.
fn bit(kind: u32) -> u32 {
    1 << (kind % 32)
}

impl CostSearch {
    pub fn new(count: usize, corners: impl Fn(u32) -> [Vec3; 3]) -> Self {
        let numbers = 0..count as u32;
        let positions: Vec<Vec3A> = numbers.clone().flat_map(corners).map(Vec3A::from).collect();
        let triangles: Vec<_> = numbers.map(|t| [3 * t, 3 * t + 1, 3 * t + 2]).collect();
        let bounds = Bounds::of_points(positions.iter().map(|&p| p.into()));
        let (tree, order) = match count {
            0 => Default::default(),
            _ => Tree::build(&positions, &triangles, bounds),
        };
        let kinds = Vec::new();
        Self { tree, order, kinds }
    }

    /// Gives each triangle a kind, for [`best_of_kind`](Self::best_of_kind).
    pub fn with_kinds(mut self, kind: impl Fn(u32) -> u32) -> Self {
        // A node comes after its children. An absent child reads as node 0, and is never visited.
        for node in &self.tree.nodes {
            let kinds = node.children.map(|child| match child.open() {
                Ok(places) => self.leaf(places).fold(0, |all, t| all | bit(kind(t))),
                Err(below) => (self.kinds.get(below).into_iter().flatten()).fold(0, |a, b| a | b),
            });
            self.kinds.push(kinds);
        }
        self
    }

    fn leaf(&self, places: Range<usize>) -> impl Iterator<Item = u32> {
        self.order[places].iter().copied()
    }

    /// The triangle with the least `cost`, if that is under `bound`.
    pub fn best(&self, point: Vec3, bound: f32, cost: impl FnMut(u32) -> f32) -> Option<u32> {
        self.best_of_kind(point, (0, 0.0), bound, cost)
    }

    /// As [`best`](Self::best), where a triangle of another kind costs at least a penalty more.
    pub fn best_of_kind(
        &self,
        point: Vec3,
        kind_and_penalty: (u32, f32),
        bound: f32,
        mut cost: impl FnMut(u32) -> f32,
    ) -> Option<u32> {
        let (point, mut best) = (Vec3x4::splat(Vec3A::from(point)), (None, bound));
        if !self.order.is_empty() {
            self.visit(
                self.tree.root,
                point,
                kind_and_penalty,
                &mut best,
                &mut cost,
            );
        }
        best.0
    }

    fn visit(
        &self,
        child: Child,
        point: Vec3x4,
        (kind, penalty): (u32, f32),
        best: &mut (Option<u32>, f32),
        cost: &mut impl FnMut(u32) -> f32,
    ) {
        match child.open() {
            Ok(places) => {
                for triangle in self.leaf(places) {
                    let cost = cost(triangle);
                    if cost < best.1 {
                        *best = (Some(triangle), cost);
                    }
                }
            }
            Err(number) => {
                let node = &self.tree.nodes[number];
                let distances = node.squared_distances(point).to_array();
                let mut slots = [0, 1, 2, 3].map(|slot| {
                    let kinds = self.kinds.get(number);
                    let lacks_kind = kinds.is_some_and(|kinds| kinds[slot] & bit(kind) == 0);
                    (
                        distances[slot] + if lacks_kind { penalty } else { 0.0 },
                        slot,
                    )
                });
                slots.sort_by(|a, b| a.0.total_cmp(&b.0));
                for (least, slot) in slots {
                    if least < best.1 {
                        self.visit(node.children[slot], point, (kind, penalty), best, cost);
                    }
                }
            }
        }
    }
}
