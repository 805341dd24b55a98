//! Level selection and transitions.

use bevy::prelude::*;

use crate::pipeline::{LodChain, MeshLod};

/// Selects and morphs the levels of every entity with a [`MeshLod`]. `LodPlugin` adds it.
#[derive(Clone, Debug, Default)]
pub struct LodRuntimePlugin;

impl Plugin for LodRuntimePlugin {
    fn build(&self, app: &mut App) {
        app.init_asset::<LodChain>()
            .register_asset_reflect::<LodChain>()
            .register_type::<MeshLod>();
    }
}
