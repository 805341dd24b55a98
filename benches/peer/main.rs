//! Speed and accuracy beside meshoptimizer's.
//!
//! `cargo bench --no-default-features --bench peer -- [FILE | FOLDER]... [--table NAME]
//! [--plot FILE.svg] [--scaling FILE]` compares on the given models, or else on generated ones.
//!
//! The tables `errors` and `times` take the positions alone, and both are printed unless one is
//! named. The table `games` times whole models with their attributes. `--plot` also draws the first
//! model's error against its triangles. `--scaling` measures time and memory instead, from the
//! given model (or `generated`) to a mesh ten times as large.

#[path = "../common/mod.rs"]
mod common;
mod errors;
mod games;
#[path = "../../tests/support/heap.rs"]
mod heap;
mod plot;
mod scaling;
mod simplifier;
#[path = "../../tests/support/mod.rs"]
mod support;
mod timing;

use std::{fmt, path::Path};

use bevy_geomorph::{formats::Model, mesh::TriMesh};
use common::{Arguments, Outcome, model_files};
use simplifier::Simplifier;
use support::shapes::{joined, rock, torus, welded};

/// A mesh of positions alone, with equal ones joined as the peer expects.
struct Subject {
    name: String,
    mesh: TriMesh,
}

impl Subject {
    fn open(path: &Path) -> Outcome<Self> {
        let surface = Model::open(path)?.scene_surface()?;
        let bare = surface
            .into_iter()
            .map(|mesh| TriMesh::new(mesh.positions, mesh.triangles));
        Ok(Self::new(
            &path.file_stem().unwrap_or_default().to_string_lossy(),
            welded(&joined(bare)),
        ))
    }

    fn new(name: &str, mesh: TriMesh) -> Self {
        Self {
            name: name.to_owned(),
            mesh,
        }
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.name, self.mesh.triangles.len())
    }
}

fn main() -> Outcome<()> {
    let arguments = Arguments::parse(&["--table", "--plot", "--scaling"])?;
    match arguments.option("--scaling") {
        Some("generated") => return scaling::print(Subject::new("rock", rock(270))),
        Some(path) => return scaling::print(Subject::open(Path::new(path))?),
        None => {}
    }
    let files = model_files(&arguments.paths, &["obj", "ply", "stl", "gltf", "glb"])?;
    let table = arguments.option("--table");
    match table {
        Some("games") if arguments.paths.is_empty() => {
            let bundled = Path::new(env!("CARGO_MANIFEST_DIR")).join("assets");
            return games::print(&model_files(&[bundled], &["glb"])?);
        }
        Some("games") => return games::print(&files),
        Some("errors" | "times") | None => {}
        Some(other) => {
            return Err(format!("unknown table {other}: there are errors, times, games").into());
        }
    }
    let mut subjects = files
        .iter()
        .map(|path| Subject::open(path))
        .collect::<Outcome<Vec<_>>>()?;
    subjects.retain(|subject| subject.mesh.triangles.len() >= 400);
    if arguments.paths.is_empty() {
        subjects = vec![
            Subject::new("rock", rock(80)),
            Subject::new("pebble", rock(30)),
            Subject::new("ring", torus(300, 80)),
        ];
    }
    let first = subjects
        .first()
        .ok_or("there is no model of 400 triangles or more")?;
    if table != Some("times") {
        errors::print(&subjects)?;
    }
    if table != Some("errors") {
        let mut times = timing::Table::start(Simplifier::ALL);
        for subject in &subjects {
            times.add(&subject.to_string(), |job| {
                Simplifier::ALL[job].time(&subject.mesh)
            })?;
        }
        times.finish();
    }
    if let Some(path) = arguments.option("--plot") {
        std::fs::write(path, plot::svg(first)?)?;
    }
    Ok(())
}
