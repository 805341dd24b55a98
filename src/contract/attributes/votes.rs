//! What the old triangles round a pair extrapolate to its new vertex.

use glam::Vec3A;
use wide::f32x4;

use super::{fields::face_basis, wedges::Attributes};
use crate::{
    contract::{
        quadric::PackedQuadric,
        work_mesh::{Corner, Rings},
    },
    mesh::Sets,
};

/// What one old triangle says of the new vertex.
#[derive(Clone, Copy)]
pub(super) struct Vote {
    /// The new wedge that it bears on, by one of its members.
    pub group: u32,
    pub vertices: [u32; 3],
    pub wedges: [u32; 3],
    pub area: f32,
    /// The area times the weights of the second and third corner.
    pub shares: [f32; 2],
}

/// The votes on one contraction.
#[derive(Default)]
pub(super) struct Votes {
    /// Sorted by group.
    pub all: Vec<Vote>,
    groups: Sets,
}

impl Votes {
    /// Takes the votes on a vertex at `offsets` from the ends of `pair`, and returns the error of
    /// the wedges that merge.
    pub fn collect(
        &mut self,
        attributes: &Attributes,
        rings: &Rings,
        quadrics: &[PackedQuadric],
        pair: [u32; 2],
        offsets: [Vec3A; 2],
    ) -> f32 {
        let [first, second] = pair.map(|end| attributes.wedges_of(end));
        let local = |wedge: u32| {
            if first.contains(&wedge) {
                wedge - first.start
            } else {
                wedge - second.start + first.len() as u32
            }
        };
        self.groups.reset(first.len() + second.len());
        self.all.clear();
        let mut mismatch = 0.0f32;
        for (own, offset) in pair.into_iter().zip(offsets) {
            let from = |other: u32| {
                quadrics[other as usize].position() - quadrics[own as usize].position()
            };
            for (&Corner { next, prev }, &wedges) in rings
                .of(own)
                .iter()
                .zip(attributes.corners(rings.range(own)))
            {
                if next == pair[1] || prev == pair[1] {
                    let joined = [wedges[0], wedges[1 + usize::from(prev == pair[1])]];
                    self.groups.join(local(joined[0]), local(joined[1]));
                    mismatch = mismatch.max(attributes.mismatch(joined, offsets));
                }
                let (area, [to_next, to_prev]) = face_basis(from(next), from(prev));
                let shares = [to_next.dot(offset), to_prev.dot(offset)];
                self.all.push(Vote {
                    group: local(wedges[0]),
                    vertices: [own, next, prev],
                    wedges,
                    area,
                    shares,
                });
            }
        }
        self.all
            .iter_mut()
            .for_each(|vote| vote.group = self.groups.find(vote.group));
        if first.len() + second.len() > 2 {
            self.all.sort_by_key(|vote| (vote.group, vote.wedges[0]));
        }
        mismatch
    }
}

/// Replaces `row`, which starts as one of the old rows, by the outcome of the votes.
#[inline]
pub(super) fn blend_votes<'a>(
    row: &mut [f32x4],
    votes: &[Vote],
    rows_of: impl Fn(&Vote) -> [&'a [f32x4]; 3],
) {
    let area = votes.iter().map(|vote| vote.area).sum::<f32>() + 1e-20;
    for (block, value) in row.iter_mut().enumerate() {
        let (mut change, mut low, mut high) = (f32x4::ZERO, *value, *value);
        for vote in votes {
            let [own, next, prev] = rows_of(vote);
            let (own, next, prev) = (own[block], next[block], prev[block]);
            change += (own - *value) * vote.area
                + (next - own) * vote.shares[0]
                + (prev - own) * vote.shares[1];
            low = low.fast_min(own).fast_min(next.fast_min(prev));
            high = high.fast_max(own).fast_max(next.fast_max(prev));
        }
        *value = (*value + change / area).max(low).min(high);
    }
}
