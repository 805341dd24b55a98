//! Builds the levels of a chain. For each target, it removes features, simplifies the rest, and
//! maps the previous level onto the result.

use super::{
    degenerate,
    features::{FeatureFilter, Removed, counted},
    greedy::Cutter,
    indexed::IndexedLevel,
    levels::{PatchLevel, PatchMethod, Request, Target},
    merge::{Angles, Merging},
    morph::{Finer, Morpher},
    structure::{HalfEdgeMesh, Model, Source},
};
use crate::mesh::triangle_count;

/// The state that is carried from one level to the next.
pub(super) struct Run<'a> {
    model: &'a Model<'a>,
    request: &'a Request<'a>,
    angles: Angles,
    source: Source<'a>,
    degenerate: Vec<[u32; 3]>,
    /// Continues from the previous level, and starts again when more features are removed.
    merging: Merging<'a>,
    cutter: Option<Cutter<'a>>,
    /// VertexCopy late to keep the peak of memory down, but before feature removal changes the
    /// source.
    morpher: Option<Morpher<'a>>,
    /// The features removed since the last level.
    removed: Removed,
    has_removed: bool,
    levels: Vec<PatchLevel>,
    /// The [`IndexedLevel::origins`] of the last level.
    origins: Vec<Vec<u32>>,
    notes: Vec<String>,
}

impl<'a> Run<'a> {
    /// Starts from the model's `mesh`, from which something may have been `removed` already.
    pub fn new(
        model: &'a Model,
        mesh: HalfEdgeMesh,
        removed: Removed,
        request: &'a Request,
    ) -> Self {
        let source = Source::new(model, mesh, request.lock_border);
        let angles = Angles::new(request.options);
        let degenerate = degenerate::kept(model, &source.mesh);
        Self {
            notes: unhandled(degenerate.len(), source.pins.non_manifold_count()),
            morpher: None,
            model,
            request,
            angles,
            source,
            degenerate,
            merging: Merging::new(angles, 0.0),
            cutter: None,
            has_removed: !removed.is_empty(),
            removed,
            levels: Vec::new(),
            origins: Vec::new(),
        }
    }

    fn take_morpher(&mut self) -> Morpher<'a> {
        let new = || Morpher::new(self.model, &self.source.mesh, self.angles.sharp);
        self.morpher.take().unwrap_or_else(new)
    }

    fn remove_features(&mut self, index: usize) {
        let filter = FeatureFilter {
            size: self.request.feature_size(self.model, index),
            sharp_cosine: self.angles.sharp,
            lock_border: self.request.lock_border,
        };
        if filter.size == 0.0 {
            return;
        }
        self.morpher = Some(self.take_morpher());
        if filter.apply(&mut self.source, &mut self.removed) {
            self.merging = Merging::new(self.angles, self.model.rounding());
            self.has_removed = true;
        }
    }

    /// The levels, and notes for the user.
    pub fn finish(mut self) -> (Vec<PatchLevel>, Vec<String>) {
        if self.request.feature_size(self.model, 0) > 0.0 && !self.has_removed {
            let note = "No hole, bump, cavity or crack is small enough to be removed.";
            self.notes.push(note.to_owned());
        }
        let is_asked = self.request.options.remove_features.resolve(1.0) > 0.0;
        if is_asked && self.request.method == PatchMethod::GreedyCuts {
            let note = "Greedy cuts removes no features: that takes the method `patches`.";
            self.notes.push(note.to_owned());
        }
        (self.levels, self.notes)
    }

    fn finest_count(&self) -> usize {
        triangle_count(
            self.levels
                .last()
                .map_or(self.model.primitives, |level| &level.primitives),
        )
    }

    /// Adds the level for `target` if it is smaller than the last, and returns whether the target
    /// is met.
    pub fn reach(&mut self, index: usize, target: Target) -> bool {
        self.remove_features(index);
        let is_last = index + 1 == self.request.targets.len();
        let is_met = |count: usize| !matches!(target, Target::Triangles(most) if count > most);
        let before = self.finest_count();
        let goal = match target {
            Target::Triangles(most) if most >= before && self.removed.is_empty() => return true,
            _ if self.source.mesh.triangle_count() == 0 => return is_met(before),
            // Degenerate triangles draw nothing, so they may use up at most half of the target.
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
        let (mesh, distance) = match self.request.method {
            PatchMethod::BoundaryMerging => self.merging.reach(&self.source, goal, is_last),
            PatchMethod::GreedyCuts => {
                let new = || Cutter::new(&self.source, self.angles);
                self.cutter
                    .get_or_insert_with(new)
                    .reach(&self.source, goal)
            }
        };
        let mut morpher = self.take_morpher();
        if is_last {
            // Projecting needs about as much memory as simplifying, so free the one before the
            // other.
            (self.source, self.cutter) = (self.source.with_mesh(HalfEdgeMesh::default()), None);
        }
        let is_repair = self.levels.is_empty() && !self.removed.is_empty();
        if mesh.triangle_count() + self.degenerate.len() < before || is_repair {
            self.push_level(&morpher, &mesh, distance);
            if !is_last {
                morpher.start_from(&mesh);
            }
        }
        self.morpher = Some(morpher);
        is_met(self.finest_count())
    }

    fn push_level(&mut self, morpher: &Morpher, mesh: &HalfEdgeMesh, distance: f32) {
        let indexed = IndexedLevel::new(self.model, mesh, &self.degenerate);
        let removed = std::mem::take(&mut self.removed);
        let finer = Finer {
            primitives: self
                .levels
                .last()
                .map_or(self.model.primitives, |level| &level.primitives),
            origins: self.levels.last().map(|_| &self.origins[..]),
            shrink_targets: &removed.shrink_targets,
        };
        let (from_finer, attribute_distance) =
            morpher.correspondences(finer, mesh, &indexed, distance);

        self.origins = indexed.origins;
        self.levels.push(PatchLevel {
            primitives: indexed.primitives,
            from_finer,
            attribute_error: self
                .model
                .frame
                .leave_length(attribute_distance.min(distance)),
        });
        if !removed.is_empty() {
            self.notes
                .push(format!("Level {} has {removed}.", self.levels.len()));
        }
    }
}

/// Notes on the parts of the source that the methods cannot simplify.
fn unhandled(degenerate: usize, non_manifold: usize) -> Vec<String> {
    let degenerate = (degenerate > 0).then(|| {
        let count = counted(degenerate, "degenerate triangle", "degenerate triangles");
        format!("Every level keeps {count} of the source.")
    });
    let non_manifold = (non_manifold > 0).then(|| {
        let count = counted(non_manifold, "non-manifold vertex", "non-manifold vertices");
        format!("Every level keeps the source's {count}, and its non-manifold edges.")
    });
    degenerate.into_iter().chain(non_manifold).collect()
}
