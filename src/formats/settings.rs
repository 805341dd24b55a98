//! Settings files.

use std::path::Path;

use ron::{Error, error::SpannedError};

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
        let fault = Fault::new(describe(&error, &text)).at_line(error.span.end.line);
        fault.in_file(name.as_ref())
    })?;
    let invalid = |error| FileError::new(name, error);
    settings.validate().map_err(invalid)?;
    Ok(settings)
}

/// RON's own words, except for a number in place of a variant, which it takes for a bad identifier.
fn describe(error: &SpannedError, text: &str) -> String {
    let Error::SuggestRawIdentifier(value) = &error.code else {
        return error.code.to_string();
    };
    let mut lines = text.lines();
    let earlier: String = lines.by_ref().take(error.span.end.line - 1).collect();
    let own = lines.flat_map(str::chars).take(error.span.end.col - 1);
    let before = earlier + &own.collect::<String>();
    let is_gap = |c: char| !c.is_alphanumeric() && c != '_';
    let key = before.rsplit_once(':');
    let place = match key.and_then(|(start, _)| start.trim_end().rsplit(is_gap).next()) {
        Some(key) => format!("at or after `{key}`"),
        None => "here".to_owned(),
    };
    format!(
        "a name is expected {place}, not `{value}`: a length is `Units(0.01)` or `Percent(0.5)`, \
         as in `pair_threshold: Within(Units(0))`"
    )
}
