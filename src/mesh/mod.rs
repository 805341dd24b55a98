//! The triangle mesh with attributes that every other module works on.
//!
//! A model with several materials is a slice of [`TriMesh`]es, its *primitives*. They are
//! simplified together, so that no crack opens between them.

mod attribute;
mod blend;
mod bounds;
mod cache_order;
mod dispatch;
mod frame;
mod lanes;
mod length;
mod morton;
mod numbering;
mod pose;
mod sets;
mod shading;
mod tri_mesh;
mod weld;

pub use attribute::{Attribute, Semantic};
pub use bounds::Bounds;
pub use length::{Length, ParseLengthError};
pub use tri_mesh::{MeshError, TriMesh, triangle_count};
pub(crate) use {
    blend::{Influences, blend_vertices},
    cache_order::{cache_order, number_by_first_use},
    dispatch::with_best_instructions,
    frame::Frame,
    lanes::Vec3x4,
    morton::{Coded, Curve, sort_by_code},
    numbering::Numbering,
    pose::{Deformer, Poses},
    sets::Sets,
    shading::{normals_mut, restore_flat_shading, square_tangents},
    weld::{Weld, weld_positions},
};
