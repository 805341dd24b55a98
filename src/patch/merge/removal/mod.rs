//! Removes one point: from inside a patch, from a polyline, or by collapsing a polyline that ends
//! there.
//!
//! All three are the same change. The polylines that end at the point move to a neighbour, its
//! *target*, and each sector between two polylines is triangulated again.

mod absorption;
mod apply;
mod targets;
mod triangulation;
mod validity;

use glam::Vec3;

use self::absorption::Absorption;
use super::{Merger, Validator, star::Star};
use crate::patch::structure::EarClipper;

/// How many rounds a point waits after a failed removal, unless its star changes. Trying sooner
/// mostly fails again, and waiting longer misses the room that merged patches give.
const RETRY_ROUNDS: u32 = 3;

/// Works out and makes one removal after another, reusing its memory.
#[derive(Default)]
pub(super) struct Removal<'a> {
    validator: Option<Validator<'a>>,
    star: Star,
    /// The cost and the spoke of each target within the tolerance.
    targets: Vec<(f32, usize)>,
    clipper: EarClipper,
    /// The spoke and the vertex at each corner of a sector's polygon, and its position.
    polygon: Vec<(usize, u32)>,
    positions: Vec<Vec3>,
    faces: Vec<Face>,
    /// For each edge of `faces`, its twin in the mesh. A face takes the place of the star's
    /// triangle of the same rank.
    twins: Vec<u32>,
    /// The patches that lose their last triangle.
    absorptions: Vec<Absorption>,
    /// The parts of the [`Change`] that the validator is shown.
    old: Vec<u32>,
    new: Vec<[Vec3; 3]>,
}

/// A new triangle.
#[derive(Clone, Copy, Debug)]
struct Face {
    spokes: [usize; 3],
    vertices: [u32; 3],
    patch: u32,
    normal: Vec3,
    /// The vertex that the removed point has on this side of a seam, and which side that is.
    center: u32,
    is_past_seam: bool,
}

impl<'a> Removal<'a> {
    pub fn validated_by(validator: Validator<'a>) -> Self {
        Self {
            validator: Some(validator),
            ..Self::default()
        }
    }

    /// Removes the point by the cheapest valid change within the tolerance. Returns whether it did.
    pub fn remove(&mut self, merger: &mut Merger, point: u32) -> bool {
        if !self.star.gather(merger, point) {
            return false;
        }
        merger.states[point as usize].least_cost = self.find_targets(merger);
        for rank in 0..self.targets.len() {
            let target = self.targets[rank].1;
            if self.plan_absorptions(merger, target)
                && self.triangulate(merger, target)
                && self.find_twins(merger)
                && self.keeps_attributes(merger)
                && self.is_allowed(merger)
            {
                self.apply(merger, target);
                return true;
            }
        }
        if !self.targets.is_empty() {
            merger.states[point as usize].wait = merger.round + RETRY_ROUNDS;
        }
        false
    }
}
