//! Putting the pairs of a pass in order of cost.

use std::ops::RangeInclusive;

use super::pairs::Pair;
use crate::contract::{cost::View, work_mesh::Standing};

/// The exponent of a cost and the first three bits of its mantissa.
const RANKS: usize = 1 << 11;

/// A cost to about one part in eight, which is all the order that matters.
#[inline]
pub(crate) fn rank(cost: f32) -> usize {
    (cost.to_bits() >> 20) as usize % RANKS
}

/// A stable counting sort.
pub(crate) fn sorted_by_rank<'a, T: Copy + 'a>(
    items: impl Iterator<Item = &'a T> + Clone,
    cost: impl Fn(&T) -> f32,
) -> Vec<T> {
    let mut starts = [0u32; RANKS];
    let (mut low, mut high) = (RANKS - 1, 0);
    items.clone().for_each(|item| {
        let rank = rank(cost(item));
        starts[rank] += 1;
        (low, high) = (low.min(rank), high.max(rank));
    });
    let Some(&any) = items.clone().next() else {
        return Vec::new();
    };
    let mut total = 0;
    for start in &mut starts[low..=high] {
        total += std::mem::replace(start, total);
    }
    let mut sorted = vec![any; total as usize];
    items.for_each(|item| {
        let place = &mut starts[rank(cost(item))];
        sorted[*place as usize] = *item;
        *place += 1;
    });
    sorted
}

/// The pairs of one region to try: those within it in order, and those that reach out of it.
pub(crate) fn pairs_to_try(
    view: View,
    standings: &[Standing],
    blocks: &[Vec<Pair>],
    costs: &RangeInclusive<u32>,
    end: usize,
) -> (Vec<Pair>, Vec<Pair>) {
    let (low, span) = (*costs.start(), costs.end() - costs.start());
    let (mut inner, mut crossing, mut cheap) = (Vec::new(), Vec::new(), Vec::new());
    for pairs in blocks {
        cheap.resize(cheap.len().max(pairs.len()), Pair::default());
        let mut count = 0;
        for pair in pairs {
            cheap[count] = *pair;
            count += usize::from(pair.cost.to_bits().wrapping_sub(low) <= span);
        }
        for &pair in &cheap[..count] {
            let [a, b] = pair.ends.map(|end| end as usize);
            if low > 0 && (standings[a].mate as usize != a || standings[b].mate as usize != b) {
                continue;
            }
            let traits = &view.quadrics.traits;
            if traits[a].frontier | traits[b].frontier | (b >= end) {
                crossing.push(pair)
            } else {
                inner.push(pair)
            }
        }
    }
    (sorted_by_rank(inner.iter(), |pair| pair.cost), crossing)
}
