//! Simplified Patch Boundary Merging (Ho 1999, chapter 4).
//!
//! The source is divided into patches once, and each is replaced with ears clipped from its
//! simplified outline. From there on only patches, chains and their ends are looked at: as the
//! tolerance grows, patches merge, chains straighten and collapse, and the triangles are mended
//! round each change, so that every state is a sound surface and a possible level.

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
    structure::{Compass, Growth, Model, NONE, Pins, Sheet, Source},
};

/// The least cosine between a new triangle and the surface that it replaces.
const FACING: f32 = 0.6;

/// Above this share of the diagonal, a tolerance lets a face pass through the far side of a thin
/// wall or a small hole, so each new triangle is compared with the source.
const THIN_WALL: f32 = 0.002;

/// Below that share, only triangles that are narrower than so many tolerances are, as those can
/// lean over a crease.
const SLIVER: f32 = 3.0;

/// Whether a source has so many triangles that it is too slow to compare with.
fn is_large(source: &Source) -> bool {
    source.sheet.triangle_count() > 30_000
}

/// The angles of the options, as cosines.
#[derive(Clone, Copy, Debug)]
pub(super) struct Angles {
    pub patch: f32,
    pub sharp: f32,
    /// Between two patches that merge.
    merge: f32,
}

impl Angles {
    pub fn new(options: &PatchOptions) -> Self {
        let cosine = |degrees: f32| degrees.to_radians().cos();
        Self {
            patch: cosine(options.angle_degrees),
            sharp: cosine(options.sharp_degrees),
            merge: cosine((2.0 * options.angle_degrees).min(75.0)),
        }
    }

    pub fn growth(self, thickness: f32) -> Growth {
        Growth {
            cosine: self.patch,
            sharp_cosine: self.sharp,
            thickness,
            max_triangles: usize::MAX,
        }
    }
}

/// A surface of patches that gets ever coarser.
pub(super) struct Merger<'a> {
    model: &'a Model<'a>,
    pins: Pins,
    angles: Angles,
    /// Triangles that are gone stay in it, with no patch.
    sheet: Sheet,
    patch_of: Vec<u32>,
    patches: Patches,
    /// The triangles that are left, as of the last round.
    triangles: Vec<u32>,
    triangle_count: usize,
    /// The points that may yet go, as of the last round.
    candidates: Vec<u32>,
    nodes: Vec<Node>,
    round: u32,
    /// Stands in for a large source: the surface as it was when the tolerance passed [`THIN_WALL`].
    reference: Option<Source<'a>>,
    plateau: Plateau,
    /// No change so far has cost more.
    tolerance: f32,
}

/// The removal of a point, for a judge to allow or refuse.
pub(super) struct Change<'a> {
    /// As it is before the change.
    pub sheet: &'a Sheet,
    pub position: Vec3,
    /// The triangles that go.
    pub old: &'a [u32],
    /// The triangles that take the numbers of the first of those.
    pub new: &'a [[Vec3; 3]],
}

/// Has the last word on a change, which is made if it returns true.
type Judge<'a> = &'a mut dyn FnMut(&Change) -> bool;

/// What is known about a point.
#[derive(Clone, Copy, Debug)]
struct Node {
    /// A corner at it, or [`NONE`] if it is gone.
    corner: u32,
    /// How far the chains that end here are from the source's, at most.
    slack: f32,
    /// The first round in which it is worth trying to remove.
    wait: u32,
    /// What removing it costs at least, until its triangles or their patches change.
    least_cost: f32,
}

impl<'a> Merger<'a> {
    pub fn triangle_count(&self) -> usize {
        self.triangle_count
    }

    /// Makes the changes that cost at most `tolerance`.
    fn reduce_within(&mut self, source: &Source<'a>, tolerance: f32) {
        // Cheap changes go first, as each uses up some of what its neighbours may spend.
        while self.tolerance * 1.3 < tolerance {
            self.tolerance = (self.tolerance * 1.3).max(tolerance / 4.0);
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
                // What costs nothing goes before anything else, however many rounds that takes.
                let is_free = self.tolerance <= self.model.noise;
                self.tolerance *= match changes / before {
                    share if is_free && share > 0.002 => 1.0,
                    0.1.. => 1.05,
                    0.03.. => 1.2,
                    0.005.. => 1.5,
                    _ => 2.0,
                };
            }
        }
    }

    /// Runs rounds until next to nothing changes, which on a small surface means nothing.
    fn settle(&mut self, source: &Source<'a>, floor: usize) {
        let mut idle = 0;
        while self.triangle_count > floor && idle < 1 + 2 * usize::from(self.triangle_count < 500) {
            let is_idle = self.run_round(source, floor) <= self.triangle_count / 100;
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
            .or_else(|| is_large.then(|| source.with_sheet(self.snapshot(usize::MAX).0)));
        let mut compass = Compass::new(stand_in.as_ref().unwrap_or(source));
        let narrow = SLIVER * self.tolerance;
        let mut passes = |&new: &[Vec3; 3]| is_fine && is_wider(new, narrow) || compass.agrees(new);
        let judge = &mut |change: &Change| change.new.iter().all(&mut passes);
        let removals = self.remove_points(floor, Removal::judged_by(judge));
        self.reference = stand_in;
        merges + removals
    }

    /// One round that leaves the patches alone, and removes points down to `floor` triangles if
    /// they cost at most `tolerance` and `judge` allows. Returns how many it removed.
    pub fn thin(&mut self, tolerance: f32, floor: usize, judge: Judge) -> usize {
        self.tolerance = self.tolerance.max(tolerance);
        self.remove_points(floor, Removal::judged_by(judge))
    }

    fn remove_points(&mut self, floor: usize, mut removal: Removal) -> usize {
        self.round += 1;
        let mut changes = 0;
        let mut candidates = std::mem::take(&mut self.candidates);
        // A stride spreads the changes over the surface, in case the floor ends the round early.
        let stride = if self.triangle_count < 2 * floor {
            16
        } else {
            1
        };
        for offset in 0..stride {
            for &point in candidates.iter().skip(offset).step_by(stride) {
                let node = self.nodes[point as usize];
                let is_due = node.wait <= self.round && node.least_cost <= self.tolerance;
                if is_due && self.triangle_count > floor {
                    changes += usize::from(removal.remove(self, point));
                }
            }
        }
        candidates.retain(|&point| self.nodes[point as usize].corner != NONE);
        self.candidates = candidates;
        self.triangles
            .retain(|&triangle| self.patch_of[triangle as usize] != NONE);
        if floor > 0 && self.tolerance > THIN_WALL * self.model.diagonal {
            self.plateau.note(self.vertices(), self.tolerance);
        }
        changes
    }

    /// Offers each patch to the neighbour that it is most nearly in a plane with.
    fn merge_patches(&mut self) -> usize {
        for &triangle in &self.triangles {
            let own = self.patch_of[triangle as usize];
            for edge in (3 * triangle..3 * triangle + 3).filter(|&edge| !self.sheet.is_hard(edge)) {
                let other = self.patch_of[self.sheet.twins[edge as usize] as usize / 3];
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
            let heir = self.patches.heir(*patch);
            if std::mem::replace(patch, heir) != heir {
                for corner in 3 * triangle..3 * triangle + 3 {
                    self.nodes[self.sheet.point(corner) as usize].least_cost = 0.0;
                }
            }
        }
        merges
    }

    fn vertices(&self) -> Vec<u32> {
        let vertices = self
            .triangles
            .iter()
            .map(|&t| self.sheet.triangle_vertices(t));
        vertices.collect::<Vec<_>>().into_flattened()
    }

    /// The surface as it is now, and its tolerance. If it has more than `most` triangles, the target is
    /// out of reach, and this is the surface from before the last, costly changes.
    pub fn snapshot(&self, most: usize) -> (Sheet, f32) {
        let (vertices, tolerance) = self.state(most);
        (Sheet::new(self.model, vertices), tolerance)
    }

    /// As [`snapshot`](Self::snapshot), with only the vertices of the triangles.
    fn state(&self, most: usize) -> (Vec<u32>, f32) {
        let earlier = self.plateau.start().filter(|_| self.triangle_count > most);
        earlier.unwrap_or_else(|| (self.vertices(), self.tolerance))
    }
}
