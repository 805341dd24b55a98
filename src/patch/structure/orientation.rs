//! Checks that new triangles have the orientation of the source.

use glam::Vec3;

use super::Source;
use crate::{
    metro::Tracker,
    patch::geometry::{area_normal, centroid, closest_on_triangle},
};

/// The least cosine with a second source face that is as near as the nearest. It is just under
/// zero, so that a perpendicular wall passes despite rounding, while a face that points away does
/// not.
const TIED_FACE_COSINE: f32 = -0.005;

/// A point lies over the inside of a face if its height above the plane is this share of its
/// distance. The rest allows for rounding.
const OVER_FACE: f32 = 0.9999;

/// A closest point is on an edge if the opposite corner's weight is under this.
const ON_EDGE: f32 = 1e-3;

/// Checks one triangle after another, fastest when they are neighbours.
pub(in crate::patch) struct OrientationCheck<'a> {
    source: &'a Source<'a>,
    /// VertexCopy on first use, as it needs the source's tree.
    tracker: Option<Tracker<'a>>,
}

impl<'a> OrientationCheck<'a> {
    pub fn new(source: &'a Source<'a>) -> Self {
        let tracker = None;
        Self { source, tracker }
    }

    /// Whether a triangle faces the same way as the source at the point closest to its centroid. If
    /// not, it is flipped, or has passed through to the far side of a thin wall.
    pub fn agrees(&mut self, triangle: [Vec3; 3]) -> bool {
        let Source { model, mesh, .. } = self.source;
        if self.tracker.is_none() {
            self.tracker = Tracker::new(self.source.surface());
        }
        let Some(tracker) = &mut self.tracker else {
            return false;
        };
        let (middle, own) = (centroid(triangle), area_normal(triangle));
        let (nearest, distance) = tracker.nearest(middle, model.noise);
        let corners = mesh.corners(model, nearest);
        let normal = area_normal(corners);
        if normal.dot(own) < 0.0 {
            return false;
        }
        let height = (middle - corners[0]).dot(normal).abs();
        if distance <= model.noise || height >= OVER_FACE * distance * normal.length() {
            return true;
        }
        // The closest point is on an edge, so the face across that edge is just as near.
        let weights = closest_on_triangle(middle, corners).0;
        let edges = (0..3).filter(|&edge| weights[(edge as usize + 2) % 3] < ON_EDGE);
        edges
            .filter_map(|edge| mesh.twin(3 * nearest + edge))
            .map(|twin| area_normal(mesh.corners(model, twin / 3)))
            .all(|other| other.dot(own) >= TIED_FACE_COSINE * other.length() * own.length())
    }
}
