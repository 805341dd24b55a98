//! One mesh of a stream, on its way from level to level.

use super::{
    lineage::Lineage,
    snapshot::{Snapshot, snapshots},
};
use crate::{
    chain::Level,
    formats::{
        error::{Result, ensure},
        stream::{LevelEntry, refinement::Growing},
    },
    mesh::TriMesh,
};

#[derive(Clone, Debug)]
pub struct Arriving {
    pub mesh: Growing,
    /// How many levels have yet to arrive.
    pub pending: usize,
    /// The levels that have arrived, from the base mesh on, if they are kept.
    pub levels: Vec<Level>,
    /// Of the last of `levels`.
    lineage: Option<Lineage>,
}

impl Arriving {
    pub fn new(like: &[TriMesh], levels: usize) -> Self {
        Self {
            mesh: Growing::new(like),
            pending: levels,
            levels: Vec::new(),
            lineage: None,
        }
    }

    /// The primitives as they are now.
    pub fn primitives(&self, like: &[TriMesh]) -> Vec<TriMesh> {
        meshes(snapshots(&self.mesh, like, self.pending == 0))
    }

    /// Takes note that the mesh has become the level of `entry`.
    pub fn reach(&mut self, entry: &LevelEntry) -> Result<()> {
        let (has, stated) = (self.mesh.triangle_count(), entry.triangles);
        let level = self.pending - 1;
        ensure!(
            has == stated,
            "level {level} has {has} triangles, not {stated}"
        );
        self.pending = level;
        Ok(())
    }

    /// Keeps the level that has just been reached.
    pub fn keep(&mut self, entry: &LevelEntry, like: &[TriMesh]) {
        let fine = snapshots(&self.mesh, like, self.pending == 0);
        let coarse = self.lineage.take().zip(self.levels.last());
        let ancestors =
            coarse.map(|(lineage, level)| lineage.ancestors(&self.mesh, &fine, &level.primitives));
        self.lineage = (self.pending > 0).then(|| Lineage::new(&self.mesh, &fine));
        self.levels.push(Level {
            primitives: meshes(fine),
            error: entry.error,
            visible_error: entry.visible_error,
            ancestors: ancestors.unwrap_or_default(),
        });
    }
}

fn meshes(snapshots: Vec<Snapshot>) -> Vec<TriMesh> {
    snapshots
        .into_iter()
        .map(|snapshot| snapshot.mesh)
        .collect()
}
