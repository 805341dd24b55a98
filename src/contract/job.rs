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

/// What the caller knows of the source beyond its primitives. The default says nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hints {
    /// Source triangles, numbered through all primitives, that are gone at time 0. Sorted. Some
    /// triangle has to stay.
    pub hidden: Vec<u32>,
    /// Empty, or for each source vertex through all primitives a factor above 0 on its squared
    /// errors. Of several copies of a point, the highest counts.
    pub importance: Vec<f32>,
    /// Empty, or for each primitive a factor on the weights of its first two UV sets. It may be 0.
    pub uv_weights: Vec<[f32; 2]>,
}

/// When a run has gone far enough.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Until {
    /// At this many triangles or fewer.
    pub triangles: usize,
    /// When the estimated error is above this, in model units.
    pub error: f32,
}
