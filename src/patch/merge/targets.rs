//! Meets one target after another by boundary merging.

use super::{Angles, Merger};
use crate::patch::{
    Target,
    structure::{HalfEdgeMesh, Source},
};

/// The share of the error that the first patches and polylines may use. A patch's thickness and the
/// deviation of its polylines can add up, so a larger share often fails the measurement.
const FIRST_SHARE: f32 = 0.6;
/// The share that merging may use. A larger share fails more often, and a smaller one keeps more
/// triangles.
const MERGE_SHARE: f32 = 0.9;
/// The share of the error that a measurement may show, as a denser one may find a little more.
const MEASURED_SHARE: f32 = 0.98;

/// Each failed measurement tightens the next try by this factor once more, so that the retries end
/// soon.
const RETRY_CAUTION: f32 = 0.9;

/// A try is tightened in proportion to its excess, but to no less than this share. One outlier
/// would otherwise cost many triangles.
const MIN_RETRY_SHARE: f32 = 0.5;

/// Makes all levels of a source from one partition into patches.
pub(in crate::patch) struct Merging<'a> {
    angles: Angles,
    /// Anything flat within this tolerance is merged, even if the target does not need it.
    cleaning: f32,
    merger: Option<Merger<'a>>,
}

impl<'a> Merging<'a> {
    pub fn new(angles: Angles, cleaning: f32) -> Self {
        Self {
            angles,
            cleaning,
            merger: None,
        }
    }

    /// The surface for a target in the model's frame, and about how far it is from the source.
    pub fn reach(
        &mut self,
        source: &Source<'a>,
        goal: Target,
        is_last: bool,
    ) -> (HalfEdgeMesh, f32) {
        match goal {
            Target::Error(error) => self.within(source, error, is_last),
            Target::Triangles(count) => {
                let start = || Merger::above(source, self.angles, count);
                let merger = self.merger.get_or_insert_with(start);
                if merger.tolerance <= self.cleaning {
                    merger.reduce_within(source, self.cleaning);
                }
                merger.reduce_to(source, count);
                let state = merger.state(count);
                self.mesh_of(source, state, is_last)
            }
        }
    }

    /// Builds the half-edge mesh of a state. For the last level it frees the merger first, or the
    /// two together would set the peak of memory.
    fn mesh_of(
        &mut self,
        source: &Source,
        (vertices, tolerance): (Vec<u32>, f32),
        is_last: bool,
    ) -> (HalfEdgeMesh, f32) {
        if is_last {
            self.merger = None;
        }
        (HalfEdgeMesh::new(source.model, vertices), tolerance)
    }

    /// Tolerances only estimate the error, so the result is measured, and made again with tighter
    /// ones if need be.
    fn within(&mut self, source: &Source<'a>, error: f32, is_last: bool) -> (HalfEdgeMesh, f32) {
        let (least, limit) = (
            self.cleaning.max(source.model.noise),
            MEASURED_SHARE * error,
        );
        let (mut aim, mut caution) = (error, 1.0);
        loop {
            let start = || Merger::new(source, self.angles, least.max(FIRST_SHARE * aim));
            let merger = self.merger.get_or_insert_with(start);
            merger.reduce_within(source, least.max(MERGE_SHARE * aim));
            let state = merger.state(usize::MAX);
            let (mesh, tolerance) = self.mesh_of(source, state, is_last);
            let distance = if tolerance > least {
                source.distance_to(&mesh)
            } else {
                0.0
            };
            if distance <= limit {
                return (mesh, tolerance);
            }
            self.merger = None;
            caution *= RETRY_CAUTION;
            aim *= caution * (limit / distance).max(MIN_RETRY_SHARE);
        }
    }
}
