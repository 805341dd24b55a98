//! One run of the engine.

use super::{
    AttributeWeights, FeatureOptions, MemorylessOptions, PairThreshold, QuadricOptions,
    engine::Engine,
    input::Input,
    metric::{Accumulated, Features, Hybrid, Memoryless},
    record::Record,
};
use crate::mesh::TriMesh;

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

/// Contracts valid primitives pair by pair, and records every step. `progress` is told the number
/// of triangles left.
pub(crate) fn run(
    primitives: &[TriMesh],
    options: &Options,
    until: Until,
    progress: &(dyn Fn(usize) + Sync),
) -> Record {
    // On one of the pool's threads, starting parallel work costs far less than from outside.
    rayon::scope(|_| {
        let input = Input::new(primitives, options);
        match options.metric {
            MetricChoice::Hybrid => {
                Engine::new(input, options, Hybrid).run(primitives, until, progress)
            }
            MetricChoice::Quadric(own) => {
                Engine::new(input, options, Accumulated::new(own)).run(primitives, until, progress)
            }
            MetricChoice::Memoryless(own) => {
                Engine::new(input, options, Memoryless::new(own)).run(primitives, until, progress)
            }
            MetricChoice::Features(own) => {
                Engine::new(input, options, Features::new(own)).run(primitives, until, progress)
            }
        }
    })
}
