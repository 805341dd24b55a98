//! How far into the order of costs a pass goes.

use std::ops::RangeInclusive;

use super::sample::{Sample, TRIES_A_STEP};

/// A jump in cost by this factor ends a pass, so that the cheap side is used up first.
const CLIFF: f32 = 256.0;
/// A restrained pass goes to this multiple of its expected cost: twice the distance.
const RESTRAINT: f32 = 4.0;
/// A pass that has done one in this many of its steps has paid for itself, and may end at a cliff.
const WORTH_A_PASS: usize = 16;
/// Cliffs are not looked for among the first pairs, one for this many steps of the goal, where
/// costs are spread widely in any mesh.
const BEFORE_CLIFFS: usize = 16;

/// Whether a pass that has `done` steps of its `goal` ends between two costs.
pub(crate) fn ends_at_cliff(done: usize, goal: usize, [last, next]: [f32; 2]) -> bool {
    WORTH_A_PASS * done >= goal && next > CLIFF * last
}

/// How much a pass takes on. Smaller passes follow the order of costs more closely.
#[derive(Clone, Copy)]
pub(crate) struct Pace {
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
        least: 0.25,
        dear: 16.0,
    };
    /// For the methods of the papers, whose results assume a strict order of costs.
    pub const CAREFUL: Self = Self {
        first: 0.3,
        least: 0.1,
        dear: 4.0,
    };
    /// For meshes so small that many passes cost nothing.
    pub const FINE: Self = Self {
        first: 0.08,
        least: 0.08,
        dear: 4.0,
    };

    /// How many contractions a pass aims at. Passes shrink with the mesh, where order matters most
    /// and they cost least.
    pub fn goal(self, vertices: usize, source_vertices: usize) -> usize {
        let left = (vertices as f32 / source_vertices as f32).sqrt().sqrt();
        ((vertices as f32 * (self.first * left).max(self.least)) as usize).max(1)
    }
}

/// Hands out ever dearer ranges of cost until a pass has enough steps, judging by a sorted sample.
pub(crate) struct Rounds<'a> {
    sample: &'a Sample,
    pub goal: usize,
    dear: f32,
    /// How much of the sample has been handed out, and the cost bits at which the next range
    /// starts.
    taken: usize,
    next: u32,
    at_cliff: bool,
    /// The bits of the highest cost that the restraint allows.
    ceiling: u32,
    /// The same for a limit that holds no pass back, as the pairs beyond it are not waited for.
    cap: u32,
}

impl<'a> Rounds<'a> {
    pub fn new(sample: &'a Sample, goal: usize, pace: Pace) -> Self {
        Self {
            sample,
            goal,
            dear: pace.dear,
            taken: 0,
            next: 0,
            at_cliff: false,
            ceiling: f32::MAX.to_bits(),
            cap: f32::MAX.to_bits(),
        }
    }

    /// Goes no further than a few times the cost that is expected, or that has been `reached`
    /// before. Otherwise many small parts that may not go yet would use up the large ones in one
    /// pass.
    pub fn restrain(&mut self, reached: f32) {
        let expected = self.sample.expected_cost(self.goal);
        self.ceiling = (RESTRAINT * expected.max(reached))
            .clamp(1e-20, f32::MAX)
            .to_bits();
    }

    /// Hands out no cost above this.
    pub fn cap(&mut self, cost: f32) {
        self.cap = cost.min(f32::MAX).to_bits();
    }

    /// The cost at which the restraint has ended the pass, if that left it with under a quarter
    /// of its steps `done`.
    pub fn held_at(&self, done: usize) -> Option<f32> {
        Some(f32::from_bits(self.ceiling)).filter(|&ceiling| {
            self.next > self.ceiling && ceiling < f32::MAX && 4 * done < self.goal
        })
    }

    /// The next range of cost bits, given the steps so far.
    pub fn next(&mut self, done: usize) -> Option<RangeInclusive<u32>> {
        let cost = |place: usize| self.sample.cost(place);
        let (stride, size) = (self.sample.stride, self.sample.pairs.len());
        let (goal, tried) = (self.goal, self.taken * stride);
        let dear = cost(self.taken) > self.dear * self.sample.expected_cost(goal);
        // Another round for the last quarter of the goal would cost more than it gains.
        let enough = 4 * done >= 3 * goal
            || (dear && 4 * done >= goal)
            || (self.at_cliff && WORTH_A_PASS * done >= goal);
        if enough || self.next > self.ceiling.min(self.cap) {
            return None;
        }
        // Later pairs find a vertex taken more often than the first.
        let wanted = match done {
            0 => (TRIES_A_STEP * goal).max(tried),
            _ => ((goal - done) * tried / done).min(tried),
        };
        let end = self.taken + wanted.div_ceil(stride).max(1);
        let from = (self.taken + 1).max(goal / (BEFORE_CLIFFS * stride));
        let cliff =
            (from..=end.min(size.saturating_sub(1))).find(|&i| cost(i) > CLIFF * cost(i - 1));
        let limit = match cliff {
            Some(place) => cost(place - 1) * CLIFF.sqrt(),
            None if end >= size => f32::MAX,
            None => cost(end - 1),
        };
        (self.taken, self.at_cliff) = (cliff.unwrap_or(end), cliff.is_some());
        let range = self.next..=limit.to_bits().clamp(self.next, self.ceiling.min(self.cap));
        self.next = range.end() + 1;
        Some(range)
    }
}
