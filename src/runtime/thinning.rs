//! Levels with only some of their triangles, by which a proxy comes and its parts go.

use bevy::{platform::collections::HashMap, prelude::*};

use super::instances::Instances;
use crate::{mesh::TriMesh, pipeline::LodChain};

/// How many frames a thinned mesh is kept that nothing shows.
const LIFETIME: u32 = 120;

/// Draws this many of every [`STEPS`](Self::STEPS) triangles of an entity's level.
#[derive(Component, Clone, Copy, PartialEq, Eq, Hash)]
#[component(storage = "SparseSet", clone_behavior = Ignore)]
pub(super) struct Thinned(pub u32);

impl Thinned {
    pub const STEPS: u32 = 6;
}

pub(super) fn wake<E: EntityEvent>(event: On<E, Thinned>, mut instances: ResMut<Instances>) {
    if let Some(slot) = instances.slot_of(event.event_target()) {
        instances.wake(slot);
    }
}

/// A level and what has been made of it.
struct ThinnedLevel {
    /// Keeps the identity in the key from being used again.
    _chain: LodChain,
    primitives: Vec<TriMesh>,
    /// By the primitive and the share that is kept.
    meshes: HashMap<(usize, Thinned), Handle<Mesh>>,
    age: u32,
}

/// The thinned meshes, shared by all entities, by the identity of their chain and their level.
#[derive(Default)]
pub(super) struct ThinnedMeshes(HashMap<(usize, usize), ThinnedLevel>);

impl ThinnedMeshes {
    pub fn begin_frame(&mut self) {
        self.0.retain(|_, level| {
            level.age += 1;
            level.age < LIFETIME
        });
    }

    /// `None` for a chain of an artist's own meshes.
    pub fn get(
        &mut self,
        chain: &LodChain,
        (level, primitive): (usize, usize),
        thinned: Thinned,
        meshes: &mut ResMut<Assets<Mesh>>,
    ) -> Option<Handle<Mesh>> {
        let geometry = chain.geometry()?;
        let fetch = || ThinnedLevel {
            _chain: chain.clone(),
            primitives: geometry.primitives(level),
            meshes: HashMap::new(),
            age: 0,
        };
        let level = (self.0.entry((chain.identity(), level))).or_insert_with(fetch);
        level.age = 0;
        let make = || {
            let mut mesh = level.primitives[primitive].clone();
            // Neighbours in the list are neighbours in space, so this spreads the gaps evenly.
            let mut places = (0..Thinned::STEPS).cycle();
            mesh.triangles.retain(|_| places.next() < Some(thinned.0));
            meshes.add(geometry.layouts[primitive].to_mesh(&mesh))
        };
        Some(
            (level
                .meshes
                .entry((primitive, thinned))
                .or_insert_with(make))
            .clone(),
        )
    }
}
