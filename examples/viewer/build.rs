//! Builds the chains again whenever the settings change.

use std::{sync::Arc, time::Instant};

use bevy::prelude::*;
use bevy_geomorph::{chain::Level, formats::plain_text, pipeline::PreparedChain, prelude::*};

use super::{
    job::{Job, Progress},
    model::{Source, Subject},
    settings::Settings,
};

#[derive(Resource, Default)]
pub struct Builder {
    pub job: Job<LodSettings, Output>,
    /// The last chains that could be built. They stay while the next are on their way.
    pub built: Option<Arc<Built>>,
    /// Why the last settings gave none.
    pub fault: Option<String>,
    builds: usize,
}

impl Builder {
    pub fn asset_of(&self, mesh: usize) -> Option<&Handle<LodChain>> {
        self.built.as_ref()?.assets[mesh].as_ref()
    }
}

pub struct Output {
    chains: Vec<Option<PreparedChain>>,
    report: Report,
}

pub struct Built {
    /// Tells this build from the others of the model.
    pub number: usize,
    /// For each mesh that is not skipped.
    pub chains: Vec<Option<LodChain>>,
    assets: Vec<Option<Handle<LodChain>>>,
    pub report: Report,
}

/// About the scene as a whole. A mesh that runs out of levels stays at its last.
pub struct Report {
    pub levels: Vec<Summary>,
    pub seconds: f32,
    /// Why chains end, and what the method has to say.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Summary {
    pub triangles: usize,
    /// In percent of the scene's diagonal.
    pub error: f32,
}

pub fn advance(
    mut builder: ResMut<Builder>,
    subject: Res<Subject>,
    settings: Res<Settings>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut assets: ResMut<Assets<LodChain>>,
) {
    let outcome = builder.job.poll(settings.layers.clone(), || {
        let (source, layers) = (subject.source.clone(), settings.layers.clone());
        move |progress: &_| build(&source, &layers, progress)
    });
    let Some(outcome) = outcome else { return };
    builder.fault = outcome.as_ref().err().cloned();
    let Ok(Output { chains, report }) = outcome else {
        return;
    };
    let finish = |(chain, sources): (Option<PreparedChain>, &Vec<_>)| {
        Some(chain?.into_asset(sources.clone(), |_, _, mesh| meshes.add(mesh)))
    };
    let chains: Vec<_> = chains
        .into_iter()
        .zip(&subject.meshes)
        .map(finish)
        .collect();
    let store = |chain: &Option<LodChain>| Some(assets.add(chain.clone()?));
    builder.builds += 1;
    builder.built = Some(Arc::new(Built {
        number: builder.builds,
        assets: chains.iter().map(store).collect(),
        chains,
        report,
    }));
}

/// Builds just as the asset processor and the tool do.
fn build(source: &Source, settings: &LodSettings, progress: &Progress) -> Result<Output, String> {
    let (mut model, start) = ((*source.model).clone(), Instant::now());
    let built = model.build_chains(settings, &|share| progress.report(share));
    built.map_err(|error| error.cause)?;
    let chains: Vec<_> = model.meshes().iter().map(|mesh| mesh.chain()).collect();
    let report = Report {
        seconds: start.elapsed().as_secs_f32(),
        levels: summaries(source, &chains),
        notes: notes(source, &chains),
    };
    let prepare = |(chain, layouts): (Option<&Chain>, &Vec<_>)| {
        progress.report(1.0);
        Some(PreparedChain::new(chain?.clone(), layouts.clone()))
    };
    let chains = chains
        .into_iter()
        .zip(&source.layouts)
        .map(prepare)
        .collect();
    Ok(Output { chains, report })
}

fn summaries(source: &Source, chains: &[Option<&Chain>]) -> Vec<Summary> {
    let summary = |level: usize| {
        let of = |mesh: usize| {
            let levels = &chains[mesh]?.levels;
            levels.get(level).or(levels.last())
        };
        Summary {
            triangles: source.total(|mesh| of(mesh).map(Level::triangle_count)),
            error: source.error(|mesh| Some(of(mesh)?.error)),
        }
    };
    let depths = chains.iter().flatten().map(|chain| chain.levels.len());
    (0..depths.max().unwrap_or(1)).map(summary).collect()
}

/// Each sentence once, with the meshes that it is about unless the model has just one.
fn notes(source: &Source, chains: &[Option<&Chain>]) -> Vec<String> {
    let mut subjects = std::collections::BTreeMap::<String, Vec<&str>>::new();
    for (mesh, chain) in source.model.meshes().iter().zip(chains) {
        let Some(chain) = chain else { continue };
        for note in chain.notes.iter().cloned().chain([chain.stop.to_string()]) {
            subjects.entry(note).or_default().push(mesh.name());
        }
    }
    let line = |(note, names): (String, Vec<&str>)| match names[..] {
        [_] if chains.len() == 1 => note,
        [""] => format!("1 mesh: {note}"),
        [name] => format!("{}: {note}", plain_text(name)),
        _ => format!("{} meshes: {note}", names.len()),
    };
    subjects.into_iter().map(line).collect()
}
