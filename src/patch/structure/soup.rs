//! A triangle soup with closest-triangle queries.

use std::cell::OnceCell;

use glam::Vec3;

use super::{CostSearch, HalfEdgeMesh, Model};
use crate::patch::geometry::closest_on_triangle;

/// Up to this many triangles are searched one by one, since building a tree would cost more than it
/// saves.
const MAX_LINEAR_SEARCH: usize = 24;

/// Unconnected triangles. Their tree is built by the first query that needs it.
pub(in crate::patch) struct Soup {
    pub triangles: Vec<[Vec3; 3]>,
    tree: OnceCell<CostSearch>,
}

impl Soup {
    pub fn new(triangles: impl IntoIterator<Item = [Vec3; 3]>) -> Self {
        Self {
            triangles: triangles.into_iter().collect(),
            tree: OnceCell::new(),
        }
    }

    pub fn of(model: &Model, mesh: &HalfEdgeMesh) -> Self {
        Self::new((0..mesh.triangle_count() as u32).map(|triangle| mesh.corners(model, triangle)))
    }

    /// The triangle nearest to `point`, if that is within `bound`.
    pub fn nearest(&self, point: Vec3, bound: f32) -> Option<usize> {
        let distance = |triangle: usize| closest_on_triangle(point, self.triangles[triangle]).1;
        let count = self.triangles.len();
        if count <= MAX_LINEAR_SEARCH {
            let near = (0..count)
                .map(|t| (t, distance(t)))
                .filter(|t| t.1 <= bound);
            return near.min_by(|a, b| a.1.total_cmp(&b.1)).map(|found| found.0);
        }
        let tree = self
            .tree
            .get_or_init(|| CostSearch::new(count, |t| self.triangles[t as usize]));
        let found = tree.best(point, bound * bound, |t| distance(t as usize).powi(2));
        found.map(|triangle| triangle as usize)
    }
}
