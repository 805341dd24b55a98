//! A sorted sample of the pairs, from which a pass tells the costs that it will meet.

use super::pairs::{Pair, PairList};

/// A sample has a pair for this many vertices, within the bounds below.
const VERTICES_A_PAIR: usize = 8;
/// Half of the first pairs that a pass tries find a vertex taken.
pub(crate) const TRIES_A_STEP: usize = 2;
/// With fewer pairs the costs are told too roughly, and sorting more takes longer than it helps.
const SIZES: [usize; 2] = [64, 1024];

pub(crate) struct Sample {
    /// By rising cost, and without those that are forbidden.
    pub pairs: Vec<Pair>,
    /// How many pairs each stands for.
    pub stride: usize,
}

impl Sample {
    /// Spreads evenly over the pairs of a mesh with so many vertices.
    pub fn of(list: &PairList, vertices: usize) -> Self {
        let count = (vertices / VERTICES_A_PAIR).clamp(SIZES[0], SIZES[1]);
        Self::every(
            list,
            list.blocks.iter().map(Vec::len).sum::<usize>() / count,
        )
    }

    /// Takes one pair in about so many.
    pub fn every(list: &PairList, stride: usize) -> Self {
        // An odd stride does not fall in step with the edges of a regular grid.
        let stride = stride | 1;
        let stride = if stride.is_multiple_of(3) {
            stride + 2
        } else {
            stride
        };
        let (mut sample, mut skip) = (Vec::with_capacity(2 * SIZES[1]), 0);
        for pairs in &list.blocks {
            while skip < pairs.len() {
                sample.push(pairs[skip]);
                skip += stride;
            }
            skip -= pairs.len();
        }
        sample.retain(|pair| pair.cost.is_finite());
        sample.sort_unstable_by_key(|pair| pair.cost.to_bits());
        Self {
            pairs: sample,
            stride,
        }
    }

    /// The cost at a place in the sample, and the highest of all beyond its end.
    pub fn cost(&self, place: usize) -> f32 {
        self.pairs.get(place).map_or(f32::MAX, |pair| pair.cost)
    }

    /// The pairs that a pass is expected to try for `goal` contractions.
    pub fn expected_pairs(&self, goal: usize) -> &[Pair] {
        &self.pairs[..self.pairs.len().min(self.last_expected(goal) + 1)]
    }

    /// The cost at which such a pass is expected to end.
    pub fn expected_cost(&self, goal: usize) -> f32 {
        self.cost(self.last_expected(goal))
    }

    fn last_expected(&self, goal: usize) -> usize {
        TRIES_A_STEP * goal / self.stride
    }
}
