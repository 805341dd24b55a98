//! Files that are written whole or not at all.

use std::{
    fs,
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use tempfile::NamedTempFile;

use super::FileError;

/// How the name of a temporary file starts and ends.
const PREFIX: &str = ".geomorph-";
const SUFFIX: &str = ".tmp";

/// Whether a file of this name is one that a write has yet to finish.
#[cfg(feature = "plugin")]
pub(crate) fn is_temporary(name: &str) -> bool {
    name.starts_with(PREFIX) && name.ends_with(SUFFIX)
}

/// A finished file under a temporary name. Dropping it deletes it.
pub(super) struct Staged {
    temporary: NamedTempFile,
    /// Where it goes, with links resolved so that they stay links.
    destination: PathBuf,
    name: PathBuf,
}

impl Staged {
    /// Writes the content beside `path`, which is not touched.
    pub fn write(
        path: &Path,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self, FileError> {
        let destination = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let write = || {
            let temporary = create_beside(&destination)?;
            let mut out = BufWriter::with_capacity(1 << 16, temporary.as_file());
            content(&mut out)?;
            out.into_inner()?.sync_data()?;
            Ok(temporary)
        };
        Ok(Self {
            temporary: write().map_err(|error| unwritable(path, error))?,
            destination,
            name: path.to_owned(),
        })
    }

    /// Replaces the destination in one step.
    pub fn commit(self) -> Result<(), FileError> {
        let renamed = self.temporary.persist(&self.destination).map(drop);
        renamed.map_err(|failure| unwritable(&self.name, failure.error))
    }
}

/// Writes a file whole or not at all, as [`Model::save`](super::Model::save) does.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    Staged::write(path, |out| out.write_all(bytes))?.commit()
}

fn unwritable(path: &Path, error: io::Error) -> FileError {
    FileError::new(path, format_args!("cannot write: {error}"))
}

/// A temporary file with the permissions of the file that it replaces, or of any new file.
fn create_beside(destination: &Path) -> io::Result<NamedTempFile> {
    let old = fs::metadata(destination).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    let folder = destination.parent().unwrap_or(Path::new("")).join(".");
    let temporary = tempfile::Builder::new()
        .prefix(PREFIX)
        .suffix(SUFFIX)
        .make_in(folder, |path| fs::File::create_new(path))?;
    if let Some(old) = old {
        temporary.as_file().set_permissions(old.permissions())?;
    }
    Ok(temporary)
}
