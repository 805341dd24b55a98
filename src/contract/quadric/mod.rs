//! Quadratic forms, in which errors are held.

mod forms;
mod vertex;

pub(crate) use self::{
    forms::{PairQuadric, ROUNDING, Sym3, Sym3x4, line_weight},
    vertex::{PackedQuadric, QuadricParts, Traits, VertexQuadric, VertexQuadrics, VertexQuadricx4},
};
