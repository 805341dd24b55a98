//! The errors of levels.

use rayon::prelude::*;

use super::Level;
use crate::{
    mesh::{Bounds, Frame, TriMesh},
    metro::{Largest, Surface, largest_distance},
};

/// A source, ready to have simpler meshes measured against it.
pub(super) struct Yardstick {
    frame: Frame,
    source: Surface,
}

impl Yardstick {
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
        levels.par_iter_mut().with_max_len(1).for_each(|level| {
            let largest = self.measure(&level.primitives);
            level.error = largest.distance;
            level.visible_error = level.visible_error.max(largest.visible);
        });
        let mut so_far = 0.0f32;
        for level in levels {
            so_far = so_far.max(level.visible_error);
            level.visible_error = so_far;
        }
    }
}
