//! The attributes of merged vertices.
//!
//! Each is the mean, by area, of what the old triangles extrapolate to the new position. It is kept
//! within the values at their corners, so a texture coordinate stays inside its chart's box.

use glam::{Vec3, Vec3A};
use rayon::prelude::*;
use wide::f32x4;

use super::{Attributes, Wedge, fields::face_basis};
use crate::{
    contract::{
        plan::Step,
        site::Site,
        work_mesh::{Corner, WorkMesh},
    },
    mesh::{Influences, Semantic, Sets},
};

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

/// What one old triangle says of the new vertex.
#[derive(Clone, Copy)]
struct Vote {
    /// The new wedge that it bears on, by one of its members.
    group: u32,
    vertices: [u32; 3],
    wedges: [u32; 3],
    area: f32,
    /// The area times the weights of the second and third corner.
    shares: [f32; 2],
}

struct Merger<'a> {
    attributes: &'a Attributes,
    mesh: &'a WorkMesh,
    sites: &'a [Site],
    half_edge: bool,
    normal: Option<usize>,
    tangent: Option<usize>,
    skins: Vec<[usize; 2]>,
    groups: Sets,
    votes: Vec<Vote>,
    influences: Influences,
    batch: Batch,
}

impl Attributes {
    pub(super) fn merge(
        &self,
        mesh: &WorkMesh,
        sites: &[Site],
        steps: &[Step],
        half_edge: bool,
    ) -> Vec<Batch> {
        let batches = steps.par_chunks(128).map(|steps| {
            let (groups, votes, influences, batch) = Default::default();
            let mut merger = Merger {
                attributes: self,
                mesh,
                sites,
                half_edge,
                normal: self.record.surface.start_of(&Semantic::Normal),
                tangent: self.record.surface.start_of(&Semantic::Tangent),
                skins: self.record.moving.skin_sets(),
                groups,
                votes,
                influences,
                batch,
            };
            merger
                .batch
                .reserve(steps.len(), self.record.surface.width());
            steps.iter().for_each(|step| merger.merge(step));
            merger.batch
        });
        batches.collect()
    }
}

impl Merger<'_> {
    fn merge(&mut self, step: &Step) {
        let attributes = self.attributes;
        let offsets = step
            .pair
            .map(|end| step.position - self.sites[end as usize].position());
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
        let [first, second] = step.pair.map(|end| self.sites[end as usize].unpack().area);
        let area = first + second + 1e-20;
        let bending = [0, 1]
            .map(|end| offsets[end].dot(attributes.stiffness(step.pair[end]).apply(offsets[end])));
        // No change shows in pixels larger than the triangles that it happens on.
        let error = ((bending[0] + bending[1] + mismatch) / area)
            .min(area / 10.0)
            .max(0.0);
        self.batch
            .steps
            .push(((self.batch.wedges.len() - before) as u32, error));
    }

    /// The usual case, of one wedge at each end of an edge, where the fields hold the outcome of the
    /// votes. What has no field is a direction, and is interpolated along the edge.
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
        for (block, value) in row[..attributes.record.blended].iter_mut().enumerate() {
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
        attributes.mismatch(wedges, offsets)
    }

    /// Returns the error of the wedges that merge.
    fn merge_by_votes(&mut self, pair: [u32; 2], offsets: [Vec3A; 2], anchor: Option<u32>) -> f32 {
        let mismatch = self.collect_votes(pair, offsets);
        let votes = std::mem::take(&mut self.votes);
        for votes in votes.chunk_by(|a, b| a.group == b.group) {
            self.make_wedge(votes, anchor);
        }
        if self.attributes.record.moving.lanes > 0 {
            self.make_deformation(&votes, anchor.unwrap_or(pair[0]), anchor.is_some());
        }
        self.votes = votes;
        mismatch
    }

    /// Fills `votes`, sorted by group, and returns the error of the wedges that merge.
    fn collect_votes(&mut self, pair: [u32; 2], offsets: [Vec3A; 2]) -> f32 {
        let (attributes, rings) = (self.attributes, &self.mesh.rings);
        let [first, second] = pair.map(|end| attributes.wedges_of(end));
        let local = |wedge: u32| {
            if first.contains(&wedge) {
                wedge - first.start
            } else {
                wedge - second.start + first.len() as u32
            }
        };
        self.groups.reset(first.len() + second.len());
        self.votes.clear();
        let mut mismatch = 0.0f32;
        for (own, offset) in pair.into_iter().zip(offsets) {
            let from = |other: u32| {
                self.sites[other as usize].position() - self.sites[own as usize].position()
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
                self.votes.push(Vote {
                    group: local(wedges[0]),
                    vertices: [own, next, prev],
                    wedges,
                    area,
                    shares,
                });
            }
        }
        self.votes
            .iter_mut()
            .for_each(|vote| vote.group = self.groups.find(vote.group));
        if first.len() + second.len() > 2 {
            self.votes.sort_by_key(|vote| (vote.group, vote.wedges[0]));
        }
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
        blend(&mut row[..attributes.record.blended], votes, |vote| {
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

    fn make_deformation(&mut self, votes: &[Vote], model: u32, anchored: bool) {
        let table = &self.attributes.record.moving;
        let node = |vertex: u32| self.mesh.vertices[vertex as usize].node;
        let start = self.batch.moving.len();
        self.batch.moving.extend_from_slice(table.row(node(model)));
        if anchored || votes.is_empty() {
            return;
        }
        let row = &mut self.batch.moving[start..];
        blend(row, votes, |vote| {
            vote.vertices.map(|vertex| table.row(node(vertex)))
        });

        self.influences.clear();
        for vote in votes {
            let [next, prev] = vote.shares;
            for (vertex, share) in
                vote.vertices
                    .into_iter()
                    .zip([vote.area - next - prev + 1e-20, next, prev])
            {
                let old = table.numbers(node(vertex));
                for &[joints, weights] in &self.skins {
                    self.influences.add(
                        &old[joints..joints + 4],
                        &old[weights..weights + 4],
                        share,
                    );
                }
            }
        }
        self.influences.keep_strongest(4 * self.skins.len());
        let (row, old): (&mut [f32], _) =
            (bytemuck::cast_slice_mut(row), table.numbers(node(model)));
        for column in table
            .columns
            .iter()
            .filter(|column| !matches!(column.semantic, Semantic::MorphPosition(_)))
        {
            row[column.lanes.clone()].copy_from_slice(&old[column.lanes.clone()]);
        }
        if self.influences.get(0).1 > 0.0 {
            for (set, &[joints, weights]) in self.skins.iter().enumerate() {
                (0..4).for_each(|i| {
                    (row[joints + i], row[weights + i]) = self.influences.get(4 * set + i)
                });
            }
        }
    }
}

/// Replaces `row`, which starts as one of the old rows, by the outcome of the votes.
#[inline]
fn blend<'a>(row: &mut [f32x4], votes: &[Vote], rows_of: impl Fn(&Vote) -> [&'a [f32x4]; 3]) {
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
