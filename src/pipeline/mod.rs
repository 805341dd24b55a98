//! From files and meshes to chain assets.
//!
//! An entity gets a [`MeshLod`], which names its [`LodChain`], in one of four ways:
//!
//! | The levels are built | By | Needs |
//! |---|---|---|
//! | While the game runs, and cached on disk | [`LodPlugin::automatic`](crate::LodPlugin::automatic) | Nothing more |
//! | While the game runs, for chosen meshes | [`GenerateLods`] | Nothing more |
//! | Once, to be shipped | `LodProcessor` | The feature `processor` and `processed_assets` |
//! | Beforehand | `geomorph build` | Nothing more |
//!
//! The last two store the levels in a GLB that Bevy's own glTF loader loads. Beside its usual
//! labels, such a file has `Mesh0/Lods` for the chain of mesh 0, and `Mesh0/Primitive0/Lod1` for
//! one mesh of that chain, unless its levels are [lazy](crate::LodPlugin::lazy_levels).
//! `Scene0/Proxies` is the runtime's own.
//!
//! # Stored levels
//!
//! Levels take the form that Bevy's loader gives the source: flat normals where it has none,
//! generated tangents, `rotate_meshes`, registered custom attributes and `RenderAssetUsages`. If a
//! stored chain is damaged, is newer than this release or no longer fits its mesh, the model loads
//! without it and with one warning.
//!
//! # Editing a mesh
//!
//! When the game edits a source mesh, its entities show the source in that same frame, and new
//! levels are built in the background once the mesh rests. Levels that replace a stored chain have
//! the plugin's settings, because a `.meta` file is not known at run time. An artist's own levels
//! stay, and are measured again.

pub(crate) mod asset;
pub(crate) mod background;
pub(crate) mod builder;
pub(crate) mod edits;
pub(crate) mod generate;
pub(crate) mod load;
#[cfg(feature = "processor")]
mod process;
#[cfg(feature = "pbr")]
pub(crate) mod proxies;
mod serial;
mod written;

use std::path::{Path, PathBuf};

pub use asset::{LodChain, LodLevel, MeshLayout, MeshLod, PreparedChain, ReadMeshError};
use bevy::{
    asset::{AssetServerMode, processor::AssetProcessor},
    prelude::*,
};
pub use builder::LodCache;
pub use generate::{GenerateLods, GenerateProxies, LodBuilds, NoLods};
#[cfg(feature = "processor")]
pub use process::{LodProcessor, LodProcessorSettings, processed_assets};
pub(crate) use {generate::MeshSwapper, serial::Serial, written::Written};

use crate::{LodPlugin, chain::LodSettings};

/// Raised whenever the engine makes other levels of the same input within one release.
const ENGINE: u32 = 7;

/// The plugin's settings, which lie under those of every model.
#[derive(Resource)]
pub(crate) struct DefaultSettings(pub LodSettings);

/// Adds the ways to a chain. `S` is the runtime's component.
pub(crate) fn install<S: MeshSwapper>(app: &mut App, plugin: &LodPlugin) {
    app.insert_resource(DefaultSettings(plugin.settings.clone()));
    app.insert_resource(builder::Builder::new(plugin.cache.clone()));
    load::install(app, plugin.lazy_levels);
    generate::install::<S>(app, plugin.automatic);
    #[cfg(feature = "pbr")]
    proxies::install(app, plugin);
    #[cfg(feature = "processor")]
    process::install(app);
    if !plugin.automatic {
        explain_missing_processor(app.world());
    }
}

/// The asset path of the file at `relative` from a model.
fn sidecar_path(model: &Path, relative: &str) -> Result<PathBuf, &'static str> {
    let mut path = model.with_file_name("");
    for part in relative.split('/') {
        match part {
            "" | "." => {}
            ".." if path.pop() => {}
            ".." => return Err("it is outside the asset folder"),
            name => path.push(name),
        }
    }
    Ok(path)
}

/// Bevy is silent about a processor that never runs.
fn explain_missing_processor(world: &World) {
    const REST: &str = "only GLBs from `geomorph build` and entities with `GenerateLods` get \
                        levels of detail";
    let mode = world.resource::<AssetServer>().mode();
    if cfg!(feature = "processor") && mode == AssetServerMode::Unprocessed {
        info!("Without `AssetMode::Processed` or `LodPlugin::automatic()`, {REST}");
    } else if !cfg!(feature = "processor") && world.contains_resource::<AssetProcessor>() {
        warn!("Without the `processor` feature of `bevy_geomorph`, {REST}");
    }
}
