//! The sequence of contractions, from which any mesh on the way can be read.
//!
//! It is a forest. The source's welded vertices are its leaves, and each contraction adds one node
//! as the parent of two. Time counts contractions: the mesh at a time is made of the nodes that
//! exist by then and have no parent yet.

mod contractions;
mod forest;
mod front;
mod table;
mod wedges;

pub(crate) use self::{
    contractions::Record,
    forest::NONE,
    front::VertexFront,
    table::Table,
    wedges::{Lanes, WedgeRecord},
};
