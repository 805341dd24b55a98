//! Choosing the contractions of a pass: the cheapest valid pairs that share no vertex.
//!
//! Each is placed and checked against its neighbours as they are by then. Regions of consecutive
//! vertices go in parallel, after the pairs that reach across regions have gone one by one.

use std::ops::RangeInclusive;

use glam::Vec3A;
use rayon::prelude::*;

use super::{
    metric::{Metric, View},
    order::{candidates, rank, sorted_by_rank},
    pairs::{Pair, PairList},
    region::{Region, Rules},
    work_mesh::BLOCK,
};

/// A jump in cost by this factor ends a pass, so that the cheap side is used up first.
pub(super) const CLIFF: f32 = 256.0;

/// A contraction that has been chosen.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    /// In the frame.
    pub position: Vec3A,
    /// The vertex that is kept, and the one that is removed.
    pub pair: [u32; 2],
    pub cost: f32,
    /// How many triangles go.
    pub removed: u32,
    /// The estimated squared distance of the new vertex from the source.
    pub error: f32,
    /// Whether the topology changes.
    pub tangles: bool,
    /// The end of the pair whose position this is, if it is either's.
    pub unmoved: Option<u8>,
}

/// How a vertex stands in the pass.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Standing {
    /// The vertex that it has merged with, or itself.
    pub mate: u32,
    /// How many triangles it has now. Those of two mates are added up, and may wrap.
    pub valence: u32,
}

/// The contractions chosen so far, and the mesh as they leave it.
#[derive(Default)]
pub(super) struct Plan {
    pub steps: Vec<Step>,
    pub standings: Vec<Standing>,
}

impl Plan {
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
    pub fn close(&mut self) {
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
    pub fn extend<M: Metric>(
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
            candidates(view, standings, blocks, &costs, (number + 1) * region)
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
                    || steps
                        .last()
                        .is_some_and(|last| next.cost > CLIFF * last.cost)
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
