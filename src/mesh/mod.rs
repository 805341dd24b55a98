//! The triangle mesh with attributes that every other module works on.
//!
//! A model with several materials is a slice of [`TriMesh`]es, its *primitives*. They are
//! simplified together, so that no crack opens between them.

mod attribute;
mod blend;
mod bounds;
mod length;
mod tri_mesh;

pub use attribute::{Attribute, Semantic};
pub(crate) use blend::blend_vertices;
pub use bounds::Bounds;
pub use length::{Length, ParseLengthError};
pub use tri_mesh::{MeshError, TriMesh, triangle_count};
