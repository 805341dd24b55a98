//! The mesh as the engine holds it, and the terms in which a pass changes it.

mod blocks;
mod compaction;
mod mesh;
mod rings;
mod star;
mod step;

pub(crate) use self::{
    blocks::{BLOCK, fit},
    compaction::Compaction,
    mesh::{Landmarks, Vertex, WorkMesh},
    rings::{Corner, Rings, Side, is_border},
    star::{Faces, Star},
    step::{Standing, Step},
};
