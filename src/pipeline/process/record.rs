//! What a processed model depends on, beyond the source and `.meta` file that Bevy hashes.

use std::{
    error::Error,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::{
    folder::Folder,
    sidecar::{self, Fingerprint},
};
use crate::{chain::LodSettings, formats::CHAIN_VERSION, pipeline::ENGINE};

/// Kept for each model among the processed files. One that cannot be read counts as out of date.
#[derive(PartialEq, Serialize, Deserialize)]
pub struct Record {
    release: String,
    engine: u32,
    chain_version: u32,
    defaults: LodSettings,
    /// Bevy knows nothing of missing ones, and serves the old model before it finds a changed one.
    pub sidecars: Vec<(PathBuf, Fingerprint)>,
}

/// Records are written as meta files, the only kind that Bevy does not clear away as stray.
fn location(model: &Path) -> PathBuf {
    Path::new(".lod_records").join(model)
}

impl Record {
    pub fn new(defaults: &LodSettings) -> Self {
        Self {
            release: env!("CARGO_PKG_VERSION").to_owned(),
            engine: ENGINE,
            chain_version: CHAIN_VERSION,
            defaults: defaults.clone(),
            sidecars: Vec::new(),
        }
    }

    pub async fn save(
        &self,
        folder: &Folder,
        model: &Path,
    ) -> Result<(), Box<dyn Error + Send + Sync>> {
        let (path, text) = (location(model), ron::to_string(self)?);
        Ok(folder
            .writer
            .write_meta_bytes(&path, text.as_bytes())
            .await?)
    }

    /// Whether processing `model` now would leave the record that it has.
    pub async fn is_current(folder: &Folder, model: &Path, defaults: &LodSettings) -> bool {
        let bytes = folder.processed.read_meta_bytes(&location(model)).await;
        let Ok(saved) = ron::de::from_bytes::<Self>(&bytes.unwrap_or_default()) else {
            return false;
        };
        let mut now = Self::new(defaults);
        for (path, _) in &saved.sidecars {
            let bytes = sidecar::read(folder, path).await;
            now.sidecars.push((path.clone(), Fingerprint::of(&bytes)));
        }
        now == saved
    }
}
