//! Where the settings lie in a `.meta` file.

use bevy::{
    asset::meta::{AssetAction, AssetActionMinimal, AssetMeta, AssetMetaMinimal},
    gltf::GltfLoader,
    reflect::TypePath,
};
use bevy_geomorph::{
    chain::LodSettings,
    pipeline::{LodProcessor, LodProcessorSettings},
};

use super::{Fallible, text};

pub fn empty() -> String {
    LodProcessorSettings::default().to_meta()
}

/// Whether the file names our processor, rather than Bevy's glTF loader. Any other is an error.
fn is_processed(bytes: &[u8]) -> Fallible<bool> {
    fn names<T: TypePath>(name: &str) -> bool {
        name == T::type_path() || name == T::short_type_path()
    }
    use AssetActionMinimal::{Ignore, Load, Process};
    match ron::de::from_bytes::<AssetMetaMinimal>(bytes)?.asset {
        Process { processor } if names::<LodProcessor>(&processor) => Ok(true),
        Load { loader } if names::<GltfLoader>(&loader) => Ok(false),
        Process { processor: other } | Load { loader: other } => {
            Err(format!("it hands the model to `{other}`").into())
        }
        Ignore => Err("it has Bevy ignore the model".into()),
    }
}

pub fn parse(bytes: &[u8]) -> Fallible<LodSettings> {
    if !is_processed(bytes)? {
        return Ok(LodSettings::default());
    }
    let lod = match AssetMeta::<(), LodProcessor>::deserialize(bytes)?.asset {
        AssetAction::Process { settings, .. } => settings.lod,
        _ => LodSettings::default(),
    };
    lod.validate()?;
    Ok(lod)
}

/// Puts the text of the settings through `change`.
pub fn edit(meta: &str, change: impl Fn(&str) -> String) -> Fallible<String> {
    let meta = match is_processed(meta.as_bytes())? {
        true => meta.to_owned(),
        false => text::edit(meta, "asset", to_process),
    };
    Ok(text::edit(&meta, "asset", |asset| {
        text::edit(asset, "settings", |all| text::edit(all, "lod", &change))
    }))
}

/// From `Load(loader: …, settings: …)` to our processor, with the same settings for the loader.
fn to_process(load: &str) -> String {
    let process = load.replacen("Load", "Process", 1);
    let process = text::rename(&process, "loader", "processor");
    let ours = |_: &str| format!("{:?}", LodProcessor::type_path());
    text::edit(
        &text::edit(&process, "processor", ours),
        "settings",
        |loader| {
            let indent = " ".repeat(12);
            let loader = loader.replace('\n', "\n    ");
            format!("(\n{indent}lod: (version: 1),\n{indent}loader: {loader},\n        )")
        },
    )
}
