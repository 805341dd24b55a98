//! The files that a model refers to: buffers, material libraries and images.

use std::{
    collections::BTreeMap,
    fs, io,
    path::{Path, PathBuf},
};

use super::{
    FileError,
    error::{Fault, Result, ensure},
};

/// How the text starts that Git LFS leaves in place of a file, and what to say about it.
pub(super) const LFS_POINTER: &[u8] = b"version https://git-lfs";
pub(super) const NOT_PULLED: &str = "this is a Git LFS pointer, not the file: run `git lfs pull`";

/// What the caller has answered for each path: the bytes, or why there are none.
#[derive(Clone, Debug, Default)]
pub(super) struct Sidecars(pub BTreeMap<String, Result<Vec<u8>, String>>);

impl Sidecars {
    pub fn get(&self, path: &str) -> Result<&[u8]> {
        match self.0.get(path) {
            Some(Ok(bytes)) => Ok(bytes),
            Some(Err(reason)) => Err(unreadable(path, reason)),
            None => Err(unreadable(path, "it was not supplied")),
        }
    }

    pub fn take(&mut self, path: &str) -> Result<Vec<u8>> {
        self.get(path)?;
        Ok(self.0.remove(path).and_then(Result::ok).unwrap_or_default())
    }
}

fn unreadable(path: &str, reason: &str) -> Fault {
    Fault::new(format!("cannot read `{path}`: {reason}"))
}

/// `path` with forward slashes. A scheme, a drive or a leading slash is an error.
pub(super) fn relative_path(path: &str) -> Result<String> {
    let slashed = path.replace('\\', "/");
    let parts: Vec<_> = slashed.split('/').filter(|part| *part != ".").collect();
    let relative = parts.join("/");
    let first = parts.first().unwrap_or(&"");
    let shown: String = path.chars().take(200).collect();
    ensure!(
        !first.is_empty() && !first.contains(':'),
        "`{shown}` is not followed, as it is not a relative path"
    );
    Ok(relative)
}

/// Whether a relative path climbs out of the folder that it starts in.
pub(super) fn leaves_folder(relative: &str) -> bool {
    let step = |depth: usize, part| match part {
        "" | "." => Some(depth),
        ".." => depth.checked_sub(1),
        _ => Some(depth + 1),
    };
    relative.split('/').try_fold(0, step).is_none()
}

/// The file that a path in an MTL or PLY file means. Those often hold a path on their author's
/// machine, whose last part is then looked for beside the model.
pub(super) fn path_or_name(path: &str) -> Option<String> {
    let path = path.trim().trim_matches('"');
    let name = || relative_path(path.rsplit(['/', '\\']).next()?).ok();
    relative_path(path).ok().or_else(name)
}

/// Finds `relative` in `folder`, in another letter case if need be, as models come from Windows.
pub(super) fn locate(folder: &Path, relative: &str) -> PathBuf {
    relative.split('/').fold(folder.to_owned(), |folder, part| {
        let exact = folder.join(part);
        if exact.exists() {
            return exact;
        }
        let part = part.to_lowercase();
        let entries = fs::read_dir(folder.join(".")).into_iter().flatten();
        let names = entries.flatten().map(|entry| entry.file_name());
        let alike = names.filter(|name| name.to_string_lossy().to_lowercase() == part);
        alike.min().map_or(exact, |name| folder.join(name))
    })
}

/// Reads an ordinary file. A device or a pipe might never end.
pub(super) fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    match fs::read(path)? {
        bytes if bytes.starts_with(LFS_POINTER) => Err(io::Error::other(NOT_PULLED)),
        bytes => Ok(bytes),
    }
}

/// Reads the file that the user has named.
pub(super) fn read_model(path: &Path) -> Result<Vec<u8>, FileError> {
    read_file(path).map_err(|error| FileError::new(path, format_args!("cannot read: {error}")))
}
