//! The slow half of making a chain asset, which needs no world.

use std::sync::Arc;

use bevy::{camera::primitives::Aabb, prelude::*};

use super::{
    LodChain, LodLevel, MeshLayout,
    chain::{Extent, Geometry},
    tangents,
};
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
    extent: Extent,
}

impl PreparedChain {
    /// Converts the levels of `chain`, given the layout of each of its primitives.
    ///
    /// # Panics
    /// If the chain has no level, or a level has not as many primitives as there are layouts.
    pub fn new(mut chain: Chain, mut layouts: Vec<MeshLayout>) -> Self {
        let fits = |level: &Level| level.primitives.len() == layouts.len();
        assert!(
            !chain.levels.is_empty() && chain.levels.iter().all(fits),
            "a chain needs a source level, and one layout for each primitive"
        );
        tangents::generate(&mut chain, &tangents::take_over(&mut layouts));
        let convert = |level: &Level| {
            let primitives = layouts.iter().zip(&level.primitives);
            primitives.map(|(layout, p)| layout.to_mesh(p)).collect()
        };
        let step_bytes = |level| in_between_bytes(level, &layouts);
        Self {
            meshes: chain.levels[1..].iter().map(convert).collect(),
            extent: extent(&chain),
            geometry: Geometry {
                step_bytes: chain.levels.iter().map(step_bytes).collect(),
                chain,
                layouts,
            },
        }
    }

    /// The meshes of level 0, for a chain whose source is no asset yet.
    #[cfg(feature = "pbr")]
    pub(crate) fn first_level(&self) -> impl Iterator<Item = Mesh> {
        let Geometry { chain, layouts, .. } = &self.geometry;
        (layouts.iter().zip(&chain.levels[0].primitives)).map(|(layout, own)| layout.to_mesh(own))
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
        let added = self.meshes.into_iter().zip(1..).map(|(meshes, level)| {
            let meshes = meshes.into_iter().enumerate();
            meshes.map(|(i, mesh)| add(level, i, mesh)).collect()
        });
        let levels = std::iter::once(sources)
            .chain(added)
            .zip(&self.geometry.chain.levels)
            .map(|(meshes, level)| LodLevel {
                meshes,
                triangles: level.primitives.iter().map(|p| p.triangles.len()).collect(),
                error: level.error,
                visible_error: level.visible_error,
            })
            .collect();
        LodChain::new(levels, Some(self.extent), Some(Arc::new(self.geometry)))
    }
}

/// The most that one in-between from `level` to the next takes, or `None` if there are none.
fn in_between_bytes(level: &Level, layouts: &[MeshLayout]) -> Option<usize> {
    let bytes = |i: usize| {
        let (mesh, ancestors) = (&level.primitives[i], level.ancestors.get(i)?);
        // A vertex needs at most one copy for each time that its corners change ancestor.
        let mut latest = vec![u32::MAX; mesh.positions.len()];
        let corners = mesh.triangles.as_flattened().iter();
        let copies = corners
            .zip(ancestors.corners.as_flattened())
            .filter(|&(&v, &to)| std::mem::replace(&mut latest[v as usize], to) != to);
        Some(layouts[i].mesh_bytes(copies.count(), mesh.triangles.len()))
    };
    (0..layouts.len()).map(bytes).sum()
}

/// In-betweens lie between vertices of levels and ghosts, so this holds them too.
fn extent(chain: &Chain) -> Extent {
    let points = |primitive: usize| {
        chain.levels.iter().flat_map(move |level| {
            let mesh = &level.primitives[primitive];
            let used = mesh.triangles.iter().flat_map(|&t| mesh.corners(t));
            let ghosts = level.ancestors.get(primitive).into_iter();
            used.chain(ghosts.flat_map(|a| a.ghosts.positions.iter().copied()))
        })
    };
    let primitives = 0..chain.levels[0].primitives.len();
    let boxes = primitives.clone().map(|i| Aabb::enclosing(points(i)));
    let mut extent = Extent::of_boxes(boxes.map(Option::unwrap_or_default).collect());
    let center = Vec3::from(extent.whole.center);
    let distances = primitives
        .flat_map(points)
        .map(|p| p.distance_squared(center));
    extent.radius = distances.fold(0.0, f32::max).sqrt();
    extent
}
