//! Errors that name a file and a cause.

use std::{
    borrow::Cow,
    fmt,
    path::{Path, PathBuf},
};

/// Why a file could not be read or written.
///
/// It displays as one line of [plain text](plain_text).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileError {
    /// The file.
    pub file: PathBuf,
    /// The line of a text file, from 1.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
}

impl FileError {
    /// An error about a file as a whole.
    pub fn new(file: impl AsRef<Path>, cause: impl fmt::Display) -> Self {
        Fault::new(cause).in_file(file.as_ref())
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&plain_text(&self.file.to_string_lossy()))?;
        if let Some(line) = self.line {
            write!(f, ", line {line}")?;
        }
        write!(f, ": {}", plain_text(&self.cause))
    }
}

impl std::error::Error for FileError {}

/// `text` with the characters that steer a terminal written as `\uXXXX`, which JSON reads too.
pub fn plain_text(text: &str) -> Cow<'_, str> {
    let steers =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(steers) {
        return text.into();
    }
    let escape = |c: char| match steers(c) {
        true => format!("\\u{:04x}", c as u32),
        false => c.to_string(),
    };
    Cow::Owned(text.chars().map(escape).collect())
}

/// A [`FileError`] that does not know its file yet.
#[derive(Clone, Debug)]
pub(super) struct Fault {
    line: Option<usize>,
    pub cause: String,
}

pub(super) type Result<T, E = Fault> = std::result::Result<T, E>;

impl Fault {
    #[cold]
    pub fn new(cause: impl fmt::Display) -> Self {
        let cause = cause.to_string();
        Self { line: None, cause }
    }

    /// Keeps a line that is known already.
    pub fn at_line(mut self, line: usize) -> Self {
        self.line.get_or_insert(line);
        self
    }

    pub fn within(mut self, place: impl fmt::Display) -> Self {
        self.cause = format!("{place}: {}", self.cause);
        self
    }

    pub fn in_file(self, file: &Path) -> FileError {
        FileError {
            file: file.to_owned(),
            line: self.line,
            cause: self.cause,
        }
    }
}

/// A [`Fault`] from a format string.
macro_rules! fault {
    ($($cause:tt)*) => { $crate::formats::error::Fault::new(format_args!($($cause)*)) };
}

/// Returns a [`Fault`] unless the condition holds.
macro_rules! ensure {
    ($holds:expr, $($cause:tt)*) => {
        match $holds {
            true => {}
            false => return Err($crate::formats::error::fault!($($cause)*)),
        }
    };
}

pub(super) use {ensure, fault};
