//! Placing and checking one contraction after another within a run of vertices.

use glam::Vec3A;

use super::{
    metric::{Metric, View},
    pairs::Pair,
    plan::{Standing, Step},
    star::Star,
    validity::{changes_topology, keeps_facing},
};
use crate::mesh::{Frame, with_best_instructions};

/// What may not happen.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub frame: Frame,
    /// Topology may change across this squared length at most. Negative forbids any change.
    pub gap_squared: f32,
    /// The same for pairs that are not edges.
    pub reach_squared: f32,
    /// Below this cost, the last of a part and tangled or open scraps may go beyond the gap.
    pub negligible: f32,
    /// The direction from which the mesh is a height field, if it is one.
    pub up: Option<Vec3A>,
}

/// A run of vertices, and the right to change them.
pub(super) struct Region<'a, M> {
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
                        if let Some(step) = self.contract(pair) {
                            steps.push(step);
                        }
                    }
                }
                false
            },
        )
    }

    #[inline(always)]
    fn is_free(&mut self, pair: &Pair) -> bool {
        let standing = |end: usize| self.standings[(pair.ends[end] - self.first) as usize];
        let (a, b) = (standing(0), standing(1));
        (a.mate == pair.ends[0]) & (b.mate == pair.ends[1])
            && (a.valence.max(b.valence) <= 64
                || self.worth_trying(pair.ends[usize::from(b.valence > a.valence)]))
    }

    /// Each try at a hub costs as much as its ring is long, so it gets only a few.
    fn worth_trying(&mut self, hub: u32) -> bool {
        self.strikes.resize(self.standings.len(), 0);
        let strikes = &mut self.strikes[(hub - self.first) as usize];
        *strikes += 1;
        *strikes <= 4 || strikes.is_power_of_two()
    }

    #[inline(always)]
    fn contract(&mut self, pair: &Pair) -> Option<Step> {
        let Self {
            view,
            rules,
            first,
            star,
            ..
        } = self;
        let (positions, standings, first) = (&*self.positions, &*self.standings, *first);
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
        star.gather(pair.ends, view.rings, now, position);
        let tangles = changes_topology(star, pair.ends.map(|end| view.is_open(end)));
        if tangles {
            let gap = if star.shared().is_empty() {
                rules.reach_squared
            } else {
                rules.gap_squared
            };
            let strands = |v: u32| {
                view.vertices[v as usize].locked
                    && standings[(v - first) as usize].valence as usize <= star.shared().len()
            };
            let scrap = || {
                star.staying() <= 2
                    || pair
                        .ends
                        .iter()
                        .all(|&end| view.is_open(end) || view.vertices[end as usize].tangled)
            };
            let negligible = pair.cost < rules.negligible && !star.shared().is_empty() && scrap();
            if (star.edge.length_squared() > gap && !negligible)
                || star.apexes().chain(pair.ends).any(strands)
            {
                return None;
            }
        }
        let (a, b) = (view.site(pair.ends[0]), view.site(pair.ends[1]));
        let offset = match (a.locked > 0.0, b.locked > 0.0) {
            (true, _) => Vec3A::ZERO,
            (_, true) => star.edge,
            _ => self.metric.place(*view, star, &position)?,
        };
        let place = settle(star, offset, position(pair.ends[1]), &rules.frame)?;
        let offset = place - star.origin;
        if !keeps_facing(star, offset, a.area + b.area, rules.up) {
            return None;
        }
        let beyond = offset - star.edge;
        let moved = offset.dot(a.matrix.apply(offset)) + beyond.dot(b.matrix.apply(beyond));
        let weight = a.weight + b.weight + 1e-25;
        let error = (a.error * a.weight + b.error * b.weight + moved.max(0.0)) / weight;

        let [kept, gone] = pair.ends.map(|end| (end - first) as usize);
        for apex in star.apexes() {
            let valence = &mut self.standings[(apex - first) as usize].valence;
            *valence = valence.wrapping_sub(1);
        }
        (self.positions[kept], self.positions[gone]) = (place, place);
        self.standings[kept] = Standing {
            mate: pair.ends[1],
            valence: star.staying() as u32,
        };
        self.standings[gone] = Standing {
            mate: pair.ends[0],
            valence: 0,
        };
        let removed = star.shared().len() as u32;
        Some(Step {
            position: place,
            pair: pair.ends,
            cost: pair.cost,
            removed,
            error,
            tangles,
            unmoved: if place == a.position {
                Some(0)
            } else {
                (place == b.position).then_some(1)
            },
        })
    }
}

/// The final position for `offset`: exactly on an end of the pair if it is all but there, and else
/// rounded as the model's own coordinates will be. `None` if it is far from the star.
#[inline(always)]
fn settle(star: &Star, offset: Vec3A, second: Vec3A, frame: &Frame) -> Option<Vec3A> {
    let length = star.edge.length_squared();
    let (from_first, from_second) = (offset.length_squared(), offset.distance_squared(star.edge));
    if from_first.min(from_second) <= 1e-8 * length {
        return Some(if from_first <= from_second {
            star.origin
        } else {
            second
        });
    }
    let within = |faces: &super::star::Faces| {
        faces
            .next
            .length_squared()
            .simd_ge(wide::f32x4::splat(from_first))
            .any()
    };
    let near = from_first <= 4.0 * length || star.faces.iter().any(within);
    near.then(|| frame.enter(frame.leave(star.origin + offset)))
}
