//! The triangles of the source over welded points, and how they hang together.

use rayon::prelude::*;

use crate::{
    contract::work_mesh::{BLOCK, Rings},
    mesh::{Sets, TriMesh},
};

/// A larger ring counts as non-manifold unseen, since comparing its corners takes quadratic time.
const LARGEST_RING: usize = 256;

/// The source triangles that have three different points and are not omitted.
#[derive(Clone, Copy)]
pub(super) struct Triangles<'a> {
    pub primitives: &'a [TriMesh],
    pub points: &'a [u32],
    pub omitted: &'a [u32],
}

/// Numbers run through all primitives.
pub(super) struct Triangle {
    pub number: u32,
    pub vertices: [u32; 3],
    pub points: [u32; 3],
}

impl Triangles<'_> {
    pub fn iter(&self) -> impl Iterator<Item = Triangle> {
        let firsts = self.primitives.iter().scan((0, 0), |next, mesh| {
            let first = *next;
            *next = (
                first.0 + mesh.triangles.len() as u32,
                first.1 + mesh.positions.len() as u32,
            );
            Some((mesh, first))
        });
        let all = firsts.flat_map(|(mesh, (first, offset))| {
            (first..)
                .zip(&mesh.triangles)
                .map(move |(number, &[a, b, c])| (number, [a + offset, b + offset, c + offset]))
        });
        all.filter_map(|(number, vertices @ [a, b, c])| {
            let points @ [a, b, c] = [
                self.points[a as usize],
                self.points[b as usize],
                self.points[c as usize],
            ];
            let proper = a != b
                && b != c
                && c != a
                && (self.omitted.is_empty() || self.omitted.binary_search(&number).is_err());
            proper.then_some(Triangle {
                number,
                vertices,
                points,
            })
        })
    }
}

pub(super) fn connected_parts(triangles: Triangles, count: usize) -> (Vec<u32>, usize) {
    let mut sets = Sets::new(count);
    triangles.iter().for_each(
        |Triangle {
             points: [a, b, c], ..
         }| {
            sets.join(a, b);
            sets.join(a, c);
        },
    );
    sets.into_labels()
}

/// Whether each vertex has two triangles that run along one edge the same way.
pub(super) fn non_manifold_vertices(rings: &Rings) -> Vec<bool> {
    let vertices = (0..rings.starts.len() as u32 - 1)
        .into_par_iter()
        .with_min_len(8 * BLOCK);
    let non_manifold = vertices.map(|vertex| {
        let ring = rings.of(vertex);
        let mut seen = 0u64;
        let clash = ring.iter().fold(false, |clash, corner| {
            let bit = 1 << (corner.next.wrapping_mul(0x9E37_79B1) >> 26);
            let again = seen & bit != 0;
            seen |= bit;
            clash | again
        });
        let repeats = |i: usize| ring[..i].iter().any(|earlier| earlier.next == ring[i].next);
        clash && (ring.len() > LARGEST_RING || (1..ring.len()).any(repeats))
    });
    non_manifold.collect()
}

/// The triangles that repeat an earlier one, attributes and all.
pub(super) fn repeated(
    triangles: Triangles,
    identities: &[u32],
    non_manifold: &[bool],
) -> Vec<u32> {
    if !non_manifold.contains(&true) {
        return Vec::new();
    }
    let suspect = |triangle: &Triangle| {
        triangle
            .points
            .iter()
            .all(|&point| non_manifold[point as usize])
    };
    let keyed = triangles.iter().filter(suspect).map(|triangle| {
        let [a, b, c] = triangle.vertices.map(|vertex| identities[vertex as usize]);
        ([a, b, c].min([b, c, a]).min([c, a, b]), triangle.number)
    });
    let mut keyed: Vec<_> = keyed.collect();
    keyed.par_sort_unstable();
    let later = keyed
        .windows(2)
        .filter(|two| two[0].0 == two[1].0)
        .map(|two| two[1].1);
    let mut repeats: Vec<u32> = later.collect();
    repeats.sort_unstable();
    repeats
}
