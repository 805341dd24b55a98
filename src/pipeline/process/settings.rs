//! What a model's `.meta` file holds.

use bevy::{
    asset::{
        RenderAssetUsages,
        meta::{AssetAction, AssetMeta, AssetMetaDyn},
    },
    gltf::{
        GltfLoaderSettings, GltfSkinnedMeshBoundsPolicy,
        convert_coordinates::GltfConvertCoordinates,
    },
    image::ImageSamplerDescriptor,
    reflect::TypePath,
};
use serde::{Deserialize, Serialize};

use super::LodProcessor;
use crate::chain::LodSettings;

/// The settings of one model, in its `.meta` file. Whatever is left out has its default.
///
/// ```ron
/// (
///     meta_format_version: "1.0",
///     asset: Process(
///         processor: "bevy_geomorph::LodProcessor",
///         settings: (
///             lod: (lock_border: true, meshes: {"flag": (skip: true)}),
///             loader: (load_cameras: false),
///         ),
///     ),
/// )
/// ```
///
/// Bevy reads this file first. It takes UTF-8 with no byte-order mark, and refuses a model whose
/// `.meta` says `Process` while processing is off.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LodProcessorSettings {
    /// A layer on top of the plugin's settings.
    pub lod: LodSettings,
    /// How Bevy's glTF loader loads the processed file.
    #[serde(with = "Loader")]
    pub loader: GltfLoaderSettings,
}

impl LodProcessorSettings {
    /// The text of a `.meta` file with these settings.
    pub fn to_meta(&self) -> String {
        let meta = AssetMeta::<(), LodProcessor>::new(AssetAction::Process {
            processor: LodProcessor::type_path().to_owned(),
            settings: self.clone(),
        });
        String::from_utf8_lossy(&AssetMetaDyn::serialize(&meta)).into_owned() + "\n"
    }
}

impl From<LodSettings> for LodProcessorSettings {
    fn from(lod: LodSettings) -> Self {
        let loader = GltfLoaderSettings::default();
        Self { lod, loader }
    }
}

impl Clone for LodProcessorSettings {
    fn clone(&self) -> Self {
        Self {
            lod: self.lod.clone(),
            loader: GltfLoaderSettings {
                default_sampler: self.loader.default_sampler.clone(),
                ..self.loader
            },
        }
    }
}

/// Reads [`GltfLoaderSettings`] with every field optional, where Bevy insists on most of them.
#[derive(Serialize, Deserialize)]
#[serde(remote = "GltfLoaderSettings", rename = "GltfLoaderSettings")]
#[serde(default = "GltfLoaderSettings::default", deny_unknown_fields)]
struct Loader {
    load_meshes: RenderAssetUsages,
    load_materials: RenderAssetUsages,
    load_cameras: bool,
    load_lights: bool,
    load_animations: bool,
    include_source: bool,
    default_sampler: Option<ImageSamplerDescriptor>,
    override_sampler: bool,
    validate: bool,
    convert_coordinates: Option<GltfConvertCoordinates>,
    skinned_mesh_bounds_policy: Option<GltfSkinnedMeshBoundsPolicy>,
}
