//! Loose triangles that can be searched by distance.

use std::cell::OnceCell;

use glam::Vec3;

use super::{Model, Sheet, Tree};
use crate::patch::geometry::on_triangle;

/// Fewer triangles than this are searched faster without a tree.
const FEW: usize = 24;

/// The corners of some triangles.
pub(in crate::patch) struct Soup {
    pub triangles: Vec<[Vec3; 3]>,
    tree: OnceCell<Tree>,
}

impl Soup {
    pub fn new(triangles: impl IntoIterator<Item = [Vec3; 3]>) -> Self {
        Self {
            triangles: triangles.into_iter().collect(),
            tree: OnceCell::new(),
        }
    }

    pub fn of(model: &Model, sheet: &Sheet) -> Self {
        Self::new((0..sheet.triangle_count() as u32).map(|triangle| sheet.corners(model, triangle)))
    }

    /// The triangle nearest to `point`, if that is within `bound`.
    pub fn nearest(&self, point: Vec3, bound: f32) -> Option<usize> {
        let distance = |triangle: usize| on_triangle(point, self.triangles[triangle]).1;
        let count = self.triangles.len();
        if count <= FEW {
            let near = (0..count)
                .map(|t| (t, distance(t)))
                .filter(|t| t.1 <= bound);
            return near.min_by(|a, b| a.1.total_cmp(&b.1)).map(|found| found.0);
        }
        let tree = self
            .tree
            .get_or_init(|| Tree::new(count, |t| self.triangles[t as usize]));
        let found = tree.best(point, bound * bound, |t| distance(t as usize).powi(2));
        found.map(|triangle| triangle as usize)
    }
}
