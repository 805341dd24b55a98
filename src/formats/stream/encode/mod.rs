//! Writing a stream.

mod batches;
mod forest;
mod order;
mod plan;
mod restore;
mod source;
mod splits;

use std::path::Path;

use rayon::prelude::*;

use self::{
    batches::{Batch, Batches},
    plan::Plan,
    source::Source,
};
use super::{Contents, MeshEntry, refinement::Growing, scene};
use crate::{
    chain::{ChainSettings, LodSettings},
    formats::{
        FileError, Model,
        atomic::Staged,
        build::Tally,
        error::{Fault, Result, ensure},
    },
    mesh::{TriMesh, triangle_count},
    stopwatch::Stopwatch,
};

/// A model as a stream.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stream {
    /// The whole file.
    pub bytes: Vec<u8>,
    /// Its table of contents.
    pub contents: Contents,
    /// Seconds spent recording the contractions, added up over the meshes.
    pub simplify_seconds: f64,
    /// Seconds spent measuring the levels' errors, likewise.
    pub measure_seconds: f64,
}

/// The share of one mesh in a stream.
struct Encoded {
    entry: MeshEntry,
    batches: Vec<Batch>,
    /// Of simplifying and of measuring.
    seconds: [f64; 2],
}

impl Stream {
    /// Simplifies every mesh of `model` and writes the way back. The last level that the settings
    /// ask for is the base mesh, and a mesh that they skip is sent whole.
    ///
    /// The method must be one of pair contraction. The result does not depend on the thread count.
    /// `progress` is called with the share done, rising from 0 to 1.
    pub fn encode(
        model: &Model,
        settings: &LodSettings,
        progress: &(dyn Fn(f32) + Sync),
    ) -> Result<Self, FileError> {
        Self::encode_each(model, &model.settings_of_meshes(settings)?, progress)
    }

    /// As [`encode`](Self::encode), with settings for each of [`Model::meshes`]. A mesh with none
    /// is sent whole.
    pub fn encode_each(
        model: &Model,
        settings: &[Option<ChainSettings>],
        progress: &(dyn Fn(f32) + Sync),
    ) -> Result<Self, FileError> {
        encode(model, settings, progress).map_err(|fault| fault.in_file(&model.name))
    }

    /// Writes the file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        Staged::write(path.as_ref(), |out| out.write_all(&self.bytes))?.commit()
    }
}

fn encode(
    model: &Model,
    settings: &[Option<ChainSettings>],
    progress: &(dyn Fn(f32) + Sync),
) -> Result<Stream> {
    let scenes = scene::write(model)?;
    let stand_ins = scene::read(&scenes.whole)?.meshes;
    let sizes = model.meshes.iter().map(|m| triangle_count(m.primitives()));
    let tally = Tally::new(&sizes.collect::<Vec<_>>(), progress);
    let meshes = model.meshes.par_iter().zip(&stand_ins).with_max_len(1);
    let encoded = meshes.enumerate().map(|(index, (mesh, like))| {
        let settings = settings.get(index).and_then(Option::as_ref);
        let primitives = [mesh.primitives(), like.primitives()];
        let encoded = encode_mesh(index, primitives, settings);
        tally.report(index, 1.0);
        encoded.map_err(|fault| fault.within(format_args!("mesh {index}")))
    });
    let (mut entries, mut batches, mut seconds) = (Vec::new(), Vec::new(), [0.0; 2]);
    for mesh in encoded.collect::<Vec<_>>() {
        let mesh = mesh?;
        entries.push(mesh.entry);
        batches.extend(mesh.batches);
        seconds = [0, 1].map(|task| seconds[task] + mesh.seconds[task]);
    }
    let (bytes, contents) = order::assemble(model, &scenes, entries, &batches)?;
    progress(1.0);
    Ok(Stream {
        bytes,
        contents,
        simplify_seconds: seconds[0],
        measure_seconds: seconds[1],
    })
}

fn encode_mesh(
    index: usize,
    [primitives, stand_ins]: [&[TriMesh]; 2],
    settings: Option<&ChainSettings>,
) -> Result<Encoded> {
    let start = Stopwatch::start();
    let mut plan = Plan::new(primitives, settings).map_err(Fault::new)?;
    let simplify_seconds = start.elapsed().as_secs_f64() - plan.measure_seconds;
    let pairs = stand_ins.iter().zip(primitives);
    let orders = pairs.map(|(stand_in, source)| scene::attribute_order(stand_in, source));
    let source = Source::new(primitives, orders.collect::<Result<_>>()?);
    let empty = Growing::new(stand_ins);
    let batches = Batches::write(index, empty, &source, plan.history.as_ref());
    let levels = plan.entry.levels.iter_mut().rev();
    levels
        .zip(batches.counts)
        .for_each(|(level, count)| level.triangles = count);
    let counts_fall = plan
        .entry
        .levels
        .is_sorted_by(|a, b| a.triangles > b.triangles);
    ensure!(counts_fall, "internal error: a level adds no triangle");
    Ok(Encoded {
        entry: plan.entry,
        batches: batches.done,
        seconds: [simplify_seconds, plan.measure_seconds],
    })
}
