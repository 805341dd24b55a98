//! The pair-contraction engine and its metrics.

mod options;

pub use options::{
    AttributeWeights, EdgeOperator, FeatureOptions, MemorylessOptions, PairThreshold, Placement,
    QuadricOptions, Stop,
};
