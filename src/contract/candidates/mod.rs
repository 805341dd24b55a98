//! The pairs that a pass may contract, and the order in which it tries them.

mod order;
mod pairs;
mod sample;
mod schedule;

pub(crate) use self::{
    order::{pairs_to_try, rank, sorted_by_rank},
    pairs::{Pair, PairList, cost_unconnected},
    sample::{Sample, TRIES_A_STEP},
    schedule::{Pace, Rounds, ends_at_cliff},
};
