//! Carrying attributes through contractions, and counting them in the cost.
//!
//! A *wedge* is a run of corners at one vertex that share their attributes, so a vertex on a seam
//! has several. Contracting an edge merges the wedges that the edge's triangles connect, and moves
//! the others along. Seams therefore stay closed, and no triangle ever spans two charts.
//!
//! The error is that of Hoppe, "New Quadric Metric for Simplifying Meshes with Appearance
//! Attributes" (1999), in its memoryless form.

mod apply;
mod copies;
mod deformation;
mod error;
mod fields;
mod fitting;
mod flat;
mod merge;
mod moving;
mod scales;
mod sources;
mod votes;
mod wedges;

pub(crate) use self::{sources::Sources, wedges::Attributes};
