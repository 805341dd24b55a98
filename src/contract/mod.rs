//! The pair-contraction engine and its metrics.
//!
//! The engine works in passes over flat arrays. A pass costs every pair, chooses the cheapest that
//! share no vertex, and writes the mesh anew. Run it through [`chain`](crate::chain).

// Each module uses only those above it, and the files of a folder form no cycle either.

// What is asked for.
mod options;

mod job;

// What is worked on.
mod work_mesh;

mod quadric;

mod record;

mod attributes;

mod input;

// The steps of a pass.
mod cost;

mod candidates;

mod validity;

mod aggregation;

mod apply;

// The loop of passes, and the ways in.
mod engine;

mod feature_edges;
mod run;
#[cfg(test)]
mod tests;

pub use cost::FeatureKind;
pub use feature_edges::{FeatureEdge, feature_edges};
pub use options::{
    AttributeWeights, EdgeOperator, FeatureOptions, MemorylessOptions, PairThreshold, Placement,
    QuadricOptions, Stop,
};
pub(crate) use {
    job::{Hints, MetricChoice, Options, Until},
    record::{Lanes, NONE, Record, VertexFront},
    run::run,
};
