//! The cost of moving the polylines that end at a point to one of its neighbours.

use super::{Merger, star::Star};
use crate::patch::geometry::closest_on_segment;

/// Moving a corner of the shape costs this share of the longest crease that it bends. With less,
/// long straight edges tilt, and with more, small clutter stays.
const CORNER_SHARE: f32 = 0.1;

/// The largest deviation of a polyline or thickness of a patch, once the polylines end at `target`.
pub(super) fn cost(merger: &Merger, star: &Star, target: usize) -> f32 {
    let goal = star.spokes[target].position;
    let mut cost = deviations(merger, star, target)
        .map(|polyline| polyline.1)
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
    let creases = || star.polylines().filter(|polyline| polyline.2 >= 1.0);
    if creases().count() > 2 {
        let bent = creases().filter(|polyline| polyline.0 != target);
        let longest = bent
            .map(|polyline| polyline.1.position.distance(star.position))
            .fold(0.0, f32::max);
        cost = cost.max(CORNER_SHARE * longest);
    }
    cost
}

/// The far end of each polyline that moves to `target`, and how far it then deviates.
pub(super) fn deviations(
    merger: &Merger,
    star: &Star,
    target: usize,
) -> impl Iterator<Item = (u32, f32)> {
    let deviation = |point: u32| merger.states[point as usize].deviation;
    let (goal, own) = (star.spokes[target], deviation(star.point));
    let others = star
        .polylines()
        .filter(move |polyline| polyline.0 != target);
    others.map(move |(_, spoke, weight)| {
        let moved = weight * closest_on_segment(star.position, goal.position, spoke.position).1;
        let before = own.min(deviation(spoke.point).max(deviation(goal.point)));
        // Rounding error does not add up along a straight polyline.
        let added = if moved > merger.model.noise {
            moved
        } else {
            0.0
        };
        (spoke.point, before + added)
    })
}
