//! Simplified Patch Boundary Merging (Ho 1999, chapter 4).
//!
//! The source is divided into patches once, and each is replaced with ears clipped from its
//! simplified outline. From there on only patches, chains and their ends are looked at: as the
//! tolerance grows, patches merge, chains straighten and collapse, and the triangles are mended
//! round each change, so that every state is a sound surface and a possible level.

mod patches;
mod removal;
mod star;

use glam::Vec3;

use self::{patches::Patches, removal::Removal};
use super::{
    PatchOptions,
    geometry::{on_segment, self_crossing},
    structure::{
        Clipper, Filled, Filler, Growth, Model, NONE, Outlines, Partition, Pins, Polygon, Sheet,
        Soup, fill, next,
    },
};

/// The least cosine between a new triangle and the surface that it replaces.
const FACING: f32 = 0.6;

/// Above this share of the diagonal, a tolerance lets a face pass through the far side of a thin
/// wall or a small hole, so each new triangle is compared with a finer surface.
const THIN_WALL: f32 = 0.002;
/// That surface is the source, if it has at most this many triangles.
const SMALL_SOURCE: usize = 30_000;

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
    /// The source, or the surface as it was when the tolerance passed [`THIN_WALL`].
    reference: Option<Soup>,
    /// No change so far has cost more.
    pub tolerance: f32,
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
}

impl<'a> Merger<'a> {
    /// Starts from patches that are flat within `tolerance`, and outlines within it too.
    pub fn new(
        model: &'a Model,
        source: &Sheet,
        pins: &Pins,
        angles: Angles,
        tolerance: f32,
    ) -> Self {
        // Outlines that are jagged far below the tolerance leave ears that stand on edge.
        let tolerance = tolerance
            .min(source.typical_edge(model))
            .min(THIN_WALL * model.diagonal)
            .max(model.noise);
        let partition = Partition::grow(model, source, pins, angles.growth(tolerance));
        let mut outlines = Outlines::new(
            model,
            source,
            pins,
            &partition,
            Some(angles.sharp),
            tolerance,
        );
        let filled = fill(&mut outlines, EarFiller::default);
        let mut merger = Self::assemble(model, source, pins, angles, &partition, filled, tolerance);
        for run in (0..partition.count()).flat_map(|patch| outlines.runs(patch)) {
            let deviation = outlines.farthest(run).1;
            for corner in [run[0], next(run[run.len() - 1])] {
                let node = &mut merger.nodes[source.point(corner) as usize];
                node.slack = node.slack.max(deviation);
            }
        }
        merger
    }

    /// Starts from the triangles as they are.
    pub fn exact(model: &'a Model, source: &Sheet, pins: &Pins, angles: Angles) -> Self {
        let partition = Partition::grow(model, source, pins, angles.growth(model.noise));
        let (sheet, patch_of) = (source.clone(), partition.patch_of.clone());
        Self::assemble(
            model,
            source,
            pins,
            angles,
            &partition,
            Filled { sheet, patch_of },
            model.noise,
        )
    }

    /// Searches for a first tolerance that leaves well over `count` triangles, as the merging that
    /// follows at the same tolerance removes about half.
    pub fn above(
        model: &'a Model,
        source: &Sheet,
        pins: &Pins,
        angles: Angles,
        count: usize,
    ) -> Self {
        let wanted = 2.5 * count as f32;
        // On a curved surface, the count falls in proportion as the tolerance rises.
        let mut tolerance = (4.0 / wanted).min(THIN_WALL) * model.diagonal;
        while tolerance > model.noise && 3.0 * wanted < source.triangle_count() as f32 {
            let merger = Self::new(model, source, pins, angles, tolerance);
            let share = merger.triangle_count as f32 / wanted;
            if share >= 1.0 {
                return merger;
            }
            tolerance *= (share * share).min(0.25);
        }
        Self::exact(model, source, pins, angles)
    }

    fn assemble(
        model: &'a Model,
        source: &Sheet,
        pins: &Pins,
        angles: Angles,
        partition: &Partition,
        Filled { sheet, patch_of }: Filled,
        tolerance: f32,
    ) -> Self {
        let absent = Node {
            corner: NONE,
            slack: 0.0,
            wait: 0,
        };
        let mut nodes = vec![absent; model.points.len()];
        for (corner, &point) in (0..).zip(&sheet.points) {
            nodes[point as usize].corner = corner;
        }
        let is_free = |&point: &u32| nodes[point as usize].corner != NONE && !pins.holds(point);
        Self {
            model,
            pins: pins.clone(),
            angles,
            patches: Patches::new(model, partition, &sheet, &patch_of),
            triangles: (0..patch_of.len() as u32).collect(),
            triangle_count: patch_of.len(),
            candidates: (0..nodes.len() as u32).filter(is_free).collect(),
            sheet,
            patch_of,
            nodes,
            round: 0,
            reference: (source.triangle_count() <= SMALL_SOURCE).then(|| Soup::of(model, source)),
            tolerance,
        }
    }

    pub fn triangle_count(&self) -> usize {
        self.triangle_count
    }

    /// Makes the changes that cost at most `tolerance`.
    pub fn reduce_within(&mut self, tolerance: f32) {
        // Cheap changes go first, as each uses up some of what its neighbours may spend.
        while self.tolerance * 1.3 < tolerance {
            self.tolerance = (self.tolerance * 1.3).max(tolerance / 4.0);
            self.run_round(0);
        }
        self.tolerance = self.tolerance.max(tolerance);
        self.settle(0);
    }

    /// Raises the tolerance until at most `count` triangles are left, or nothing more can go.
    pub fn reduce_to(&mut self, count: usize) {
        while self.triangle_count > count {
            if self.tolerance > self.model.diagonal {
                return self.settle(count);
            }
            let changes = self.run_round(count) as f32;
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
    fn settle(&mut self, floor: usize) {
        let mut idle = 0;
        while self.triangle_count > floor && idle < 1 + 2 * usize::from(self.triangle_count < 500) {
            let is_idle = self.run_round(floor) <= self.triangle_count / 100;
            idle = if is_idle { idle + 1 } else { 0 };
        }
    }

    /// Merges patches, then removes points down to `floor` triangles. Returns how many of both.
    fn run_round(&mut self, floor: usize) -> usize {
        let merges = self.merge_patches();
        if self.tolerance <= THIN_WALL * self.model.diagonal {
            return merges + self.remove_points(floor, Removal::default());
        }
        let corners = self
            .triangles
            .iter()
            .map(|&triangle| self.sheet.corners(self.model, triangle));
        let reference = self.reference.take().unwrap_or_else(|| Soup::new(corners));
        let judge = &mut |change: &Change| change.new.iter().all(|&new| reference.faces_as(new));
        let removals = self.remove_points(floor, Removal::judged_by(judge));
        self.reference = Some(reference);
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
                if self.triangle_count > floor && self.nodes[point as usize].wait <= self.round {
                    changes += usize::from(removal.remove(self, point));
                }
            }
        }
        candidates.retain(|&point| self.nodes[point as usize].corner != NONE);
        self.candidates = candidates;
        self.triangles
            .retain(|&triangle| self.patch_of[triangle as usize] != NONE);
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
            *patch = self.patches.heir(*patch);
        }
        merges
    }

    /// The surface as it is now.
    pub fn snapshot(&self) -> Sheet {
        let vertices = self
            .triangles
            .iter()
            .flat_map(|&t| self.sheet.triangle_vertices(t));
        Sheet::new(self.model, vertices.collect())
    }
}

/// Fills a patch with ears of its polygon, and so drops all points inside.
#[derive(Default)]
struct EarFiller {
    clipper: Clipper,
    corners: Vec<u32>,
    positions: Vec<Vec3>,
}

impl Filler for EarFiller {
    const BATCH: usize = 512;

    fn fill(&mut self, polygon: Polygon, out: &mut Vec<u32>) -> Result<(), Option<Vec3>> {
        let (model, sheet) = (polygon.outlines.model, polygon.outlines.sheet);
        self.corners.clear();
        self.corners.extend(polygon.corners());
        self.positions.clear();
        self.positions.extend(
            self.corners
                .iter()
                .map(|&corner| sheet.position(model, corner)),
        );
        if let [a, b] = self.positions[..] {
            // A sliver between two chains with the same ends vanishes, and its neighbours meet.
            let outlines = polygon.outlines;
            let is_near =
                |&p: &u32| on_segment(model.points[p as usize], a, b).1 <= outlines.tolerance;
            let vanishes = self.corners.iter().all(|&edge| !sheet.is_hard(edge))
                && outlines.partition.points(polygon.patch).iter().all(is_near);
            return if vanishes { Ok(()) } else { Err(None) };
        }
        if !self
            .clipper
            .clip(&self.positions, polygon.normal(), FACING, model.noise)
        {
            return Err(self_crossing(&self.positions, polygon.normal()));
        }
        let places = self.clipper.triangles.as_flattened().iter();
        out.extend(places.map(|&place| self.corners[place as usize]));
        Ok(())
    }
}
