//! Refinements, and the mesh that they grow. The encoder and the decoder each keep one, in step.
//!
//! A *point* has a position. A *vertex* lies on a point, belongs to a primitive and has a row of
//! attributes, so a point on a seam has several. A *corner* of a triangle names a vertex.

mod mesh;
mod read;
mod write;

pub use mesh::{Growing, NONE};
pub use read::apply_refinements;
pub use write::{Location, NewVertex, RefinementWriter};

/// The two bits that start a reference to a vertex.
mod reference {
    /// One of the split point's vertices.
    pub const STAYING: u32 = 0;
    /// One of the new point's.
    pub const TWIN: u32 = 1;
    /// One across an edge from the split point.
    pub const NEIGHBOUR: u32 = 2;
    /// A new one, or any earlier one.
    pub const OTHER: u32 = 3;
}
