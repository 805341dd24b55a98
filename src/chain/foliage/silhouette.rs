//! What some triangles cover of the view.

use glam::{Vec2, Vec3, Vec3A, Vec4};
use rayon::prelude::*;

use crate::mesh::Bounds;

/// Samples a side of each view.
const SIZE: usize = 128;

/// The axes, and the diagonals of a cube.
const VIEWS: [Vec3; 7] = [
    Vec3::X,
    Vec3::Y,
    Vec3::Z,
    Vec3::ONE,
    Vec3::new(-1.0, 1.0, 1.0),
    Vec3::new(1.0, -1.0, 1.0),
    Vec3::new(1.0, 1.0, -1.0),
];

/// One bit a sample, in views of a box from all round.
#[derive(Clone)]
pub(super) struct Silhouette {
    bounds: Bounds,
    views: Vec<[u128; SIZE]>,
}

impl Silhouette {
    pub fn empty(bounds: Bounds) -> Self {
        Self {
            bounds,
            views: vec![[0; SIZE]; VIEWS.len()],
        }
    }

    /// This with some more triangles.
    pub fn with(&self, triangles: &[[Vec3A; 3]]) -> Self {
        let (center, reach) = (Vec3A::from(self.bounds.center()), self.bounds.diagonal());
        let mut more = self.clone();
        more.views
            .par_iter_mut()
            .zip(VIEWS)
            .for_each(|(rows, view)| {
                let (right, up) = Vec3A::from(view.normalize()).any_orthonormal_pair();
                let project = |point: Vec3A| {
                    let offset = (point - center) / reach;
                    (Vec2::new(offset.dot(right), offset.dot(up)) + 0.5) * SIZE as f32
                };
                for &[a, b, c] in triangles {
                    fill(rows, [project(a), project(b), project(c)]);
                }
            });
        more
    }

    /// The samples that are covered along each axis, and then along the diagonals together.
    pub fn coverage(&self) -> Vec4 {
        let count =
            |rows: &[u128; SIZE]| rows.iter().map(|row| row.count_ones()).sum::<u32>() as f32;
        let views: Vec<f32> = self.views.iter().map(count).collect();
        Vec3::from_slice(&views).extend(views[3..].iter().sum())
    }
}

/// For each place in a row, the bits before it.
static BEFORE: [u128; SIZE + 1] = {
    let (mut all, mut end) = ([0; SIZE + 1], 1);
    while end <= SIZE {
        all[end] = u128::MAX >> (SIZE - end);
        end += 1;
    }
    all
};

/// Sets the bits of the whole-numbered points in a triangle.
fn fill(rows: &mut [u128; SIZE], [a, b, c]: [Vec2; 3]) {
    let after = |at: f32| ((at + 1.0) as i32).clamp(0, SIZE as i32) as usize;
    let (first, end) = (after(a.y.min(b.y).min(c.y)), after(a.y.max(b.y).max(c.y)));
    for (row, y) in rows[first..end.max(first)].iter_mut().zip(first..) {
        let (y, mut left, mut right) = (y as f32, f32::MAX, f32::MIN);
        for (p, q) in [(a, b), (b, c), (c, a)] {
            if (p.y < y) != (q.y < y) {
                let x = p.x + (q.x - p.x) * (y - p.y) / (q.y - p.y);
                (left, right) = (left.min(x), right.max(x));
            }
        }
        *row |= BEFORE[after(right)] & !BEFORE[after(left)];
    }
}
