//! `geomorph extract`.

use std::cmp::Ordering;

use bevy_geomorph::{
    chain::Chain,
    formats::{
        FileError, Model,
        stream::{Decoder, Limit, is_stream},
    },
    mesh::TriMesh,
};
use serde_json::json;

use crate::{
    args::Extract,
    console::{Outcome, Progress, counted, grouped, warnings_of},
    output::save_keeping_input,
    world::{World, keeps_instances},
};

pub fn run(args: &Extract) -> Result<Outcome, FileError> {
    let progress = Progress::start("reading");
    let model = match is_stream(&args.input) {
        _ if args.proxy.is_some() => from_proxy(args)?,
        true => from_stream(args)?,
        false => from_chains(args)?,
    };
    let triangles = World::of(&model)?.triangles_written(&model, &args.output);
    let mut warnings = warnings_of(&model, &args.input);
    if let Some(asked) = args.triangles.filter(|&asked| triangles > asked) {
        let (name, has, asked) = (args.input.display(), grouped(triangles), grouped(asked));
        let warning = format!("the base mesh has {has} triangles, above the {asked} asked for");
        warnings.push(format!("{name}: {warning}"));
    }
    progress.stage("writing");
    let backup = save_keeping_input(model, &args.input, &args.output)?;

    let (name, count) = (
        args.output.display(),
        counted(triangles, "triangle", "triangles"),
    );
    Ok(Outcome {
        text: [format!("wrote {name}: {count}")]
            .into_iter()
            .chain(backup)
            .collect(),
        json: json!({"triangles": triangles}),
        warnings,
    })
}

fn from_stream(args: &Extract) -> Result<Model, FileError> {
    let refuse = |cause| FileError::new(&args.input, cause);
    let (level, morph) = (args.level.unwrap_or(0), args.morph.unwrap_or(0.0));
    let limit = match args.triangles {
        Some(count) if keeps_instances(&args.output) => Limit::Triangles(count),
        Some(count) => Limit::SceneTriangles(count),
        None => Limit::Level(level),
    };
    let mut decoder = Decoder::new(&args.input).with_limit(limit);
    if morph > 0.0 {
        decoder = decoder.with_levels();
    }
    let decoder = decoder.read_file()?;
    let mut model = decoder.model()?;
    let meshes = decoder.contents().map_or(&[][..], |all| &all.meshes);
    let last = meshes
        .iter()
        .map(|m| m.levels.len().saturating_sub(1))
        .max();
    check_level(last.unwrap_or(0), level, morph).map_err(refuse)?;
    for (index, entry) in meshes.iter().enumerate() {
        // A stream that is cut off before the level gives what it has, unmorphed.
        let has_level = |chain: &Chain| level + chain.levels.len() == entry.levels.len();
        let chain = decoder.chain(index).filter(has_level);
        if let Some(mut primitives) = chain.and_then(|chain| chain.in_between(0, morph)) {
            primitives.retain(|primitive| !primitive.triangles.is_empty());
            model.set_primitives(index, primitives)?;
        }
    }
    Ok(model)
}

fn from_chains(args: &Extract) -> Result<Model, FileError> {
    let refuse = |cause| FileError::new(&args.input, cause);
    let mut model = Model::open(&args.input)?;
    let hint = "--triangles reads a stream (.gpm): use --level here, or `geomorph simplify`";
    let level = args.level.ok_or_else(|| refuse(hint.to_owned()))?;
    let morph = args.morph.unwrap_or(0.0);
    let chains = model.meshes().iter().filter_map(|mesh| mesh.chain());
    let last = chains.map(|chain| chain.levels.len() - 1).max();
    check_level(last.unwrap_or(0), level, morph).map_err(|cause| {
        let hint = "it has no levels: make them with `geomorph build`".to_owned();
        refuse(last.map_or_else(
            || [&[hint], model.warnings()].concat().join("; "),
            |_| cause,
        ))
    })?;
    for index in 0..model.meshes().len() {
        if let Some(chain) = model.meshes()[index].chain() {
            model.set_primitives(index, primitives_at(chain, level, morph))?;
        }
    }
    Ok(model)
}

fn from_proxy(args: &Extract) -> Result<Model, FileError> {
    let refuse = |cause| FileError::new(&args.input, cause);
    let model = Model::open(&args.input)?;
    let Some(last) = model.proxies().len().checked_sub(1) else {
        let hint = "it has no proxy: `geomorph build` makes them for a model that gains by one, \
                    unless --no-proxies, --lock-border or its settings rule them out";
        return Err(refuse(
            [&[hint.to_owned()], model.warnings()].concat().join("; "),
        ));
    };
    let baked = model
        .proxies()
        .iter()
        .position(|own| own.texture_size().is_some());
    let index = args.proxy.flatten().or(baked).unwrap_or(0);
    let missing = || refuse(format!("there is no proxy {index}: the last is {last}"));
    let chain = &model.proxies().get(index).ok_or_else(missing)?.chain;
    let (level, morph) = (args.level.unwrap_or(0), args.morph.unwrap_or(0.0));
    check_level(chain.levels.len() - 1, level, morph).map_err(refuse)?;
    model.with_proxy(index, &primitives_at(chain, level, morph))
}

/// Some mesh must have the level, and the next one to morph to.
fn check_level(last: usize, level: usize, morph: f32) -> Result<(), String> {
    match level.cmp(&last) {
        Ordering::Greater => Err(format!("there is no level {level}: the last is {last}")),
        Ordering::Equal if morph > 0.0 => {
            Err(format!("level {last} is the last, so it has no morph"))
        }
        _ => Ok(()),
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
