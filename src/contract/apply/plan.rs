//! Choosing the contractions of a pass: the cheapest valid pairs that share no vertex.
//!
//! Each is placed and checked against its neighbours as they are by then. Regions of consecutive
//! vertices go in parallel, after the pairs that reach across regions have gone one by one.

use std::ops::RangeInclusive;

use glam::Vec3A;
use rayon::prelude::*;

use super::region::Region;
use crate::contract::{
    candidates::{Pair, PairList, Rounds, ends_at_cliff, pairs_to_try, rank, sorted_by_rank},
    cost::{Metric, View},
    validity::Rules,
    work_mesh::{BLOCK, Standing, Step},
};

/// The contractions chosen so far, and the mesh as they leave it.
#[derive(Default)]
pub(crate) struct Plan {
    pub steps: Vec<Step>,
    pub standings: Vec<Standing>,
}

impl Plan {
    /// Chooses the contractions of a pass, and moves their vertices. `region` is the number of
    /// vertices in one. Returns the cost at which `rounds` held the pass back, if that left most of
    /// it undone. Call [`start`](Self::start) first.
    pub fn make<M: Metric>(
        &mut self,
        context: (View, &M, &Rules),
        positions: &mut [Vec3A],
        pairs: &PairList,
        region: usize,
        mut rounds: Rounds,
    ) -> Option<f32> {
        let mut finished = false;
        while !finished && let Some(costs) = rounds.next(self.steps.len()) {
            finished = self.extend(context, positions, pairs, region, costs, rounds.goal);
        }
        self.close();
        rounds.held_at(self.steps.len()).filter(|_| !finished)
    }

    /// Forgets the last pass.
    pub fn start(&mut self, view: View) {
        self.steps.clear();
        self.standings.clear();
        let valences = view.rings.starts.windows(2).map(|ring| ring[1] - ring[0]);
        self.standings.extend(
            (0..)
                .zip(valences)
                .map(|(mate, valence)| Standing { mate, valence }),
        );
    }

    /// Leaves the whole valence of each merged vertex with the one that is kept.
    fn close(&mut self) {
        for &Step {
            pair: [kept, gone], ..
        } in &self.steps
        {
            let rest = std::mem::take(&mut self.standings[gone as usize].valence);
            let valence = &mut self.standings[kept as usize].valence;
            *valence = valence.wrapping_add(rest);
        }
    }

    /// Tries the pairs whose cost bits are in `costs`. A mesh of one region stops at `goal` steps
    /// or at a cliff, and says whether it did.
    fn extend<M: Metric>(
        &mut self,
        context @ (view, ..): (View, &M, &Rules),
        positions: &mut [Vec3A],
        pairs: &PairList,
        region: usize,
        costs: RangeInclusive<u32>,
        goal: usize,
    ) -> bool {
        let standings = &self.standings;
        let chosen = |(number, blocks): (usize, _)| {
            pairs_to_try(view, standings, blocks, &costs, (number + 1) * region)
        };
        let (inner, crossing): (Vec<_>, Vec<_>) = pairs
            .blocks
            .par_chunks(region / BLOCK)
            .enumerate()
            .map(chosen)
            .unzip();
        if let [only] = &inner[..] {
            let enough = |steps: &[Step], next: &Pair| {
                steps.len() >= goal
                    || steps.last().is_some_and(|last| {
                        ends_at_cliff(steps.len(), goal, [last.cost, next.cost])
                    })
            };
            return Region::new(context, 0, positions, &mut self.standings).try_pairs(
                only,
                &mut self.steps,
                &enough,
            );
        }
        let mut across: Vec<Pair> = crossing.into_iter().flatten().collect();
        across.sort_by_key(|pair| rank(pair.cost));
        let never = |_: &[Step], _: &Pair| false;
        Region::new(context, 0, positions, &mut self.standings).try_pairs(
            &across,
            &mut self.steps,
            &never,
        );

        let regions = positions
            .par_chunks_mut(region)
            .zip(self.standings.par_chunks_mut(region));
        let steps =
            regions
                .zip(inner)
                .enumerate()
                .map(|(number, ((positions, standings), pairs))| {
                    let mut steps = Vec::with_capacity(pairs.len() / 2);
                    Region::new(context, (number * region) as u32, positions, standings)
                        .try_pairs(&pairs, &mut steps, &never);
                    steps
                });
        let steps: Vec<Vec<Step>> = steps.collect();
        // Merging by cost keeps each region's order, and makes any prefix an even simplification.
        let merged = sorted_by_rank(steps.iter().flatten(), |step| step.cost);
        self.steps.extend(merged);
        false
    }
}
