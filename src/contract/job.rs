//! What the rest of the crate asks of one run.

use super::options::{
    AttributeWeights, FeatureOptions, MemorylessOptions, PairThreshold, QuadricOptions,
};

/// The metric of a run.
#[derive(Clone, Copy, Debug)]
pub(crate) enum MetricChoice {
    Hybrid,
    Quadric(QuadricOptions),
    Memoryless(MemorylessOptions),
    Features(FeatureOptions),
}

/// The settings of a run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    pub metric: MetricChoice,
    pub pair_threshold: PairThreshold,
    pub lock_border: bool,
    pub preserve_topology: bool,
    pub keep_coverage: bool,
    pub weights: AttributeWeights,
}

/// When a run has gone far enough.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Until {
    /// At this many triangles or fewer.
    pub triangles: usize,
    /// When the estimated error is above this, in model units.
    pub error: f32,
}
