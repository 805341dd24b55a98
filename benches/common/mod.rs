//! What the geometry benchmarks share.

use std::{
    error::Error,
    path::{Path, PathBuf},
};

pub type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;

/// The command line: paths, and options that each take a value.
pub struct Arguments {
    pub paths: Vec<PathBuf>,
    options: Vec<(String, String)>,
}

impl Arguments {
    /// Options that are not `known` are refused, except the one that cargo adds.
    pub fn parse(known: &[&str]) -> Outcome<Self> {
        let (mut paths, mut options) = (Vec::new(), Vec::new());
        let mut words = std::env::args().skip(1).filter(|word| word != "--bench");
        while let Some(word) = words.next() {
            if !word.starts_with("--") {
                paths.push(word.into());
            } else if known.contains(&&*word) {
                let value = words
                    .next()
                    .ok_or_else(|| format!("{word} needs a value"))?;
                options.push((word, value));
            } else {
                return Err(
                    format!("unknown option {word}: there are {}", known.join(", ")).into(),
                );
            }
        }
        Ok(Self { paths, options })
    }

    pub fn option(&self, name: &str) -> Option<&str> {
        self.options
            .iter()
            .find(|option| option.0 == name)
            .map(|option| &*option.1)
    }
}

/// The given files, and those under the given folders that have one of the `extensions`.
pub fn model_files(paths: &[PathBuf], extensions: &[&str]) -> Outcome<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let known = |path: &Path| {
            extensions.iter().any(|known| {
                path.extension()
                    .is_some_and(|own| own.eq_ignore_ascii_case(known))
            })
        };
        let entries = std::fs::read_dir(path)?.map(|entry| Ok(entry?.path()));
        let mut entries = entries.collect::<Outcome<Vec<_>>>()?;
        entries.retain(|entry| entry.is_dir() || known(entry));
        entries.sort();
        files.extend(model_files(&entries, extensions)?);
    }
    Ok(files)
}

pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let logarithms: Vec<f64> = values.into_iter().map(f64::ln).collect();
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
}
