//! A convex fence round some points.

use glam::{IVec3, Vec3A};

/// The planes that touch the points from 26 directions, as `normal . x <= offset`.
pub(in crate::chain) struct Hull(Vec<(Vec3A, f32)>);

impl Hull {
    pub fn of(points: impl Iterator<Item = Vec3A>) -> Self {
        let directions = (0..27).map(|i| IVec3::new(i % 3, i / 3 % 3, i / 9) - 1);
        let normals = directions.filter_map(|way| way.as_vec3a().try_normalize());
        let mut planes: Vec<_> = normals.map(|normal| (normal, f32::MIN)).collect();
        for point in points {
            for (normal, offset) in &mut planes {
                *offset = offset.max(normal.dot(point));
            }
        }
        Self(planes)
    }

    /// Moves `point` by `step`, or as far that way as it stays inside.
    pub fn advance(&self, point: Vec3A, step: Vec3A) -> Vec3A {
        // A flat hull has to let steps along it pass, whatever their rounding.
        let grazing = 1e-3 * step.length();
        let share = self
            .0
            .iter()
            .fold(1.0f32, |share, &(normal, offset)| match normal.dot(step) {
                outwards if outwards > grazing => {
                    share.min((offset - normal.dot(point)) / outwards)
                }
                _ => share,
            });
        point + step * share.max(0.0)
    }
}
