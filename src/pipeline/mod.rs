//! From files and meshes to chain assets.
//!
//! An entity gets a [`MeshLod`], which names its [`LodChain`], in one of three ways:
//!
//! | The levels are built | By | Needs |
//! |---|---|---|
//! | Once, and cached on disk | `LodProcessor` | The feature `processor` and `AssetMode::Processed` |
//! | Beforehand | `geomorph build` | Nothing more |
//! | While the game runs | [`GenerateLods`] | Nothing more |
//!
//! The first two store the levels in a GLB that Bevy's own glTF loader loads. Beside its usual
//! labels, such a file has `Mesh0/Lods` for the chain of mesh 0, and `Mesh0/Primitive0/Lod1` for
//! one mesh of that chain.

pub(crate) mod asset;
pub(crate) mod background;
mod generate;
pub(crate) mod load;
#[cfg(feature = "processor")]
mod process;

pub use asset::{LodChain, LodLevel, MeshLayout, MeshLod, PreparedChain, ReadMeshError};
use bevy::{
    asset::{AssetServerMode, processor::AssetProcessor},
    prelude::*,
};
pub use generate::GenerateLods;
pub(crate) use generate::MeshSwapper;
#[cfg(feature = "processor")]
pub use process::{LodProcessor, LodProcessorSettings};

use crate::chain::LodSettings;

/// The plugin's settings, which lie under those of every model.
#[derive(Resource)]
struct DefaultSettings(LodSettings);

/// Adds the three ways to a chain. `S` is the runtime's component.
pub(crate) fn install<S: MeshSwapper>(app: &mut App, defaults: LodSettings) {
    app.insert_resource(DefaultSettings(defaults));
    load::install(app);
    generate::install::<S>(app);
    #[cfg(feature = "processor")]
    process::install(app);
    explain_missing_processor(app.world());
}

/// Bevy is silent about a processor that never runs.
fn explain_missing_processor(world: &World) {
    const REST: &str = "only GLBs from `geomorph build` and entities with `GenerateLods` get \
                        levels of detail";
    let mode = world.resource::<AssetServer>().mode();
    if cfg!(feature = "processor") && mode == AssetServerMode::Unprocessed {
        info!("Without `AssetMode::Processed` on the `AssetPlugin`, {REST}");
    } else if !cfg!(feature = "processor") && world.contains_resource::<AssetProcessor>() {
        warn!("Without the `processor` feature of `bevy_geomorph`, {REST}");
    }
}
