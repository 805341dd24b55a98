//! The proxies of glTF scenes and of spawned worlds, up to what the runtime needs.
//!
//! The loader puts a [`SceneParts`] on the root of each scene. It lists the mesh entities, and
//! names the [`SceneModel`] that all copies of the scene share.

mod automatic;
mod baked_material;
mod commission;
mod load;
mod model;
mod shape;
mod stand_in;

use bevy::{gltf::extensions::GltfExtensionHandlers, prelude::*, tasks::block_on};
pub(crate) use {
    commission::{Commission, Item, LazyMaterial, MeshSource},
    model::{Branch, Expected, LoadedMaterial, SceneModel, SceneParts, material_print},
    shape::Shape,
    stand_in::{Piece, StandIn, StandInLevel, Stores},
};

/// Builds the proxies of scenes that were loaded without them.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ModelBuilds;

pub(super) fn install(app: &mut App, plugin: &crate::LodPlugin) {
    app.init_asset::<SceneModel>().register_type::<SceneParts>();
    let handlers = app
        .world_mut()
        .get_resource_or_init::<GltfExtensionHandlers>();
    let handler = load::ProxyHandler::new(plugin.automatic, plugin.lazy_levels);
    block_on(handlers.0.write()).push(Box::new(handler));
    if plugin.automatic || plugin.lazy_levels {
        app.add_systems(
            super::Serial::Build,
            (automatic::build.after(super::generate::BuildSystems)).in_set(ModelBuilds),
        );
    }
}
