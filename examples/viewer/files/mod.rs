//! Reads and writes settings as RON and as `.meta` files.
//!
//! Saving edits the text that is there: only the settings that the user has changed are touched,
//! and a file that cannot be understood is left alone.

mod meta;
mod text;

use std::{
    error::Error,
    fs,
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
};

use bevy_geomorph::{
    chain::LodSettings,
    formats::{FileError, read_settings},
};

/// The settings that a file holds.
pub type Outcome = Result<LodSettings, FileError>;
type Fallible<T> = Result<T, Box<dyn Error>>;

const EMPTY_RON: &str = "(\n    version: 1,\n)\n";

fn has_extension(path: &Path, extension: &str) -> bool {
    (path.extension()).is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

pub fn is_meta(path: &Path) -> bool {
    has_extension(path, "meta")
}

pub fn holds_settings(path: &Path) -> bool {
    is_meta(path) || has_extension(path, "ron")
}

/// Where Bevy looks for the settings of a model.
pub fn meta_path(model: &Path) -> PathBuf {
    model.with_added_extension("meta")
}

pub fn load(path: &Path) -> Outcome {
    let bytes = read(path).and_then(|bytes| Ok(bytes.ok_or("there is no such file")?));
    parse(path, &bytes.map_err(|cause| FileError::new(path, cause))?)
}

/// Makes the changes from `before` to `after` in the file, or writes a new one with `after`.
pub fn save(path: &Path, before: &LodSettings, after: &LodSettings) -> Outcome {
    let refuse = |cause| FileError::new(path, format_args!("not saved: {cause}"));
    let text = edited(path, before, after).map_err(refuse)?;
    let saved = parse(path, text.as_bytes()).map_err(|error| refuse(error.cause.into()))?;
    replace(path, &text).map_err(refuse)?;
    Ok(saved)
}

fn parse(path: &Path, bytes: &[u8]) -> Outcome {
    match is_meta(path) {
        true => meta::parse(bytes).map_err(|cause| FileError::new(path, cause)),
        false => read_settings(path, bytes),
    }
}

/// `None` if there is no such file.
fn read(path: &Path) -> Fallible<Option<Vec<u8>>> {
    match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Ok(found) if !found.is_file() => Err("it is not an ordinary file".into()),
        _ => Ok(Some(fs::read(path)?)),
    }
}

fn edited(path: &Path, before: &LodSettings, after: &LodSettings) -> Fallible<String> {
    if !holds_settings(path) {
        return Err("the name must end in .ron".into());
    }
    let old = read(path)?;
    if let Some(Err(error)) = old.as_ref().map(|old| parse(path, old)) {
        return Err(error.cause.into());
    }
    let old = old.map(String::from_utf8).transpose();
    let old = old
        .ok()
        .filter(|old| !old.as_ref().is_some_and(|old| old.contains('\0')));
    let old = old.ok_or("it is not in UTF-8")?.unwrap_or_default();

    let (none, has_settings) = (LodSettings::default(), text::has_block(&old));
    let [before, after] = [
        write(if has_settings { before } else { &none })?,
        write(after)?,
    ];
    let change = |settings: &str| text::change(settings, &before, &after);

    let unix = old.replace("\r\n", "\n");
    let new = match (is_meta(path), has_settings) {
        (true, true) => meta::edit(&unix, change)?,
        (true, false) => meta::edit(&meta::empty(), change)?,
        (false, true) => change(&unix),
        (false, false) => (unix.trim_end().to_owned() + "\n" + &change(EMPTY_RON))
            .trim_start()
            .to_owned(),
    };
    Ok(match old.contains("\r\n") {
        true => new.replace('\n', "\r\n"),
        false => new,
    })
}

/// On one line, and with the version at the top only.
fn write(settings: &LodSettings) -> Fallible<String> {
    let one_line = ron::ser::PrettyConfig::new().depth_limit(0);
    let all = ron::ser::to_string_pretty(settings, one_line)?;
    let bare = |meshes: &str| text::edit_all(meshes, |layer| text::remove(layer, "version"));
    Ok(match settings.meshes.is_empty() {
        true => all,
        false => text::edit(&all, "meshes", bare),
    })
}

/// Writes the file whole or not at all. A link stays a link, and permissions are kept.
fn replace(path: &Path, text: &str) -> Fallible<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let permissions = fs::metadata(&path).ok().map(|old| old.permissions());
    if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err("it is read-only".into());
    }
    let folder = path.with_file_name(".");
    let mut file = tempfile::Builder::new().make_in(folder, |name| fs::File::create_new(name))?;
    file.write_all(text.as_bytes())?;
    if let Some(permissions) = permissions {
        file.as_file().set_permissions(permissions)?;
    }
    file.as_file().sync_data()?;
    file.persist(&path)?;
    Ok(())
}
