//! Front repair: closes a front that is stuck, by edge swaps, face splits and vertex deletions.
//!
//! Each split inserts a point of the source and each forced edge is an edge of the source. The
//! triangles therefore converge to the source's own, which are feasible.

use std::collections::{BTreeSet, VecDeque};

use glam::Vec3;

use super::{
    front::Front,
    terrain::{Role, Terrain, Violation},
};
use crate::patch::{
    geometry::{centroid, self_crossing},
    structure::{BORDER, EarClipper, NON_MANIFOLD, find_twins, next, previous},
};

/// The repair steps allowed for each sample, since swaps can cycle. With too few, patches that
/// could be repaired fall back to a finer outline.
const STEPS_PER_SAMPLE: usize = 8;

/// Keeps rounding from swapping the diagonal of four points on a circle back and forth.
const DELAUNAY_MARGIN: f32 = 1e-4;

/// The tries allowed for each pair of edges that cross a forced edge. The method needs a quadratic
/// number, and only degenerate input runs out.
const SWAPS_PER_PAIR: usize = 4;

/// The triangles of one patch, as half-edges.
pub(super) struct Repair<'a, 'b> {
    terrain: &'a mut Terrain<'b>,
    /// The sample at each corner.
    samples: Vec<u32>,
    twins: Vec<u32>,
    /// Triangles that may not be feasible.
    suspects: Vec<u32>,
    /// The edges of the source that have been forced in, lower sample first.
    forced: BTreeSet<[u32; 2]>,
}

impl<'a, 'b> Repair<'a, 'b> {
    /// Closes the front with any triangulation, feasible or not.
    pub fn new(terrain: &'a mut Terrain<'b>, front: Front) -> Result<Self, Option<Vec3>> {
        let remainder: Vec<u32> = front.remainder().collect();
        let projected: Vec<Vec3> = remainder
            .iter()
            .map(|&sample| terrain.sample(sample).flat.extend(0.0))
            .collect();
        let mut clipper = EarClipper::default();
        let problem = || {
            self_crossing(
                &terrain
                    .outline
                    .iter()
                    .map(|&s| terrain.sample(s).position)
                    .collect::<Vec<_>>(),
                terrain.normal,
            )
        };
        if !projected.is_empty() && !clipper.clip(&projected, Vec3::Z, 0.0, terrain.model.noise) {
            return Err(problem());
        }
        let mut samples = front.triangles.into_flattened();
        let first = samples.len() as u32 / 3;
        samples.extend(
            clipper
                .triangles
                .as_flattened()
                .iter()
                .map(|&place| remainder[place as usize]),
        );
        let twins = find_twins(&samples, terrain.samples.len());
        if twins.contains(&NON_MANIFOLD) {
            return Err(problem());
        }
        let suspects = (first..samples.len() as u32 / 3).collect();
        Ok(Self {
            terrain,
            samples,
            twins,
            suspects,
            forced: BTreeSet::new(),
        })
    }

    /// Makes every triangle feasible, or fails with the place of one that it cannot.
    pub fn finish(mut self) -> Result<Vec<[u32; 3]>, Option<Vec3>> {
        let mut budget = STEPS_PER_SAMPLE * self.terrain.samples.len();
        while let Some(triangle) = self.suspects.pop() {
            let Some(violation) = self.terrain.violation(self.triangle(triangle)) else {
                continue;
            };
            let place = match violation {
                Violation::Sample(sample) | Violation::Edge([sample, _]) => {
                    self.terrain.sample(sample).position
                }
                Violation::Shape => centroid(self.terrain.positions(self.triangle(triangle))),
            };
            budget = budget.checked_sub(1).ok_or(place)?;
            self.suspects.push(triangle);
            if !self.mend(triangle, violation) {
                return Err(Some(place));
            }
        }
        while self.delete_vertices() {}
        Ok(self.samples.as_chunks().0.to_vec())
    }

    fn triangle(&self, triangle: u32) -> [u32; 3] {
        self.samples.as_chunks().0[triangle as usize]
    }

    fn ends(&self, edge: u32) -> [u32; 2] {
        [edge, next(edge)].map(|corner| self.samples[corner as usize])
    }

    /// Takes one step against a violation, if there is any to take.
    fn mend(&mut self, triangle: u32, violation: Violation) -> bool {
        let cures = |edge| {
            self.swapped(edge)
                .is_some_and(|pair| pair.iter().all(|&t| self.terrain.is_feasible(t)))
        };
        if let Some(edge) = (3 * triangle..3 * triangle + 3).find(|&edge| cures(edge)) {
            self.swap(edge);
            return true;
        }
        self.restore(triangle, violation) || {
            // Any other step towards the source may help.
            let own = self.triangle(triangle);
            let samples = self.terrain.under(own).map(Violation::Sample);
            let others: Vec<_> = samples
                .chain(self.terrain.crossings(own).map(|c| Violation::Edge(c.1)))
                .collect();
            others
                .into_iter()
                .any(|other| self.restore(triangle, other))
        }
    }

    /// Brings back the part of the source that a violation names, or one end of it.
    fn restore(&mut self, triangle: u32, violation: Violation) -> bool {
        match violation {
            Violation::Sample(sample) => self.split_at(sample, triangle),
            Violation::Edge([p, q]) => {
                self.split_at(p, triangle) || self.split_at(q, triangle) || self.force([p, q])
            }
            Violation::Shape => false,
        }
    }

    /// The two triangles that swapping an edge gives, if it can be swapped.
    fn swapped(&self, edge: u32) -> Option<[[u32; 3]; 2]> {
        let ([a, b], twin) = (self.ends(edge), self.twins[edge as usize]);
        if twin == BORDER || self.forced.contains(&[a.min(b), a.max(b)]) {
            return None;
        }
        let [c, d] = [edge, twin].map(|edge| self.samples[previous(edge) as usize]);
        let pair = [[c, a, d], [d, b, c]];
        pair.iter()
            .all(|&[a, b, c]| self.terrain.turn(a, b, c) > 0.0)
            .then_some(pair)
    }

    /// Swaps an edge that can be, and returns the edges across from its triangle's apex.
    fn swap(&mut self, edge: u32) -> [u32; 2] {
        let twin = self.twins[edge as usize];
        let ([a, b], [c, d]) = (
            self.ends(edge),
            [edge, twin].map(|edge| self.samples[previous(edge) as usize]),
        );
        let [ca, ad, db, bc] = [previous(edge), next(twin), previous(twin), next(edge)]
            .map(|e| self.twins[e as usize]);
        let (one, other) = (edge / 3, twin / 3);
        self.write(one, [c, a, d], [ca, ad, 3 * other + 2]);
        self.write(other, [d, b, c], [db, bc, 3 * one + 2]);
        [3 * one + 1, 3 * other]
    }

    fn write(&mut self, triangle: u32, samples: [u32; 3], twins: [u32; 3]) {
        for (edge, (sample, twin)) in (3 * triangle..).zip(samples.into_iter().zip(twins)) {
            (self.samples[edge as usize], self.twins[edge as usize]) = (sample, twin);
            if twin != BORDER {
                self.twins[twin as usize] = edge;
            }
        }
        self.suspects.push(triangle);
    }

    /// Inserts a free sample into the face that covers it, probably `near`, and restores the
    /// Delaunay property round it.
    fn split_at(&mut self, sample: u32, near: u32) -> bool {
        if self.terrain.sample(sample).role != Role::Free {
            return false;
        }
        let count = self.samples.len() as u32 / 3;
        let found = std::iter::once(near)
            .chain(0..count)
            .find(|&t| self.terrain.covers(self.triangle(t), sample));
        self.terrain.samples[sample as usize].role = found.map_or(Role::Excluded, |_| Role::Placed);
        let Some(triangle) = found else { return false };
        let parts = [triangle, count, count + 1];
        let outer = [0, 1, 2].map(|side| {
            (
                self.ends(3 * triangle + side),
                self.twins[(3 * triangle + side) as usize],
            )
        });
        self.samples.extend([0; 6]);
        self.twins.extend([BORDER; 6]);
        for (side, ([from, to], twin)) in outer.into_iter().enumerate() {
            let (after, before) = (parts[(side + 1) % 3], parts[(side + 2) % 3]);
            self.write(
                parts[side],
                [from, to, sample],
                [twin, 3 * after + 2, 3 * before + 1],
            );
        }
        let mut edges = parts.map(|part| 3 * part).to_vec();
        while let Some(edge) = edges.pop() {
            if self.swapped(edge).is_some() && self.violates_delaunay(edge) {
                edges.extend(self.swap(edge));
            }
        }
        true
    }

    /// Delaunay's test: whether the angles across from an edge add up to more than a half turn.
    fn violates_delaunay(&self, edge: u32) -> bool {
        let angle = |edge: u32| {
            let corners =
                [edge, next(edge), previous(edge)].map(|corner| self.samples[corner as usize]);
            let [a, b, apex] = self.terrain.positions(corners);
            (a - apex)
                .normalize_or_zero()
                .dot((b - apex).normalize_or_zero())
        };
        angle(edge) + angle(self.twins[edge as usize]) < -DELAUNAY_MARGIN
    }

    /// Swaps away the edges that cross an edge of the source between two placed samples (Sloan
    /// 1993).
    fn force(&mut self, goal @ [p, q]: [u32; 2]) -> bool {
        if goal
            .iter()
            .any(|&sample| self.terrain.sample(sample).role != Role::Placed)
        {
            return false;
        }
        let all = (0..self.samples.len() as u32).map(|edge| self.ends(edge));
        let crosses = |edge: &[u32; 2], terrain: &Terrain| terrain.crossing(goal, *edge).is_some();
        let mut queue: VecDeque<_> = all
            .filter(|edge| edge[0] < edge[1] && crosses(edge, self.terrain))
            .collect();
        let mut budget = SWAPS_PER_PAIR * queue.len() * queue.len();
        while let Some(ends) = queue.pop_front().filter(|_| budget > 0) {
            budget -= 1;
            let Some(edge) = (0..self.samples.len() as u32).find(|&edge| self.ends(edge) == ends)
            else {
                return false;
            };
            let Some([[c, _, d], _]) = self.swapped(edge) else {
                queue.push_back(ends);
                continue;
            };
            self.swap(edge);
            if crosses(&[c, d], self.terrain) {
                queue.push_back([c, d]);
            } else if queue.is_empty() {
                return self.forced.insert([p.min(q), p.max(q)]);
            }
        }
        false
    }

    /// Deletes the inner vertices whose stars can be refilled with feasible ears. Returns whether
    /// there were any.
    fn delete_vertices(&mut self) -> bool {
        let mut is_seen = vec![false; self.terrain.samples.len()];
        self.terrain
            .outline
            .iter()
            .for_each(|&sample| is_seen[sample as usize] = true);
        let mut is_gone = vec![false; self.samples.len() / 3];
        let mut samples = Vec::new();
        for first in 0..self.samples.len() as u32 {
            if std::mem::replace(&mut is_seen[self.samples[first as usize] as usize], true) {
                continue;
            }
            let turn = |&edge: &u32| {
                Some(self.twins[previous(edge) as usize]).filter(|&after| after != first)
            };
            let spokes: Vec<u32> = std::iter::successors(Some(first), turn).collect();
            let ring: Vec<u32> = spokes.iter().map(|&spoke| self.ends(spoke)[1]).collect();
            let mut front = Front::new(ring.clone());
            front.clip_ears(self.terrain, -1.0);
            if front.remainder().next().is_none() {
                ring.iter()
                    .for_each(|&sample| is_seen[sample as usize] = true);
                spokes
                    .iter()
                    .for_each(|&spoke| is_gone[spoke as usize / 3] = true);
                samples.extend(front.triangles.as_flattened());
            }
        }
        if samples.is_empty() {
            return false;
        }
        let kept = (0..is_gone.len() as u32).filter(|&triangle| !is_gone[triangle as usize]);
        samples.extend(kept.flat_map(|triangle| self.triangle(triangle)));
        let twins = find_twins(&samples, self.terrain.samples.len());
        let is_manifold = !twins.contains(&NON_MANIFOLD);
        if is_manifold {
            (self.samples, self.twins) = (samples, twins);
        }
        is_manifold
    }
}
