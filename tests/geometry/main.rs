//! Tests of the geometry, through the public API.

mod metro;
#[path = "../support/mod.rs"]
mod support;
