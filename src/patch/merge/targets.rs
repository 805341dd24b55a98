//! Meeting one target after another by boundary merging.

use super::{Angles, Merger};
use crate::patch::{
    Target,
    structure::{Sheet, Source},
};

/// The shares of the error that the first patches and chains get, and then their merging. A patch's
/// thickness and the deviation of its chains may add up, and most of all in the first step.
const FIRST_SHARE: f32 = 0.6;
const MERGE_SHARE: f32 = 0.9;
/// The share of the error that a measurement may show, as a denser one may find a little more.
const MEASURED_SHARE: f32 = 0.98;

/// Makes the levels of one source from one patchification.
pub(in crate::patch) struct Merging<'a> {
    angles: Angles,
    /// What is flat within this is cleaned, even if that is more than was asked for.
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

    /// Frees the memory. A further target starts from the source.
    fn release(&mut self) {
        self.merger = None;
    }

    /// The surface for a target in the model's frame, and about how far it is from the source.
    pub fn reach(&mut self, source: &Source<'a>, goal: Target, is_last: bool) -> (Sheet, f32) {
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
                self.sheet_of(source, state, is_last)
            }
        }
    }

    /// The last sheet is linked after the merger is freed, or the two would set the peak of memory.
    fn sheet_of(
        &mut self,
        source: &Source,
        (vertices, tolerance): (Vec<u32>, f32),
        is_last: bool,
    ) -> (Sheet, f32) {
        if is_last {
            self.release();
        }
        (Sheet::new(source.model, vertices), tolerance)
    }

    /// Tolerances only estimate the error, so the result is measured, and made again with tighter
    /// ones if need be.
    fn within(&mut self, source: &Source<'a>, error: f32, is_last: bool) -> (Sheet, f32) {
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
            let (sheet, tolerance) = self.sheet_of(source, state, is_last);
            let distance = if tolerance > least {
                source.distance_to(&sheet)
            } else {
                0.0
            };
            if distance <= limit {
                return (sheet, tolerance);
            }
            self.release();
            caution *= 0.9;
            aim *= caution * (limit / distance).max(0.5);
        }
    }
}
