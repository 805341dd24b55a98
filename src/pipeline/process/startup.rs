//! Registers the processor, and discards what is out of date before Bevy looks at it.

use std::path::{Path, PathBuf};

use async_lock::Semaphore;
use bevy::{
    asset::{
        AssetPath, io::AssetSourceBuilders, meta::AssetActionMinimal, processor::AssetProcessor,
    },
    gltf::GltfLoader,
    platform::collections::HashMap,
    prelude::*,
    tasks::{block_on, futures::now_or_never},
};

use super::{
    LodProcessor, MODELS_AT_ONCE,
    folder::{Folder, files},
    record::Record,
    sidecar::DependencyLoader,
};
use crate::{chain::LodSettings, formats::Format, pipeline::DefaultSettings};

pub fn register(
    processor: Res<AssetProcessor>,
    defaults: Res<DefaultSettings>,
    mut builders: ResMut<AssetSourceBuilders>,
) {
    let mut open = |id| Folder::open(builders.get_mut(id)?);
    let sources = || processor.sources().iter_processed().map(|s| s.id());
    let folders = sources().filter_map(|id| Some((id.clone(), open(id)?)));
    let folders: HashMap<_, _> = folders.collect();
    let listing = |folder: Folder| (block_on(files(&*folder.source)), folder);
    let listings: Vec<_> = sources().filter_map(open).map(listing).collect();
    let takes_turns = cfg_select! {
        unix => {
            super::open_files::make_room(&processor, listings.iter().map(|own| own.0.len()).sum())
        }
        _ => false,
    };
    processor.register_processor(LodProcessor {
        defaults: defaults.0.clone(),
        folders,
        tracks_sidecars: !takes_turns,
        turns: Semaphore::new(MODELS_AT_ONCE),
    });
    processor.server().register_loader(DependencyLoader);

    // These spellings also serve files that appear while the game runs.
    for format in Format::ALL {
        claim(&processor, format.extension());
        claim(&processor, &format.extension().to_uppercase());
    }
    for (files, folder) in listings {
        block_on(survey(&processor, &folder, files, &defaults.0));
    }
}

async fn survey(
    processor: &AssetProcessor,
    folder: &Folder,
    files: Vec<PathBuf>,
    defaults: &LodSettings,
) {
    let mut copied = Vec::new();
    for model in files
        .into_iter()
        .filter(|own| Format::from_path(own).is_some())
    {
        let is_ours = match folder.action(&model).await {
            None => claim(processor, &full_extension(&model)),
            Some(AssetActionMinimal::Process { processor }) => names_us(&processor),
            Some(AssetActionMinimal::Load { loader }) if loader == GltfLoader::type_path() => {
                copied.push(model);
                continue;
            }
            Some(_) => false,
        };
        if is_ours && !Record::is_current(folder, &model, defaults).await {
            folder.remove_processed(&model).await;
        }
    }
    if !copied.is_empty() {
        info!(
            "These models are not given levels of detail, as their .meta files say `Load`: \
             {copied:?}. To change that, write `Process(processor: \"LodProcessor\", settings: \
             (loader: (...)))` with the same loader settings"
        );
    }
}

fn names_us(processor: &str) -> bool {
    [LodProcessor::type_path(), LodProcessor::short_type_path()].contains(&processor)
}

/// Everything after the first dot, by which Bevy picks a processor: `v2.glb` for `tree.v2.glb`.
fn full_extension(model: &Path) -> String {
    let path = AssetPath::from_path(model);
    path.get_full_extension().unwrap_or_default().to_owned()
}

/// Makes us the default processor of `extension` unless the game handles it. Returns whether we are.
fn claim(processor: &AssetProcessor, extension: &str) -> bool {
    // For `v2.GLB`, these are `v2.GLB`, `v2.glb`, `GLB` and `glb`.
    let endings = std::iter::successors(Some(extension), |rest| Some(rest.split_once('.')?.1));
    let mut spellings = endings.flat_map(|ending| [ending.to_owned(), ending.to_lowercase()]);
    let is_ours = spellings.find_map(|s| handled_by_us(processor, &s)) != Some(false);
    if is_ours {
        processor.set_default_processor::<LodProcessor>(extension);
    }
    is_ours
}

/// `None` if nothing but Bevy's glTF loader is registered for the extension.
fn handled_by_us(processor: &AssetProcessor, extension: &str) -> Option<bool> {
    if let Some(default) = processor.get_default_processor(extension) {
        return Some(names_us(default.type_path()));
    }
    match now_or_never(
        processor
            .server()
            .get_asset_loader_with_extension(extension),
    ) {
        Some(Ok(loader)) => (loader.type_path() != GltfLoader::type_path()).then_some(false),
        Some(Err(_)) => None,
        // A loader has been announced and is yet to come.
        None => Some(false),
    }
}
