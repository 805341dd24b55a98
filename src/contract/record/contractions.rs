//! The forest of vertices, with the triangle counts and errors at each time.

use glam::Vec3;

use super::{
    forest::{NONE, climb},
    wedges::WedgeRecord,
};
use crate::contract::options::Stop;

#[derive(Clone, Debug)]
pub(crate) struct Record {
    /// For each source vertex, through all primitives: its wedge if there are wedges, else its
    /// leaf.
    pub starts: Vec<u32>,
    /// Source triangles, numbered through all primitives, that are hidden or repeat an earlier one.
    /// Sorted. They are gone at time 0, like those with two corners on one leaf.
    pub omitted: Vec<u32>,
    /// Source triangles that aggregation encloses in a solid, each with the time from which it is
    /// gone although its corners have not met. Sorted.
    pub interior: Vec<(u32, u32)>,
    /// For each leaf, its part if that is a card of foliage, or else [`NONE`]. Empty if no card is
    /// to grow.
    pub cards: Vec<u32>,
    /// The attributes, unless the source is one primitive with positions alone.
    pub wedges: Option<WedgeRecord>,
    pub stop: Stop,
    leaves: usize,
    parents: Vec<u32>,
    positions: Vec<Vec3>,
    /// At each time, how many triangles there are.
    triangles: Vec<u32>,
    /// At each time, estimates of the largest error so far in shape and in attributes.
    errors: Vec<[f32; 2]>,
}

impl Record {
    pub(in crate::contract) fn new(
        mut positions: Vec<Vec3>,
        starts: Vec<u32>,
        omitted: Vec<u32>,
        triangles: usize,
    ) -> Self {
        let leaves = positions.len();
        positions.reserve_exact(leaves);
        fn starting<T: Clone>(value: T, count: usize, more: usize) -> Vec<T> {
            let mut list = Vec::with_capacity(count + more);
            list.resize(count, value);
            list
        }
        Self {
            starts,
            omitted,
            interior: Vec::new(),
            cards: Vec::new(),
            wedges: None,
            stop: Stop::SmallestLevel,
            leaves,
            parents: starting(NONE, leaves, leaves),
            positions,
            triangles: starting(triangles as u32, 1, leaves),
            errors: starting([0.0; 2], 1, leaves),
        }
    }

    /// Adds a contraction that removes some triangles, and returns its node.
    #[inline]
    pub(in crate::contract) fn push(
        &mut self,
        children: [u32; 2],
        position: Vec3,
        removed: u32,
        errors: [f32; 2],
    ) -> u32 {
        let (node, time) = (self.node_count(), self.steps());
        children
            .iter()
            .for_each(|&child| self.parents[child as usize] = node);
        self.parents.push(NONE);
        self.positions.push(position);
        self.triangles.push(self.triangles[time] - removed);
        let [shape, look] = self.errors[time];
        self.errors
            .push([shape.max(errors[0]), look.max(errors[1])]);
        node
    }

    /// Takes one triangle off the counts from each of the `times` on.
    pub(in crate::contract) fn lose_triangles(&mut self, mut times: Vec<usize>) {
        times.sort_unstable();
        let (first, mut lost) = (times.first().copied().unwrap_or(0), 0);
        for (time, count) in self.triangles.iter_mut().enumerate().skip(first) {
            lost += times[lost..]
                .iter()
                .take_while(|&&from| from <= time)
                .count();
            *count -= lost as u32;
        }
    }

    /// The first time at which a node exists.
    pub(in crate::contract) fn birth(&self, node: u32) -> usize {
        (node as usize + 1).saturating_sub(self.leaves)
    }

    /// Ends the record at its last removal of a triangle, short of the very last triangle.
    pub(in crate::contract) fn finish(
        mut self,
        stop: Stop,
        target: usize,
        wedges: Option<WedgeRecord>,
    ) -> Self {
        let any_left = self.triangles.partition_point(|&count| count > 0).max(1);
        let fewest = self.triangles[any_left - 1];
        self.triangles
            .truncate(self.triangles.partition_point(|&count| count > fewest) + 1);
        let reached = stop != Stop::SmallestLevel || fewest as usize <= target;
        self.stop = if reached { stop } else { Stop::NoValidPair };
        self.wedges = wedges;
        self
    }

    pub fn leaf_count(&self) -> usize {
        self.leaves
    }

    pub fn node_count(&self) -> u32 {
        self.parents.len() as u32
    }

    /// The last time.
    pub fn steps(&self) -> usize {
        self.triangles.len() - 1
    }

    pub fn triangles_at(&self, time: usize) -> usize {
        self.triangles[time] as usize
    }

    /// The first time with at most this many triangles, or else the last.
    pub fn time_of(&self, triangles: usize) -> usize {
        self.triangles
            .partition_point(|&count| count as usize > triangles)
            .min(self.steps())
    }

    /// An estimate of the distance to the source, which never falls.
    pub fn error_at(&self, time: usize) -> f32 {
        self.errors[time][0]
    }

    /// An estimate of the size of what has changed in the attributes, which never falls.
    pub fn attribute_error_at(&self, time: usize) -> f32 {
        self.errors[time][1]
    }

    #[inline]
    pub fn position(&self, node: u32) -> Vec3 {
        self.positions[node as usize]
    }

    /// The parent of each node, or [`NONE`]. The contraction that ends at time `t` makes the node
    /// `leaf_count() + t - 1`.
    pub fn parents(&self) -> &[u32] {
        &self.parents
    }

    /// What a node has become by `time`.
    #[inline]
    pub fn ancestor(&self, node: u32, time: usize) -> u32 {
        climb(&self.parents, node, (self.leaves + time) as u32)
    }
}
