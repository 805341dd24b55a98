//! The work on one chain: for each target, features are removed, the rest is simplified, and the
//! level before is linked to the result.

use super::{
    degenerate,
    drawn::Drawn,
    features::{Removed, Sieve, counted},
    greedy::Cutter,
    levels::{PatchLevel, PatchMethod, Request, Target},
    merge::{Angles, Merging},
    morph::{Finer, Morpher},
    structure::{Model, Sheet, Source},
};
use crate::mesh::triangle_count;

/// A chain in the making.
pub(super) struct Run<'a> {
    model: &'a Model<'a>,
    request: &'a Request<'a>,
    angles: Angles,
    source: Source<'a>,
    degenerate: Vec<[u32; 3]>,
    /// Goes on from level to level, until further features are removed.
    merging: Merging<'a>,
    cutter: Option<Cutter<'a>>,
    /// Made as late as it can be, which is before the source first changes.
    morpher: Option<Morpher<'a>>,
    /// Since the last level.
    removed: Removed,
    has_removed: bool,
    levels: Vec<PatchLevel>,
    /// The [`Drawn::origins`] of the last level.
    origins: Vec<Vec<u32>>,
    notes: Vec<String>,
}

impl<'a> Run<'a> {
    /// Starts from the model's `sheet`, from which something may have been `removed` already.
    pub fn new(model: &'a Model, sheet: Sheet, removed: Removed, request: &'a Request) -> Self {
        let source = Source::new(model, sheet, request.lock_border);
        let angles = Angles::new(request.options);
        let degenerate = degenerate::kept(model, &source.sheet);
        Self {
            notes: unhandled(degenerate.len(), source.pins.tangled_count()),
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
        let new = || Morpher::new(self.model, &self.source.sheet, self.angles.sharp);
        self.morpher.take().unwrap_or_else(new)
    }

    fn remove_features(&mut self, index: usize) {
        let sieve = Sieve {
            size: self.request.feature_size(self.model, index),
            sharp_cosine: self.angles.sharp,
            lock_border: self.request.lock_border,
        };
        if sieve.size == 0.0 {
            return;
        }
        self.morpher = Some(self.take_morpher());
        if sieve.apply(&mut self.source, &mut self.removed) {
            self.merging = Merging::new(self.angles, self.model.rounding());
            self.has_removed = true;
        }
    }

    /// The levels, and what there is to say about them.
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

    /// Adds the level for `target` if it is a step down, and returns whether the target is met.
    pub fn reach(&mut self, index: usize, target: Target) -> bool {
        self.remove_features(index);
        let is_last = index + 1 == self.request.targets.len();
        let is_met = |count: usize| !matches!(target, Target::Triangles(most) if count > most);
        let before = self.finest_count();
        let goal = match target {
            Target::Triangles(most) if most >= before && self.removed.is_empty() => return true,
            _ if self.source.sheet.triangle_count() == 0 => return is_met(before),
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
            // Linking needs about as much memory as simplifying, so the two are not held together.
            (self.source, self.cutter) = (self.source.with_sheet(Sheet::default()), None);
        }
        let is_repair = self.levels.is_empty() && !self.removed.is_empty();
        if sheet.triangle_count() + self.degenerate.len() < before || is_repair {
            self.push_level(&morpher, &sheet, distance);
            if !is_last {
                morpher.start_from(&sheet);
            }
        }
        self.morpher = Some(morpher);
        is_met(self.finest_count())
    }

    fn push_level(&mut self, morpher: &Morpher, sheet: &Sheet, distance: f32) {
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
        let (from_finer, paint_gap) = morpher.link(finer, sheet, &drawn, distance);

        self.origins = drawn.origins;
        self.levels.push(PatchLevel {
            primitives: drawn.primitives,
            from_finer,
            paint_error: self.model.frame.leave_length(paint_gap.min(distance)),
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
        format!("Every level keeps {count} of the source.")
    });
    let tangled = (tangled > 0).then(|| {
        let count = counted(tangled, "non-manifold vertex", "non-manifold vertices");
        format!("Every level keeps the source's {count}, and its non-manifold edges.")
    });
    degenerate.into_iter().chain(tangled).collect()
}
