//! `geomorph extract`.

use bevy_geomorph::{
    chain::Chain,
    formats::{FileError, Model},
    mesh::TriMesh,
};
use serde_json::json;

use crate::{
    args::Extract,
    console::{Outcome, Progress, counted, warnings_of},
    world::World,
};

pub fn run(args: &Extract) -> Result<Outcome, FileError> {
    let progress = Progress::start("reading");
    let mut model = Model::open(&args.input)?;
    let morph = args.morph.unwrap_or(0.0);
    check_level(&model, args.level, morph).map_err(|cause| FileError::new(&args.input, cause))?;
    for index in 0..model.meshes().len() {
        if let Some(chain) = model.meshes()[index].chain() {
            model.set_primitives(index, primitives_at(chain, args.level, morph))?;
        }
    }
    let triangles = World::of(&model)?.triangles_written(&model, &args.output);
    let warnings = warnings_of(&model, &args.input);
    progress.stage("writing");
    model.save(&args.output)?;

    let (name, count) = (
        args.output.display(),
        counted(triangles, "triangle", "triangles"),
    );
    Ok(Outcome {
        text: vec![format!("wrote {name}: {count}")],
        json: json!({"triangles": triangles}),
        warnings,
    })
}

/// Some mesh must have the level, and the next one to morph to.
fn check_level(model: &Model, level: usize, morph: f32) -> Result<(), String> {
    let chains = model.meshes().iter().filter_map(|mesh| mesh.chain());
    let needed = level.saturating_add((morph > 0.0).into());
    match chains.map(|chain| chain.levels.len() - 1).max() {
        last if needed <= last.unwrap_or(0) => Ok(()),
        Some(last) if last == level => Err(format!("level {last} is the last, so it has no morph")),
        Some(last) => Err(format!("there is no level {level}: the last is {last}")),
        None => {
            let hint = "it has no levels: make them with `geomorph build`".to_owned();
            Err([&[hint], model.warnings()].concat().join("; "))
        }
    }
}

fn primitives_at(chain: &Chain, level: usize, morph: f32) -> Vec<TriMesh> {
    let in_between = (morph > 0.0)
        .then(|| chain.in_between(level, morph))
        .flatten();
    in_between.unwrap_or_else(|| {
        chain.levels[level.min(chain.levels.len() - 1)]
            .primitives
            .clone()
    })
}
