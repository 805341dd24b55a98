//! From files and meshes to chain assets.

pub(crate) mod asset;

pub use asset::{LodChain, LodLevel, MeshLayout, MeshLod, PreparedChain, ReadMeshError};
