//! Parts while a proxy stands in for them.
//!
//! As in [`cull`](super::cull), they are hidden through [`InheritedVisibility`]. They also leave
//! the loops that cost time for each entity: Bevy's over cameras and lights, and the runtime's own.

use bevy::{camera::visibility::NoCpuCulling, prelude::*};

use super::{LodState, instances::Instances, swap::Spare};
use crate::proxy::ProxyKind;

/// On an entity that the runtime has spawned to stand in for the parts of a distant model.
///
/// Its [`ChildOf`] names the root of the model or the world, or the mesh that it is a chunk of, so
/// that picking events bubble up to it. It is not among that entity's [`Children`], so what walks the hierarchy, as colliders do, never meets it.
#[derive(Component, Clone, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, PartialEq)]
pub struct LodProxy {
    pub(super) kind: ProxyKind,
    pub(super) parts: usize,
    pub(super) source_triangles: usize,
    pub(super) depth: usize,
}

impl LodProxy {
    /// How it was made.
    pub fn kind(&self) -> ProxyKind {
        self.kind
    }

    /// How many entities it stands in for.
    pub fn parts(&self) -> usize {
        self.parts
    }

    /// How many groups lie above its own in their tree. It is 0 for a model on its own.
    pub fn depth(&self) -> usize {
        self.depth
    }
}

/// On every part that has a proxy: its group, and its place there.
#[derive(Component, Clone, Copy)]
#[component(clone_behavior = Ignore)]
#[cfg_attr(
    not(feature = "pbr"),
    expect(dead_code, reason = "proxies need materials")
)]
pub(super) struct InGroup(pub u32, pub usize);

/// On a part while a proxy stands in for it.
#[derive(Component)]
#[component(clone_behavior = Ignore)]
pub(super) struct Covered {
    /// Whether the entity's `NoCpuCulling` is the runtime's.
    owns_culling: bool,
}

/// Runs once the entity's `Mesh3d` holds its level.
#[cfg_attr(
    not(feature = "pbr"),
    expect(dead_code, reason = "proxies need materials")
)]
pub(super) fn cover(mut entity: EntityWorldMut) {
    if entity.contains::<Covered>() {
        return;
    }
    let owns_culling = !entity.contains::<NoCpuCulling>();
    entity.insert((Covered { owns_culling }, NoCpuCulling));
    let parts = entity.get_components_mut::<(&mut Mesh3d, &mut LodState, &mut Spare)>();
    if let Ok((mut mesh, mut state, mut spare)) = parts {
        // It is not drawn, so it keeps its source all through the frame.
        if mesh.id() == state.shown {
            mesh.bypass_change_detection().0 = state.source.clone();
            state.shown = mesh.id();
        }
        *spare = Spare::default();
    }
    let id = entity.id();
    entity.resource_mut::<Instances>().cover(id, true);
}

#[cfg_attr(
    not(feature = "pbr"),
    expect(dead_code, reason = "proxies need materials")
)]
pub(super) fn uncover(mut entity: EntityWorldMut) {
    let Some(Covered { owns_culling }) = entity.take() else {
        return;
    };
    if owns_culling {
        entity.remove::<NoCpuCulling>();
    }
    // The renderer still knows the level that it last drew.
    entity
        .get_mut::<Mesh3d>()
        .iter_mut()
        .for_each(DetectChangesMut::set_changed);
    let id = entity.id();
    entity.resource_mut::<Instances>().cover(id, false);
}

/// Hides parts that have just been covered, and those that Bevy has just made visible again.
pub(super) fn hide(mut parts: Query<&mut InheritedVisibility, With<Covered>>) {
    let shows_any =
        |all: &[InheritedVisibility]| all.iter().fold(false, |any, own| any | own.get());
    if (parts.as_readonly().contiguous_iter().ok()).is_none_or(|mut tables| tables.any(shows_any)) {
        for mut visibility in &mut parts {
            visibility.set_if_neq(InheritedVisibility::HIDDEN);
        }
    }
}
