//! What some triangles cover of the view.

use glam::{Mat3A, Vec2, Vec3, Vec3A, Vec4};
use rayon::prelude::*;
use wide::f32x4;

use crate::mesh::{Bounds, with_best_instructions};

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
        if triangles.is_empty() {
            return more;
        }
        more.views
            .par_iter_mut()
            .zip(VIEWS)
            .for_each(|(rows, view)| {
                let (right, up) = Vec3A::from(view.normalize()).any_orthonormal_pair();
                let axes = Mat3A::from_cols(right, up, Vec3A::ZERO).transpose();
                let axes = axes * (SIZE as f32 / reach);
                let project = |at: Vec3A| (axes * (at - center)).truncate() + SIZE as f32 / 2.0;
                for &[a, b, c] in triangles {
                    fill(rows, [project(a), project(b), project(c)]);
                }
            });
        more
    }

    /// The samples that are covered along each axis, and then along the diagonals together.
    pub fn coverage(&self) -> Vec4 {
        let count = |rows: &[u128; SIZE]| {
            with_best_instructions(|| rows.iter().map(|row| row.count_ones()).sum::<u32>() as f32)
        };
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
    let sorted = |p: Vec2, q: Vec2| if p.y <= q.y { (p, q) } else { (q, p) };
    let (low, middle) = sorted(a, b);
    let (middle, high) = sorted(middle, c);
    let (low, middle) = sorted(low, middle);
    let (first, turn, end) = (after(low.y), after(middle.y), after(high.y));
    if first >= end || !(first..=end).contains(&turn) {
        return;
    }
    let slope = |p: Vec2, q: Vec2| (q.x - p.x) / (q.y - p.y);
    let long = slope(low, high);
    for (span, from, to) in [(first..turn, low, middle), (turn..end, middle, high)] {
        let short = slope(from, to);
        for (first, rows) in span.clone().step_by(4).zip(rows[span].chunks_mut(4)) {
            let heights = f32x4::from([0.0, 1.0, 2.0, 3.0]) + first as f32;
            let [left, right] = [(low, long), (from, short)].map(|(from, slope)| {
                let after = (heights - from.y) * slope + (from.x + 1.0);
                let within = after.fast_max(f32x4::ZERO).fast_min((SIZE as f32).into());
                within.fast_trunc_int().to_array()
            });
            for (lane, row) in rows.iter_mut().enumerate() {
                let before = |end: i32| BEFORE[(end as usize).min(SIZE)];
                *row |= before(left[lane]) ^ before(right[lane]);
            }
        }
    }
}
