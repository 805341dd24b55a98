//! Nearest triangles of one point after another.

use glam::Vec3;

use super::{Surface, closest, surface::Probe};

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
        let frame = self.surface.frame;
        let (point, enough) = (frame.enter(point), frame.enter_length(enough));
        let squared = self.probe.squared_distance(point, enough * enough);
        let number = self.surface.numbers[self.probe.nearest_place(point)];
        (number, frame.leave_length(squared.sqrt()))
    }

    /// The number of the triangle nearest to `point`, and the weights of its corners at its closest
    /// point.
    pub fn closest(&mut self, point: Vec3) -> (u32, Vec3) {
        let point = self.surface.frame.enter(point);
        self.probe.squared_distance(point, 0.0);
        let place = self.probe.nearest_place(point);
        let weights = closest::barycentric(point, self.surface.corners(place));
        (self.surface.numbers[place], weights)
    }
}
