//! Where a merged vertex may end up.

use glam::Vec3A;
use wide::f32x4;

use crate::{
    contract::work_mesh::{Faces, Star},
    mesh::Frame,
};

/// Within this share of the edge's squared length a vertex counts as unmoved, so that the corners
/// of a tidy model keep their exact coordinates.
const SNAP: f32 = 1e-8;
/// Beyond this multiple of it, and beyond every neighbour, a vertex would make a spike.
const NEAR: f32 = 4.0;

/// The final position for `offset`: exactly on an end of the pair if it is all but there, and else
/// rounded as the model's own coordinates will be. `None` if it is far from the star.
#[inline(always)]
pub(crate) fn settle(star: &Star, offset: Vec3A, second: Vec3A, frame: &Frame) -> Option<Vec3A> {
    let length = star.edge.length_squared();
    let (from_first, from_second) = (offset.length_squared(), offset.distance_squared(star.edge));
    if from_first.min(from_second) <= SNAP * length {
        return Some(if from_first <= from_second {
            star.origin
        } else {
            second
        });
    }
    let within = |faces: &Faces| {
        faces
            .next
            .length_squared()
            .simd_ge(f32x4::splat(from_first))
            .any()
    };
    let near = from_first <= NEAR * length || star.faces.iter().any(within);
    near.then(|| frame.enter(frame.leave(star.origin + offset)))
}
