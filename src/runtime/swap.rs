//! Shows the source mesh to the game's systems, and the level to the renderer.
//!
//! An entity's [`Mesh3d`] holds its source from the start of a frame until [`LodSystems::Bind`],
//! and its level from there on, when the renderer extracts it. Neither swap counts as a change, so
//! to Bevy an entity at rest has the same mesh in every frame.
//!
//! [`LodSystems::Bind`]: super::LodSystems::Bind

use std::{mem::swap, sync::Arc};

use bevy::{ecs::entity_disabling::Disabled, prelude::*};

use super::{LodConfig, LodState, covered::Covered};

/// Whichever of the source and the level is not in the [`Mesh3d`]. It is apart from [`LodState`],
/// as every entity's is read twice a frame.
#[derive(Component, Default)]
pub(super) struct Spare {
    mesh: Handle<Mesh>,
    /// The [`stamp`] of what the `Mesh3d` holds, unless the game has put a mesh of its own there.
    shown: usize,
    role: Role,
}

#[derive(Default, PartialEq)]
enum Role {
    #[default]
    Unset,
    Source,
    Level,
}

/// Tells handles apart without following them, which an id does. Clones have the same.
#[inline]
fn stamp(mesh: &Handle<Mesh>) -> usize {
    match mesh {
        Handle::Strong(shared) => Arc::as_ptr(shared).addr(),
        Handle::Uuid(uuid, _) => uuid.as_u64_pair().1 as usize,
    }
}

impl Spare {
    /// Takes the entity's source. Returns whether its mesh is the runtime's.
    #[cold]
    fn set(&mut self, mesh: &Mesh3d, state: &LodState) -> bool {
        (self.mesh, self.shown) = (state.source.clone(), stamp(mesh));
        mesh.id() == state.shown
    }

    /// Returns whether the entity had the mesh that it should have.
    #[inline]
    fn trade(&mut self, mut mesh: Mut<Mesh3d>) -> bool {
        let is_ours = stamp(&mesh) == self.shown;
        if is_ours {
            swap(&mut mesh.bypass_change_detection().0, &mut self.mesh);
            self.shown = stamp(&mesh);
        }
        is_ours
    }
}

pub(super) fn show_sources(
    mut entities: Query<(&mut Mesh3d, &mut Spare, Ref<LodState>), Without<Covered>>,
    config: Res<LodConfig>,
) {
    if config.expose_levels {
        return;
    }
    entities.iter_mut().for_each(|(mesh, mut spare, state)| {
        let spare = spare.bypass_change_detection();
        let is_set = (!state.is_changed() && spare.role != Role::Unset) || spare.set(&mesh, &state);
        spare.role = match is_set && spare.trade(mesh) {
            true => Role::Level,
            false => Role::Unset,
        };
    });
}

type Uncovered = (Allow<Disabled>, Without<Covered>);

/// An entity that was disabled in this frame gets its level too, which is how it is let go of.
pub(super) fn show_levels(mut entities: Query<(&mut Mesh3d, &mut Spare), Uncovered>) {
    entities.iter_mut().for_each(|(mesh, mut spare)| {
        let spare = spare.bypass_change_detection();
        spare.role = match spare.role == Role::Level && spare.trade(mesh) {
            true => Role::Source,
            false => Role::Unset,
        };
    });
}
