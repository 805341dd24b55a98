//! The asset processor, which turns every model into a GLB with chains.

mod convert;
mod folder;
#[cfg(unix)]
mod open_files;
mod record;
mod settings;
mod shipping;
mod sidecar;
mod startup;

use std::error::Error;

use async_lock::Semaphore;
use bevy::{
    asset::{
        AsyncWriteExt,
        io::{AssetSourceId, Writer},
        processor::{AssetProcessor, Process, ProcessContext, ProcessError},
    },
    gltf::{GltfLoader, GltfLoaderSettings},
    platform::collections::HashMap,
    prelude::*,
};
pub use settings::LodProcessorSettings;
pub use shipping::processed_assets;

use self::{convert::Source, folder::Folder, record::Record};
use super::background;
use crate::chain::LodSettings;

pub(super) fn install(app: &mut App) {
    // By then the game has registered its own loaders and processors, and Bevy's has yet to start.
    let prepare = (shipping::protect, startup::register).chain();
    app.add_systems(
        PreStartup,
        prepare.run_if(resource_exists::<AssetProcessor>),
    );
}

/// Turns a glTF, GLB, OBJ, PLY or STL file into a GLB with levels of detail, under the same name.
///
/// [`LodPlugin`](crate::LodPlugin) makes it the default processor of each of these formats for
/// which the game has no loader or processor of its own. A `.meta` file can name it for any model:
/// see [`LodProcessorSettings`].
#[derive(TypePath)]
#[type_path = "bevy_geomorph"]
pub struct LodProcessor {
    defaults: LodSettings,
    folders: HashMap<AssetSourceId<'static>, Folder>,
    /// Bevy starts on all files at once, and they need not all fit in memory.
    turns: Semaphore,
    /// Whether Bevy is told of sidecars. It then has a model wait for them, which it must not do
    /// while they wait for the model to close its files.
    tracks_sidecars: bool,
}

/// Enough to read the next models while others are being built.
const MODELS_AT_ONCE: usize = 6;

impl Process for LodProcessor {
    type Settings = LodProcessorSettings;
    type OutputLoader = GltfLoader;

    async fn process(
        &self,
        context: &mut ProcessContext<'_>,
        settings: &LodProcessorSettings,
        writer: &mut Writer,
    ) -> Result<GltfLoaderSettings, ProcessError> {
        let _turn = self.turns.acquire().await;
        let outcome = self.write_model(context, &settings.lod, writer).await;
        outcome.map_err(ProcessError::AssetTransformError)?;
        Ok(settings.clone().loader)
    }
}

impl LodProcessor {
    async fn write_model(
        &self,
        context: &mut ProcessContext<'_>,
        own: &LodSettings,
        writer: &mut Writer,
    ) -> Result<(), Box<dyn Error + Send + Sync>> {
        let path = context.path().clone();
        let folder = self.folders.get(path.source());
        let folder = folder.ok_or("its asset source was not registered with the `App`")?;

        let mut bytes = Vec::new();
        context.asset_reader().read_to_end(&mut bytes).await?;
        let name = path.path().to_owned();
        let mut source = background::spawn(|| Source::parse(name, bytes)).await;
        let mut record = Record::new(&self.defaults);
        while let Some(wanted) = source.wanted() {
            let tracker = Some(&mut *context).filter(|_| self.tracks_sidecars);
            let bytes = sidecar::fetch(tracker, folder, (path.path(), &wanted), &mut record).await;
            source.supply(&wanted, bytes);
        }

        let (own, defaults) = (own.clone(), self.defaults.clone());
        let converted = background::spawn(move || source.convert(&own, &defaults)).await?;
        if let Some(warning) = converted.warning {
            warn!("{warning}");
        }
        writer.write_all(&converted.bytes).await?;
        record.save(folder, path.path()).await
    }
}
