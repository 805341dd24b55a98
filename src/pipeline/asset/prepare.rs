//! The slow half of making a chain asset, which needs no world.

#[cfg(feature = "pbr")]
use std::panic::{RefUnwindSafe, UnwindSafe};

use bevy::prelude::*;

use super::{Geometry, LodChain, MeshLayout};
use crate::chain::{Chain, Level};

/// A [`Chain`] whose levels have been converted to Bevy meshes, ready to become a [`LodChain`].
///
/// Making one takes time in proportion to the mesh and can be done on any thread.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_geomorph::{pipeline::{MeshLayout, PreparedChain}, prelude::*};
/// # let mut meshes = Assets::<Mesh>::default();
/// let ball = Mesh::from(Sphere::new(1.0));
/// let (triangles, layout) = MeshLayout::read(&ball)?;
/// let chain = Chain::build(vec![triangles], &ChainSettings::default())?;
/// let prepared = PreparedChain::new(chain, vec![layout]);
///
/// let asset: LodChain = prepared.into_asset(vec![meshes.add(ball)], |_, _, mesh| meshes.add(mesh));
/// assert_eq!(meshes.len(), asset.levels().len());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct PreparedChain {
    geometry: Geometry,
    /// For each level after the source, a mesh for each primitive.
    meshes: Vec<Vec<Mesh>>,
}

impl PreparedChain {
    /// Converts the levels of `chain`, given the layout of each of its primitives.
    ///
    /// # Panics
    /// If the chain has no level, or a level has not as many primitives as there are layouts.
    pub fn new(chain: Chain, layouts: Vec<MeshLayout>) -> Self {
        let fits = |level: &Level| level.primitives.len() == layouts.len();
        assert!(
            !chain.levels.is_empty() && chain.levels.iter().all(fits),
            "a chain needs a source level, and one layout for each primitive"
        );
        let geometry = Geometry::new(chain, layouts);
        let coarser = 1..geometry.summary.levels.len();
        Self {
            meshes: coarser.map(|level| geometry.meshes(level)).collect(),
            geometry,
        }
    }

    /// The meshes of level 0, for a chain whose source is no asset yet.
    #[cfg(feature = "pbr")]
    pub(crate) fn first_level(&self) -> Vec<Mesh> {
        self.geometry.meshes(0)
    }

    /// Keeps only the meshes. `decode` gives the chain again for each morph.
    #[cfg(feature = "pbr")]
    pub(crate) fn forget_chain(
        &mut self,
        decode: impl Fn() -> Chain + Send + Sync + RefUnwindSafe + UnwindSafe + 'static,
    ) {
        self.geometry.forget(decode);
    }

    /// Finishes the asset. `sources` are the meshes of level 0, one for each primitive, and `add`
    /// stores each further mesh, given its level and primitive.
    ///
    /// # Panics
    /// If there are not as many sources as primitives.
    pub fn into_asset(
        self,
        sources: Vec<Handle<Mesh>>,
        mut add: impl FnMut(usize, usize, Mesh) -> Handle<Mesh>,
    ) -> LodChain {
        let primitives = self.geometry.layouts.len();
        assert_eq!(sources.len(), primitives, "one source for each primitive");
        let mut meshes = self.meshes;
        LodChain::of_geometry(self.geometry, sources, |_, level| {
            let meshes = std::mem::take(&mut meshes[level - 1]).into_iter();
            (meshes.enumerate().map(|(i, mesh)| add(level, i, mesh))).collect()
        })
    }
}
