//! All that the encoder asks of the record of contractions.

use glam::Vec3;

use super::source::Source;
use crate::{
    contract::{Lanes, Record},
    formats::stream::refinement::NONE,
};

/// Reads a record by the vertices of its source.
#[derive(Clone, Copy)]
pub struct Forest<'a> {
    pub record: &'a Record,
    pub source: &'a Source<'a>,
    /// From [`Source::lanes_in`].
    pub lanes: &'a [Vec<Lanes>],
}

/// What a vertex of the source has become at some time.
#[derive(Clone, Copy)]
pub struct Ancestor {
    pub node: u32,
    /// The node again, if the record has no attributes.
    pub wedge: u32,
}

/// A time, as the number of nodes and of wedges that exist by then.
#[derive(Clone, Copy)]
pub struct When {
    time: usize,
    wedges: u32,
}

impl Forest<'_> {
    pub fn wedge_count(&self) -> usize {
        let wedges = self.record.wedges.as_ref();
        wedges.map_or(self.record.node_count() as usize, |wedges| wedges.count())
    }

    pub fn when(&self, time: usize) -> When {
        let end = (self.record.leaf_count() + time) as u32;
        let wedges = self.record.wedges.as_ref();
        let wedges = wedges.map_or(0, |wedges| wedges.count_below(end));
        When { time, wedges }
    }

    fn leaf(&self, vertex: u32) -> u32 {
        let (start, wedges) = (self.record.starts[vertex as usize], &self.record.wedges);
        wedges.as_ref().map_or(start, |wedges| wedges.vertex(start))
    }

    pub fn ancestor(&self, vertex: u32, when: When) -> Ancestor {
        let node = self.record.ancestor(self.leaf(vertex), when.time);
        let (start, wedges) = (self.record.starts[vertex as usize], &self.record.wedges);
        let wedge = (wedges.as_ref()).map_or(node, |wedges| wedges.ancestor(start, when.wedges));
        Ancestor { node, wedge }
    }

    pub fn position(&self, node: u32) -> Vec3 {
        self.record.position(node)
    }

    /// Replaces `row` by the attributes of a wedge.
    pub fn read_row(&self, row: &mut Vec<u32>, primitive: u32, of: Ancestor) {
        row.clear();
        if let Some(wedges) = &self.record.wedges {
            for lanes in &self.lanes[primitive as usize] {
                let numbers = wedges.numbers(lanes, of.wedge, of.node);
                row.extend_from_slice(bytemuck::cast_slice(numbers));
            }
        }
    }

    /// Each triangle of the source after the first time at which it has collapsed or is enclosed
    /// inside, latest first. That is 0 for one that is degenerate or repeats another, and [`NONE`]
    /// for one that stays.
    pub fn removals(&self) -> Vec<(u32, u32)> {
        let times = (self.source.triangles.iter()).map(|triangle| self.collapse(triangle.vertices));
        let mut removals: Vec<_> = times.zip(0..).collect();
        for &omitted in &self.record.omitted {
            removals[omitted as usize].0 = 0;
        }
        for &(interior, time) in &self.record.interior {
            let (removal, _) = &mut removals[interior as usize];
            *removal = time.min(*removal);
        }
        removals.sort_unstable_by_key(|&(time, triangle)| (std::cmp::Reverse(time), triangle));
        removals
    }

    /// When two corners meet. A parent's number is above its children's, so the lowest climbs.
    fn collapse(&self, vertices: [u32; 3]) -> u32 {
        let mut nodes = vertices.map(|vertex| self.leaf(vertex));
        loop {
            nodes.sort_unstable();
            match nodes {
                [_, NONE, _] => return NONE,
                [a, b, c] if a == b || b == c => {
                    return (b + 1).saturating_sub(self.record.leaf_count() as u32);
                }
                [lowest, ..] => nodes[0] = self.record.parents()[lowest as usize],
            }
        }
    }
}
