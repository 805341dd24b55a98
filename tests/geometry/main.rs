//! Tests of the geometry, through the public API.

mod aggregation;
mod attributes;
mod chains;
mod common;
mod deformation;
mod faults;
mod features;
mod foliage;
mod marks;
mod memoryless;
mod metro;
mod models;
mod peaks;
mod properties;
mod release_0_1;
#[path = "../support/signatures.rs"]
mod signatures;
#[path = "../support/mod.rs"]
mod support;
mod surfaces;
