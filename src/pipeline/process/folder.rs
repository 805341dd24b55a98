//! Direct access to an asset source and its processed files.

use std::path::{Path, PathBuf};

use bevy::{
    asset::{
        io::{AssetReaderError, AssetSourceBuilder, ErasedAssetReader, ErasedAssetWriter},
        meta::{AssetActionMinimal, AssetMetaMinimal},
    },
    tasks::futures_lite::StreamExt,
};

/// Unlike the asset server's readers, these do not wait for the processor.
pub struct Folder {
    pub source: Box<dyn ErasedAssetReader>,
    pub processed: Box<dyn ErasedAssetReader>,
    pub writer: Box<dyn ErasedAssetWriter>,
}

impl Folder {
    /// `None` for a source that is not processed.
    pub fn open(builder: &mut AssetSourceBuilder) -> Option<Self> {
        Some(Self {
            source: (builder.reader)(),
            processed: builder.processed_reader.as_mut()?(),
            writer: builder.processed_writer.as_mut()?(true)?,
        })
    }

    /// The file at `path`, in another letter case if need be, as models come from Windows.
    pub async fn locate(&self, path: &Path) -> PathBuf {
        if self.open_file(path).await.is_ok() {
            return path.to_owned();
        }
        let folded = |path: &Path| path.to_string_lossy().to_lowercase();
        let mut found = PathBuf::new();
        for part in path {
            let exact = found.join(part);
            let mut entries = entries(&*self.source, &found).await;
            entries.retain(|entry| folded(entry) == folded(&exact));
            found = match entries.contains(&exact) {
                true => exact,
                false => entries.into_iter().min().unwrap_or(exact),
            };
        }
        found
    }

    async fn open_file(&self, path: &Path) -> Result<(), AssetReaderError> {
        self.source.read(path).await.map(drop)
    }

    pub async fn read(&self, path: &Path) -> Result<Vec<u8>, AssetReaderError> {
        let mut bytes = Vec::new();
        let mut reader = self.source.read(path).await?;
        reader.read_to_end(&mut bytes).await?;
        Ok(bytes)
    }

    /// What a source file's `.meta` says to do, if it has one that can be read.
    pub async fn action(&self, path: &Path) -> Option<AssetActionMinimal> {
        let bytes = self.source.read_meta_bytes(path).await.ok()?;
        let meta: AssetMetaMinimal = ron::de::from_bytes(&bytes).ok()?;
        Some(meta.asset)
    }

    /// Has Bevy process a file again.
    pub async fn remove_processed(&self, path: &Path) {
        // Usually there is nothing to remove. Any other fault, Bevy meets when it writes.
        let _ = self.writer.remove_meta(path).await;
        let _ = self.writer.remove(path).await;
    }
}

/// Every file but the `.meta` files. Bevy reports folders that cannot be read.
pub async fn files(reader: &dyn ErasedAssetReader) -> Vec<PathBuf> {
    let (mut files, mut unseen) = (Vec::new(), entries(reader, Path::new("")).await);
    while let Some(path) = unseen.pop() {
        match reader.is_directory(&path).await {
            Ok(true) => unseen.extend(entries(reader, &path).await),
            _ => files.push(path),
        }
    }
    files
}

async fn entries(reader: &dyn ErasedAssetReader, directory: &Path) -> Vec<PathBuf> {
    match reader.read_directory(directory).await {
        Ok(entries) => entries.collect().await,
        Err(_) => Vec::new(),
    }
}
