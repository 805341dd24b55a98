//! Listing the edges and costing pairs.

use rayon::prelude::*;

use crate::{
    contract::{
        cost::{Metric, View},
        work_mesh::{BLOCK, Side, Star},
    },
    mesh::with_best_instructions,
};

/// Two vertices that might merge, the lower first.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pair {
    pub ends: [u32; 2],
    /// Never negative and never NaN, so that its bits sort as it does.
    pub cost: f32,
}

/// The pairs of a pass, listed by the block of their first vertex.
#[derive(Default)]
pub(crate) struct PairList {
    pub blocks: Vec<Vec<Pair>>,
}

impl PairList {
    /// Replaces the pairs with the costed edges of the mesh.
    pub fn cost_edges(&mut self, view: View, metric: &impl Metric) {
        let count = view.vertices.len();
        self.blocks.resize_with(count.div_ceil(BLOCK), Vec::new);
        self.blocks
            .par_iter_mut()
            .enumerate()
            .for_each(|(block, pairs)| {
                let vertices = (block * BLOCK) as u32..count.min((block + 1) * BLOCK) as u32;
                let mut wedges = Vec::new();
                list_edges(view, vertices, pairs, &mut wedges);
                cost(view, metric, pairs, &wedges);
            });
    }

    /// Adds a costed pair that is not an edge.
    pub fn push(&mut self, pair: Pair) {
        self.blocks[pair.ends[0] as usize / BLOCK].push(pair);
    }
}

/// Two wedges that merge if the pair at some place in a list does.
struct WedgePair {
    pair: u32,
    wedges: [u32; 2],
}

/// Lists each edge from its lower vertex.
fn list_edges(
    view: View,
    vertices: std::ops::Range<u32>,
    pairs: &mut Vec<Pair>,
    wedges: &mut Vec<WedgePair>,
) {
    let mut sides = Vec::new();
    let mut count = 0;
    for vertex in vertices {
        let corners = view.rings.of(vertex);
        if pairs.len() < count + 2 * corners.len() {
            pairs.resize(count + 2 * corners.len(), Pair::default());
        }
        if view.is_open(vertex) || view.attributes.is_some_and(|a| a.touches_seam(vertex)) {
            for edge in view
                .rings
                .edges(vertex, &mut sides)
                .filter(|edge| edge[0].neighbour() > vertex)
            {
                if let Some(attributes) = view.attributes {
                    let start = wedges.len();
                    for ends in edge.iter().map(|&side: &Side| attributes.ends(side)) {
                        // The sides of a doubled sheet's two faces may come in turns.
                        let mut latest = wedges[start..].iter().rev().take(2);
                        if latest.all(|known| known.wedges != ends) {
                            wedges.push(WedgePair {
                                pair: count as u32,
                                wedges: ends,
                            });
                        }
                    }
                }
                pairs[count].ends = [vertex, edge[0].neighbour()];
                count += 1;
            }
            continue;
        }
        if let Some(attributes) = view.attributes {
            let (start, mut place) = (wedges.len(), 0);
            wedges.resize_with(start + corners.len(), || WedgePair {
                pair: 0,
                wedges: [0; 2],
            });
            for (corner, &[own, next, _]) in corners
                .iter()
                .zip(attributes.corners(view.rings.range(vertex)))
            {
                wedges[start + place] = WedgePair {
                    pair: (count + place) as u32,
                    wedges: [own, next],
                };
                place += usize::from(corner.next > vertex);
            }
            wedges.truncate(start + place);
        }
        for corner in corners {
            pairs[count].ends = [vertex, corner.next];
            count += usize::from(corner.next > vertex);
        }
    }
    pairs.truncate(count);
}

/// Costs pairs by their shape alone, as no triangle connects their wedges.
pub(crate) fn cost_unconnected(view: View, metric: &impl Metric, pairs: &mut [Pair]) {
    pairs
        .par_chunks_mut(4 * BLOCK)
        .for_each(|pairs| cost(view, metric, pairs, &[]));
}

fn cost(view: View, metric: &impl Metric, pairs: &mut [Pair], wedges: &[WedgePair]) {
    with_best_instructions(
        #[inline(always)]
        || cost_in_fours(view, metric, pairs, wedges),
    );
}

#[inline(always)]
fn cost_in_fours(view: View, metric: &impl Metric, pairs: &mut [Pair], mut wedges: &[WedgePair]) {
    let mut star = Star::default();

    for (batch, pairs) in pairs.chunks_mut(4).enumerate() {
        let lane = |i: usize| pairs[i.min(pairs.len() - 1)].ends;
        let (p, q, r, s) = (lane(0), lane(1), lane(2), lane(3));
        let mut estimate = metric.estimate(
            view,
            [[p[0], q[0], r[0], s[0]], [p[1], q[1], r[1], s[1]]],
            &mut star,
        );
        if let Some(attributes) = view.attributes {
            let (offsets, mut errors) = (estimate.offset.scatter(), [0.0; 4]);
            while let [joined, rest @ ..] = wedges
                && joined.pair as usize / 4 == batch
            {
                let lane = joined.pair as usize % 4;
                let [a, b] = pairs[lane].ends;
                let beyond = offsets[lane] + view.position(a) - view.position(b);
                errors[lane] += attributes.mismatch(joined.wedges, [offsets[lane], beyond]);
                wedges = rest;
            }
            estimate.cost += estimate.attribute_price * wide::f32x4::from_array(errors);
        }
        // Attributes too large to square are still no reason to forbid a pair.
        let costs = estimate
            .cost
            .is_nan()
            .select(f32::MAX.into(), estimate.cost.abs());
        pairs
            .iter_mut()
            .zip(costs.to_array())
            .for_each(|(pair, cost)| pair.cost = cost);
    }
}
