//! The pair-contraction engine and its metrics.
//!
//! The engine works in passes over flat arrays. A pass costs every pair, chooses the cheapest that
//! share no vertex, and writes the mesh anew. Run it through [`chain`](crate::chain).

mod aggregate;
mod apply;
mod attributes;
mod cards;
mod engine;
mod feature_edges;
mod gap;
mod input;
mod metric;
mod moment;
mod options;
mod order;
mod pairs;
mod plan;
mod pockets;
mod quadric;
mod record;
mod region;
mod run;
mod schedule;
mod seal;
mod site;
mod star;

mod validity;
mod work_mesh;

pub use feature_edges::{FeatureEdge, FeatureKind, feature_edges};
pub use options::{
    AttributeWeights, EdgeOperator, FeatureOptions, MemorylessOptions, PairThreshold, Placement,
    QuadricOptions, Stop,
};
pub(crate) use {
    moment::Moment,
    record::{NONE, Record},
    run::{MetricChoice, Options, Until, run},
};
