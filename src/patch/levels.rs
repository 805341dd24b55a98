//! From a mesh and its targets to levels.

use super::{
    PatchOptions,
    drawn::Drawn,
    features::{Removed, Sieve, counted},
    greedy::Cutter,
    merge::{Angles, Merger},
    morph::{Finer, Morpher},
    structure::{Model, Partition, Pins, Sheet},
};
use crate::{
    contract::Stop,
    mesh::{TriMesh, triangle_count},
};

/// The shares of the error that the first patches and chains get, and then their merging. A patch's
/// thickness and the deviation of its chains may add up, and most of all in the first step.
const FIRST_SHARE: f32 = 0.7;
const MERGE_SHARE: f32 = 0.95;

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
    primitives: &[TriMesh],
    request: &Request,
    progress: &(dyn Fn(f32) + Sync),
) -> Outcome {
    let model = Model::new(primitives);
    let mut run = Run::new(&model, request);
    let mut is_met = true;
    for (index, &target) in request.targets.iter().enumerate() {
        run.remove_features(index);
        is_met = run.reach(target);
        progress((index + 1) as f32 / request.targets.len() as f32);
    }
    progress(1.0);
    let stop = match request.targets.last() {
        _ if !is_met => Stop::NoValidPair,
        Some(Target::Error(_)) if run.levels.is_empty() => Stop::ErrorLimit,
        _ if run.levels.is_empty() => Stop::AlreadySmall,
        _ => Stop::SmallestLevel,
    };
    if run.feature_size(0) > 0.0 && !run.has_removed {
        run.notes
            .push("No hole, bump, cavity or crack is small enough to be removed.".to_owned());
    }
    Outcome {
        levels: run.levels,
        stop,
        notes: run.notes,
    }
}

/// The work on one chain.
struct Run<'a> {
    model: &'a Model<'a>,
    request: &'a Request<'a>,
    angles: Angles,
    /// The source, less the features that have been removed.
    source: Sheet,
    pins: Pins,
    degenerate: Vec<[u32; 3]>,
    /// Goes on from level to level, until further features are removed.
    merger: Option<Merger<'a>>,
    cutter: Option<Cutter<'a>>,
    morpher: Morpher<'a>,
    /// Since the last level.
    removed: Removed,
    has_removed: bool,
    levels: Vec<PatchLevel>,
    /// The [`Drawn::origins`] of the last level.
    origins: Vec<Vec<u32>>,
    notes: Vec<String>,
}

impl<'a> Run<'a> {
    fn new(model: &'a Model, request: &'a Request) -> Self {
        let source = Sheet::of(model);
        let pins = Pins::new(model, &source, request.lock_border);
        let angles = Angles::new(request.options);
        let has_degenerate = source.triangle_count() < triangle_count(model.primitives);
        let degenerate = model
            .triangles()
            .take_while(|_| has_degenerate)
            .filter(|&t| model.is_degenerate(t));
        let degenerate: Vec<_> = degenerate.collect();
        Self {
            notes: unhandled(degenerate.len(), pins.tangled_count()),
            morpher: Morpher::new(model, &source, angles.sharp),
            model,
            request,
            angles,
            source,
            pins,
            degenerate,
            merger: None,
            cutter: None,
            removed: Removed::default(),
            has_removed: false,
            levels: Vec::new(),
            origins: Vec::new(),
        }
    }

    /// The size of the features that the target at `index` lacks.
    fn feature_size(&self, index: usize) -> f32 {
        let (frame, options) = (self.model.frame, self.request.options);
        let first = options
            .remove_features
            .resolve(frame.leave_length(self.model.diagonal));
        match self.request.method {
            PatchMethod::BoundaryMerging if first > 0.0 => {
                frame.enter_length(first) * options.feature_growth.powf(index as f32)
            }
            _ => 0.0,
        }
    }

    fn remove_features(&mut self, index: usize) {
        let sieve = Sieve {
            // A feature of just the size that was typed goes, however its corners are rounded.
            size: self.feature_size(index) * 1.001,
            sharp_cosine: self.angles.sharp,
            lock_border: self.request.lock_border,
        };
        if sieve.size > 0.0
            && sieve.apply(
                self.model,
                &mut self.source,
                &mut self.pins,
                &mut self.removed,
            )
        {
            (self.merger, self.has_removed) = (None, true);
        }
    }

    fn finest_count(&self) -> usize {
        triangle_count(
            self.levels
                .last()
                .map_or(self.model.primitives, |level| &level.primitives),
        )
    }

    /// Adds the level for `target` if it is a step down, and returns whether the target is met.
    fn reach(&mut self, target: Target) -> bool {
        let is_met = |count: usize| !matches!(target, Target::Triangles(most) if count > most);
        let before = self.finest_count();
        let goal = match target {
            Target::Triangles(most) if most >= before && self.removed.is_empty() => return true,
            _ if self.source.triangle_count() == 0 => return is_met(before),
            // Triangles that draw nothing are no reason to crush those that do.
            Target::Triangles(most) => {
                Target::Triangles(most - self.degenerate.len().min(most / 2))
            }
            Target::Error(error) => Target::Error(
                self.model
                    .frame
                    .enter_length(error)
                    .min(self.model.diagonal),
            ),
        };
        let (sheet, distance) = match self.request.method {
            PatchMethod::BoundaryMerging => self.merge(goal),
            PatchMethod::GreedyCuts => {
                let new = || Cutter::new(self.model, &self.source, &self.pins, self.angles);
                self.cutter
                    .get_or_insert_with(new)
                    .reach(&self.source, &self.pins, goal)
            }
        };
        let is_repair = self.levels.is_empty() && !self.removed.is_empty();
        if sheet.triangle_count() + self.degenerate.len() < before || is_repair {
            self.push_level(&sheet, distance);
        }
        is_met(self.finest_count())
    }

    /// The surface for a target in the model's frame, and about how far it is from the source.
    fn merge(&mut self, goal: Target) -> (Sheet, f32) {
        let (model, source, pins, angles) = (self.model, &self.source, &self.pins, self.angles);
        let merger = self.merger.get_or_insert_with(|| match goal {
            Target::Error(error) => Merger::new(model, source, pins, angles, FIRST_SHARE * error),
            // The faces that features leave are cleaned, even if that is more than was asked for.
            Target::Triangles(_) if self.has_removed => {
                let mut merger = Merger::new(model, source, pins, angles, 0.0);
                merger.reduce_within(0.0);
                merger
            }
            Target::Triangles(count) => Merger::above(model, source, pins, angles, count),
        });
        match goal {
            Target::Error(error) => merger.reduce_within(MERGE_SHARE * error),
            Target::Triangles(count) => merger.reduce_to(count),
        }
        (merger.snapshot(), merger.tolerance)
    }

    fn push_level(&mut self, sheet: &Sheet, distance: f32) {
        let drawn = Drawn::new(self.model, sheet, &self.degenerate);
        let removed = std::mem::take(&mut self.removed);
        let finer = Finer {
            primitives: self
                .levels
                .last()
                .map_or(self.model.primitives, |level| &level.primitives),
            origins: self.levels.last().map(|_| &self.origins[..]),
            goals: &removed.goals,
        };
        let from_finer = self.morpher.link(finer, sheet, &drawn, distance);
        self.morpher.start_from(sheet);
        self.origins = drawn.origins;
        self.levels.push(PatchLevel {
            primitives: drawn.primitives,
            from_finer,
        });
        if !removed.is_empty() {
            self.notes
                .push(format!("Level {} has {removed}.", self.levels.len()));
        }
    }
}

/// Reports what the methods leave alone.
fn unhandled(degenerate: usize, tangled: usize) -> Vec<String> {
    let degenerate = (degenerate > 0).then(|| {
        let count = counted(degenerate, "degenerate triangle", "degenerate triangles");
        format!("Every level keeps the source's {count}.")
    });
    let tangled = (tangled > 0).then(|| {
        let count = counted(tangled, "non-manifold vertex", "non-manifold vertices");
        format!("Every level keeps the source's {count}, and its non-manifold edges.")
    });
    degenerate.into_iter().chain(tangled).collect()
}

/// For each primitive, the number of the patch that each of its triangles belongs to, for showing
/// them in colours.
///
/// These are the patches that the angles of `options` give. The error of a level may divide them
/// further. If a primitive is not [valid](TriMesh::validate), every number is 0.
pub fn patch_numbers(primitives: &[TriMesh], options: &PatchOptions) -> Vec<Vec<u32>> {
    let mut numbers: Vec<_> = primitives
        .iter()
        .map(|mesh| vec![0; mesh.triangles.len()])
        .collect();
    if primitives.iter().all(|mesh| mesh.validate().is_ok()) {
        let model = Model::new(primitives);
        let sheet = Sheet::of(&model);
        let growth = Angles::new(options).growth(f32::INFINITY);
        let partition = Partition::grow(&model, &sheet, &Pins::new(&model, &sheet, false), growth);
        let all = numbers.iter_mut().flatten().zip(model.triangles());
        let in_sheet = all.filter(|(_, triangle)| !model.is_degenerate(*triangle));
        in_sheet
            .zip(partition.patch_of)
            .for_each(|((number, _), patch)| *number = patch);
    }
    numbers
}
