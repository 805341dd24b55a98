//! The skin weights and blend shapes of merged vertices.

use wide::f32x4;

use super::votes::{Vote, blend_votes};
use crate::{
    contract::{record::Table, work_mesh::Vertex},
    mesh::{Influences, Semantic},
};

/// Blends the rows of a table of deformation.
pub(super) struct DeformationBlender<'a> {
    table: &'a Table,
    vertices: &'a [Vertex],
    skins: Vec<[usize; 2]>,
    influences: Influences,
}

impl<'a> DeformationBlender<'a> {
    pub fn new(table: &'a Table, vertices: &'a [Vertex]) -> Self {
        Self {
            table,
            vertices,
            skins: table.skin_sets(),
            influences: Influences::default(),
        }
    }

    /// Adds a row to `rows`: the outcome of the votes, or with none that of the vertex `model`.
    pub fn push(&mut self, rows: &mut Vec<f32x4>, votes: &[Vote], model: u32) {
        let (table, start) = (self.table, rows.len());
        let node = |vertex: u32| self.vertices[vertex as usize].node;
        rows.extend_from_slice(table.row(node(model)));
        if votes.is_empty() {
            return;
        }
        let row = &mut rows[start..];
        blend_votes(row, votes, |vote| {
            vote.vertices.map(|vertex| table.row(node(vertex)))
        });

        self.influences.clear();
        for vote in votes {
            let [next, prev] = vote.shares;
            for (vertex, share) in
                vote.vertices
                    .into_iter()
                    .zip([vote.area - next - prev + 1e-20, next, prev])
            {
                let old = table.numbers(node(vertex));
                for &[joints, weights] in &self.skins {
                    self.influences.add(
                        &old[joints..joints + 4],
                        &old[weights..weights + 4],
                        share,
                    );
                }
            }
        }
        self.influences.keep_strongest(4 * self.skins.len());
        let (row, old): (&mut [f32], _) =
            (bytemuck::cast_slice_mut(row), table.numbers(node(model)));
        for column in table
            .columns
            .iter()
            .filter(|column| !matches!(column.semantic, Semantic::MorphPosition(_)))
        {
            row[column.lanes.clone()].copy_from_slice(&old[column.lanes.clone()]);
        }
        if self.influences.get(0).1 > 0.0 {
            for (set, &[joints, weights]) in self.skins.iter().enumerate() {
                (0..4).for_each(|i| {
                    (row[joints + i], row[weights + i]) = self.influences.get(4 * set + i)
                });
            }
        }
    }
}
