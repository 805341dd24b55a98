//! Puts Bevy's wireframe on the meshes that have levels.

use bevy::{
    ecs::system::SystemParam,
    pbr::wireframe::{Mesh3dWireframe, NoWireframe, Wireframe, WireframeColor},
    prelude::*,
    render::{renderer::RenderDevice, settings::WgpuFeatures},
};

use super::{LodInspector, style::level_color};
use crate::runtime::LodState;

/// On an entity whose wireframe is the inspector's.
#[derive(Component, Clone, Copy, PartialEq)]
pub(super) enum Wired {
    Plain,
    /// In the colour of this level, as the material cannot be tinted.
    Colored(usize),
}

type Candidate<'a> = (
    Entity,
    Option<&'a LodState>,
    Option<&'a Wired>,
    Has<MeshMaterial3d<StandardMaterial>>,
);
/// An entity whose wireframe the game has decided on is left alone.
type Undecided = (
    With<LodState>,
    Without<Wireframe>,
    Without<NoWireframe>,
    Without<WireframeColor>,
);

pub(super) fn apply(
    inspector: Res<LodInspector>,
    meshes: Query<Candidate, Or<(With<Wired>, Undecided)>>,
    mut commands: Commands,
) {
    for (entity, state, current, is_standard) in &meshes {
        let wanted = state.and_then(|state| match inspector.tint && !is_standard {
            true => Some(Wired::Colored(state.level())),
            false => inspector.wireframe.then_some(Wired::Plain),
        });
        if wanted.as_ref() == current {
            continue;
        }
        let mut entity = commands.entity(entity);
        match wanted {
            Some(wired @ Wired::Colored(level)) => {
                let color = level_color(level);
                entity.try_insert((wired, Wireframe, WireframeColor { color }))
            }
            Some(wired @ Wired::Plain) => entity
                .try_remove::<(WireframeColor, Mesh3dWireframe)>()
                .try_insert((wired, Wireframe)),
            None => entity.try_remove::<(Wired, Wireframe, WireframeColor, Mesh3dWireframe)>(),
        };
    }
}

/// Whether the GPU has what `WireframePlugin` needs.
#[derive(SystemParam)]
pub(super) struct Support<'w> {
    device: Option<Res<'w, RenderDevice>>,
}

impl Support<'_> {
    pub fn is_available(&self) -> bool {
        let needed = WgpuFeatures::POLYGON_MODE_LINE | WgpuFeatures::IMMEDIATES;
        (self.device.as_ref()).is_none_or(|device| device.features().contains(needed))
    }
}
