//! The errors of levels.

use rayon::prelude::*;

use super::Level;
use crate::{
    mesh::{Bounds, Frame, TriMesh},
    metro::{Largest, Surface, largest_distance},
};

/// A level with more triangles than this is measured before the others.
const HUGE: usize = 200_000;

/// A source, ready to have simpler meshes measured against it.
pub(super) struct ReferenceSurface {
    frame: Frame,
    source: Surface,
}

impl ReferenceSurface {
    pub fn new(source: &[TriMesh], bounds: Bounds) -> Self {
        let frame = Frame::of(bounds);
        Self {
            frame,
            source: Surface::in_frame(source, frame),
        }
    }

    pub fn measure(&self, level: &[TriMesh]) -> Largest {
        largest_distance(&self.source, &Surface::in_frame(level, self.frame))
    }

    /// Sets each level's error, and adds the shape's share to its visible error.
    pub fn measure_levels(&self, levels: &mut [Level]) {
        let measure = |level: &mut Level| {
            let largest = self.measure(&level.primitives);
            level.error = largest.distance;
            level.visible_error = level.visible_error.max(largest.visible);
        };
        // A huge first level keeps every thread busy by itself, and would add to the peak of memory.
        let alone = levels
            .first()
            .is_some_and(|first| first.triangle_count() > HUGE);
        let (first, rest) = levels.split_at_mut(usize::from(alone));
        first.iter_mut().for_each(measure);
        rest.par_iter_mut().with_max_len(1).for_each(measure);
        let mut so_far = 0.0f32;
        for level in levels {
            so_far = so_far.max(level.visible_error);
            level.visible_error = so_far;
        }
    }
}
