//! Nearest triangles of one point after another.

use glam::{Vec3, Vec4};

use super::{Surface, closest, surface::Probe};
use crate::mesh::Vec3x4;

/// Finds nearest triangles, fastest when each point is near the one before.
pub(crate) struct Tracker<'a> {
    surface: &'a Surface,
    probe: Probe<'a>,
}

impl<'a> Tracker<'a> {
    /// `None` if the surface has no triangle.
    pub fn new(surface: &'a Surface) -> Option<Self> {
        Probe::new(surface).map(|probe| Self { surface, probe })
    }

    /// The number, through all primitives, of the triangle nearest to `point` or of one within
    /// `enough` of it, and its distance.
    pub fn nearest(&mut self, point: Vec3, enough: f32) -> (u32, f32) {
        let (frame, numbers) = (self.surface.frame, &self.surface.numbers);
        let (point, enough) = (frame.enter(point), frame.enter_length(enough));
        let squared = self.probe.squared_distance(point, enough * enough);
        let lanes = closest::squared_distances(Vec3x4::splat(point), self.probe.hint_leaf);
        let place = self.probe.hint + bytemuck::cast::<_, Vec4>(lanes).min_position();
        let distance = frame.leave_length(squared.sqrt());
        (numbers[place.min(numbers.len() - 1)], distance)
    }
}
