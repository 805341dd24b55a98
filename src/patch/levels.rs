//! The entry point: a mesh and its targets go in, and levels come out.

use super::{
    PatchOptions,
    features::Removed,
    morph::Correspondence,
    run::Run,
    structure::{HalfEdgeMesh, Model, stitch},
};
use crate::{contract::Stop, mesh::TriMesh};

/// Enlarges the feature size, so that a feature of exactly the size asked for is removed however
/// its corners were rounded.
const FEATURE_SIZE_MARGIN: f32 = 1.001;

/// How patches become triangles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PatchMethod {
    BoundaryMerging,
    GreedyCuts,
}

/// How coarse one level is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Target {
    /// At most this many triangles.
    Triangles(usize),
    /// At most this far from the source, in model units.
    Error(f32),
}

/// Everything that decides the levels.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request<'a> {
    pub method: PatchMethod,
    pub options: &'a PatchOptions,
    pub lock_border: bool,
    /// From fine to coarse.
    pub targets: &'a [Target],
}

impl Request<'_> {
    /// The size up to which features are removed for the target at `index`, in the model's frame.
    pub(super) fn feature_size(&self, model: &Model, index: usize) -> f32 {
        let (frame, options) = (model.frame, self.options);
        let first = options
            .remove_features
            .resolve(frame.leave_length(model.diagonal));
        match self.method {
            PatchMethod::BoundaryMerging if first > 0.0 => {
                FEATURE_SIZE_MARGIN
                    * frame.enter_length(first)
                    * options.feature_growth.powf(index as f32)
            }
            _ => 0.0,
        }
    }
}

/// One level after the source.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PatchLevel {
    pub primitives: Vec<TriMesh>,
    /// For each primitive of the next finer level, where its corners go in this one, and the
    /// ghost vertices that indices past this level's vertices refer to.
    pub from_finer: Vec<Correspondence>,
    /// How much attributes change on the way from that level, as a length in model units.
    pub attribute_error: f32,
}

/// The levels from fine to coarse, why they end, and notes for the user.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Outcome {
    pub levels: Vec<PatchLevel>,
    pub stop: Stop,
    pub notes: Vec<String>,
}

/// Makes a level for each target that changes anything. The `primitives` must be valid.
pub(crate) fn simplify(
    primitives: &[TriMesh],
    request: &Request,
    progress: &(dyn Fn(f32) + Sync),
) -> Outcome {
    let mut model = Model::new(primitives);
    let (mut mesh, size) = (HalfEdgeMesh::of(&model), request.feature_size(&model, 0));
    let mut removed = Removed::default();
    if !request.lock_border
        && let Some(cracks) = stitch(&mut model, &mesh, size)
    {
        (mesh, removed.cracks) = (HalfEdgeMesh::of(&model), cracks);
    }
    let mut run = Run::new(&model, mesh, removed, request);
    let mut is_met = true;
    for (index, &target) in request.targets.iter().enumerate() {
        is_met = run.reach(index, target);
        progress((index + 1) as f32 / request.targets.len() as f32);
    }
    progress(1.0);
    let (levels, notes) = run.finish();
    let stop = match request.targets.last() {
        _ if !is_met => Stop::NoValidPair,
        Some(Target::Error(_)) => Stop::ErrorLimit,
        _ if levels.is_empty() => Stop::AlreadySmall,
        _ => Stop::SmallestLevel,
    };
    Outcome {
        levels,
        stop,
        notes,
    }
}
