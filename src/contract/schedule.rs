//! How far into the order of costs a pass goes.

use std::ops::RangeInclusive;

use super::{pairs::Pair, plan::CLIFF};

/// How much a pass takes on. Smaller passes follow the order of costs more closely.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    /// The share of the vertices that the first pass removes, and the least that a later one does.
    first: f32,
    least: f32,
    /// A pass may end early once its pairs cost this many times what it expected.
    dear: f32,
}

impl Pace {
    /// About three times the work of one pass over the source.
    pub const BRISK: Self = Self {
        first: 0.45,
        least: 0.3,
        dear: 64.0,
    };
    pub const CAREFUL: Self = Self {
        first: 0.3,
        least: 0.1,
        dear: 4.0,
    };
    pub const FINE: Self = Self {
        first: 0.08,
        least: 0.08,
        dear: 4.0,
    };

    /// How many contractions a pass aims at. Passes shrink with the mesh, where order matters most and
    /// they cost least.
    pub fn goal(self, vertices: usize, source_vertices: usize) -> usize {
        let left = (vertices as f32 / source_vertices as f32).sqrt().sqrt();
        ((vertices as f32 * (self.first * left).max(self.least)) as usize).max(1)
    }
}

/// Hands out ever dearer ranges of cost until a pass has enough steps, judging by a sorted sample.
pub(super) struct Rounds<'a> {
    sample: &'a [Pair],
    /// How many pairs each of the sample stands for.
    stride: usize,
    goal: usize,
    dear: f32,
    /// How much of the sample has been handed out, and the cost bits at which the next range starts.
    taken: usize,
    next: u32,
    at_cliff: bool,
    /// The bits of the highest cost that is handed out.
    ceiling: u32,
}

impl<'a> Rounds<'a> {
    pub fn new(sample: &'a [Pair], stride: usize, goal: usize, pace: Pace) -> Self {
        Self {
            sample,
            stride,
            goal,
            dear: pace.dear,
            taken: 0,
            next: 0,
            at_cliff: false,
            ceiling: f32::MAX.to_bits(),
        }
    }

    /// Goes no further than a few times the cost that is expected, or that has been `reached` before.
    /// Otherwise many small parts that may not go yet would use up the large ones in one pass.
    pub fn restrain(&mut self, reached: f32) {
        let expected = self
            .sample
            .get(2 * self.goal / self.stride)
            .map_or(f32::MAX, |pair| pair.cost);
        self.ceiling = (4.0 * expected.max(reached))
            .clamp(1e-20, f32::MAX)
            .to_bits();
    }

    /// The cost at which the restraint has ended the pass, if it has.
    pub fn held_at(&self) -> Option<f32> {
        Some(f32::from_bits(self.ceiling))
            .filter(|&ceiling| self.next > self.ceiling && ceiling < f32::MAX)
    }

    /// The next range of cost bits, given the steps so far.
    pub fn next(&mut self, done: usize) -> Option<RangeInclusive<u32>> {
        let cost = |place: usize| self.sample.get(place).map_or(f32::MAX, |pair| pair.cost);
        let (goal, tried) = (self.goal, self.taken * self.stride);
        let dear = cost(self.taken) > self.dear * cost(2 * goal / self.stride);
        let enough = 4 * done >= 3 * goal
            || (dear && 4 * done >= goal)
            || (self.at_cliff && 64 * done >= goal);
        if enough || self.next > self.ceiling {
            return None;
        }
        // Half of the first pairs find a vertex taken, and more of the later ones.
        let wanted = match done {
            0 => (2 * goal).max(tried),
            _ => ((goal - done) * tried / done).min(tried),
        };
        let end = self.taken + wanted.div_ceil(self.stride).max(1);
        let from = (self.taken + 1).max(goal / (16 * self.stride));
        let cliff = (from..=end.min(self.sample.len().saturating_sub(1)))
            .find(|&i| cost(i) > CLIFF * cost(i - 1));
        let limit = match cliff {
            Some(place) => cost(place - 1) * CLIFF.sqrt(),
            None if end >= self.sample.len() => f32::MAX,
            None => cost(end - 1),
        };
        (self.taken, self.at_cliff) = (cliff.unwrap_or(end), cliff.is_some());
        let range = self.next..=limit.to_bits().clamp(self.next, self.ceiling);
        self.next = range.end() + 1;
        Some(range)
    }
}
