//! The size of what no longer shows, which decides where topology may change and parts may merge.

use super::joins::{Reach, close_pairs, cost_joins};
use crate::{
    contract::{
        candidates::{Pair, PairList},
        cost::{Metric, View},
        job::Options,
        options::PairThreshold,
        validity::Rules,
        work_mesh::{Star, Step},
    },
    mesh::Frame,
};

/// Parts may merge across this multiple of the pass's typical error, as each side moves half way.
const GAP: f32 = 2.0;
/// A join that costs less than this many times the dearest so far goes before any edge, so that
/// parts that have begun to merge finish doing so.
const OVERDUE: f32 = 3.0;
/// The factor on the cost of such a join, which keeps the order among them.
const HASTE: f32 = 1e-9;
/// Clutter goes whatever its size once it costs this many times less than what else goes.
const NEGLIGIBLE: f32 = 16.0;
/// The gap at the start, which closes only the cracks that rounding has left.
const SMALLEST: f32 = Frame::SIZE * 1e-6;
/// A gap that spans any mesh.
const LARGEST: f32 = 4.0 * Frame::SIZE;

pub(crate) struct Gap {
    /// In the frame. It only grows.
    size: f32,
    /// Which vertices aggregate, and within what distance unless that is the gap.
    aggregation: Option<(Reach, Option<f32>)>,
    preserve_topology: bool,
    /// The cost of the dearest pair without an edge that has been contracted.
    joined: f32,
    /// Whether the mesh has several parts, of which the small ones may go.
    cluttered: bool,
    /// The cost that the passes have got to.
    reached: f32,
}

impl Gap {
    /// `diagonal` is in model units.
    pub fn new(options: &Options, frame: &Frame, diagonal: f32, parts: usize) -> Self {
        let aggregation = match options.pair_threshold {
            _ if options.preserve_topology => None,
            PairThreshold::Auto if parts > 1 => Some((Reach::Parts, None)),
            PairThreshold::Auto => Some((Reach::Borders, None)),
            PairThreshold::Within(length) => {
                let radius = frame.enter_length(length.resolve(diagonal)).min(LARGEST);
                (radius > 0.0).then_some((Reach::Facing, Some(radius)))
            }
        };
        Self {
            size: SMALLEST,
            aggregation,
            preserve_topology: options.preserve_topology,
            joined: 0.0,
            cluttered: parts > 1 && !options.preserve_topology,
            reached: 0.0,
        }
    }

    /// The longest edge whose contraction may change the topology, if any may.
    fn for_edges(&self) -> Option<f32> {
        (!self.preserve_topology).then_some(self.size)
    }

    /// How far apart two vertices with no edge may be to merge, if any may.
    fn for_joins(&self) -> Option<f32> {
        self.aggregation
            .map(|(_, radius)| radius.unwrap_or(self.size))
    }

    /// The thickest shell of interior faces that is dropped, if any is.
    pub fn for_interior_faces(&self) -> Option<f32> {
        self.for_joins().map(|reach| reach.max(self.size))
    }

    /// Grows with the error of a pass that is about to contract the sorted `pairs`.
    pub fn follow(&mut self, view: View, metric: &impl Metric, pairs: &[Pair]) {
        self.size = self.size.max(GAP * typical_distance(view, metric, pairs));
    }

    /// Adds the pairs that are close enough to join, and says whether there are any.
    pub fn add_joins(&self, view: View, metric: &impl Metric, pairs: &mut PairList) -> bool {
        let Some(((reach, _), radius)) = self.aggregation.zip(self.for_joins()) else {
            return false;
        };
        let mut close = close_pairs(view, radius, reach);
        let any = !close.is_empty();
        cost_joins(view, metric, &mut close);
        for mut pair in close {
            if pair.cost < OVERDUE * self.joined {
                pair.cost *= HASTE;
            }
            pairs.push(pair);
        }
        any
    }

    /// Tells the rules how far the topology may change by now.
    pub fn update_rules(&self, rules: &mut Rules) {
        let squared = |gap: Option<f32>| gap.map_or(-1.0, |gap| gap * gap);
        rules.gap_squared = squared(self.for_edges());
        rules.reach_squared = squared(self.for_joins());
        if let Some(reached) = self.restraint() {
            rules.negligible = reached / NEGLIGIBLE;
        }
    }

    /// The cost that the passes have got to, if the next has to stay near it because small parts
    /// are waiting for the gap to grow.
    pub fn restraint(&self) -> Option<f32> {
        self.cluttered.then_some(self.reached)
    }

    /// Sees the steps of a pass, and the cost at which it was held back, if it was.
    pub fn note_pass(&mut self, steps: &[Step], held_at: Option<f32>) {
        // The last steps of a pass are outliers.
        let usual = steps.get(steps.len() * 3 / 4).map_or(0.0, |step| step.cost);
        self.reached = self.reached.max(held_at.unwrap_or(usual));
        let joins = steps.iter().filter(|step| step.removed == 0);
        self.joined = joins.fold(self.joined, |most, step| most.max(step.cost));
    }

    /// Doubles, and says whether that allows more.
    pub fn widen(&mut self) -> bool {
        self.size *= 2.0;
        !self.preserve_topology && self.size < LARGEST
    }
}

/// About how far the dearest of these pairs would move the surface.
fn typical_distance(view: View, metric: &impl Metric, pairs: &[Pair]) -> f32 {
    let mut distances = Vec::new();
    for batch in pairs.rchunks(4).take(4) {
        let ends =
            [0, 1].map(|end| std::array::from_fn(|lane| batch[lane % batch.len()].ends[end]));
        let offset = metric.estimate(view, ends, &mut Star::default()).offset;
        let (a, b, quadric) = view.pairs(ends);
        let weight = quadric.matrix.trace().max(a.weight + b.weight) + 1e-25;
        distances.extend((quadric.at(offset) / weight).to_array());
    }
    distances.sort_unstable_by(f32::total_cmp);
    distances
        .get(distances.len() / 2)
        .map_or(0.0, |squared| squared.sqrt())
}
