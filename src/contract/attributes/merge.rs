//! The attributes of merged vertices.
//!
//! Each is the mean, by area, of what the old triangles extrapolate to the new position. It is kept
//! within the values at their corners, so a texture coordinate stays inside its chart's box.

use glam::{Vec3, Vec3A};
use rayon::prelude::*;
use wide::f32x4;

use super::{
    moving::DeformationBlender,
    sources::Wedge,
    votes::{Vote, Votes, blend_votes},
    wedges::Attributes,
};
use crate::{
    contract::{
        quadric::PackedQuadric,
        work_mesh::{Step, WorkMesh},
    },
    mesh::Semantic,
};

/// Steps a task.
const BATCH: usize = 128;
/// The `area` of the two ends of a pair, as a multiple of the largest squared error that is put on
/// their attributes. It makes that error about as long as an edge.
const AREA_OF_A_CHANGE: f32 = 10.0;

/// What some consecutive steps make.
#[derive(Default)]
pub(super) struct Batch {
    /// For each step, its number of wedges and its squared error.
    pub steps: Vec<(u32, f32)>,
    pub wedges: Vec<Wedge>,
    pub rows: Vec<f32x4>,
    /// A row of deformation for each step.
    pub moving: Vec<f32x4>,
    /// Old wedges, each with the place in `wedges` of the one that it becomes.
    pub links: Vec<(u32, u32)>,
}

impl Batch {
    fn reserve(&mut self, steps: usize, width: usize) {
        self.steps.reserve(steps);
        self.wedges.reserve(steps);
        self.rows.reserve(steps * width);
        self.links.reserve(2 * steps);
    }
}

struct Merger<'a> {
    attributes: &'a Attributes,
    mesh: &'a WorkMesh,
    quadrics: &'a [PackedQuadric],
    half_edge: bool,
    normal: Option<usize>,
    tangent: Option<usize>,
    votes: Votes,
    deformation: DeformationBlender<'a>,
    batch: Batch,
}

/// Works out the wedges of the steps. With `half_edge`, a vertex that stays keeps its attributes.
pub(super) fn merge_wedges(
    attributes: &Attributes,
    mesh: &WorkMesh,
    quadrics: &[PackedQuadric],
    steps: &[Step],
    half_edge: bool,
) -> Vec<Batch> {
    let record = &attributes.record;
    let batches = steps.par_chunks(BATCH).map(|steps| {
        let mut merger = Merger {
            attributes,
            mesh,
            quadrics,
            half_edge,
            normal: record.surface.start_of(&Semantic::Normal),
            tangent: record.surface.start_of(&Semantic::Tangent),
            votes: Votes::default(),
            deformation: DeformationBlender::new(&record.moving, &mesh.vertices),
            batch: Batch::default(),
        };
        merger.batch.reserve(steps.len(), record.surface.width());
        steps.iter().for_each(|step| merger.merge(step));
        merger.batch
    });
    batches.collect()
}

impl Merger<'_> {
    fn merge(&mut self, step: &Step) {
        let attributes = self.attributes;
        let offsets = step
            .pair
            .map(|end| step.position - self.quadrics[end as usize].position());
        // The end whose attributes stay as they are.
        let anchor = (0..2).find(|&end| {
            (self.half_edge || self.mesh.vertices[step.pair[end] as usize].locked)
                && offsets[end] == Vec3A::ZERO
        });
        let anchor = anchor.map(|end| step.pair[end]);
        let before = self.batch.wedges.len();
        let plain = step.removed > 0
            && anchor.is_none()
            && attributes.scales.all_steer
            && !attributes.scales.deforms
            && step
                .pair
                .iter()
                .all(|&end| attributes.wedges_of(end).len() == 1);
        let mismatch = match plain {
            true => self.merge_plainly(step.pair, offsets),
            false => self.merge_by_votes(step.pair, offsets, anchor),
        };
        let [first, second] = step
            .pair
            .map(|end| self.quadrics[end as usize].unpack().area);
        let area = first + second + 1e-20;
        let bending = [0, 1]
            .map(|end| offsets[end].dot(attributes.stiffness(step.pair[end]).apply(offsets[end])));
        // No change shows in pixels larger than the triangles that it happens on.
        let error = ((bending[0] + bending[1] + mismatch) / area)
            .min(area / AREA_OF_A_CHANGE)
            .max(0.0);
        self.batch
            .steps
            .push(((self.batch.wedges.len() - before) as u32, error));
    }

    /// The usual case, of one wedge at each end of an edge, where the fields hold the outcome of
    /// the votes. What has no field is a direction, and is interpolated along the edge.
    #[inline]
    fn merge_plainly(&mut self, pair: [u32; 2], offsets: [Vec3A; 2]) -> f32 {
        let (attributes, batch) = (self.attributes, &mut self.batch);
        let wedges @ [a, b] = pair.map(|end| attributes.wedges_of(end).start);
        let (place, start) = (batch.wedges.len() as u32, batch.rows.len());
        batch.links.extend([(a, place), (b, place)]);
        batch.wedges.push(attributes.wedges[a as usize]);
        batch.rows.extend(attributes.row(a).iter().copied());
        let (row, edge) = (&mut batch.rows[start..], offsets[0] - offsets[1]);
        let rings = pair.map(|end| attributes.corners(self.mesh.rings.range(end)));
        for (block, value) in row[..attributes.record.undrawn.start]
            .iter_mut()
            .enumerate()
        {
            if block >= attributes.scales.steering {
                let along =
                    (offsets[0].dot(edge) / (edge.length_squared() + 1e-30)).clamp(0.0, 1.0);
                *value += (attributes.row(b)[block] - *value) * along;
                continue;
            }
            let (mut low, mut high) = (*value, *value);
            for ring in rings {
                for &[_, next, prev] in ring {
                    let (next, prev) = (attributes.row(next)[block], attributes.row(prev)[block]);
                    (low, high) = (
                        low.fast_min(next.fast_min(prev)),
                        high.fast_max(next.fast_max(prev)),
                    );
                }
            }
            *value = attributes
                .extrapolated(wedges, offsets, block)
                .max(low)
                .min(high);
        }
        self.mend_directions(start, a);
        if !attributes.record.undrawn.is_empty() {
            self.carry_undrawn(start, pair, offsets);
        }
        attributes.mismatch(wedges, offsets)
    }

    /// Blends the undrawn sets into the row from `start` on. They have no fields, and take a vote
    /// of
    /// their own so that the other attributes come out exactly as they would without them.
    fn carry_undrawn(&mut self, start: usize, pair: [u32; 2], offsets: [Vec3A; 2]) {
        let (attributes, blocks) = (self.attributes, &self.attributes.record.undrawn);
        self.votes
            .collect(attributes, &self.mesh.rings, self.quadrics, pair, offsets);
        let row = &mut self.batch.rows[start..][blocks.clone()];
        blend_votes(row, &self.votes.all, |vote| {
            vote.wedges
                .map(|wedge| &attributes.row(wedge)[blocks.clone()])
        });
    }

    /// Returns the error of the wedges that merge.
    fn merge_by_votes(&mut self, pair: [u32; 2], offsets: [Vec3A; 2], anchor: Option<u32>) -> f32 {
        let mut votes = std::mem::take(&mut self.votes);
        let mismatch = votes.collect(
            self.attributes,
            &self.mesh.rings,
            self.quadrics,
            pair,
            offsets,
        );
        for group in votes.all.chunk_by(|a, b| a.group == b.group) {
            self.make_wedge(group, anchor);
        }
        if self.attributes.record.moving.lanes > 0 {
            let counted = if anchor.is_some() {
                &[]
            } else {
                &votes.all[..]
            };
            self.deformation
                .push(&mut self.batch.moving, counted, anchor.unwrap_or(pair[0]));
        }
        self.votes = votes;
        mismatch
    }

    fn make_wedge(&mut self, votes: &[Vote], anchor: Option<u32>) {
        let (attributes, batch) = (self.attributes, &mut self.batch);
        let place = batch.wedges.len() as u32;
        batch.links.extend(
            votes
                .chunk_by(|a, b| a.wedges[0] == b.wedges[0])
                .map(|run| (run[0].wedges[0], place)),
        );
        let anchored = votes.iter().find(|vote| Some(vote.vertices[0]) == anchor);
        let model = anchored.unwrap_or(&votes[0]).wedges[0];
        batch.wedges.push(attributes.wedges[model as usize]);
        let start = batch.rows.len();
        batch.rows.extend(attributes.row(model).iter().copied());
        if anchored.is_some() {
            return;
        }
        let row = &mut batch.rows[start..];
        blend_votes(&mut row[..attributes.record.undrawn.end], votes, |vote| {
            let [a, b, c] = vote.wedges;
            [attributes.row(a), attributes.row(b), attributes.row(c)]
        });
        self.mend_directions(start, model);
    }

    /// Gives the directions in the row from `start` on their length, and the tangent its sign.
    #[inline]
    fn mend_directions(&mut self, start: usize, model: u32) {
        let row: &mut [f32] = bytemuck::cast_slice_mut(&mut self.batch.rows[start..]);
        let old: &[f32] = bytemuck::cast_slice(self.attributes.row(model));
        for lane in [self.normal, self.tangent].into_iter().flatten() {
            let direction = Vec3::from_slice(&row[lane..]).try_normalize();
            direction
                .unwrap_or(Vec3::from_slice(&old[lane..]))
                .write_to_slice(&mut row[lane..]);
        }
        if let Some(lane) = self.tangent {
            row[lane + 3] = old[lane + 3];
        }
    }
}
