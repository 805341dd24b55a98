//! Keeps Bevy's processor from running in a game that has only its processed assets.
//!
//! It would wait for ever for a source folder that is missing, and delete every processed file whose
//! source is not there.

use std::{env, future::pending, path::PathBuf};

use bevy::{
    asset::{
        io::{
            AssetSource, AssetSourceBuilder, AssetSourceBuilders, AssetSourceId, ErasedAssetReader,
            memory::MemoryAssetReader,
        },
        processor::{
            AssetProcessor, LogEntry, ProcessorTransactionLog, ProcessorTransactionLogFactory,
        },
    },
    platform::collections::HashSet,
    prelude::*,
    tasks::{BoxedFuture, block_on},
};

use super::folder::{Folder, files};

/// An [`AssetPlugin`] that processes assets in a project, and reads the results in a shipped game.
///
/// ```no_run
/// # use bevy::prelude::*;
/// # use bevy_geomorph::prelude::*;
/// App::new()
///     .add_plugins((DefaultPlugins.set(processed_assets()), LodPlugin::automatic()))
///     .run();
/// ```
///
/// The processor runs if `assets/` has files, and the game is a debug build or is started by cargo.
/// A release build that is started by itself needs no sources, and never deletes a processed file.
/// It only processes if that has yet to be finished. On the web and on Android, Bevy cannot process.
pub fn processed_assets() -> AssetPlugin {
    let plugin = AssetPlugin::default();
    let open = |path: &String| AssetSource::get_default_reader(path.clone())();
    let processes = !cfg!(any(target_arch = "wasm32", target_os = "android"))
        && block_on(should_process(
            &*open(&plugin.file_path),
            &*open(&plugin.processed_file_path),
            is_in_development(),
        ));
    AssetPlugin {
        mode: AssetMode::Processed,
        use_asset_processor_override: Some(processes),
        ..plugin
    }
}

async fn should_process(
    source: &dyn ErasedAssetReader,
    processed: &dyn ErasedAssetReader,
    is_in_development: bool,
) -> bool {
    let sources = files(source).await;
    if sources.is_empty() || is_in_development {
        return !sources.is_empty();
    }
    if orphan(&sources, processed).await.is_some() {
        return false;
    }
    // Bevy writes a file's `.meta` last.
    for path in &sources {
        if processed.read_meta(path).await.is_err() {
            return true;
        }
    }
    false
}

/// A processed file with no source.
async fn orphan(sources: &[PathBuf], processed: &dyn ErasedAssetReader) -> Option<PathBuf> {
    let sources: HashSet<_> = sources.iter().collect();
    (files(processed).await.into_iter()).find(|path| !sources.contains(path))
}

fn is_in_development() -> bool {
    cfg!(debug_assertions) || env::var_os("CARGO_MANIFEST_DIR").is_some()
}

/// Ends a game whose processor is about to delete what cannot be made again.
///
/// Its asset server waits for the processor before every read, and is past changing by the time
/// that our plugin is added. So such a game cannot be made to run from here.
pub fn protect(world: &mut World) {
    let processor = world.resource::<AssetProcessor>().clone();
    let mut builders = world.resource_mut::<AssetSourceBuilders>();
    let mut sources = processor.sources().iter_processed();
    let Some(orphan) = sources.find_map(|source| {
        block_on(precious_orphan(&Folder::open(
            builders.get_mut(source.id())?,
        )?))
    }) else {
        return;
    };
    error!(
        "The asset processor was stopped, as it would delete the processed {orphan:?}, whose source \
         is missing. To run from processed assets alone, use `DefaultPlugins.set(processed_assets())`. \
         To start afresh, delete the processed assets"
    );
    world.insert_resource(idle_processor());
    world.write_message(AppExit::error());
}

/// In development, orphans are left over from deleted sources, unless there are no sources at all.
async fn precious_orphan(folder: &Folder) -> Option<PathBuf> {
    let sources = files(&*folder.source).await;
    match is_in_development() && !sources.is_empty() {
        true => None,
        false => orphan(&sources, &*folder.processed).await,
    }
}

/// A processor with no source to process. Bevy's start-up system needs one.
fn idle_processor() -> AssetProcessor {
    let mut builders = AssetSourceBuilders::default();
    let nothing = AssetSourceBuilder::new(|| Box::new(MemoryAssetReader::default()));
    builders.insert(AssetSourceId::Default, nothing);
    let (processor, _) = AssetProcessor::new(&mut builders, false);
    processor.data().set_log_factory(Box::new(NoLog)).ok();
    processor
}

/// Never answers, so the processor gets no further and the real log stays as it is.
struct NoLog;

impl ProcessorTransactionLogFactory for NoLog {
    fn read(&self) -> BoxedFuture<'_, Result<Vec<LogEntry>>> {
        Box::pin(pending())
    }

    fn create_new_log(&self) -> BoxedFuture<'_, Result<Box<dyn ProcessorTransactionLog>>> {
        Box::pin(pending())
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use bevy::asset::io::memory::Dir;

    use super::*;

    fn folder(names: &[&str]) -> MemoryAssetReader {
        let root = Dir::default();
        for name in names {
            match name.strip_suffix(".meta") {
                Some(asset) => root.insert_meta_text(Path::new(asset), ""),
                None => root.insert_asset_text(Path::new(name), ""),
            }
        }
        MemoryAssetReader { root }
    }

    #[test]
    fn a_release_build_processes_only_to_finish_and_only_if_nothing_is_deleted() {
        let runs = |source: &[&str], processed: &[&str]| {
            block_on(should_process(&folder(source), &folder(processed), false))
        };
        assert!(runs(&["a.glb"], &[]));
        assert!(runs(&["a.glb"], &["a.glb"]));
        assert!(!runs(&["a.glb"], &["a.glb", "a.glb.meta"]));
        assert!(!runs(&[], &["a.glb", "a.glb.meta"]));
        assert!(!runs(&["keys.txt"], &["a.glb", "a.glb.meta"]));
    }
}
