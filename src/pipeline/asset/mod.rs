//! The chain as a Bevy asset, and the conversion of meshes to and from Bevy's.

mod chain;
mod component;
mod geometry;
mod layout;
mod prepare;
mod read;
pub(crate) mod tangents;
mod values;
mod write;

pub(crate) use chain::Extent;
pub use chain::{LodChain, LodLevel};
pub use component::MeshLod;
pub(crate) use component::SingleLevel;
pub(crate) use geometry::Geometry;
pub use layout::MeshLayout;
pub use prepare::PreparedChain;
pub use read::ReadMeshError;
