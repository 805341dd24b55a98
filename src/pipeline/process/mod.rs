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
///
/// Quantized, meshopt and Draco files are decoded on the way. Small meshes, lines and points pass
/// through, and textures in files of their own stay there. An OBJ, PLY or STL file becomes `Scene0`
/// with `Mesh0`. A GLB from `geomorph build` keeps its levels, unless they are damaged or its `.meta`
/// file has `lod` settings.
///
/// # When a model is processed again
///
/// A change to the model, its `.meta`, `.bin` or `.mtl` is noticed at the next start, or at once with
/// Bevy's `file_watcher`. These are noticed only at the next start:
///
/// - a changed texture, or a missing file that has turned up
/// - other settings of the plugin, or another release of this crate
/// - a new file whose name has a second dot, as `tree.v2.glb` does, or whose extension mixes cases
///
/// What Bevy's own hash leaves out is kept in `.lod_records/` among the processed files, which a
/// shipped game does not need. Checking it reads each `.bin`, `.mtl` and texture once before the
/// first frame. On a busy machine, Bevy 0.19 can stall a reload that meets a second run of the
/// processor on the same file. The model then stays as it was until the next start.
///
/// # Faults
///
/// | Fault | Result |
/// |---|---|
/// | A mesh cannot be simplified, a setting is out of range, or the builder panics | The model loads without levels, with a warning. |
/// | A material library or an OBJ's texture is missing | The model loads without it, with a warning. |
/// | A texture cannot be decoded | The levels that use it are shown later, with a warning. |
/// | A setting is misspelt | An error names it, and the model does not load. |
/// | The file cannot be read | A message gives the cause. A glTF is still passed on to Bevy's loader. |
///
/// # Many models
///
/// Bevy's processor opens all files at once, so the plugin raises the limit on open files as far as
/// the project needs. If the hard limit is too low as well, it makes the files take turns. It then
/// replaces any transaction log of the game's with Bevy's, and notices a changed `.bin` or `.mtl`
/// only at the next start. Thousands of models still need a higher hard limit.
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
