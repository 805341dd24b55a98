//! Trying a few contractions ahead of a pass, to tell how far it will move the surface.

use glam::Vec3A;

use super::region::Region;
use crate::contract::{
    candidates::{PairList, Sample, TRIES_A_STEP},
    cost::{Metric, View},
    validity::Rules,
    work_mesh::Standing,
};

/// About how many contractions are tried. More gave no lower errors on scans.
const PROBES: usize = 48;
/// The probes stand for the removal of at least this share of the vertices, so that they serve for
/// several small passes.
const LEAST_SHARE: f32 = 0.3;

/// The squared deviations of some of the contractions that a pass with this `goal` will try, and
/// the cost of the dearest. Invalid pairs do not count, as on a CAD model they can be most of the
/// cheap ones.
pub(crate) fn probe<M: Metric>(
    context @ (view, ..): (View, &M, &Rules),
    positions: &mut [Vec3A],
    standings: &mut [Standing],
    pairs: &PairList,
    goal: usize,
) -> (Vec<f32>, f32) {
    let vertices = view.vertices.len();
    let tries = TRIES_A_STEP * goal.max((vertices as f32 * LEAST_SHARE) as usize);
    let sample = Sample::every(pairs, tries / PROBES);
    let mut region = Region::new(context, 0, positions, standings);
    let (mut deviations, mut cost) = (Vec::new(), 0.0);
    for pair in &sample.pairs {
        if deviations.len() * sample.stride >= tries {
            break;
        }
        deviations.extend(region.deviation(pair));
        cost = pair.cost;
    }
    (deviations, cost)
}
