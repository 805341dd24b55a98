//! Finding the vertices near a point.

use glam::{IVec3, Vec3, Vec3A};

use crate::{contract::cost::View, mesh::Frame};

/// Vertices of one cell that are looked at, however crowded it is, which keeps the search linear.
const WINDOW: usize = 64;
/// A few times the spacing of single-precision numbers in the frame.
const SMALLEST_CELL: f32 = Frame::SIZE * 1e-6;

/// A hashed grid whose cells are so large that a ball touches at most two along each axis.
pub(super) struct Grid {
    radius: f32,
    per_cell: f32,
    shift: u32,
    starts: Vec<u32>,
    /// By bucket, and in each by vertex.
    entries: Vec<(Vec3, u32)>,
}

impl Grid {
    pub fn new(view: View, members: &[u32], radius: f32) -> Self {
        let buckets = (2 * members.len()).next_power_of_two().max(2);
        let mut grid = Self {
            radius,
            per_cell: 1.0 / (4.0 * radius).max(SMALLEST_CELL),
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

    /// The shift makes every coordinate positive, and keeps the planes of tidy models off the
    /// walls.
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
    pub fn visit(&self, vertex: u32, position: Vec3A, mut each: impl FnMut(u32, Vec3A)) {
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
                    if cell.len() > WINDOW {
                        let middle = cell.partition_point(|entry| entry.1 < vertex);
                        cell = &cell[middle.saturating_sub(WINDOW / 2).min(cell.len() - WINDOW)..]
                            [..WINDOW];
                    }
                    cell.iter().for_each(|&(at, other)| each(other, at.into()));
                }
            }
        }
    }
}
