//! Settings files.

use std::path::Path;

use super::{FileError, error::Fault, text};
use crate::chain::LodSettings;

/// Reads and checks settings written in RON, in any Unicode encoding. `name` is for messages.
///
/// A file with nothing but comments gives the defaults.
pub fn read_settings(name: impl AsRef<Path>, bytes: &[u8]) -> Result<LodSettings, FileError> {
    let bytes = text::to_utf8(bytes);
    // RON ends a comment only at a line feed.
    let text = text::to_str(&bytes)
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    let is_empty = |line: &str| line.is_empty() || line.starts_with("//");
    if text.lines().map(str::trim).all(is_empty) {
        return Ok(LodSettings::default());
    }
    let settings: LodSettings = ron::from_str(&text).map_err(|error| {
        let fault = Fault::new(error.code).at_line(error.span.end.line);
        fault.in_file(name.as_ref())
    })?;
    let invalid = |error| FileError::new(name, error);
    settings.validate().map_err(invalid)?;
    Ok(settings)
}
