//! `geomorph compare`.

use std::path::Path;

use bevy_geomorph::{
    formats::{FileError, Model},
    mesh::{Bounds, TriMesh, triangle_count},
    metro,
};
use serde_json::json;

use crate::{
    args::Compare,
    console::{Outcome, Progress, counted, json_number, percent, rounded, warnings_of},
};

pub fn run(args: &Compare) -> Result<Outcome, FileError> {
    let progress = Progress::start("reading");
    let mut warnings = Vec::new();
    let (a, b) = (
        surface(&args.a, &mut warnings)?,
        surface(&args.b, &mut warnings)?,
    );
    progress.stage("measuring");
    let empty = if a.is_empty() { &args.a } else { &args.b };
    let distance = metro::compare(&a, &b, args.samples)
        .ok_or_else(|| FileError::new(empty, "the scene has no triangles"))?;

    let (diagonal, triangles) = (
        Bounds::of(&a).diagonal(),
        [&a, &b].map(|s| triangle_count(s)),
    );
    let mut json = json!({"diagonal": json_number(diagonal), "triangles": triangles});
    let mut text = vec![format!("{:4} {:>11} {:>11}", "", "distance", "of diagonal")];
    for (name, length) in [
        ("mean", distance.mean),
        ("rms", distance.rms),
        ("max", distance.max),
    ] {
        json[name] = json_number(length);
        text.push(format!(
            "{name:4} {:>11} {:>11}",
            rounded(length),
            percent(length, diagonal)
        ));
    }
    text.push(String::new());
    for (path, count) in [&args.a, &args.b].into_iter().zip(triangles) {
        text.push(format!(
            "{}: {}",
            path.display(),
            counted(count, "triangle", "triangles")
        ));
    }
    Ok(Outcome {
        text,
        json,
        warnings,
    })
}

fn surface(path: &Path, warnings: &mut Vec<String>) -> Result<Vec<TriMesh>, FileError> {
    let model = Model::open(path)?;
    warnings.extend(warnings_of(&model, path));
    model.scene_surface()
}
