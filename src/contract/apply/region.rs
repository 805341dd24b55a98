//! Making one contraction after another within a run of vertices.

use glam::Vec3A;

use super::proposal::{Proposal, propose};
use crate::{
    contract::{
        candidates::Pair,
        cost::{Metric, View},
        validity::Rules,
        work_mesh::{Standing, Star, Step},
    },
    mesh::with_best_instructions,
};

/// A vertex with more triangles than this is a hub, such as the middle of a fan.
const HUB: u32 = 64;
/// After this many tries at a hub only every power of two is made, which keeps a fan from taking
/// quadratic time.
const FREE_TRIES: u32 = 4;

/// A run of vertices, and the right to change them.
pub(crate) struct Region<'a, M> {
    view: View<'a>,
    metric: &'a M,
    rules: &'a Rules,
    first: u32,
    positions: &'a mut [Vec3A],
    standings: &'a mut [Standing],
    star: Star,
    /// Vertices of huge valence, once for each time that they have been tried.
    strikes: Vec<u32>,
}

impl<'a, M: Metric> Region<'a, M> {
    /// `positions` and `standings` are those of the vertices from `first` on.
    pub fn new(
        (view, metric, rules): (View<'a>, &'a M, &'a Rules),
        first: u32,
        positions: &'a mut [Vec3A],
        standings: &'a mut [Standing],
    ) -> Self {
        Self {
            view,
            metric,
            rules,
            first,
            positions,
            standings,
            star: Star::default(),
            strikes: Vec::new(),
        }
    }

    /// Contracts the valid pairs in order until the steps are `enough`, and says whether they are.
    #[inline(never)]
    pub fn try_pairs(
        mut self,
        pairs: &[Pair],
        steps: &mut Vec<Step>,
        enough: &dyn Fn(&[Step], &Pair) -> bool,
    ) -> bool {
        with_best_instructions(
            #[inline(always)]
            || {
                for pair in pairs {
                    if self.is_free(pair) {
                        if enough(steps, pair) {
                            return true;
                        }
                        let tolerance =
                            M::LIMITS_DEVIATION.then(|| self.rules.tolerance.at(pair.cost));
                        if let Some(Proposal { step, .. }) = self.propose(pair, tolerance) {
                            self.commit(&step);
                            steps.push(step);
                        }
                    }
                }
                false
            },
        )
    }

    /// The squared deviation that a pair would have, if it is valid and is measured.
    pub fn deviation(&mut self, pair: &Pair) -> Option<f32> {
        self.is_free(pair)
            .then(|| self.propose(pair, None)?.deviation)?
    }

    #[inline(always)]
    fn is_free(&mut self, pair: &Pair) -> bool {
        let standing = |end: usize| self.standings[(pair.ends[end] - self.first) as usize];
        let (a, b) = (standing(0), standing(1));
        (a.mate == pair.ends[0]) & (b.mate == pair.ends[1])
            && (a.valence.max(b.valence) <= HUB
                || self.worth_trying(pair.ends[usize::from(b.valence > a.valence)]))
    }

    /// Each try at a hub costs as much as its ring is long, so it gets only a few.
    fn worth_trying(&mut self, hub: u32) -> bool {
        self.strikes.resize(self.standings.len(), 0);
        let strikes = &mut self.strikes[(hub - self.first) as usize];
        *strikes += 1;
        *strikes <= FREE_TRIES || strikes.is_power_of_two()
    }

    #[inline(always)]
    fn propose(&mut self, pair: &Pair, tolerance: Option<f32>) -> Option<Proposal> {
        let (positions, standings, first) = (&*self.positions, &*self.standings, self.first);
        let position = |vertex: u32| positions[(vertex - first) as usize];
        // A vertex that has merged into another region stands for itself in this one.
        let now = |vertex: u32| {
            first
                + (vertex - first).min(
                    standings[(vertex - first) as usize]
                        .mate
                        .wrapping_sub(first),
                )
        };
        self.star.gather(pair.ends, self.view.rings, now, position);
        let valence = |vertex: u32| standings[(vertex - first) as usize].valence;
        let context = (self.view, self.metric, self.rules);
        propose(
            context,
            (&self.star, pair.cost),
            tolerance,
            position,
            valence,
        )
    }

    /// Makes the step that has just been proposed.
    #[inline(always)]
    fn commit(&mut self, step: &Step) {
        let (star, first, place) = (&self.star, self.first, step.position);
        let [kept, gone] = step.pair.map(|end| (end - first) as usize);
        for apex in star.apexes() {
            let valence = &mut self.standings[(apex - first) as usize].valence;
            *valence = valence.wrapping_sub(1);
        }
        (self.positions[kept], self.positions[gone]) = (place, place);
        self.standings[kept] = Standing {
            mate: step.pair[1],
            valence: star.staying() as u32,
        };
        self.standings[gone] = Standing {
            mate: step.pair[0],
            valence: 0,
        };
    }
}
