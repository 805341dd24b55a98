//! Carrying the wedges through a pass.

use std::ops::Range;

use super::{
    merge::{Batch, merge_wedges},
    sources::Wedge,
    wedges::Attributes,
};
use crate::contract::{
    quadric::PackedQuadric,
    work_mesh::{Compaction, Step, WorkMesh, fit},
};

/// The wedges that a pass makes.
#[derive(Default)]
struct Made {
    wedges: Vec<Wedge>,
    /// For each kept vertex, where its own lie in `wedges`.
    of_vertex: Vec<Range<u32>>,
    /// The node of the first.
    first_node: u32,
}

impl Attributes {
    /// Makes the wedges of the steps, whose vertices become the nodes from `first_node` on, and
    /// returns each step's squared error. The rings of `mesh` are still those of before.
    pub fn apply(
        &mut self,
        mesh: &WorkMesh,
        quadrics: &[PackedQuadric],
        steps: &[Step],
        compaction: &Compaction,
        first_node: u32,
        half_edge: bool,
    ) -> Vec<f32> {
        let batches = merge_wedges(self, mesh, quadrics, steps, half_edge);
        let (made, errors) = self.record_batches(batches, steps, first_node, mesh.vertices.len());
        self.renumber(&made, mesh, steps, compaction);
        errors
    }

    /// Follows a compaction that merges no vertices.
    pub fn compact(&mut self, mesh: &WorkMesh, compaction: &Compaction) {
        self.renumber(&Made::default(), mesh, &[], compaction);
    }

    /// Enters the new wedges in the record. Also returns each step's squared error.
    fn record_batches(
        &mut self,
        batches: Vec<Batch>,
        steps: &[Step],
        first_node: u32,
        vertices: usize,
    ) -> (Made, Vec<f32>) {
        let mut made = Made {
            wedges: Vec::new(),
            of_vertex: vec![0..0; vertices],
            first_node: self.record.parents.len() as u32,
        };
        let mut errors = Vec::with_capacity(steps.len());
        for batch in batches {
            let first = self.record.parents.len() as u32;
            for (old, new) in batch.links {
                self.record.parents[self.wedges[old as usize].node as usize] = first + new;
            }
            let mut next = made.wedges.len() as u32;
            for (count, error) in batch.steps {
                made.of_vertex[steps[errors.len()].pair[0] as usize] = next..next + count;
                self.record
                    .add_wedges(count as usize, first_node + errors.len() as u32);
                errors.push(error);
                next += count;
            }
            made.wedges.extend(
                (first..)
                    .zip(batch.wedges)
                    .map(|(node, wedge)| Wedge { node, ..wedge }),
            );
            self.record.surface.values.extend(batch.rows);
            self.record.moving.values.extend(batch.moving);
        }

        (made, errors)
    }

    /// Numbers the wedges anew. An old one that has merged goes by its parent's number.
    fn renumber(&mut self, made: &Made, mesh: &WorkMesh, steps: &[Step], compaction: &Compaction) {
        let (mut renumbered, mut places) = (vec![0; self.wedges.len()], vec![0; made.wedges.len()]);
        let mut wedges = Vec::with_capacity(self.wedges.len());
        let mut starts = Vec::with_capacity(compaction.origins.len() + 1);
        for &[vertex, mate] in &compaction.origins {
            starts.push(wedges.len() as u32);
            let (range, from, numbers) = match vertex == mate {
                true => (self.wedges_of(vertex), &self.wedges, &mut renumbered),
                false => (
                    made.of_vertex[vertex as usize].clone(),
                    &made.wedges,
                    &mut places,
                ),
            };
            for wedge in range {
                numbers[wedge as usize] = wedges.len() as u32;
                wedges.push(from[wedge as usize]);
            }
        }
        starts.push(wedges.len() as u32);
        for old in steps
            .iter()
            .flat_map(|step| step.pair)
            .flat_map(|end| self.wedges_of(end))
        {
            let parent = self.record.parents[self.wedges[old as usize].node as usize];
            renumbered[old as usize] = places
                .get((parent - made.first_node) as usize)
                .copied()
                .unwrap_or(0);
        }
        let width = self.record.surface.width();
        let copy_rows = || {
            fit(&mut self.rows, wedges.len() * width);
            for (row, wedge) in self.rows.chunks_exact_mut(width.max(1)).zip(&wedges) {
                row.iter_mut()
                    .zip(self.record.surface.row(wedge.node))
                    .for_each(|(to, from)| *to = *from);
            }
        };
        let carry = |place: usize, _| {
            let [a, b, c] = self.corners[place];
            [
                renumbered[a as usize],
                renumbered[b as usize],
                renumbered[c as usize],
            ]
        };
        rayon::join(copy_rows, || {
            compaction.carry_corners(&mesh.rings, &mut self.spare_corners, carry)
        });
        std::mem::swap(&mut self.corners, &mut self.spare_corners);
        (self.starts, self.wedges) = (starts, wedges);
    }
}
