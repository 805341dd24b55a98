//! The disk cache.
//!
//! An entry is one file, named by the [`Key`] of its request, and holding a checksum and
//! the result. It appears whole by a rename, so several games can share a folder without a lock.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    time::{Duration, SystemTime},
};

use super::Key;
use crate::formats::{is_temporary, write_file};

const EXTENSION: &str = "chains";
/// A temporary file of this age is left over from a game that was killed while it wrote.
const ABANDONED: Duration = Duration::from_secs(60 * 60);

/// Where [`LodPlugin::automatic`](crate::LodPlugin::automatic) keeps what it has built, so that the
/// next start builds nothing.
///
/// Entries are found by content, settings and version, so games can share a folder, and it can be
/// deleted at any time. A damaged entry is built again. A folder that cannot be written gives one
/// warning.
///
/// Meshes that are made in code, or edited more than once, are not kept.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LodCache {
    /// It is made when it is first needed. Other files in it are left alone.
    pub folder: PathBuf,
    /// Beyond this, the entries that have been unused for longest are deleted. 1 GiB by default.
    pub max_bytes: u64,
}

impl LodCache {
    /// A cache in this folder.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            max_bytes: 1 << 30,
        }
    }

    /// A cache in `bevy_geomorph` in the user's cache folder. `None` where there is none, as on
    /// the web.
    pub fn of_user() -> Option<Self> {
        cfg_select! {
            target_arch = "wasm32" => None,
            _ => Some(Self::new(dirs::cache_dir()?.join(env!("CARGO_PKG_NAME")))),
        }
    }

    /// Sets [`max_bytes`](Self::max_bytes).
    #[must_use]
    pub fn with_max_bytes(mut self, max_bytes: u64) -> Self {
        self.max_bytes = max_bytes;
        self
    }

    pub(super) fn entry(&self, key: Key) -> PathBuf {
        self.folder.join(format!("{key}.{EXTENSION}"))
    }

    /// `None` if the entry is missing or damaged.
    pub(super) fn read(&self, entry: &Path) -> Option<Vec<u8>> {
        // Anything else of that name might never end.
        fs::metadata(entry).ok().filter(|found| found.is_file())?;
        let mut bytes = fs::read(entry).ok()?;
        let (result, stored) = bytes.split_last_chunk()?;
        (checksum(entry, result) == *stored).then_some(())?;
        bytes.truncate(result.len());
        // On a read-only disk nothing is evicted either, so the time of use does not matter there.
        let file = File::options().append(true).open(entry);
        file.and_then(|file| file.set_modified(SystemTime::now()))
            .ok();
        Some(bytes)
    }

    pub(super) fn write(&self, entry: &Path, mut result: Vec<u8>) -> io::Result<()> {
        result.extend(checksum(entry, &result));
        fs::create_dir_all(&self.folder)?;
        if result.len() as u64 <= self.max_bytes {
            write_file(entry, &result).map_err(io::Error::other)?;
        }
        self.evict()
    }

    /// Another game may be doing the same, so a file that has gone is no error.
    pub(super) fn evict(&self) -> io::Result<()> {
        let mut entries = Vec::new();
        for found in fs::read_dir(&self.folder)?.flatten() {
            let (path, name) = (found.path(), found.file_name());
            let Ok((size, used)) = found.metadata().and_then(|m| Ok((m.len(), m.modified()?)))
            else {
                continue;
            };
            let name = name.to_string_lossy();
            if is_entry(&name) {
                entries.push((used, size, path));
            } else if is_temporary(&name) && used.elapsed().is_ok_and(|age| age > ABANDONED) {
                fs::remove_file(path).ok();
            }
        }
        entries.sort_unstable_by(|a, b| b.cmp(a));
        let mut total = 0;
        for (_, size, path) in entries {
            total += size;
            if total > self.max_bytes {
                fs::remove_file(path).ok();
            }
        }
        Ok(())
    }
}

/// Covers the name too, so that a sound entry under another's name is refused.
fn checksum(entry: &Path, result: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(entry.file_name().unwrap_or_default().as_encoded_bytes());
    hasher.update(result);
    hasher.finalize().to_le_bytes()
}

fn is_entry(name: &str) -> bool {
    name.split_once('.')
        .is_some_and(|(hash, rest)| rest == EXTENSION && blake3::Hash::from_hex(hash).is_ok())
}
