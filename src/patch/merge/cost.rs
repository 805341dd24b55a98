//! What it costs to send the chains that end at a point to a neighbour.

use super::{Merger, star::Star};
use crate::patch::geometry::on_segment;

/// Moving a corner of the shape costs this share of the longest crease that it bends, so that
/// clutter goes while long outlines stay exact.
const CORNER_SHARE: f32 = 0.1;

/// The most that any chain deviates, or that any patch is thick, once the chains go to `target`.
pub(super) fn cost(merger: &Merger, star: &Star, target: usize) -> f32 {
    let goal = star.spokes[target].position;
    let mut cost = slacks(merger, star, target)
        .map(|chain| chain.1)
        .fold(0.0, f32::max);
    if cost > merger.tolerance {
        return cost;
    }
    for (first, last) in star.sectors(target) {
        if star.wrap(first) != target && star.wrap(last) != target {
            cost = cost.max(
                merger
                    .patches
                    .slab(star.spoke(first).patch)
                    .with(goal)
                    .thickness(),
            );
        }
    }
    let creases = || star.chains().filter(|chain| chain.2 >= 1.0);
    if creases().count() > 2 {
        let bent = creases().filter(|chain| chain.0 != target);
        let longest = bent
            .map(|chain| chain.1.position.distance(star.position))
            .fold(0.0, f32::max);
        cost = cost.max(CORNER_SHARE * longest);
    }
    cost
}

/// The far end of each chain that goes to `target` instead, and how far it then deviates.
pub(super) fn slacks(
    merger: &Merger,
    star: &Star,
    target: usize,
) -> impl Iterator<Item = (u32, f32)> {
    let slack = |point: u32| merger.nodes[point as usize].slack;
    let (goal, own) = (star.spokes[target], slack(star.point));
    let others = star.chains().filter(move |chain| chain.0 != target);
    others.map(move |(_, spoke, weight)| {
        let moved = weight * on_segment(star.position, goal.position, spoke.position).1;
        let before = own.min(slack(spoke.point).max(slack(goal.point)));
        // Rounding error does not add up along a straight chain.
        let added = if moved > merger.model.noise {
            moved
        } else {
            0.0
        };
        (spoke.point, before + added)
    })
}
