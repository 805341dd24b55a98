//! Reading a record at one time.

use super::contractions::Record;

/// The nodes of a record that are in use at one time (Hoppe 1997).
#[derive(Clone, Copy)]
pub(crate) struct VertexFront<'a> {
    pub record: &'a Record,
    pub time: usize,
    /// How many wedges exist by then.
    wedges: u32,
}

impl<'a> VertexFront<'a> {
    pub fn new(record: &'a Record, time: usize) -> Self {
        let end = (record.leaf_count() + time) as u32;
        let wedges = record
            .wedges
            .as_ref()
            .map_or(0, |wedges| wedges.count_below(end));
        Self {
            record,
            time,
            wedges,
        }
    }

    /// What a wedge, or a vertex node where there are no wedges, has become, and its vertex node.
    /// The two can differ in age, as a wedge with no triangle left stays behind while its vertex
    /// goes on.
    #[inline]
    pub fn ancestors(&self, node: u32) -> [u32; 2] {
        match &self.record.wedges {
            None => [self.record.ancestor(node, self.time); 2],
            Some(wedges) => {
                let wedge = wedges.ancestor(node, self.wedges);
                [wedge, self.record.ancestor(wedges.vertex(wedge), self.time)]
            }
        }
    }

    /// The vertex node of such a node that is in use at this time.
    #[inline]
    pub fn vertex(&self, node: u32) -> u32 {
        self.record
            .wedges
            .as_ref()
            .map_or(node, |wedges| wedges.vertex(node))
    }
}
