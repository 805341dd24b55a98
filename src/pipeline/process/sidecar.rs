//! The files that a model refers to: buffers, material libraries and textures.

use std::path::{Path, PathBuf};

use bevy::{
    asset::{
        AssetLoader, AssetPath, LoadContext, ReadAssetBytesError,
        io::{AssetReaderError, Reader},
        meta::AssetActionMinimal,
        processor::ProcessContext,
    },
    prelude::*,
};
use serde::{Deserialize, Serialize};

use super::{folder::Folder, record::Record};
use crate::{formats::Format, pipeline::sidecar_path};

/// The contents of a file, or why there are none.
pub type Contents = Result<Vec<u8>, String>;

#[derive(PartialEq, Serialize, Deserialize)]
pub enum Fingerprint {
    Missing,
    Present { length: usize, crc: u32 },
}

impl Fingerprint {
    pub fn of(contents: &Contents) -> Self {
        match contents {
            Ok(bytes) => Self::Present {
                length: bytes.len(),
                crc: crc32fast::hash(bytes),
            },
            Err(_) => Self::Missing,
        }
    }
}

/// Reads the file at `relative` from a model, and notes that the model depends on it: in the record,
/// and with a `context` in Bevy too.
pub async fn fetch(
    context: Option<&mut ProcessContext<'_>>,
    folder: &Folder,
    (model, relative): (&Path, &str),
    record: &mut Record,
) -> Contents {
    let path = sidecar_path(model, relative)?;
    // Painting a texture should not rebuild its models at every save. The next start does that.
    if let Some(context) = context.filter(|_| !is_image(&path)) {
        track(context, folder, folder.locate(&path).await).await;
    }
    let contents = read(folder, &path).await;
    record.sidecars.push((path, Fingerprint::of(&contents)));
    contents
}

async fn track(context: &mut ProcessContext<'_>, folder: &Folder, path: PathBuf) {
    // Bevy would wait for ever for a file that it ignores, or for a model that waits in turn.
    let is_ignored = matches!(folder.action(&path).await, Some(AssetActionMinimal::Ignore));
    if !is_ignored && Format::from_path(&path).is_none() {
        // If this fails, the file is missing, which reading it reports, or too new for Bevy to know.
        let _ = context.load_source_asset::<DependencyLoader>(&path).await;
    }
}

/// Reads a sidecar. Any but an image may have its name in another letter case.
pub async fn read(folder: &Folder, path: &Path) -> Contents {
    // The processed model links to an image by the name that it has for it.
    let contents = match is_image(path) {
        true => folder.read(path).await,
        false => folder.read(&folder.locate(path).await).await,
    };
    contents.map_err(|error| match error {
        AssetReaderError::NotFound(_) => "there is no such file".to_owned(),
        other => other.to_string(),
    })
}

fn is_image(path: &Path) -> bool {
    const KNOWN: &str = "basis bmp dds exr gif hdr jpeg jpg ktx2 png tga tif tiff webp";
    let extension = path.extension().unwrap_or_default();
    (KNOWN.split(' ')).any(|known| extension.eq_ignore_ascii_case(known))
}

/// Makes the file in its settings a dependency, so that a change reprocesses the model while the
/// game runs. Only a loader's reads count as such.
#[derive(TypePath)]
pub struct DependencyLoader;

#[derive(Asset, TypePath)]
pub struct Dependency;

impl AssetLoader for DependencyLoader {
    type Asset = Dependency;
    type Settings = PathBuf;
    type Error = ReadAssetBytesError;

    async fn load(
        &self,
        _model: &mut dyn Reader,
        sidecar: &PathBuf,
        context: &mut LoadContext<'_>,
    ) -> Result<Dependency, Self::Error> {
        let source = context.path().source().clone_owned();
        let path = AssetPath::from(sidecar.clone()).with_source(source);
        context.read_asset_bytes(path).await.map(|_| Dependency)
    }
}
