//! The readers and writers, through the public API.

mod chain;
mod corpus;
mod embedding;
mod encodings;
mod files;
mod fixtures;
mod gltf;
mod limits;
mod loadable;
#[cfg(feature = "decompress")]
mod lossy;
mod mutation;
mod obj;
mod placement;
mod ply;
mod rounding;
mod settings;
mod stl;
#[path = "../support/mod.rs"]
mod support;
