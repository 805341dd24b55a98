//! Writing refinements. Each call also changes the mesh as the decoder will.

use glam::Vec3;

use super::{Growing, NONE, reference};
use crate::formats::stream::bits::BitWriter;

/// Where a new vertex lies.
#[derive(Clone, Copy)]
pub enum Location {
    Point(u32),
    New(Vec3),
}

pub struct NewVertex<'a> {
    pub primitive: u32,
    /// A vertex of the same primitive that it differs little from, or [`NONE`]. In an edit, it
    /// must be the vertex that is replaced.
    pub parent: u32,
    pub location: Location,
    pub row: &'a [u32],
}

/// A refinement is [`begin`](Self::begin), its split if it has one, three vertices and
/// [`Growing::add_triangle`] for each triangle, any edits, and [`end`](Self::end).
pub struct RefinementWriter {
    pub mesh: Growing,
    bits: BitWriter,
    refinements: u32,
    /// Whether the refinement has got to its edits.
    editing: bool,
}

impl RefinementWriter {
    pub fn new(mesh: Growing) -> Self {
        Self {
            mesh,
            bits: BitWriter::default(),
            refinements: 0,
            editing: false,
        }
    }

    /// The bytes since the last [`take`](Self::take).
    pub fn byte_count(&self) -> usize {
        self.bits.byte_count()
    }

    /// The count and the bytes of the refinements since the last call.
    pub fn take(&mut self) -> (u32, Vec<u8>) {
        let bytes = std::mem::take(&mut self.bits).into_bytes();
        (std::mem::take(&mut self.refinements), bytes)
    }

    pub fn begin(&mut self, triangles: usize, splits: bool) {
        self.mesh.begin_refinement();
        (0..=triangles).for_each(|count| _ = self.bits.flag(count < triangles));
        self.bits.flag(splits);
        self.editing = false;
    }

    pub fn end(&mut self) {
        self.bits.flag(false);
        self.refinements += 1;
    }

    /// Splits `point`, whose ring `moves` describes, into itself and a new point, which is
    /// returned. The [`row`](Self::row) of each twin must follow, and then that of each staying
    /// vertex.
    pub fn split(&mut self, point: u32, moves: &[bool], positions: [Vec3; 2]) -> u32 {
        self.bits.index(point as usize, self.mesh.points.len());
        let mut moves = moves.iter();
        let next = || self.bits.flag(moves.next() == Some(&true));
        let new = self.mesh.split_point(point, next);
        self.position(new, positions[1]);
        self.position(point, positions[0]);
        new
    }

    /// Gives a corner the vertex that `write` writes and returns.
    pub fn edit(&mut self, corner: u32, write: impl FnOnce(&mut Self) -> u32) {
        self.editing = self.bits.flag(true);
        self.bits.difference(self.mesh.last_edited, corner);
        let vertex = write(self);
        self.mesh.edit_corner(corner, vertex);
    }

    /// Names a vertex that exists, or none with [`NONE`], and returns it.
    pub fn known_vertex(&mut self, vertex: u32) -> u32 {
        let split = &self.mesh.split;
        let (count, neighbours) = (split.staying.len(), 2 * split.ring.len());
        let staying = || split.staying.iter().position(|&own| own == vertex);
        let twin = (vertex.wrapping_sub(split.first_twin) as usize)..count;
        let neighbour = || (0..neighbours).find(|&index| self.mesh.neighbour(index) == vertex);
        let near = (twin.clone().next().map(|at| (reference::TWIN, at, count)))
            .or_else(|| staying().map(|at| (reference::STAYING, at, count)))
            .or_else(|| neighbour().map(|at| (reference::NEIGHBOUR, at, neighbours)));
        if let Some((code, index, count)) = near {
            self.bits.bits(code, 2);
            self.bits.index(index, count);
        } else {
            self.bits.bits(reference::OTHER, 2);
            let count = self.mesh.vertices.len() as u32;
            self.bits.number(count.saturating_sub(vertex));
        }
        vertex
    }

    pub fn new_vertex(&mut self, new: &NewVertex<'_>) -> u32 {
        self.known_vertex(NONE);
        if !self.editing {
            self.known_vertex(new.parent);
        }
        let parent = self.mesh.vertices.get(new.parent as usize);
        let parents_point = parent.map_or(NONE, |parent| parent.point);
        let shares_point = matches!(new.location, Location::Point(point) if point == parents_point);
        match parent {
            Some(_) => _ = self.bits.flag(shares_point),
            None => (self.bits).index(new.primitive as usize, self.mesh.primitives.len()),
        }
        let point = match new.location {
            Location::Point(point) if shares_point => point,
            Location::Point(point) => {
                self.bits.number(self.mesh.points.len() as u32 - point);
                point
            }
            Location::New(position) => {
                self.bits.number(0);
                let point = self.mesh.add_point(parents_point);
                self.position(point, position);
                point
            }
        };
        let vertex = self.mesh.add_vertex(point, new.primitive, new.parent);
        self.row(vertex, Some(new.row));
        vertex
    }

    fn position(&mut self, point: u32, new: Vec3) {
        let old = std::mem::replace(&mut self.mesh.points[point as usize].position, new);
        (0..3).for_each(|axis| self.bits.float(old[axis].to_bits(), new[axis].to_bits()));
    }

    /// Gives a vertex a new row, or with `None` leaves it as it is.
    pub fn row(&mut self, vertex: u32, new: Option<&[u32]>) {
        let vertex = *self.mesh.vertex(vertex);
        let rows = &mut self.mesh.primitives[vertex.primitive as usize];
        let span = rows.span(vertex.place);
        let row = &mut rows.values[span];
        for (lanes, _) in &rows.columns {
            let old = &row[lanes.clone()];
            let new = new.map_or(old, |new| &new[lanes.clone()]);
            if self.bits.flag(new != old) && !self.bits.flag(*new == rows.latest[lanes.clone()]) {
                let pairs = old.iter().zip(new);
                pairs.for_each(|(&old, &new)| self.bits.float(old, new));
            }
        }
        if let Some(new) = new {
            row.copy_from_slice(new);
        }
        rows.latest.copy_from_slice(row);
    }
}
