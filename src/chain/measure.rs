//! The errors of levels.

use rayon::prelude::*;

use super::{
    Ancestors, Level,
    drift::{Drift, DriftReference},
    judge::Judge,
    looks::Looks,
};
use crate::{
    mesh::{Bounds, Frame, TriMesh},
    metro::{Largest, Surface, largest_distance},
};

/// A level with more triangles than this is measured before the others.
const HUGE: usize = 200_000;

/// The most pixels by which a level that looks right may be off, and the most at a size that is
/// larger than its pictures. They catch what falls between the sides that are drawn.
const MOST_PIXELS: f32 = 4.5;
const MOST_PIXELS_UNSEEN: f32 = 2.5;
/// The most pixels by which a texture may slide as it is estimated. Where the coordinates are
/// warped, the true slide is up to half as much again.
const MOST_SLIDE: f32 = 1.9;
/// The share of the distance at rest that adds to a bend, as the two seldom peak at one point.
const SHAPE_IN_POSE: f32 = 0.6;

/// A source, ready to have simpler meshes measured against it.
pub(super) struct ReferenceSurface<'a> {
    source: &'a [TriMesh],
    pub frame: Frame,
    pub surface: Surface,
}

/// What the surfaces alone tell of a level.
pub(super) struct Measurement {
    largest: Largest,
    drift: Drift,
}

impl<'a> ReferenceSurface<'a> {
    pub fn new(source: &'a [TriMesh], bounds: Bounds) -> Self {
        let frame = Frame::of(bounds);
        Self {
            source,
            frame,
            surface: Surface::in_frame(source, frame),
        }
    }

    pub fn distance(&self, level: &[TriMesh]) -> f32 {
        largest_distance(&self.surface, &Surface::in_frame(level, self.frame)).distance
    }

    /// Measures the levels that follow the source, whose `ancestors` lead to the first.
    pub fn measure(
        &self,
        ancestors: &[Ancestors],
        levels: &[Level],
        looks: Option<&Looks>,
    ) -> Vec<Measurement> {
        let prepare_drift = || {
            let drift = DriftReference::new(self.source, looks, self.frame);
            let charts = drift.as_ref().map(|own| own.charts_of(ancestors, levels));
            (drift, charts)
        };
        let ((drift, charts), ()) = rayon::join(prepare_drift, || self.surface.prepare_samples());
        let measure = |place: usize| {
            let level = &levels[place].primitives;
            let surface = Surface::in_frame(level, self.frame);
            let measure_drift = |(drift, charts): (&DriftReference, &Vec<_>)| {
                drift.measure((level, &charts[place]), &surface, &self.surface.showing)
            };
            Measurement {
                largest: largest_distance(&self.surface, &surface),
                drift: drift
                    .as_ref()
                    .zip(charts.as_ref())
                    .map(measure_drift)
                    .unwrap_or_default(),
            }
        };
        // A huge first level keeps every thread busy by itself, and would add to the peak of memory.
        let is_huge = |first: &Level| first.triangle_count() > HUGE;
        let alone = usize::from(levels.first().is_some_and(is_huge));
        let mut all: Vec<_> = (0..alone).map(measure).collect();
        all.par_extend(
            (alone..levels.len())
                .into_par_iter()
                .with_max_len(1)
                .map(measure),
        );
        all
    }

    /// Sets the errors of levels with no materials. Their visible errors hold the method's estimate
    /// for attributes, and the distance is added to it.
    pub fn set_errors(&self, levels: &mut [Level], measurements: Vec<Measurement>) {
        let mut so_far = 0.0f32;
        for (level, own) in levels.iter_mut().zip(measurements) {
            let shape = self.frame.enter_length(own.largest.visible);
            let least = self.frame.leave_length(own.least_visible(shape));
            so_far = so_far
                .max(level.visible_error)
                .max(own.largest.visible)
                .max(least);
            (level.error, level.visible_error) = (own.largest.distance, so_far);
        }
    }

    /// Sets the errors of levels by their pictures. No visible error is below `least`, in the frame.
    pub fn judge(
        &self,
        levels: &mut [Level],
        measurements: Vec<Measurement>,
        looks: &Looks,
        least: f32,
    ) {
        let (mut judge, mut so_far) = (Judge::new(self.source, looks, &self.frame), least);
        let mut from_above = least;
        for (level, own) in levels.iter_mut().zip(measurements) {
            let shape = self.frame.enter_length(own.largest.visible);
            so_far = so_far
                .max(own.least_visible(shape))
                .max(shape / MOST_PIXELS);
            let errors = judge.visible_errors(level, so_far, shape / MOST_PIXELS_UNSEEN);
            (so_far, from_above) = (errors[0], errors[1].max(from_above));
            level.visible_error = self.frame.leave_length(so_far);
            level.error = match looks.is_ground {
                true => self.frame.leave_length(from_above),
                false => own.largest.distance,
            };
        }
    }
}

impl Measurement {
    /// The least visible error that the drift allows, given the distance that shows at rest.
    fn least_visible(&self, shape: f32) -> f32 {
        let posed = if self.drift.bend > 0.0 {
            self.drift.bend + SHAPE_IN_POSE * shape
        } else {
            0.0
        };
        posed.max(self.drift.slide / MOST_SLIDE)
    }
}
