//! The vertices of the source, numbered through all primitives, and which of them share a point.

use glam::Vec3;

use crate::mesh::{TriMesh, Weld};

/// Groups that a copy is compared with, which keeps the hub of a huge fan linear.
const SEARCHED: usize = 32;

/// Every triangle, with its vertices numbered through all primitives, and its corners.
pub(super) fn numbered_triangles(
    primitives: &[TriMesh],
) -> impl Iterator<Item = ([u32; 3], [Vec3; 3])> {
    let firsts = primitives.iter().scan(0, |next, mesh| {
        Some((
            mesh,
            std::mem::replace(next, *next + mesh.positions.len() as u32),
        ))
    });
    firsts.flat_map(|(mesh, first)| {
        mesh.triangles
            .iter()
            .map(move |&t @ [a, b, c]| ([a + first, b + first, c + first], mesh.corners(t)))
    })
}

/// The source vertices that are used, grouped by their point.
pub(super) struct Copies<'a> {
    pub order: Vec<u32>,
    point_of: &'a [u32],
}

impl<'a> Copies<'a> {
    pub fn of(weld: &'a Weld) -> Self {
        let used = || {
            (0u32..)
                .zip(&weld.point_of)
                .filter(|(_, point)| **point != Weld::UNUSED)
        };
        let mut starts = vec![0u32; weld.points.len()];
        used().for_each(|(_, &point)| starts[point as usize] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += std::mem::replace(start, total);
        }
        let mut order = vec![0; total as usize];
        for (vertex, &point) in used() {
            order[starts[point as usize] as usize] = vertex;
            starts[point as usize] += 1;
        }
        Self {
            order,
            point_of: &weld.point_of,
        }
    }

    /// Groups the copies of each point that are the `same`. Returns the group of each vertex, and
    /// the first vertex of each group. Groups are numbered in the order of their points.
    pub fn cluster(&self, same: impl Fn(u32, u32) -> bool) -> (Vec<u32>, Vec<u32>) {
        let (mut group_of, mut firsts) = (vec![Weld::UNUSED; self.point_of.len()], Vec::new());
        for copies in self
            .order
            .chunk_by(|&a, &b| self.point_of[a as usize] == self.point_of[b as usize])
        {
            let start = firsts.len();
            for &vertex in copies {
                let known = (start..firsts.len())
                    .rev()
                    .take(SEARCHED)
                    .find(|&group| same(firsts[group], vertex));
                group_of[vertex as usize] = known.unwrap_or_else(|| {
                    firsts.push(vertex);
                    firsts.len() - 1
                }) as u32;
            }
        }
        (group_of, firsts)
    }
}
