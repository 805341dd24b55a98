//! Placing the vertex of one contraction, and checking the result.

use glam::Vec3A;

use crate::contract::{
    cost::{Metric, View},
    quadric::VertexQuadric,
    validity::{Gauge, Rules, fails_link_condition, keeps_facing, settle},
    work_mesh::{Landmarks, Star, Step},
};

/// A star is nearly flat if its mean normal has a squared length above this, as on a crease of under
/// 37 degrees.
const SMOOTH: f32 = 0.9;
/// The factor on the importance of clutter, which lets it stray twice as far. Tuned on buildings of
/// many loose parts: with more, clutter uses up their triangles, and with less, posts go too soon.
const CLUTTER: f32 = 0.25;

/// A contraction that is valid.
pub(super) struct Proposal {
    pub step: Step,
    /// Its squared distance from the source times its importance, if that has been measured.
    pub deviation: Option<f32>,
}

/// Contracts the pair of a star, if that is valid. `position` and `valence` describe vertices as
/// they are now. With no `tolerance`, any deviation passes and is measured in full.
#[inline(always)]
pub(super) fn propose<M: Metric>(
    (view, metric, rules): (View, &M, &Rules),
    (star, cost): (&Star, f32),
    tolerance: Option<f32>,
    position: impl Fn(u32) -> Vec3A,
    valence: impl Fn(u32) -> u32,
) -> Option<Proposal> {
    let [first, second] = star.pair;
    let open = [view.is_on_outline(first), view.is_on_outline(second)];
    let changes_topology = fails_link_condition(star, open);
    if changes_topology && !rules.allow_topology_change(view, star, cost, &valence) {
        return None;
    }
    let (a, b) = (view.quadric(first), view.quadric(second));
    let ends = [
        &view.vertices[first as usize],
        &view.vertices[second as usize],
    ];
    let mut wanted = match (ends[0].locked, ends[1].locked) {
        (true, _) => Vec3A::ZERO,
        (_, true) => star.edge,
        _ => metric.place(view, star, &position)?,
    };
    // Cards of foliage are meant to go whole, and joins to fill the gap that they span.
    let measured =
        M::LIMITS_DEVIATION && !ends[0].card && !ends[1].card && !star.shared().is_empty();
    let gauge = measured.then(|| Gauge {
        original: &rules.original,
        vertices: view.vertices,
        star,
        smooth: !(changes_topology | open[0] | open[1])
            && (a.normal + b.normal).length_squared() > SMOOTH * (a.area + b.area).powi(2),
        stranded: changes_topology.then(|| stranded(star, &valence)),
    });
    let mut importance = ends[0].importance.max(ends[1].importance);
    if changes_topology && rules.is_negligible(view, star, cost) {
        importance *= CLUTTER;
    }
    let limit = tolerance.map(|tolerance| tolerance / importance);
    let mut may_retry = !ends[0].locked && !ends[1].locked;
    loop {
        let place = settle(star, wanted, position(second), &rules.frame)?;
        let offset = place - star.origin;
        if !keeps_facing(star, offset, a.area + b.area, view.front(star), rules.up) {
            return None;
        }
        let (deviation, landmarks) = match &gauge {
            Some(gauge) => gauge.measure(offset, limit),
            None => (0.0, Landmarks::at(ends[0].landmarks.near)),
        };
        if limit.is_none_or(|limit| deviation <= limit) {
            let step = Step {
                position: place,
                pair: star.pair,
                cost,
                removed: star.shared().len() as u32,
                error: estimated_error([&a, &b], [offset, offset - star.edge]),
                landmarks,
                changes_topology,
                unmoved: match place == a.position {
                    true => Some(0),
                    false => (place == b.position).then_some(1),
                },
            };
            // Where attributes make most of the cost, the shape may stray as far as they do.
            let felt = || (deviation * importance).max(cost / (a.weight + b.weight + 1e-25));
            let deviation = measured.then(felt);
            return Some(Proposal { step, deviation });
        }
        if !std::mem::take(&mut may_retry) {
            return None;
        }
        // Keeping the volume moves a tip or a crease further than the place of least cost does.
        let pairs = [[first; 4], [second; 4]];
        wanted = metric
            .estimate(view, pairs, &mut Star::default())
            .offset
            .first();
    }
}

/// The vertices that lose their last triangles with the star's edge.
fn stranded(star: &Star, valence: impl Fn(u32) -> u32) -> Vec<u32> {
    let mut apexes: Vec<u32> = star.apexes().collect();
    apexes.sort_unstable();
    let losses = apexes.chunk_by(u32::eq);
    let bare = losses.filter(|lost| valence(lost[0]) as usize <= lost.len());
    bare.map(|lost| lost[0]).collect()
}

/// The mean squared distance from the source of a vertex that lies at `offsets` from its two.
#[inline(always)]
fn estimated_error([a, b]: [&VertexQuadric; 2], [offset, beyond]: [Vec3A; 2]) -> f32 {
    let moved = offset.dot(a.matrix.apply(offset)) + beyond.dot(b.matrix.apply(beyond));
    (a.error * a.weight + b.error * b.weight + moved.max(0.0)) / (a.weight + b.weight + 1e-25)
}
