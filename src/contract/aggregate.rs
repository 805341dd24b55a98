//! Finding close vertices with no edge between them.

use glam::{IVec3, Vec3A};
use rayon::prelude::*;

use super::{
    metric::View,
    pairs::Pair,
    work_mesh::{BLOCK, Vertex},
};
use crate::mesh::Frame;

/// Pairs that one vertex proposes, at most.
const NEAREST: usize = 3;
/// Vertices of one cell that are looked at, however crowded it is.
const WINDOW: usize = 16;
/// The squared distance over which a card joins anything, as a share of its site's area.
const CARD_REACH: f32 = 0.03;

/// How much of its follow-up a join pays for.
const FOLLOW_UP: f32 = 1.5;

/// Which vertices may pair up. Those of different parts, and those on borders, always may.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    /// The mesh is in one part, so only its borders take part.
    Borders,
    Parts,
    /// Also two sheets of one part that face each other.
    Facing,
}

/// Uncosted pairs of vertices at most `radius` apart.
pub(super) fn close_pairs(view: View, radius: f32, reach: Reach) -> Vec<Pair> {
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
    let facing = || reach == Reach::Facing && view.site(a).normal.dot(view.site(b).normal) < 0.0;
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
            gap.max(nearest_neighbours(view, [a, b])[0]) <= CARD_REACH * view.site(end).area
        }
    };
    (apart || (view.is_open(a) && view.is_open(b)) || facing()) && snug(a) && snug(b) && !joined()
}

/// What it would cost to go on from this pair until triangles can go.
///
/// Joining two solids at a point gains nothing. It pays once two more pairs have joined a face to
/// a face, or for borders, one more an edge to an edge.
pub(super) fn follow_up_cost(view: View, pair: [u32; 2]) -> f32 {
    let [first, second] = nearest_neighbours(view, pair);
    let faces = !pair.iter().all(|&end| view.is_open(end));
    let [a, b] = pair.map(|end| view.site(end).matrix.trace());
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

/// A hashed grid whose cells are so large that a ball touches at most two along each axis.
struct Grid {
    radius: f32,
    per_cell: f32,
    shift: u32,
    starts: Vec<u32>,
    /// By bucket, and in each by vertex.
    entries: Vec<(glam::Vec3, u32)>,
}

impl Grid {
    fn new(view: View, members: &[u32], radius: f32) -> Self {
        let buckets = (2 * members.len()).next_power_of_two().max(2);
        let mut grid = Self {
            radius,
            per_cell: 1.0 / (4.0 * radius).max(Frame::SIZE * 1e-6),
            shift: 32 - buckets.ilog2(),
            starts: vec![0; buckets + 1],
            entries: vec![Default::default(); members.len()],
        };
        let homes: Vec<usize> = members
            .iter()
            .map(|&v| grid.bucket(grid.cell(view.position(v))))
            .collect();
        homes.iter().for_each(|&home| grid.starts[home] += 1);
        let mut total = 0;
        for end in &mut grid.starts {
            total += *end;
            *end = total;
        }
        for (&vertex, &home) in members.iter().zip(&homes).rev() {
            grid.starts[home] -= 1;
            grid.entries[grid.starts[home] as usize] = (view.position(vertex).into(), vertex);
        }
        grid
    }

    /// The shift makes every coordinate positive, and keeps the planes of tidy models off the walls.
    #[inline]
    fn cell(&self, point: Vec3A) -> IVec3 {
        ((point + 1.618 * Frame::SIZE) * self.per_cell).as_ivec3()
    }

    #[inline]
    fn bucket(&self, cell: IVec3) -> usize {
        let mix = |hash: u32, at: i32| (hash.rotate_left(13) ^ at as u32).wrapping_mul(0x9E37_79B1);
        (mix(mix(mix(0, cell.x), cell.y), cell.z) >> self.shift) as usize
    }

    /// Visits the vertices that may lie within the radius. In a crowded cell it takes those whose
    /// numbers are closest to `vertex`, which tend to be the closest in space.
    #[inline]
    fn visit(&self, vertex: u32, position: Vec3A, mut each: impl FnMut(u32, Vec3A)) {
        let low = self.cell(position - self.radius);
        let high = self
            .cell(position + self.radius)
            .min(low.saturating_add(IVec3::ONE));
        for z in low.z..=high.z {
            for y in low.y..=high.y {
                for x in low.x..=high.x {
                    let bucket = self.bucket(IVec3::new(x, y, z));
                    let mut cell = &self.entries
                        [self.starts[bucket] as usize..self.starts[bucket + 1] as usize];
                    if cell.len() > 4 * WINDOW {
                        let middle = cell.partition_point(|entry| entry.1 < vertex);
                        cell = &cell[middle
                            .saturating_sub(2 * WINDOW)
                            .min(cell.len() - 4 * WINDOW)..][..4 * WINDOW];
                    }
                    cell.iter().for_each(|&(at, other)| each(other, at.into()));
                }
            }
        }
    }
}
