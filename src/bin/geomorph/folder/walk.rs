//! The models in a folder, and where each one goes.

use std::{
    collections::{BTreeMap, btree_map::Entry},
    fs, io,
    path::{Path, PathBuf},
};

use bevy_geomorph::formats::{FileError, Format};

/// One model to build.
pub struct Job {
    /// Its path within the folder.
    pub name: String,
    pub input: PathBuf,
    pub output: PathBuf,
}

/// The models under `input` in the order of their names, and those that cannot be built.
pub fn find_jobs(input: &Path, output: &Path) -> Result<(Vec<Job>, Vec<FileError>), FileError> {
    let real_input = input.canonicalize().map_err(|e| unreadable(input, e))?;
    let real_output = output.canonicalize().ok();
    if real_output.as_ref() == Some(&real_input) {
        let cause = "the output folder must differ from the input folder";
        return Err(FileError::new(output, cause));
    }
    let mut walk = Walk {
        closed: real_output.into_iter().collect(),
        ..Walk::default()
    };
    walk.enter(input, Path::new(""))
        .map_err(|error| unreadable(input, error))?;
    if walk.models.is_empty() && walk.failures.is_empty() {
        let cause = "it holds no glTF, GLB, OBJ, PLY or STL file";
        return Err(FileError::new(input, cause));
    }

    let real = |name: &PathBuf| input.join(name).canonicalize().ok();
    let sources: std::collections::BTreeSet<_> = walk.models.iter().filter_map(real).collect();
    let (mut jobs, mut taken) = (Vec::new(), BTreeMap::new());
    for name in walk.models {
        let job = Job {
            name: name.to_string_lossy().replace('\\', "/"),
            input: input.join(&name),
            output: output.join(&name).with_extension("glb"),
        };
        let replaces_source = (job.output.canonicalize()).is_ok_and(|own| sources.contains(&own));
        // Many file systems ignore letter case.
        let clash = match taken.entry(job.output.to_string_lossy().to_lowercase()) {
            _ if replaces_source => {
                "is one of the input's models: choose another folder".to_owned()
            }
            Entry::Occupied(first) => format!("is also that of {}: rename one", first.get()),
            Entry::Vacant(free) => {
                free.insert(job.name.clone());
                jobs.push(job);
                continue;
            }
        };
        let cause = format!("its output {} {clash}", job.output.display());
        walk.failures.push(FileError::new(job.input, cause));
    }
    Ok((jobs, walk.failures))
}

#[derive(Default)]
struct Walk {
    /// The output folder, and those that lead here, to which a link might lead back.
    closed: Vec<PathBuf>,
    models: Vec<PathBuf>,
    failures: Vec<FileError>,
}

impl Walk {
    /// `folder` is called `name` within the input.
    fn enter(&mut self, folder: &Path, name: &Path) -> io::Result<()> {
        let real = folder.canonicalize()?;
        if self.closed.contains(&real) {
            return Ok(());
        }
        let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name()));
        let mut entries: Vec<_> = entries.collect::<io::Result<_>>()?;
        entries.retain(|entry| !entry.as_encoded_bytes().starts_with(b"."));
        entries.sort();
        self.closed.push(real);
        for entry in entries {
            let (path, name) = (folder.join(&entry), name.join(&entry));
            if path.is_dir() {
                let failure = self.enter(&path, &name).err();
                self.failures.extend(failure.map(|e| unreadable(&path, e)));
            } else if Format::from_path(&path).is_some() {
                self.models.push(name);
            }
        }
        self.closed.pop();
        Ok(())
    }
}

fn unreadable(path: &Path, error: io::Error) -> FileError {
    FileError::new(path, format_args!("cannot read: {error}"))
}
