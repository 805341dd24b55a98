//! The chain asset.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use bevy::{
    asset::{UntypedAssetId, VisitAssetDependencies, uuid::Uuid},
    camera::primitives::Aabb,
    prelude::*,
};

use super::{Geometry, MeshLayout};
use crate::chain::Chain;

/// The levels of detail of one mesh with all of its primitives. Cloning it is cheap.
///
/// The asset processor and `GenerateLods` make these. To make one yourself, use
/// [`from_meshes`](Self::from_meshes) or [`PreparedChain`](super::PreparedChain).
#[derive(Clone, Debug, Reflect)]
#[reflect(opaque, Clone, Debug)]
pub struct LodChain(Arc<Contents>);

#[derive(Debug)]
struct Contents {
    levels: Vec<LodLevel>,
    /// Unknown until an artist's meshes have loaded.
    extent: Option<Extent>,
    /// Missing from an artist's chain.
    geometry: Option<Arc<Geometry>>,
    /// How many of the finest levels a stream has yet to bring.
    pending: usize,
    /// Whether the levels after the source are meshes only while the runtime needs them.
    is_lazy: bool,
}

impl Contents {
    fn of(
        geometry: Geometry,
        sources: Vec<Handle<Mesh>>,
        mut add: impl FnMut(&Geometry, usize) -> Vec<Handle<Mesh>>,
    ) -> Self {
        let summary = &geometry.summary;
        let added = (1..summary.levels.len()).map(|level| add(&geometry, level));
        let levels = std::iter::once(sources).chain(added).zip(&summary.levels);
        let levels = levels.map(|(meshes, level)| LodLevel {
            meshes,
            triangles: level.triangles.clone(),
            error: level.error,
            visible_error: level.visible_error,
        });
        let boxes = (summary.boxes.iter()).map(|own| Aabb::from_min_max(own.min, own.max));
        Self {
            levels: levels.collect(),
            extent: Some(Extent {
                radius: summary.radius,
                ..Extent::of_boxes(boxes.collect())
            }),
            geometry: Some(Arc::new(geometry)),
            pending: 0,
            is_lazy: false,
        }
    }
}

/// One level of a [`LodChain`].
#[derive(Clone, Debug, PartialEq, Reflect)]
#[reflect(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LodLevel {
    /// The mesh of each primitive. With [`lazy_levels`](crate::LodPlugin::lazy_levels), those of a
    /// stored level are assets only while entities show it.
    pub meshes: Vec<Handle<Mesh>>,
    /// The triangles of each primitive.
    pub triangles: Vec<usize>,
    /// See [`Level::error`](crate::chain::Level::error).
    pub error: f32,
    /// See [`Level::visible_error`](crate::chain::Level::visible_error).
    pub visible_error: f32,
}

impl LodLevel {
    /// The triangles of all primitives, added up.
    pub fn triangle_count(&self) -> usize {
        self.triangles.iter().sum()
    }
}

/// The space that the levels and in-betweens of a chain take.
#[derive(Clone, Debug)]
pub(crate) struct Extent {
    pub primitives: Vec<Aabb>,
    pub whole: Aabb,
    /// Of a sphere round the middle of `whole`.
    pub radius: f32,
}

impl Extent {
    pub fn of_boxes(primitives: Vec<Aabb>) -> Self {
        let corners = primitives.iter().flat_map(|aabb| [aabb.min(), aabb.max()]);
        let whole = Aabb::enclosing(corners.map(Vec3::from)).unwrap_or_default();
        Self {
            primitives,
            whole,
            radius: whole.half_extents.length(),
        }
    }
}

impl LodChain {
    /// A chain of an artist's own meshes, finest first. Its levels swap without a morph.
    ///
    /// The meshes may still be loading. Once they are there, each one's distance to the first is
    /// measured in the background and becomes its error.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_geomorph::pipeline::{LodChain, MeshLod};
    /// fn plant(mut commands: Commands, assets: Res<AssetServer>) {
    ///     let meshes = (0..3).map(|i| assets.load(format!("oak.glb#Mesh{i}/Primitive0")));
    ///     commands.spawn(MeshLod::from(assets.add(LodChain::from_meshes(meshes))));
    /// }
    /// ```
    ///
    /// Measuring needs `RenderAssetUsages::MAIN_WORLD`. Without it, set `LodControl::distances`.
    pub fn from_meshes(meshes: impl IntoIterator<Item = Handle<Mesh>>) -> Self {
        let level = |(i, mesh)| {
            let error = if i == 0 { 0.0 } else { f32::INFINITY };
            LodLevel {
                meshes: vec![mesh],
                triangles: vec![0],
                error,
                visible_error: error,
            }
        };
        let levels = meshes.into_iter().enumerate().map(level);
        Self::authored(levels.collect(), None)
    }

    /// A chain of an artist's own meshes.
    pub(crate) fn authored(levels: Vec<LodLevel>, extent: Option<Extent>) -> Self {
        Self(Arc::new(Contents {
            levels,
            extent,
            geometry: None,
            pending: 0,
            is_lazy: false,
        }))
    }

    /// A chain whose level 0 has the meshes `sources`. `add` gives the handles of a further level.
    pub(crate) fn of_geometry(
        geometry: Geometry,
        sources: Vec<Handle<Mesh>>,
        add: impl FnMut(&Geometry, usize) -> Vec<Handle<Mesh>>,
    ) -> Self {
        Self(Arc::new(Contents::of(geometry, sources, add)))
    }

    /// A chain with no meshes yet but its `sources`.
    pub(crate) fn lazy(geometry: Geometry, sources: Vec<Handle<Mesh>>) -> Self {
        /// The upper half of the UUIDs, which spells "geomorph".
        const OURS: u64 = 0x6765_6f6d_6f72_7068;
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let handle = || Handle::from(Uuid::from_u64_pair(OURS, COUNT.fetch_add(1, Relaxed)));
        let reserve = |own: &Geometry, _| own.layouts.iter().map(|_| handle()).collect();
        Self(Arc::new(Contents {
            is_lazy: true,
            ..Contents::of(geometry, sources, reserve)
        }))
    }

    pub(crate) fn is_lazy(&self) -> bool {
        self.0.is_lazy
    }

    /// This chain while a stream has yet to bring its `pending` finest levels, for which the next
    /// one stands in.
    pub(crate) fn with_pending(&self, pending: usize) -> Self {
        let (mut levels, first) = (self.levels().to_vec(), &self.levels()[pending]);
        for level in &mut levels[..pending] {
            level.meshes.clone_from(&first.meshes);
            level.triangles.clone_from(&first.triangles);
        }
        Self(Arc::new(Contents {
            levels,
            extent: self.0.extent.clone(),
            geometry: self.0.geometry.clone(),
            pending,
            is_lazy: self.0.is_lazy,
        }))
    }

    /// The finest level that can be shown.
    pub(crate) fn pending(&self) -> usize {
        self.0.pending
    }

    /// Whether this is `earlier` with more of its levels there.
    pub(crate) fn refines(&self, earlier: &Self) -> bool {
        let shape = |chain: &Self| (chain.levels().len(), chain.levels()[0].meshes.len());
        self.pending() < earlier.pending()
            && self.extent().is_some()
            && shape(self) == shape(earlier)
    }

    /// The source, then ever coarser levels.
    pub fn levels(&self) -> &[LodLevel] {
        &self.0.levels
    }

    /// The untouched mesh of a primitive, as a collider needs it.
    pub fn source(&self, primitive: usize) -> Option<&Handle<Mesh>> {
        self.levels().first()?.meshes.get(primitive)
    }

    /// One box round all levels and in-betweens. `None` while an artist's meshes are loading.
    pub fn bounds(&self) -> Option<Aabb> {
        self.extent().map(|extent| extent.whole)
    }

    /// The vertices and correspondences of the levels. `None` for an artist's own meshes.
    ///
    /// The first call decodes all of a stored chain, which then stays in memory.
    pub fn chain(&self) -> Option<&Chain> {
        self.geometry().map(|geometry| geometry.chain())
    }

    /// How a primitive of [`chain`](Self::chain) becomes a Bevy mesh.
    pub fn layout(&self, primitive: usize) -> Option<&MeshLayout> {
        self.geometry()?.layouts.get(primitive)
    }

    /// Builds the mesh of each primitive at `t` of the way from `level` (0) to the next coarser one
    /// (1). `None` if the two do not morph.
    pub fn in_between(&self, level: usize, t: f32) -> Option<Vec<Mesh>> {
        let geometry = self.geometry()?;
        Some(geometry.meshes_at(&geometry.geomorphs(level)?, t))
    }

    pub(crate) fn extent(&self) -> Option<&Extent> {
        self.0.extent.as_ref()
    }

    pub(crate) fn geometry(&self) -> Option<&Arc<Geometry>> {
        self.0.geometry.as_ref()
    }

    /// A number that a chain shares with its clones and with no other live chain.
    pub(crate) fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }
}

impl Asset for LodChain {}

impl VisitAssetDependencies for LodChain {
    fn visit_dependencies(&self, visit: &mut impl FnMut(UntypedAssetId)) {
        let loaded = if self.is_lazy() { 1 } else { usize::MAX };
        let meshes = (self.levels().iter().take(loaded)).flat_map(|level| &level.meshes);
        meshes.for_each(|mesh| visit(mesh.id().untyped()));
    }
}
