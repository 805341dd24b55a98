//! Finding close vertices with no edge between them.

use rayon::prelude::*;

use super::grid::Grid;
use crate::contract::{
    candidates::{Pair, cost_unconnected},
    cost::{Metric, View},
    work_mesh::{BLOCK, Star, Vertex},
};

/// Pairs that one vertex proposes, at most.
const NEAREST: usize = 3;
/// Triangles of one vertex that are looked at, which keeps a hub from taking quadratic time.
const WINDOW: usize = 16;
/// The squared distance over which a card joins anything, as a share of the area round its vertex.
const CARD_REACH: f32 = 0.03;

/// The factor on the cost of the joins that must follow one before any triangle goes. With less,
/// parts are tied together at single points for no gain.
const FOLLOW_UP: f32 = 1.5;

/// Which vertices may pair up. Those of different parts, and those on borders, always may.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    /// The mesh is in one part, so only its borders take part.
    Borders,
    Parts,
    /// Also two sheets of one part that face each other.
    Facing,
}

/// Uncosted pairs of vertices at most `radius` apart.
pub(crate) fn close_pairs(view: View, radius: f32, reach: Reach) -> Vec<Pair> {
    let takes_part = |&vertex: &u32| {
        (reach != Reach::Borders || view.is_open(vertex)) && !view.rings.range(vertex).is_empty()
    };
    let members: Vec<u32> = (0..view.vertices.len() as u32).filter(takes_part).collect();
    let grid = Grid::new(view, &members, radius);
    let proposals = members.par_chunks(BLOCK).flat_map_iter(|members| {
        let (mut pairs, mut found) = (Vec::new(), Vec::new());
        for &vertex in members {
            found.clear();
            let position = view.position(vertex);
            grid.visit(vertex, position, |other, at| {
                let distance = at.distance_squared(position);
                if distance <= radius * radius
                    && other != vertex
                    && may_pair(view, [vertex, other], reach)
                {
                    found.push((distance.to_bits(), other));
                }
            });
            found.sort_unstable();
            found.dedup();
            pairs.extend(
                found
                    .iter()
                    .take(NEAREST)
                    .map(|&(_, other)| [vertex.min(other), vertex.max(other)]),
            );
        }
        pairs
    });
    let mut pairs: Vec<[u32; 2]> = proposals.collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs
        .into_iter()
        .map(|ends| Pair { ends, cost: 0.0 })
        .collect()
}

fn may_pair(view: View, [a, b]: [u32; 2], reach: Reach) -> bool {
    let [first, second] = [a, b].map(|vertex| view.vertices[vertex as usize].part);
    let apart = first != second || first == Vertex::MIXED;
    let facing =
        || reach == Reach::Facing && view.quadric(a).normal.dot(view.quadric(b).normal) < 0.0;
    let joined = || {
        let (own, other) = if view.rings.range(a).len() < view.rings.range(b).len() {
            (a, b)
        } else {
            (b, a)
        };
        view.rings
            .of(own)
            .iter()
            .any(|corner| corner.next == other || corner.prev == other)
    };
    // Tiles with narrow joints make a surface together, but leaves tied at a corner gain nothing.
    let snug = |end: u32| {
        !view.vertices[end as usize].card || {
            let gap = view.position(a).distance_squared(view.position(b));
            gap.max(nearest_neighbours(view, [a, b])[0]) <= CARD_REACH * view.quadric(end).area
        }
    };
    (apart || (view.is_open(a) && view.is_open(b)) || facing()) && snug(a) && snug(b) && !joined()
}

/// Costs pairs that are not edges.
pub(super) fn cost_joins(view: View, metric: &impl Metric, pairs: &mut [Pair]) {
    cost_unconnected(view, metric, pairs);
    for pair in pairs {
        if let Some(attributes) = view.attributes {
            let estimate =
                metric.estimate(view, pair.ends.map(|end| [end; 4]), &mut Star::default());
            let area: f32 = pair.ends.iter().map(|&end| view.quadric(end).area).sum();
            pair.cost +=
                estimate.attribute_price.as_array()[0] * area * attributes.parting(pair.ends);
        }
        pair.cost += follow_up_cost(view, pair.ends);
    }
}

/// What it would cost to go on from this pair until triangles can go.
///
/// Joining two solids at a point gains nothing. It pays once two more pairs have joined a face to
/// a face, or for borders, one more an edge to an edge.
fn follow_up_cost(view: View, pair: [u32; 2]) -> f32 {
    let [first, second] = nearest_neighbours(view, pair);
    let faces = !pair.iter().all(|&end| view.is_open(end));
    let [a, b] = pair.map(|end| view.quadric(end).matrix.trace());
    (first + if faces { second } else { 0.0 }) * (a * b / (a + b + 1e-25)) * FOLLOW_UP
}

/// The squared distances from the two neighbours of a pair's first vertex that are nearest to
/// neighbours of its second.
fn nearest_neighbours(view: View, pair: [u32; 2]) -> [f32; 2] {
    let neighbours = |vertex: u32| {
        view.rings
            .of(vertex)
            .iter()
            .take(WINDOW)
            .flat_map(|corner| [corner.next, corner.prev])
    };
    let mut best = [(f32::MAX, u32::MAX); 2];
    for own in neighbours(pair[0]) {
        let at = view.position(own);
        let distances = neighbours(pair[1]).map(|other| view.position(other).distance_squared(at));
        let found = (distances.fold(f32::MAX, f32::min), own);
        if found < best[1] && found != best[0] {
            best = if found < best[0] {
                [found, best[0]]
            } else {
                [best[0], found]
            };
        }
    }
    best.map(|(squared, _)| squared)
}
