//! One run of the engine.

use super::{
    candidates::Pace,
    cost::{Accumulated, Features, Hybrid, Memoryless},
    engine::Engine,
    input::Input,
    job::{Hints, MetricChoice, Options, Until},
    record::Record,
};
use crate::mesh::TriMesh;

/// Contracts valid primitives pair by pair, and records every step. `progress` is told the number
/// of triangles left.
pub(crate) fn run(
    primitives: &[TriMesh],
    options: &Options,
    hints: &Hints,
    until: Until,
    progress: &(dyn Fn(usize) + Sync),
) -> Record {
    // On one of the pool's threads, starting parallel work costs far less than from outside.
    rayon::scope(|_| {
        let input = Input::new(primitives, options, hints);
        let careful = Pace::CAREFUL;
        match options.metric {
            MetricChoice::Hybrid => {
                Engine::new(input, options, Hybrid, Pace::BRISK).run(primitives, until, progress)
            }
            MetricChoice::Quadric(own) => {
                Engine::new(input, options, Accumulated::new(own), careful)
                    .run(primitives, until, progress)
            }
            MetricChoice::Memoryless(own) => {
                Engine::new(input, options, Memoryless::new(own), careful)
                    .run(primitives, until, progress)
            }
            MetricChoice::Features(own) => Engine::new(input, options, Features::new(own), careful)
                .run(primitives, until, progress),
        }
    })
}
