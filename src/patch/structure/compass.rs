//! Telling whether new triangles face the way that the source does.

use glam::Vec3;

use super::Source;
use crate::{
    metro::Tracker,
    patch::geometry::{area_normal, on_triangle},
};

/// The least cosine with a face that is only as near as another. A wall square to the triangle
/// passes.
const TIED: f32 = -0.005;

/// Checks one triangle after another, fastest when they are neighbours.
pub(in crate::patch) struct Compass<'a> {
    source: &'a Source<'a>,
    /// Made on first use, as it needs the source's tree.
    tracker: Option<Tracker<'a>>,
}

impl<'a> Compass<'a> {
    pub fn new(source: &'a Source<'a>) -> Self {
        let tracker = None;
        Self { source, tracker }
    }

    /// Whether a triangle faces as the source does nearest to its middle. If not, it is flipped, or
    /// has passed into the far side of a thin wall.
    pub fn agrees(&mut self, triangle: [Vec3; 3]) -> bool {
        let Source { model, sheet, .. } = self.source;
        if self.tracker.is_none() {
            self.tracker = Tracker::new(self.source.surface());
        }
        let Some(tracker) = &mut self.tracker else {
            return false;
        };
        let (middle, own) = (triangle.iter().sum::<Vec3>() / 3.0, area_normal(triangle));
        let (nearest, distance) = tracker.nearest(middle, model.noise);
        let corners = sheet.corners(model, nearest);
        let normal = area_normal(corners);
        if normal.dot(own) < 0.0 {
            return false;
        }
        let height = (middle - corners[0]).dot(normal).abs();
        if distance <= model.noise || height >= 0.9999 * distance * normal.length() {
            return true;
        }
        // The nearest place is on an edge, so the face beyond that is just as near.
        let weights = on_triangle(middle, corners).0;
        let edges = (0..3).filter(|&edge| weights[(edge as usize + 2) % 3] < 1e-3);
        edges
            .filter_map(|edge| sheet.twin(3 * nearest + edge))
            .map(|twin| area_normal(sheet.corners(model, twin / 3)))
            .all(|other| other.dot(own) >= TIED * other.length() * own.length())
    }
}
