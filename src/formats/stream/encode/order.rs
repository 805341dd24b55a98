//! The order of chunks, which puts first what shows most.

use super::batches::Batch;
use crate::formats::{
    Model,
    error::Result,
    stream::{
        Contents, MeshEntry,
        chunk::{self, HEADER_BYTES, Kind, SIGNATURE_BYTES},
        scene::Scenes,
    },
};

/// Textures and animations wait for refinements of up to this share of their own size, or of that
/// of all refinements. A model then takes shape before the long wait, which grows little.
const HEAD_START: usize = 8;

/// A chunk after the table of contents.
#[derive(Clone, Copy)]
enum Piece<'a> {
    Scene(&'a [u8]),
    Refinements(&'a Batch),
}

impl<'a> Piece<'a> {
    fn parts(self) -> (Kind, &'a [u8]) {
        match self {
            Self::Scene(glb) => (Kind::Scene, glb),
            Self::Refinements(batch) => (Kind::Refinements, &batch.body),
        }
    }
}

/// The whole stream. `batches` are in the order of their meshes, each from its base mesh on.
pub fn assemble(
    model: &Model,
    scenes: &Scenes,
    meshes: Vec<MeshEntry>,
    batches: &[Batch],
) -> Result<(Vec<u8>, Contents)> {
    let is_base = |batch: &&Batch| batch.level + 1 == meshes[batch.mesh].levels.len();
    let (bases, mut finer): (Vec<_>, Vec<_>) = batches.iter().partition(is_base);
    sort_by_error(&mut finer, model, &meshes);
    let mut pieces = vec![Piece::Scene(
        scenes.outline.as_ref().unwrap_or(&scenes.whole),
    )];
    pieces.extend(bases.iter().chain(&finer).map(|b| Piece::Refinements(b)));
    if scenes.outline.is_some() {
        let early = head_start(&finer, scenes.whole.len());
        pieces.insert(1 + bases.len() + early, Piece::Scene(&scenes.whole));
    }

    let mut contents = Contents {
        meshes,
        ..Contents::default()
    };
    let mut end = (SIGNATURE_BYTES + HEADER_BYTES + contents.write()?.len()) as u64;
    for (number, piece) in pieces.iter().enumerate() {
        end += (HEADER_BYTES + piece.parts().1.len()) as u64;
        match piece {
            Piece::Scene(_) => contents.scene_end = end,
            Piece::Refinements(batch) => contents.meshes[batch.mesh].levels[batch.level].end = end,
        }
        if number == bases.len() {
            contents.base_end = end;
        }
    }
    let mut bytes = chunk::signature();
    bytes.reserve_exact(end as usize);
    chunk::write(&mut bytes, 0, Kind::Contents, &contents.write()?)?;
    for (number, (kind, body)) in (1..).zip(pieces.into_iter().map(Piece::parts)) {
        chunk::write(&mut bytes, number, kind, body)?;
    }
    Ok((bytes, contents))
}

/// Puts first the batches that replace the largest error in the scene. Errors never rise towards
/// the source and the sort is stable, so the batches of one mesh keep their order.
fn sort_by_error(batches: &mut [&Batch], model: &Model, meshes: &[MeshEntry]) {
    let mut scales = vec![0.0_f32; meshes.len()];
    for instance in model.instances() {
        scales[instance.mesh] = scales[instance.mesh].max(instance.scale().min(f32::MAX));
    }
    let error = |batch: &Batch| {
        let coarser = meshes[batch.mesh].levels[1..=batch.level + 1].iter();
        let error = coarser.map(|level| level.visible_error).fold(0.0, f32::max);
        (error * scales[batch.mesh]).abs()
    };
    batches.sort_by_cached_key(|batch| std::cmp::Reverse(error(batch).to_bits()));
}

/// How many of the batches go before a scene of `scene_bytes`.
fn head_start(batches: &[&Batch], scene_bytes: usize) -> usize {
    let sizes = || batches.iter().map(|batch| batch.body.len());
    let allowed = scene_bytes.min(sizes().sum()) / HEAD_START;
    let within = |left: &mut usize, size| left.checked_sub(size).map(|rest| *left = rest);
    sizes().scan(allowed, within).count()
}
