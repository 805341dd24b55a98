//! Levels with only some of their triangles, by which a proxy comes and its parts go.

use bevy::{platform::collections::HashMap, prelude::*};

use super::instances::Instances;
use crate::pipeline::LodChain;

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

/// The identity of a chain, a level, a primitive and the share that is kept.
type Key = (usize, usize, usize, Thinned);

/// The thinned meshes, shared by all entities. Each has its chain, which keeps the identity in its
/// key from being used again, and its age.
#[derive(Default)]
pub(super) struct ThinnedMeshes(HashMap<Key, (Handle<Mesh>, LodChain, u32)>);

impl ThinnedMeshes {
    pub fn begin_frame(&mut self) {
        self.0.retain(|_, (.., age)| {
            *age += 1;
            *age < LIFETIME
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
        let make = || {
            let mut mesh = geometry.chain.levels[level].primitives[primitive].clone();
            // Neighbours in the list are neighbours in space, so this spreads the gaps evenly.
            let mut places = (0..Thinned::STEPS).cycle();
            mesh.triangles.retain(|_| places.next() < Some(thinned.0));
            (
                meshes.add(geometry.layouts[primitive].to_mesh(&mesh)),
                chain.clone(),
                0,
            )
        };
        let entry = self
            .0
            .entry((chain.identity(), level, primitive, thinned))
            .or_insert_with(make);
        entry.2 = 0;
        Some(entry.0.clone())
    }
}
