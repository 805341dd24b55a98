//! The readers and writers, through the public API.

mod chain;
mod corpus;
mod encodings;
mod files;
mod fixtures;
mod gltf;
mod loadable;
mod mutation;
mod obj;
mod ply;
mod settings;
mod stl;
#[path = "../support/mod.rs"]
mod support;
