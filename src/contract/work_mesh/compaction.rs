//! Writing the mesh anew without the vertices and triangles that a pass removes.

use rayon::prelude::*;

use super::{
    blocks::{BLOCK, fit},
    mesh::{Vertex, WorkMesh},
    rings::{Corner, Rings},
    step::{Standing, Step},
};

/// How the vertices before a pass become those after it.
#[derive(Default)]
pub(crate) struct Compaction {
    /// The new number of each old vertex.
    pub renumbered: Vec<u32>,
    /// For each new vertex, the old one and its mate, which is the same if it has none.
    pub origins: Vec<[u32; 2]>,
    /// The new rings, and afterwards the old.
    pub rings: Rings,
}

impl Compaction {
    /// Keeps the vertices that have a triangle, and merges none.
    pub fn without_bare_vertices(rings: &Rings) -> Self {
        let mut compaction = Self::default();
        for (vertex, ring) in (0..).zip(rings.starts.windows(2)) {
            compaction.renumbered.push(compaction.origins.len() as u32);
            if ring[0] < ring[1] {
                compaction.origins.push([vertex; 2]);
                compaction.rings.starts.push(ring[0]);
            }
        }
        compaction.rings.starts.push(rings.corners.len() as u32);
        compaction
    }

    /// Numbers the vertices that `steps` leave.
    pub fn number(&mut self, steps: &[Step], standings: &[Standing]) {
        let (before, after) = (standings.len(), standings.len() - steps.len());
        fit(&mut self.renumbered, before);
        fit(&mut self.origins, after + 1);
        fit(&mut self.rings.starts, after + 1);
        let (mut count, mut corners) = (0, 0);
        for (vertex, standing) in (0u32..).zip(standings) {
            self.origins[count] = [vertex, standing.mate];
            self.rings.starts[count] = corners;
            self.renumbered[vertex as usize] = count as u32;
            count += usize::from(standing.mate >= vertex);
            corners += standing.valence;
        }
        for step in steps {
            self.renumbered[step.pair[1] as usize] = self.renumbered[step.pair[0] as usize];
        }
        self.origins.truncate(after);
        self.rings.starts[after] = corners;
    }

    /// Fills `out` as the new rings are laid out, with what `carry` makes of each staying corner.
    /// It is given the corner's old place and its new vertices.
    pub fn carry_corners<T: Clone + Default + Send>(
        &self,
        old: &Rings,
        out: &mut Vec<T>,
        carry: impl Fn(usize, Corner) -> T + Sync,
    ) {
        let starts = &self.rings.starts;
        fit(out, starts[self.origins.len()] as usize);
        let mut rest = &mut out[..];
        let blocks = self
            .origins
            .chunks(BLOCK)
            .enumerate()
            .filter_map(|(block, origins)| {
                let length = starts[block * BLOCK + origins.len()] - starts[block * BLOCK];
                Some((
                    (block * BLOCK) as u32,
                    origins,
                    rest.split_off_mut(..length as usize)?,
                ))
            });
        blocks
            .collect::<Vec<_>>()
            .into_par_iter()
            .for_each(|(first, origins, out)| {
                let (renumbered, mut count) = (&self.renumbered[..], 0);
                let mut copy = |from: u32, own: u32| {
                    for (place, corner) in old.range(from).zip(old.of(from)) {
                        let (next, prev) = (
                            renumbered[corner.next as usize],
                            renumbered[corner.prev as usize],
                        );
                        if let Some(slot) = out.get_mut(count) {
                            *slot = carry(place, Corner { next, prev });
                        }
                        count += usize::from((next != prev) & (next != own) & (prev != own));
                    }
                };
                for (own, &[vertex, mate]) in (first..).zip(origins) {
                    copy(vertex, own);
                    if mate != vertex {
                        copy(mate, own);
                    }
                }
            });
    }

    /// Replaces the mesh. `merge` gives the kept vertices what they become.
    pub fn finish(&mut self, mesh: &mut WorkMesh, merge: impl FnOnce(&mut [Vertex]) + Send) {
        let mut corners = std::mem::take(&mut self.rings.corners);
        let WorkMesh {
            positions,
            vertices,
            rings,
            ..
        } = mesh;
        rayon::join(
            || {
                merge(vertices);
                for (new, &[old, _]) in self.origins.iter().enumerate() {
                    (positions[new], vertices[new]) =
                        (positions[old as usize], vertices[old as usize]);
                }
                fit(positions, self.origins.len());
                fit(vertices, self.origins.len());
            },
            || self.carry_corners(rings, &mut corners, |_, corner| corner),
        );
        self.rings.corners = corners;
        std::mem::swap(rings, &mut self.rings);
    }
}
