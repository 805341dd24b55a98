//! What the runtime tells the game about an entity.

use bevy::prelude::*;

/// What an entity shows. The runtime keeps it on each entity that it drives, and changes it only
/// when the entity changes level, takes a step of a morph, or is culled.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, PartialEq)]
pub struct LodState {
    pub(super) level: usize,
    pub(super) target: usize,
    /// The level that selection has chosen, which a stream may have yet to bring.
    pub(crate) wanted: usize,
    pub(super) morph: f32,
    pub(super) culled: bool,
    /// Whether the entity has a `Speck`.
    pub(super) speck: bool,
    pub(super) triangles: usize,
    pub(super) source_triangles: usize,
    pub(super) source: Handle<Mesh>,
    /// The mesh that the runtime has put on the entity. Any other is the game's.
    pub(super) shown: AssetId<Mesh>,
    /// Whether the entity's `Aabb` and `NoAutoAabb` are the runtime's.
    pub(super) owns_bounds: bool,
    pub(super) primitive: usize,
    /// The entity's place in `Instances`.
    pub(super) slot: u32,
}

impl LodState {
    /// The level whose triangles are drawn: during a morph, the finer of the two. 0 is the source.
    pub fn level(&self) -> usize {
        self.level
    }

    /// How far the mesh has moved from [`level`](Self::level) towards the next coarser one, from 0
    /// to just under 1.
    pub fn morph(&self) -> f32 {
        self.morph
    }

    /// The level that the entity is on its way to, or rests at.
    pub fn target(&self) -> usize {
        self.target
    }

    /// Whether the entity has yet to reach its [`target`](Self::target).
    pub fn is_morphing(&self) -> bool {
        self.level != self.target || self.morph > 0.0
    }

    /// Whether the entity is hidden for being past its cull distance, or for being smaller than
    /// [`LodConfig::cull_pixels`](super::LodConfig::cull_pixels).
    pub fn is_culled(&self) -> bool {
        self.culled || self.speck
    }

    /// The triangles of the mesh that the entity shows.
    pub fn triangles(&self) -> usize {
        self.triangles
    }

    /// The triangles of the source mesh.
    pub fn source_triangles(&self) -> usize {
        self.source_triangles
    }

    /// The untouched mesh, as a collider or a ray cast needs it.
    pub fn source(&self) -> &Handle<Mesh> {
        &self.source
    }

    /// What `mesh`, this entity's, would be without levels: the [`source`](Self::source), unless
    /// the game has just put another mesh there.
    pub(crate) fn source_of<'a>(&'a self, mesh: &'a Mesh3d) -> &'a Handle<Mesh> {
        if mesh.id() == self.shown {
            &self.source
        } else {
            &mesh.0
        }
    }
}

/// Written for each mesh entity that sets out for another level, at the start of the morph.
#[derive(Message, Clone, Copy, Debug, PartialEq, Eq, Reflect)]
#[reflect(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LodChanged {
    /// The entity with the mesh.
    pub entity: Entity,
    /// The level that it was at or heading for. 0 if it is new.
    pub from: usize,
    /// The level that it is heading for now.
    pub to: usize,
}
