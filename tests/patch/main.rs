//! Boundary merging, small-feature removal and greedy cuts.

mod attributes;
mod common;
mod features;
#[path = "../support/heap.rs"]
mod heap;
mod memory;
mod models;
mod morphs;
mod parts;
mod properties;
#[path = "../support/mod.rs"]
mod support;
mod targets;
mod unsound;
