//! Everything that reaches the terminal.

use std::{
    io::{self, Write},
    path::Path,
    time::Duration,
};

use bevy_geomorph::formats::{FileError, Model, plain_text};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;

/// What a command has to say once it has succeeded. A failure prints its one message alone.
pub struct Outcome {
    /// Lines for people.
    pub text: Vec<String>,
    /// An object for programs.
    pub json: Value,
    pub warnings: Vec<String>,
}

impl Outcome {
    pub fn print(mut self, as_json: bool) -> Result<(), FileError> {
        self.warnings.iter().for_each(|w| complain("warning", w));
        if as_json {
            self.json["warnings"] = self.warnings.into();
            self.text = vec![self.json.to_string()];
        }
        let mut out = io::stdout().lock();
        let mut lines = self.text.iter();
        match lines.try_for_each(|line| writeln!(out, "{}", plain_text(line))) {
            // A reader such as `head` has seen enough.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            result => result.map_err(|error| FileError::new("standard output", error)),
        }
    }
}

pub fn complain(kind: &str, message: &str) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{kind}: {}", plain_text(message));
}

/// The warnings from reading a model, each naming its file.
pub fn warnings_of(model: &Model, path: &Path) -> Vec<String> {
    let in_file = |warning| format!("{}: {warning}", path.display());
    model.warnings().iter().map(in_file).collect()
}

/// A progress bar on standard error. It shows only on a terminal, and is wiped when dropped.
pub struct Progress(ProgressBar);

impl Progress {
    const STEPS: f32 = 1000.0;

    pub fn start(stage: &'static str) -> Self {
        let progress = Self(ProgressBar::new(Self::STEPS as u64));
        progress.stage(stage);
        progress.0.enable_steady_tick(Duration::from_millis(120));
        progress
    }

    /// Names work whose end cannot be foreseen.
    pub fn stage(&self, stage: &'static str) {
        self.restyle("{spinner} {msg} {elapsed}", stage);
    }

    /// Names work that reports its share done to the function that is returned.
    pub fn bar(&self, stage: &'static str) -> impl Fn(f32) + Sync {
        self.0.set_position(0);
        self.restyle("{spinner} {msg} {bar:40} {percent}% {elapsed}", stage);
        |share| self.0.set_position((share * Self::STEPS) as u64)
    }

    /// Names work in `count` parts, each of which calls the function that is returned.
    pub fn counter(&self, stage: &'static str, count: usize) -> impl Fn() + Sync {
        self.0.set_length(count as u64);
        self.restyle("{spinner} {msg} {bar:40} {pos}/{len} {elapsed}", stage);
        || self.0.inc(1)
    }

    fn restyle(&self, template: &str, stage: &'static str) {
        if let Ok(style) = ProgressStyle::with_template(template) {
            self.0.set_style(style);
        }
        self.0.set_message(stage);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

/// `1234567` as `1,234,567`.
pub fn grouped(number: usize) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// A count with its noun, such as `1 triangle` or `1,200 triangles`.
pub fn counted(number: usize, one: &str, many: &str) -> String {
    format!(
        "{} {}",
        grouped(number),
        if number == 1 { one } else { many }
    )
}

/// A length to four significant digits.
pub fn rounded(length: f32) -> String {
    match length {
        0.0 => "0".to_owned(),
        1e-5..1e7 => {
            let decimals = (3.0 - length.log10().floor()).max(0.0) as usize;
            format!("{length:.decimals$}")
        }
        _ => format!("{length:.3e}"),
    }
}

/// A length in percent of a diagonal.
pub fn percent(length: f32, diagonal: f32) -> String {
    let share = if diagonal > 0.0 {
        length / diagonal
    } else {
        0.0
    };
    format!("{:.4}%", 100.0 * share)
}

/// A number for JSON, with the digits of an `f32` and no more.
pub fn json_number(number: f32) -> Value {
    let shortest = number.min(f32::MAX).to_string();
    shortest.parse::<f64>().unwrap_or_default().into()
}
