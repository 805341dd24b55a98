//! The geometry of a mesh entity in a world, as builds in the background can share it.

use std::sync::{Arc, OnceLock};

use bevy::prelude::*;

use crate::{
    chain::{Level, LevelSummary, Summary},
    mesh::{Bounds, TriMesh},
    pipeline::{LodChain, MeshLayout, asset::Geometry, background::spawn_short},
    proxy::tree::tiles::Outline,
};

pub(crate) struct Shape {
    source: Source,
    pub bounds: Bounds,
    /// Unset while it is being found.
    outline: OnceLock<Outline>,
}

enum Source {
    /// One primitive of a chain.
    Chain(Arc<Geometry>, usize),
    Single(Level, Summary),
}

impl Shape {
    /// `None` if the levels are an artist's, or a stream has yet to bring some.
    pub fn of_chain(chain: &LodChain, primitive: usize) -> Option<Arc<Self>> {
        let aabb = chain.extent()?.primitives.get(primitive)?;
        let geometry = chain.geometry().filter(|_| chain.pending() == 0)?;
        let bounds = Bounds::of_points([aabb.min().into(), aabb.max().into()]);
        Some(Self::new(
            Source::Chain(geometry.clone(), primitive),
            bounds,
        ))
    }

    /// `None` if it has no triangles, or has left the main world.
    pub fn of_mesh(mesh: &Mesh) -> Option<Arc<Self>> {
        let level = Level::new(vec![MeshLayout::read(mesh).ok()?.0]);
        let summary = Summary::of(std::slice::from_ref(&level));
        let bounds = summary.boxes[0];
        (level.triangle_count() > 0).then(|| Self::new(Source::Single(level, summary), bounds))
    }

    fn new(source: Source, bounds: Bounds) -> Arc<Self> {
        let shape = Arc::new(Self {
            source,
            bounds,
            outline: OnceLock::new(),
        });
        let own = shape.clone();
        let outline = move || {
            let source = std::slice::from_ref(own.mesh(0));
            own.outline.get_or_init(|| Outline::of(source));
        };
        spawn_short(outline).detach();
        shape
    }

    fn levels(&self) -> (&[LevelSummary], usize) {
        match &self.source {
            Source::Chain(geometry, primitive) => (&geometry.summary.levels, *primitive),
            Source::Single(_, summary) => (&summary.levels, 0),
        }
    }

    /// The level that is due where a pixel is this wide, in its own units.
    pub fn level_at(&self, pixel: f32) -> usize {
        self.levels().0[1..].partition_point(|level| level.visible_error <= pixel)
    }

    pub fn triangles(&self, level: usize) -> usize {
        let (levels, primitive) = self.levels();
        levels[level].triangles[primitive]
    }

    /// This may decode a stored chain, and is for the background.
    pub fn mesh(&self, level: usize) -> &TriMesh {
        match &self.source {
            Source::Chain(own, primitive) => &own.chain().levels[level].primitives[*primitive],
            Source::Single(own, _) => &own.primitives[0],
        }
    }

    /// The same for all primitives of one chain.
    pub fn family(&self) -> usize {
        self.levels().0.as_ptr().addr()
    }

    /// The triangles of the sources of all those primitives.
    pub fn family_triangles(&self) -> usize {
        self.levels().0[0].triangle_count()
    }

    /// Whether it has a level that could move its border.
    pub fn has_levels(&self) -> bool {
        self.levels().0.len() > 1
    }

    /// `None` while it is being found.
    pub fn outline(&self) -> Option<&Outline> {
        self.outline.get()
    }
}
