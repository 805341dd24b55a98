//! The proxies of glTF scenes, from a file to what the runtime needs.
//!
//! The loader puts a [`SceneParts`] on the root of each scene. It lists the mesh entities, and
//! names the [`SceneModel`] that all copies of the scene share.

mod automatic;
mod load;
mod model;
mod stand_in;

use bevy::{gltf::extensions::GltfExtensionHandlers, prelude::*, tasks::block_on};
pub(crate) use {
    model::{Branch, Expected, SceneModel, SceneParts, Tree, material_print},
    stand_in::{StandIn, Stores},
};

pub(super) fn install(app: &mut App, automatic: bool) {
    app.init_asset::<SceneModel>().register_type::<SceneParts>();
    let handlers = app
        .world_mut()
        .get_resource_or_init::<GltfExtensionHandlers>();
    block_on(handlers.0.write()).push(Box::new(load::ProxyHandler::new(automatic)));
    if automatic {
        app.add_systems(Last, automatic::build.after(super::generate::BuildSystems));
    }
}
