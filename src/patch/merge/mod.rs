//! Simplified Patch Boundary Merging (Ho 1999, chapter 4).
//!
//! The source is divided into patches once, and each is replaced with a triangulation of its
//! simplified outline. After that, the tolerance grows in rounds. In each, patches merge, and the
//! polylines between them straighten or collapse. The triangles round each change are rebuilt at
//! once, so every state is a valid mesh and can be a level.

mod cost;
mod patches;
mod plateau;
mod removal;
mod star;
mod start;
mod targets;

use glam::Vec3;

pub(super) use self::targets::Merging;
use self::{patches::Patches, plateau::Plateau, removal::Removal};
use super::{
    PatchOptions,
    geometry::is_wider,
    structure::{GrowthLimits, HalfEdgeMesh, Model, NONE, OrientationCheck, Pins, Source},
};

/// The least cosine between a new triangle and the surface that it replaces. A higher value blocks
/// changes on curved surfaces, and a lower one lets triangles stand on edge.
const FACING: f32 = 0.6;

/// Above this share of the diagonal, a tolerance lets a face pass through the far side of a thin
/// wall or a small hole, so the orientation of each new triangle is checked. A lower share only
/// costs time.
const THIN_WALL: f32 = 0.002;

/// Below that share, only triangles narrower than this many tolerances are checked, since those can
/// lean over a crease.
const SLIVER: f32 = 3.0;

/// A source with more triangles is too slow to check orientations against, so an early state of the
/// merging stands in for it.
const LARGE_SOURCE: usize = 30_000;

/// Patches merge across twice the angle of the options, up to this. Near a right angle, the merged
/// patch would no longer be a height field.
const MAX_MERGE_DEGREES: f32 = 75.0;

/// The factor by which the tolerance rises towards an error target in each round. Larger steps make
/// costly changes before cheap ones, and smaller ones take more rounds.
const TOLERANCE_STEP: f32 = 1.3;

/// Those rounds start at no less than this share of the target, since lower ones change little.
const FIRST_TOLERANCE_SHARE: f32 = 0.25;

/// The factor by which the tolerance rises towards a triangle target, after a round whose changes
/// reached a given share of the triangles. It rises slowly while rounds achieve much, so as not to
/// overshoot.
const STEPS_BY_PROGRESS: [(f32, f32); 3] = [(0.1, 1.05), (0.03, 1.2), (0.005, 1.5)];

/// The factor after a round that achieved less than any of those shares.
const IDLE_STEP: f32 = 2.0;

/// The tolerance stays at the noise while rounds change more than this share, so that lossless
/// changes come first. At zero, the last few of them would take a round each.
const FREE_PROGRESS: f32 = 0.002;

/// A round is idle if it makes at most one change for this many triangles.
const TRIANGLES_PER_IDLE_CHANGE: usize = 100;

/// Under this many triangles, rounds are cheap and each triangle matters, so it takes
/// [`SMALL_MESH_IDLE_ROUNDS`] to stop rather than one.
const SMALL_MESH: usize = 500;

/// Enough idle rounds in a row for points that are waiting to be tried again.
const SMALL_MESH_IDLE_ROUNDS: usize = 3;

/// Near the target, points are visited with this stride. A round may then end early, and in plain
/// order it would simplify only one end of the mesh.
const SPREAD_STRIDE: usize = 16;

/// Whether a source is too large to check orientations against.
fn is_large(source: &Source) -> bool {
    source.mesh.triangle_count() > LARGE_SOURCE
}

/// How many idle rounds in a row show that a mesh has settled.
fn idle_rounds(triangles: usize) -> usize {
    if triangles < SMALL_MESH {
        SMALL_MESH_IDLE_ROUNDS
    } else {
        1
    }
}

/// The angles of the options, as cosines.
#[derive(Clone, Copy, Debug)]
pub(super) struct Angles {
    pub patch: f32,
    pub sharp: f32,
    /// The least cosine between two patches that merge.
    merge: f32,
}

impl Angles {
    pub fn new(options: &PatchOptions) -> Self {
        let cosine = |degrees: f32| degrees.to_radians().cos();
        Self {
            patch: cosine(options.angle_degrees),
            sharp: cosine(options.sharp_degrees),
            merge: cosine((2.0 * options.angle_degrees).min(MAX_MERGE_DEGREES)),
        }
    }

    pub fn limits(self, thickness: f32) -> GrowthLimits {
        GrowthLimits {
            cosine: self.patch,
            sharp_cosine: self.sharp,
            thickness,
            max_triangles: usize::MAX,
        }
    }
}

/// A mesh of patches that gets coarser round by round.
pub(super) struct Merger<'a> {
    model: &'a Model<'a>,
    pins: Pins,
    angles: Angles,
    /// Removed triangles stay in it, with [`NONE`] as their patch.
    mesh: HalfEdgeMesh,
    patch_of: Vec<u32>,
    patches: Patches,
    /// The triangles that are left, as of the last round.
    triangles: Vec<u32>,
    triangle_count: usize,
    /// The points that may still be removed, as of the last round.
    candidates: Vec<u32>,
    states: Vec<PointState>,
    round: u32,
    /// Stands in for a large source: the surface as it was when the tolerance passed [`THIN_WALL`].
    reference: Option<Source<'a>>,
    plateau: Plateau,
    /// No change so far has cost more.
    tolerance: f32,
}

/// The removal of a point, as it is shown to a [`Validator`].
pub(super) struct Change<'a> {
    /// The mesh before the change.
    pub mesh: &'a HalfEdgeMesh,
    pub position: Vec3,
    /// The triangles that are removed.
    pub old: &'a [u32],
    /// The new triangles, which reuse the numbers of the first of `old`.
    pub new: &'a [[Vec3; 3]],
}

/// The last check of a change. If it returns true, the change is made.
type Validator<'a> = &'a mut dyn FnMut(&Change) -> bool;

/// What is known about a point.
#[derive(Clone, Copy, Debug)]
struct PointState {
    /// A corner at it, or [`NONE`] if it is gone.
    corner: u32,
    /// An upper bound on how far the polylines that end here are from those of the source.
    deviation: f32,
    /// The first round in which it is worth trying to remove.
    wait: u32,
    /// A lower bound on the cost of removing it, valid until its triangles or their patches change.
    least_cost: f32,
}

impl<'a> Merger<'a> {
    pub fn triangle_count(&self) -> usize {
        self.triangle_count
    }

    /// Makes the changes that cost at most `tolerance`.
    fn reduce_within(&mut self, source: &Source<'a>, tolerance: f32) {
        // Cheap changes go first, since each uses up some of its neighbours' tolerance.
        while self.tolerance * TOLERANCE_STEP < tolerance {
            self.tolerance =
                (self.tolerance * TOLERANCE_STEP).max(FIRST_TOLERANCE_SHARE * tolerance);
            self.run_round(source, 0);
        }
        self.tolerance = self.tolerance.max(tolerance);
        self.settle(source, 0);
    }

    /// Raises the tolerance until at most `count` triangles are left, or nothing more can go.
    fn reduce_to(&mut self, source: &Source<'a>, count: usize) {
        while self.triangle_count > count {
            if self.tolerance > self.model.diagonal {
                return self.settle(source, count);
            }
            let changes = self.run_round(source, count) as f32;
            let before = self.triangle_count as f32 + 2.0 * changes;
            if self.triangle_count > count {
                let progress = changes / before;
                let is_free = self.tolerance <= self.model.noise;
                if !(is_free && progress > FREE_PROGRESS) {
                    let step = STEPS_BY_PROGRESS.iter().find(|step| progress >= step.0);
                    self.tolerance *= step.map_or(IDLE_STEP, |step| step.1);
                }
            }
        }
    }

    /// Runs rounds at the present tolerance until they are idle.
    fn settle(&mut self, source: &Source<'a>, floor: usize) {
        let mut idle = 0;
        while self.triangle_count > floor && idle < idle_rounds(self.triangle_count) {
            let is_idle =
                self.run_round(source, floor) <= self.triangle_count / TRIANGLES_PER_IDLE_CHANGE;
            idle = if is_idle { idle + 1 } else { 0 };
        }
    }

    /// Merges patches, then removes points down to `floor` triangles. Returns how many of both.
    fn run_round(&mut self, source: &Source<'a>, floor: usize) -> usize {
        let merges = self.merge_patches();
        let is_fine = self.tolerance <= THIN_WALL * self.model.diagonal;
        let is_large = is_large(source);
        if is_fine && is_large || self.tolerance <= self.model.rounding_limit() {
            return merges + self.remove_points(floor, Removal::default());
        }
        let stand_in = self
            .reference
            .take()
            .or_else(|| is_large.then(|| source.with_mesh(self.snapshot(usize::MAX).0)));
        let mut orientation = OrientationCheck::new(stand_in.as_ref().unwrap_or(source));
        let narrow = SLIVER * self.tolerance;
        let mut passes =
            |&new: &[Vec3; 3]| is_fine && is_wider(new, narrow) || orientation.agrees(new);
        let validator = &mut |change: &Change| change.new.iter().all(&mut passes);
        let removals = self.remove_points(floor, Removal::validated_by(validator));
        self.reference = stand_in;
        merges + removals
    }

    /// One round that leaves the patches alone, and removes points down to `floor` triangles if
    /// they cost at most `tolerance` and `validator` allows. Returns how many it removed.
    pub fn decimate(&mut self, tolerance: f32, floor: usize, validator: Validator) -> usize {
        self.tolerance = self.tolerance.max(tolerance);
        self.remove_points(floor, Removal::validated_by(validator))
    }

    fn remove_points(&mut self, floor: usize, mut removal: Removal) -> usize {
        self.round += 1;
        let mut changes = 0;
        let mut candidates = std::mem::take(&mut self.candidates);
        let stride = if self.triangle_count < 2 * floor {
            SPREAD_STRIDE
        } else {
            1
        };
        for offset in 0..stride {
            for &point in candidates.iter().skip(offset).step_by(stride) {
                let state = self.states[point as usize];
                let is_due = state.wait <= self.round && state.least_cost <= self.tolerance;
                if is_due && self.triangle_count > floor {
                    changes += usize::from(removal.remove(self, point));
                }
            }
        }
        candidates.retain(|&point| self.states[point as usize].corner != NONE);
        self.candidates = candidates;
        self.triangles
            .retain(|&triangle| self.patch_of[triangle as usize] != NONE);
        if floor > 0 && self.tolerance > THIN_WALL * self.model.diagonal {
            self.plateau.note(self.vertices(), self.tolerance);
        }
        changes
    }

    /// Merges each patch with its most nearly coplanar neighbour, where the tolerance allows.
    fn merge_patches(&mut self) -> usize {
        for &triangle in &self.triangles {
            let own = self.patch_of[triangle as usize];
            for edge in (3 * triangle..3 * triangle + 3).filter(|&edge| !self.mesh.is_seam(edge)) {
                let other = self.patch_of[self.mesh.twins[edge as usize] as usize / 3];
                if own < other {
                    self.patches
                        .offer(own, other, self.angles.merge, self.round);
                }
            }
        }
        let merges = self
            .patches
            .merge_offered(self.model, self.angles.merge, self.tolerance);
        for &triangle in &self.triangles {
            let patch = &mut self.patch_of[triangle as usize];
            let root = self.patches.root(*patch);
            if std::mem::replace(patch, root) != root {
                for corner in 3 * triangle..3 * triangle + 3 {
                    self.states[self.mesh.point(corner) as usize].least_cost = 0.0;
                }
            }
        }
        merges
    }

    fn vertices(&self) -> Vec<u32> {
        let vertices = self
            .triangles
            .iter()
            .map(|&t| self.mesh.triangle_vertices(t));
        vertices.collect::<Vec<_>>().into_flattened()
    }

    /// The present mesh and its tolerance. If it has more than `most` triangles, the target is out
    /// of reach, and this returns the state from before the last, costly changes instead.
    pub fn snapshot(&self, most: usize) -> (HalfEdgeMesh, f32) {
        let (vertices, tolerance) = self.state(most);
        (HalfEdgeMesh::new(self.model, vertices), tolerance)
    }

    /// As [`snapshot`](Self::snapshot), with only the vertices of the triangles.
    fn state(&self, most: usize) -> (Vec<u32>, f32) {
        let earlier = self.plateau.start().filter(|_| self.triangle_count > most);
        earlier.unwrap_or_else(|| (self.vertices(), self.tolerance))
    }
}
