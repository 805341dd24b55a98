//! Names for the material library and the images of an OBJ that harm no other file.

use std::{
    collections::BTreeSet,
    fs::{self, File},
    io::{BufRead, BufReader, Read},
    path::{Path, PathBuf},
};

use crate::formats::{plain::mtl::one_word, sidecar::read_file};

pub struct SidecarNames<'a> {
    output: &'a Path,
    /// The first line of the library, by which a later run knows it.
    pub signature: String,
    /// The files that the model was read from.
    inputs: BTreeSet<PathBuf>,
    /// Holds the names of the files that were written with the OBJ that is being replaced.
    own: BTreeSet<String>,
}

impl<'a> SidecarNames<'a> {
    pub fn new(output: &'a Path, inputs: &[PathBuf]) -> Self {
        let name = output.file_name().unwrap_or_default().to_string_lossy();
        let signature = format!("# Written by geomorph for {}\n", one_word(&name));
        Self {
            output,
            inputs: inputs.iter().flat_map(|path| path.canonicalize()).collect(),
            own: earlier_sidecars(output, &signature).unwrap_or_default(),
            signature,
        }
    }

    /// A name beside the output for `content`. It has no blanks, which many OBJ readers split at.
    pub fn free(&self, suffix: &str, content: &[u8]) -> String {
        let stem = one_word(
            &self
                .output
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy(),
        );
        let (mut name, mut attempt) = (format!("{stem}{suffix}"), 0);
        while !self.may_write(&name, content) {
            attempt += 1;
            name = format!("{stem}.{attempt}{suffix}");
        }
        name
    }

    fn may_write(&self, name: &str, content: &[u8]) -> bool {
        let path = self.output.with_file_name(name);
        let Some(old) = fs::metadata(&path).ok().filter(fs::Metadata::is_file) else {
            return true;
        };
        let is_input = path.canonicalize().is_ok_and(|p| self.inputs.contains(&p));
        let is_same =
            || old.len() == content.len() as u64 && fs::read(&path).is_ok_and(|b| b == content);
        !is_input && (self.own.contains(name) || is_same())
    }
}

/// The library that the OBJ at `output` names and its textures, if it has the `signature`.
fn earlier_sidecars(output: &Path, signature: &str) -> Option<BTreeSet<String>> {
    let file = output.is_file().then(|| File::open(output))?.ok()?;
    let first = BufReader::new(file.take(1024)).lines().next()?.ok()?;
    let library = first.strip_prefix("mtllib ")?;
    let text = String::from_utf8(read_file(&output.with_file_name(library)).ok()?).ok()?;
    let statements = text.strip_prefix(signature)?.lines();
    let values = statements.filter_map(|line| Some(line.split_once(' ')?.1));
    Some(values.chain([library]).map(str::to_owned).collect())
}
