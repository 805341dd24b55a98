//! The size of what no longer shows, which decides where topology may change and parts may merge.

use super::{
    PairThreshold,
    aggregate::{Reach, close_pairs},
    metric::{Metric, View},
    pairs::{Pair, PairList},
    plan::Step,
    run::Options,
    star::Star,
};
use crate::mesh::Frame;

/// The gap, in distances by which the contractions of a pass move the surface.
const GAP: f32 = 2.0;
/// A join that costs less than this many times the dearest so far goes before any edge, so that
/// parts that have begun to merge finish doing so.
const OVERDUE: f32 = 3.0;

pub(super) struct Gap {
    /// In the frame. It only grows.
    size: f32,
    /// Which vertices aggregate, and within what distance unless that is the gap.
    aggregation: Option<(Reach, Option<f32>)>,
    preserve_topology: bool,
    /// The cost of the dearest pair without an edge that has been contracted.
    joined: f32,
}

impl Gap {
    /// `diagonal` is in model units.
    pub fn new(options: &Options, frame: &Frame, diagonal: f32, parts: usize) -> Self {
        let aggregation = match options.pair_threshold {
            _ if options.preserve_topology => None,
            PairThreshold::Auto if parts > 1 => Some((Reach::Parts, None)),
            PairThreshold::Auto => Some((Reach::Borders, None)),
            PairThreshold::Within(length) => {
                let radius = frame
                    .enter_length(length.resolve(diagonal))
                    .min(4.0 * Frame::SIZE);
                (radius > 0.0).then_some((Reach::Facing, Some(radius)))
            }
        };
        Self {
            size: Frame::SIZE * 1e-6,
            aggregation,
            preserve_topology: options.preserve_topology,
            joined: 0.0,
        }
    }

    /// The longest edge whose contraction may change the topology, if any may.
    pub fn for_edges(&self) -> Option<f32> {
        (!self.preserve_topology).then_some(self.size)
    }

    /// How far apart two vertices with no edge may be to merge, if any may.
    pub fn for_joins(&self) -> Option<f32> {
        self.aggregation
            .map(|(_, radius)| radius.unwrap_or(self.size))
    }

    /// The thickest pocket that is sealed, if any is.
    pub fn for_pockets(&self) -> Option<f32> {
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
        let close = close_pairs(view, radius, reach);
        let any = !close.is_empty();
        if any {
            pairs.add(view, metric, close, OVERDUE * self.joined);
        }
        any
    }

    pub fn note_joins(&mut self, steps: &[Step]) {
        let joins = steps.iter().filter(|step| step.removed == 0);
        self.joined = joins.fold(self.joined, |most, step| most.max(step.cost));
    }

    /// Doubles, and says whether that allows more.
    pub fn widen(&mut self) -> bool {
        self.size *= 2.0;
        !self.preserve_topology && self.size < 4.0 * Frame::SIZE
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
