//! Care for the file that a command writes.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use bevy_geomorph::formats::{FileError, Model};

/// Fails if `path` could not be written, so that no work is wasted. It changes nothing.
pub fn check_writable(path: &Path) -> Result<(), FileError> {
    let check = || {
        match fs::metadata(path) {
            Ok(old) if !old.is_file() => {
                return Err(io::Error::other("it is not an ordinary file"));
            }
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        let destination = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        tempfile::tempfile_in(folder_of(&destination)).map(drop)
    };
    check().map_err(|error| unwritable(path, error))
}

pub fn unwritable(path: &Path, error: io::Error) -> FileError {
    FileError::new(path, format_args!("cannot write: {error}"))
}

pub fn folder_of(path: &Path) -> PathBuf {
    path.parent().unwrap_or(Path::new("")).join(".")
}

/// Saves a model that has lost detail. If that replaces its `input`, the input is kept under
/// another name first, and a sentence says where.
pub fn save_keeping_input(
    model: Model,
    input: &Path,
    output: &Path,
) -> Result<Option<String>, FileError> {
    if !is_same_file(input, output) {
        return model.save(output).map(|()| None);
    }
    let backup = save_with_backup(model, output)?;
    Ok(Some(format!("kept the original as {}", backup.display())))
}

/// Saves a model over a file, and returns the name under which that is kept.
pub fn save_with_backup(model: Model, output: &Path) -> Result<PathBuf, FileError> {
    let backup = backup_name(output);
    copy_whole(output, &backup).map_err(|error| unwritable(&backup, error))?;
    if let Err(error) = model.save(output) {
        // The old file is still in place, so a copy that stays does no harm.
        let _ = fs::remove_file(&backup);
        return Err(error);
    }
    Ok(backup)
}

/// `NAME.bak`, or `NAME.1.bak` and so on, since an earlier backup may be the only original.
fn backup_name(path: &Path) -> PathBuf {
    let (mut backup, mut attempt) = (path.with_added_extension("bak"), 0);
    while backup.symlink_metadata().is_ok() {
        attempt += 1;
        backup = path.with_added_extension(format!("{attempt}.bak"));
    }
    backup
}

fn copy_whole(from: &Path, to: &Path) -> io::Result<()> {
    let mut source = fs::File::open(from)?;
    let mut copy = tempfile::NamedTempFile::with_prefix_in(".geomorph-", folder_of(to))?;
    io::copy(&mut source, &mut copy)?;
    let file = copy.as_file();
    file.set_permissions(source.metadata()?.permissions())?;
    file.sync_data()?;
    copy.persist_noclobber(to)?;
    Ok(())
}

#[cfg(unix)]
fn is_same_file(a: &Path, b: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;

    let identity = |path| fs::metadata(path).map(|own| (own.dev(), own.ino()));
    matches!([a, b].map(identity), [Ok(a), Ok(b)] if a == b)
}

#[cfg(not(unix))]
fn is_same_file(a: &Path, b: &Path) -> bool {
    matches!([a, b].map(Path::canonicalize), [Ok(a), Ok(b)] if a == b)
}
