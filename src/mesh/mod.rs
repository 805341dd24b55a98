//! The triangle mesh with attributes that every other module works on.
//!
//! A model with several materials is a slice of [`TriMesh`]es, its *primitives*. They are
//! simplified together, so that no crack opens between them.

mod attribute;
mod blend;
mod bounds;
mod frame;
mod lanes;
mod length;
mod morton;
mod sets;
mod tri_mesh;
mod weld;

pub use attribute::{Attribute, Semantic};
pub use bounds::Bounds;
pub use length::{Length, ParseLengthError};
pub use tri_mesh::{MeshError, TriMesh, triangle_count};
pub(crate) use {
    blend::blend_vertices,
    frame::Frame,
    lanes::Vec3x4,
    morton::{Coded, Curve, sort_by_code},
    sets::Sets,
    weld::{Weld, weld_positions},
};
