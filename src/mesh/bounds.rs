//! Axis-aligned bounding boxes.

use glam::{Vec3, Vec3A};

use super::TriMesh;

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The corner with the smallest coordinates.
    pub min: Vec3,
    /// The corner with the largest coordinates.
    pub max: Vec3,
}

impl Bounds {
    /// The box round `points`, or a point at the origin if there are none.
    pub fn of_points(points: impl IntoIterator<Item = Vec3>) -> Self {
        let mut points = points.into_iter();
        let first = Vec3A::from(points.next().unwrap_or_default());
        let grow = |(min, max): (Vec3A, Vec3A), p: Vec3| (min.min(p.into()), max.max(p.into()));
        let (min, max) = points.fold((first, first), grow);
        Self {
            min: min.into(),
            max: max.into(),
        }
    }

    /// The box round the vertices that triangles use.
    pub fn of(primitives: &[TriMesh]) -> Self {
        Self::of_points(primitives.iter().flat_map(|mesh| {
            let indices = mesh.triangles.as_flattened().iter();
            indices.filter_map(|&vertex| mesh.positions.get(vertex as usize).copied())
        }))
    }

    /// The middle of the box.
    pub fn center(&self) -> Vec3 {
        self.min * 0.5 + self.max * 0.5
    }

    /// The distance between opposite corners, which percentages of length refer to.
    pub fn diagonal(&self) -> f32 {
        let diagonal = self.max.as_dvec3().distance(self.min.as_dvec3());
        (diagonal as f32).min(f32::MAX)
    }
}
