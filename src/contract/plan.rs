//! Choosing the contractions of a pass: the cheapest valid pairs that share no vertex.
//!
//! Each is placed and checked against its neighbours as they are by then. Regions of consecutive
//! vertices go in parallel, after the pairs that reach across regions have gone one by one.

use std::ops::RangeInclusive;

use glam::Vec3A;
use rayon::prelude::*;

use super::{
    metric::{Metric, View},
    pairs::{Pair, PairList},
    star::Star,
    validity::{changes_topology, keeps_facing},
    work_mesh::BLOCK,
};
use crate::mesh::Frame;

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
}

/// How a vertex stands in the pass.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Standing {
    /// The vertex that it has merged with, or itself.
    pub mate: u32,
    /// How many triangles it has now. Those of two mates are added up, and may wrap.
    pub valence: u32,
}

/// What may not happen.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub frame: Frame,
    /// Topology may change across this squared length at most. Negative forbids any change.
    pub gap_squared: f32,
    /// The same for pairs that are not edges.
    pub reach_squared: f32,
    /// The direction from which the mesh is a height field, if it is one.
    pub up: Option<Vec3A>,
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
        (view, metric, rules): (View, &M, &Rules),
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
        let (inner, mut crossing): (Vec<_>, Vec<_>) = pairs
            .blocks
            .par_chunks(region / BLOCK)
            .enumerate()
            .map(chosen)
            .unzip();
        let part = |first, positions, standings| Region {
            view,
            metric,
            rules,
            first,
            positions,
            standings,
            star: Star::default(),
            strikes: Vec::new(),
        };
        if let [only] = &inner[..] {
            let mut whole = part(0, positions, &mut self.standings[..]);
            for pair in only {
                let cliff = self
                    .steps
                    .last()
                    .is_some_and(|last| pair.cost > CLIFF * last.cost);
                if cliff || self.steps.len() >= goal {
                    return true;
                }
                self.steps.extend(whole.try_pair(pair));
            }
            return false;
        }
        let mut across: Vec<Pair> = crossing.drain(..).flatten().collect();
        across.sort_by_key(|pair| rank(pair.cost));
        let mut whole = Region {
            view,
            metric,
            rules,
            first: 0,
            positions: &mut *positions,
            standings: &mut self.standings[..],
            star: Star::default(),
            strikes: Vec::new(),
        };
        self.steps
            .extend(across.iter().filter_map(|pair| whole.try_pair(pair)));

        let regions = positions
            .par_chunks_mut(region)
            .zip(self.standings.par_chunks_mut(region));
        let steps =
            regions
                .zip(inner)
                .enumerate()
                .map(|(number, ((positions, standings), pairs))| {
                    let mut own = Region {
                        view,
                        metric,
                        rules,
                        first: (number * region) as u32,
                        positions,
                        standings,
                        star: Star::default(),
                        strikes: Vec::new(),
                    };
                    let mut steps = Vec::with_capacity(pairs.len());
                    steps.extend(pairs.iter().filter_map(|pair| own.try_pair(pair)));
                    steps
                });
        let steps: Vec<Vec<Step>> = steps.collect();
        // Merging by cost keeps each region's order, and makes any prefix an even simplification.
        let merged = sorted_by_rank(steps.iter().flatten(), |step| step.cost);
        self.steps.extend(merged);
        false
    }
}

/// A cost to about one part in eight, which is all the order that matters.
#[inline]
fn rank(cost: f32) -> usize {
    (cost.to_bits() >> 20) as usize & 2047
}

/// A stable counting sort.
fn sorted_by_rank<'a, T: Copy + 'a>(
    items: impl Iterator<Item = &'a T> + Clone,
    cost: impl Fn(&T) -> f32,
) -> Vec<T> {
    let mut starts = [0u32; 2048];
    let (mut low, mut high) = (2047, 0);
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
fn candidates(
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
            let traits = &view.survey.traits;
            if traits[a].frontier | traits[b].frontier | (b >= end) {
                crossing.push(pair)
            } else {
                inner.push(pair)
            }
        }
    }
    (sorted_by_rank(inner.iter(), |pair| pair.cost), crossing)
}

/// A run of vertices, and the right to change them.
struct Region<'a, M> {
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

impl<M: Metric> Region<'_, M> {
    #[inline]
    fn try_pair(&mut self, pair: &Pair) -> Option<Step> {
        let [a, b] = pair
            .ends
            .map(|end| self.standings[(end - self.first) as usize]);
        if (a.mate != pair.ends[0]) | (b.mate != pair.ends[1]) {
            return None;
        }
        if a.valence.max(b.valence) > 64
            && !self.worth_trying(pair.ends[usize::from(b.valence > a.valence)])
        {
            return None;
        }
        self.contract(pair)
    }

    /// Each try at a hub costs as much as its ring is long, so it gets only a few.
    fn worth_trying(&mut self, hub: u32) -> bool {
        self.strikes.resize(self.standings.len(), 0);
        let strikes = &mut self.strikes[(hub - self.first) as usize];
        *strikes += 1;
        *strikes <= 4 || strikes.is_power_of_two()
    }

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
            if star.edge.length_squared() > gap || star.apexes().chain(pair.ends).any(strands) {
                return None;
            }
        }
        let [a, b] = pair.ends.map(|end| view.site(end));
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
        let error = ((a.error * a.weight + b.error * b.weight) * super::tune::tune(11, 1.0)
            + moved.max(0.0))
            / weight;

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
        })
    }
}

/// The final position for `offset`: exactly on an end of the pair if it is all but there, and else
/// rounded as the model's own coordinates will be. `None` if it is far from the star.
#[inline]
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
