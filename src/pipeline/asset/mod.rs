//! The chain as a Bevy asset, and the conversion of meshes to and from Bevy's.

mod chain;
mod component;
mod layout;
mod prepare;
mod read;
pub(crate) mod tangents;
mod values;
mod write;

pub(crate) use chain::{Extent, Geometry};
pub use chain::{LodChain, LodLevel};
pub use component::MeshLod;
pub(crate) use component::SingleLevel;
pub use layout::MeshLayout;
pub use prepare::PreparedChain;
pub use read::ReadMeshError;
