//! From files and meshes to chain assets.

mod asset;
