//! Keeps Bevy's processor from running in a game that has only its processed assets.
//!
//! It would wait for ever for a source folder that is missing, and delete every processed file whose
//! source is not there.

use std::{env, future::pending, path::PathBuf};

use bevy::{
    asset::{
        io::{
            AssetSource, AssetSourceBuilder, AssetSourceBuilders, AssetSourceId,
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
/// The processor runs if `assets/` has files, and the game is a debug build, is started by cargo or
/// has no `imported_assets/` yet. So a release build that is started by itself never changes its
/// processed assets, and needs no others. On the web and on Android, Bevy cannot process.
pub fn processed_assets() -> AssetPlugin {
    let plugin = AssetPlugin::default();
    let has_files = |path: &str| {
        let folder = AssetSource::get_default_reader(path.to_owned())();
        !block_on(files(&*folder)).is_empty()
    };
    let processes = !cfg!(any(target_arch = "wasm32", target_os = "android"))
        && has_files(&plugin.file_path)
        && (is_in_development() || !has_files(&plugin.processed_file_path));
    AssetPlugin {
        mode: AssetMode::Processed,
        use_asset_processor_override: Some(processes),
        ..plugin
    }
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

/// A processed file with no source. In development, those are left over from deleted sources, unless
/// there are no sources at all.
async fn precious_orphan(folder: &Folder) -> Option<PathBuf> {
    let sources: HashSet<_> = files(&*folder.source).await.into_iter().collect();
    if is_in_development() && !sources.is_empty() {
        return None;
    }
    let processed = files(&*folder.processed).await;
    processed.into_iter().find(|path| !sources.contains(path))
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
