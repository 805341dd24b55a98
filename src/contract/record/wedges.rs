//! The attributes of every mesh in a record.

use std::ops::Range;

use super::{
    forest::{NONE, climb},
    table::Table,
};
use crate::mesh::{Attribute, Semantic};

/// A forest of wedges that grows in step with the forest of vertices.
///
/// When a vertex is contracted, each of its wedges that still has a triangle gets a parent at the
/// new vertex.
#[derive(Clone, Debug)]
pub(crate) struct WedgeRecord {
    pub(in crate::contract) parents: Vec<u32>,
    /// The vertex node of each wedge. Never falls.
    pub(in crate::contract) vertices: Vec<u32>,
    /// A row for each wedge.
    pub(in crate::contract) surface: Table,
    /// A row for each vertex node, with what deforms it.
    pub(in crate::contract) moving: Table,
    /// The blocks of a surface row with the colour and UV sets that are only carried along. They
    /// are
    /// the last that can be blended, and the rest are copied.
    pub(in crate::contract) undrawn: Range<usize>,
}

/// Where the numbers of one attribute lie.
pub(crate) enum Lanes {
    Surface(Range<usize>),
    Moving(Range<usize>),
}

impl WedgeRecord {
    pub(in crate::contract) fn add_wedges(&mut self, count: usize, vertex: u32) {
        self.parents.extend(std::iter::repeat_n(NONE, count));
        self.vertices.extend(std::iter::repeat_n(vertex, count));
    }

    pub fn count(&self) -> usize {
        self.parents.len()
    }

    /// How many wedges belong to the vertex nodes below `end`.
    pub fn count_below(&self, end: u32) -> u32 {
        self.vertices.partition_point(|&vertex| vertex < end) as u32
    }

    /// The last wedge below `end` that this one has become.
    #[inline]
    pub fn ancestor(&self, wedge: u32, end: u32) -> u32 {
        climb(&self.parents, wedge, end)
    }

    #[inline]
    pub fn vertex(&self, wedge: u32) -> u32 {
        self.vertices[wedge as usize]
    }

    /// The attributes `like` those of a source primitive, at these wedges and vertex nodes. Normals
    /// are zero where the surface is flat-shaded.
    pub fn attributes(
        &self,
        like: &[Attribute],
        wedges: &[u32],
        vertices: &[u32],
    ) -> Vec<Attribute> {
        let read = |like| {
            self.surface
                .read(like, wedges)
                .or_else(|| self.moving.read(like, vertices))
        };
        like.iter().filter_map(read).collect()
    }

    /// Finds an attribute once, for [`numbers`](Self::numbers) to read at many wedges.
    pub fn lanes_of(&self, like: &Attribute) -> Option<Lanes> {
        let surface = self.surface.column_of(like).map(Lanes::Surface);
        surface.or_else(|| self.moving.column_of(like).map(Lanes::Moving))
    }

    /// One attribute at a wedge and its vertex node.
    pub fn numbers(&self, lanes: &Lanes, wedge: u32, vertex: u32) -> &[f32] {
        match lanes {
            Lanes::Surface(lanes) => &self.surface.numbers(wedge)[lanes.clone()],
            Lanes::Moving(lanes) => &self.moving.numbers(vertex)[lanes.clone()],
        }
    }

    /// Tells whether a wedge's normal is that of its triangle.
    pub fn flatness(&self) -> impl Fn(u32) -> bool {
        let lane = self.surface.start_of(&Semantic::Normal);
        move |wedge| {
            lane.is_some_and(|lane| self.surface.numbers(wedge)[lane..lane + 3] == [0.0; 3])
        }
    }
}
