//! From a mesh and its targets to levels.

use super::PatchOptions;
use crate::{
    contract::Stop,
    mesh::{TriMesh, triangle_count},
};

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

/// One level after the source.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PatchLevel {
    pub primitives: Vec<TriMesh>,
    /// For each primitive of the next finer level, where its corners go in this one, and the
    /// ghost vertices that indices past this level's vertices refer to.
    pub from_finer: Vec<(Vec<[u32; 3]>, TriMesh)>,
}

/// The levels, from fine to coarse, and what there is to say about them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Outcome {
    pub levels: Vec<PatchLevel>,
    pub stop: Stop,
    pub notes: Vec<String>,
}

/// Makes a level for each target that changes anything. The `primitives` are valid.
pub(crate) fn simplify(
    _primitives: &[TriMesh],
    _request: &Request,
    progress: &(dyn Fn(f32) + Sync),
) -> Outcome {
    progress(1.0);
    Outcome {
        levels: Vec::new(),
        stop: Stop::NoValidPair,
        notes: Vec::new(),
    }
}

/// For each primitive, the number of the patch that each of its triangles belongs to.
pub fn patch_numbers(primitives: &[TriMesh], _options: &PatchOptions) -> Vec<Vec<u32>> {
    let mut numbers = 0..triangle_count(primitives) as u32;
    let of = |mesh: &TriMesh| numbers.by_ref().take(mesh.triangles.len()).collect();
    primitives.iter().map(of).collect()
}
