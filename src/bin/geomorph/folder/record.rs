//! What each output of a folder was built from.
//!
//! The record is a line of JSON for each model, added as soon as that is built, so a run that is
//! stopped keeps its work. A line that cannot be read only costs a build.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs::{self, File},
    io::{self, BufRead, BufReader, Write},
    path::{Path, PathBuf},
};

use bevy_geomorph::formats::{FileError, write_file};
use serde::{Deserialize, Serialize};

use super::walk::Job;
use crate::output::{check_writable, folder_of, unwritable};

/// Hidden, so that Bevy does not take it for an asset.
const FILE_NAME: &str = ".geomorph-build";

/// The length and the CRC-32 of a file, or `None` if it cannot be read.
pub type Digest = Option<(u64, u32)>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Entry {
    name: String,
    version: String,
    /// The CRC-32 of the settings.
    settings: u32,
    source: Digest,
    /// By their paths from the model's folder.
    sidecars: Vec<(String, Digest)>,
    output: Digest,
    pub warnings: Vec<String>,
    /// The model's meshes that have settings of their own.
    pub named_meshes: BTreeSet<String>,
}

pub struct Record {
    path: PathBuf,
    log: File,
    settings: u32,
    earlier: BTreeMap<String, Entry>,
}

impl Record {
    pub fn open(folder: &Path, settings: &str) -> Result<Self, FileError> {
        let path = folder.join(FILE_NAME);
        check_writable(&path).map_err(|error| FileError::new(folder, error.cause))?;
        let bytes = fs::read(&path).unwrap_or_default();
        let lines = bytes.split(|&byte| byte == b'\n');
        let entries = lines.filter_map(|line| serde_json::from_slice::<Entry>(line).ok());
        let log = File::options().create(true).append(true).open(&path);
        Ok(Self {
            log: log.map_err(|error| unwritable(&path, error))?,
            path,
            settings: crc32fast::hash(settings.as_bytes()),
            earlier: entries.map(|entry| (entry.name.clone(), entry)).collect(),
        })
    }

    /// The entry of a model, unless anything that it was built from or its output has changed.
    pub fn current(&self, job: &Job, source: &Digest) -> Option<&Entry> {
        let is_unchanged = |(name, old): &(String, Digest)| {
            let path = folder_of(&job.input).join(name);
            digest(&path) == *old && (old.is_some() || !exists_in_another_case(&path))
        };
        self.earlier.get(&job.name).filter(|entry| {
            (&*entry.version, entry.settings) == (env!("CARGO_PKG_VERSION"), self.settings)
                && entry.source == *source
                && entry.sidecars.iter().all(is_unchanged)
                && entry.output.is_some()
                && entry.output == digest(&job.output)
        })
    }

    /// Whether the output is as an earlier run has left it.
    pub fn has_written(&self, job: &Job) -> bool {
        (self.earlier.get(&job.name)).is_some_and(|entry| entry.output == digest(&job.output))
    }

    /// The entry of a model that has just been read.
    pub fn begin(&self, job: &Job, source: Digest, sidecars: &[PathBuf]) -> Entry {
        let folder = job.input.parent().unwrap_or(Path::new(""));
        let describe = |path: &PathBuf| {
            let name = path.strip_prefix(folder).unwrap_or(path);
            (name.to_string_lossy().into_owned(), digest(path))
        };
        Entry {
            name: job.name.clone(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            settings: self.settings,
            source,
            sidecars: sidecars.iter().map(describe).collect(),
            output: None,
            warnings: Vec::new(),
            named_meshes: BTreeSet::new(),
        }
    }

    /// Takes note that the output is written.
    pub fn finish(&self, job: &Job, entry: &mut Entry) {
        entry.output = digest(&job.output);
        // Closing writes the entry again, and reports a failure.
        let _ = (&self.log).write_all(line(entry).as_bytes());
    }

    /// Leaves only these entries.
    pub fn close<'a>(self, entries: impl Iterator<Item = &'a Entry>) -> Result<(), FileError> {
        drop(self.log);
        write_file(&self.path, String::from_iter(entries.map(line)).as_bytes())
    }
}

fn line(entry: &Entry) -> String {
    serde_json::to_string(entry).unwrap_or_default() + "\n"
}

pub fn digest(path: &Path) -> Digest {
    // A device or a pipe might never end.
    let file = path.is_file().then(|| File::open(path))?.ok()?;
    let mut reader = BufReader::with_capacity(1 << 16, file);
    let (mut length, mut hasher) = (0, crc32fast::Hasher::new());
    loop {
        let count = match reader.fill_buf() {
            Ok([]) => return Some((length, hasher.finalize())),
            Ok(bytes) => {
                hasher.update(bytes);
                bytes.len()
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => 0,
            Err(_) => return None,
        };
        reader.consume(count);
        length += count as u64;
    }
}

/// Whether the first part of `path` that is missing has come to exist in other letter case, where
/// the readers would find it.
fn exists_in_another_case(path: &Path) -> bool {
    let Some(missing) = path.ancestors().take_while(|part| !part.exists()).last() else {
        return false;
    };
    let lower = |path: &Path| Some(path.file_name()?.to_string_lossy().to_lowercase());
    let entries = fs::read_dir(folder_of(missing)).into_iter().flatten();
    (entries.flatten()).any(|entry| lower(&entry.path()) == lower(missing))
}
