//! `geomorph build` for every model in a folder.

mod record;
mod walk;

use std::{
    fs,
    panic::{AssertUnwindSafe, catch_unwind},
    path::{Path, PathBuf},
    sync::atomic::{AtomicUsize, Ordering},
    thread,
};

use bevy_geomorph::formats::{FileError, Model};
use serde_json::{Value, json};

use self::{
    record::{Entry, Record, digest},
    walk::Job,
};
use crate::{
    args::Build,
    console::{Outcome, Progress, grouped},
    output::{check_writable, save_with_backup, unwritable},
    settings::Settings,
    world::World,
};

/// A model whose output is up to date.
struct Done {
    entry: Entry,
    was_built: bool,
    /// Where the file is kept that had the output's name, if the tool had not made it.
    backup: Option<PathBuf>,
}

/// Returns what there is to say, and the files that have failed.
pub fn build(args: &Build) -> Result<(Outcome, Vec<FileError>), FileError> {
    let progress = Progress::start("looking for models");
    let settings = Settings::read(&args.tuning)?;
    let (jobs, mut failures) = walk::find_jobs(&args.input, &args.output)?;
    fs::create_dir_all(&args.output).map_err(|error| unwritable(&args.output, error))?;
    let record = Record::open(&args.output, &settings.fingerprint())?;

    let advance = progress.counter("building", jobs.len());
    let results = in_parallel(&jobs, |job| {
        let attempt = catch_unwind(AssertUnwindSafe(|| update(job, &settings, &record)));
        advance();
        attempt.unwrap_or_else(|_| Err(FileError::new(&job.input, "internal error")))
    });
    let mut done = Vec::new();
    for (job, result) in jobs.iter().zip(results) {
        match result {
            Ok(own) => done.push((job, own)),
            Err(error) => failures.push(error),
        }
    }
    failures.extend(record.close(done.iter().map(|(_, own)| &own.entry)).err());
    Ok((outcome(&done, &failures, &settings), failures))
}

/// Each file has a thread of its own, which hands its meshes to the shared pool. Were files tasks
/// of that pool, a thread that waits would start on another one, and any number could be in memory.
fn in_parallel<T: Send>(jobs: &[Job], work: impl Fn(&Job) -> T + Sync) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let worker = || {
        let take = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&at| at < jobs.len());
        Vec::from_iter(std::iter::from_fn(take).map(|at| (at, work(&jobs[at]))))
    };
    let mut results = thread::scope(|scope| {
        let others = 1..rayon::current_num_threads().min(jobs.len());
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, worker).ok();
        let others: Vec<_> = others.filter_map(spawn).collect();
        let mut results = worker();
        for other in others {
            results.extend(other.join().expect("the work catches its panics"));
        }
        results
    });
    results.sort_by_key(|&(at, _)| at);
    results.into_iter().map(|(_, result)| result).collect()
}

fn update(job: &Job, settings: &Settings<'_>, record: &Record) -> Result<Done, FileError> {
    // Taken first, so that an edit during the build leaves the output out of date.
    let source = digest(&job.input);
    if let Some(entry) = record.current(job, &source) {
        return Ok(Done {
            entry: entry.clone(),
            was_built: false,
            backup: None,
        });
    }
    let mut model = Model::open(&job.input)?;
    let mut entry = record.begin(job, source, &model.files()[1..]);
    let folder = job.output.parent().unwrap_or(Path::new(""));
    fs::create_dir_all(folder).map_err(|error| unwritable(&job.output, error))?;
    check_writable(&job.output)?;

    let each = settings.for_meshes(&model, &World::of(&model)?);
    model.build_each(&each, &|_| {})?;
    settings.build_proxies(&mut model)?;
    entry.warnings = model.warnings().to_vec();
    entry.named_meshes = settings.named_meshes(&model);
    let backup = match job.output.exists() && !record.has_written(job) && !is_built(&job.output) {
        true => Some(save_with_backup(model, &job.output)?),
        false => model.save(&job.output).map(|()| None)?,
    };
    record.finish(job, &mut entry);
    Ok(Done {
        entry,
        was_built: true,
        backup,
    })
}

/// Tells an old output from somebody's model, where the record has been lost.
fn is_built(path: &Path) -> bool {
    Model::open(path).is_ok_and(|own| own.meshes().iter().any(|mesh| mesh.chain().is_some()))
}

fn outcome(done: &[(&Job, Done)], failures: &[FileError], settings: &Settings<'_>) -> Outcome {
    let outputs = |was_built: bool| -> Vec<String> {
        let chosen = done.iter().filter(|(_, own)| own.was_built == was_built);
        Vec::from_iter(chosen.map(|(job, _)| job.output.display().to_string()))
    };
    let (built, current) = (outputs(true), outputs(false));
    let mut text = Vec::from_iter(built.iter().map(|name| format!("wrote {name}")));
    let [new, old, bad] = [built.len(), current.len(), failures.len()].map(grouped);
    text.push(format!("{new} built, {old} up to date, {bad} failed"));

    let mut warnings = Vec::new();
    for (job, own) in done {
        let in_file = |warning| format!("{}: {warning}", job.input.display());
        warnings.extend(own.entry.warnings.iter().map(in_file));
        warnings.extend(own.backup.iter().map(|backup| {
            let (output, backup) = (job.output.display(), backup.display());
            format!("{output}: it was not a built model, and is kept as {backup}")
        }));
    }
    let named = done.iter().flat_map(|(_, own)| &own.entry.named_meshes);
    warnings.extend(settings.warnings_but_for(&named.cloned().collect()));
    let failed = |error: &FileError| json!({"file": error.file.display().to_string(), "error": error.to_string()});
    let failed: Value = failures.iter().map(failed).collect();
    Outcome {
        text,
        json: json!({"built": built, "up_to_date": current, "failed": failed}),
        warnings,
    }
}
