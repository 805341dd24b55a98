//! Greedy cuts (Ho 1999, chapter 3): simplification within a two-sided Hausdorff distance.
//!
//! The source is divided into patches that are terrains, or height fields. Each is triangulated
//! from its simplified outline inwards, by a front that takes only feasible triangles and is
//! repaired where it sticks. The bound does not depend on those steps, since [`proof`] checks it
//! for each patch. A patch that fails is tried again on a finer outline, and in the end kept as it
//! is.

mod decimation;
mod front;
mod grid;
mod proof;
mod repair;
mod terrain;

use glam::Vec3;

use self::{
    decimation::Decimator, front::Front, proof::Envelope, repair::Repair, terrain::Terrain,
};
use super::{
    Target,
    geometry::centroid,
    merge::Angles,
    structure::{
        Filler, GrowthLimits, HalfEdgeMesh, Model, OrientationCheck, Outlines, Partition, Polygon,
        Soup, Source, fill,
    },
};

/// Patches stay within 55 degrees of a direction and end at creases of more than 50. Steeper ones
/// project badly, and flatter ones have more outline to keep. The cap on triangles bounds the time
/// of the front and the cost of a failed patch.
const TERRAINS: GrowthLimits = GrowthLimits {
    cosine: 0.57,
    sharp_cosine: 0.64,
    thickness: f32::INFINITY,
    max_triangles: 2000,
};
/// The share of the bound that simplified outlines may use. Nearer to 1, the triangles along them
/// have no room and patches fail.
const OUTLINE_SHARE: f32 = 0.85;
/// The share that feasible triangles may use. The closer they come to the bound, the finer the
/// proof must cut them.
const TRIANGLE_SHARE: f32 = 0.97;

/// The share of the bound that the cuts get. Decimation proves the bound again for the whole
/// surface, and needs the rest as room.
const CUT_SHARE: f32 = 0.99;

/// The share of the error that is proved, so that rounding cannot carry a distance past the error.
const BOUND_SHARE: f32 = 0.999;

/// A first guess at the bound, in diagonals, times the triangles that it leaves. On a curved
/// surface that product is about constant. A guess that is too high costs another try.
const BOUND_TIMES_TRIANGLES: f32 = 10.0;

/// Caps that guess, as a share of the diagonal. Under a large bound many patches fail, and
/// decimation does better.
const MAX_FIRST_BOUND: f32 = 0.005;

/// A try is accepted with this share of the triangles wanted, since another would cut everything
/// again.
const ENOUGH_SHARE: f32 = 0.8;

/// Each further try has at most this share of the last bound, so that few are needed.
const MAX_RETRY_SHARE: f32 = 0.5;

/// Makes one level after another from the same patches.
pub(super) struct Cutter<'a> {
    angles: Angles,
    partition: Partition,
    /// Continues from one triangle target to the next.
    decimator: Option<Decimator<'a>>,
}

impl<'a> Cutter<'a> {
    pub fn new(source: &Source, angles: Angles) -> Self {
        let partition = Partition::grow(source.model, &source.mesh, &source.pins, TERRAINS);
        Self {
            angles,
            partition,
            decimator: None,
        }
    }

    /// The surface for a target in the model's frame, and about how far it is from the source.
    pub fn reach(&mut self, source: &Source<'a>, goal: Target) -> (HalfEdgeMesh, f32) {
        let angles = self.angles;
        let decimator =
            |(mesh, bound): &(HalfEdgeMesh, f32)| Decimator::of_cut(source, mesh, angles, *bound);
        match goal {
            Target::Error(error) => {
                let bound = bound(source.model, error);
                let cut = (self.cut(source, bound), bound);
                decimator(&cut).map_or(cut, |decimator| decimator.settled(source))
            }
            Target::Triangles(count) => {
                let start = self
                    .decimator
                    .take()
                    .or_else(|| decimator(&self.search(source, count)?));
                let start = start.unwrap_or_else(|| Decimator::of_source(source, angles));
                self.decimator.insert(start).reduced_to(source, count)
            }
        }
    }

    /// Searches for a bound whose cuts leave more than `count` triangles, by enough that decimation
    /// at that bound does not overshoot.
    fn search(&self, source: &Source, count: usize) -> Option<(HalfEdgeMesh, f32)> {
        let wanted = (2 * count).min((count + source.mesh.triangle_count()) / 2) as f32;
        let mut bound =
            (BOUND_TIMES_TRIANGLES / wanted).min(MAX_FIRST_BOUND) * source.model.diagonal;
        while bound > source.model.noise {
            let mesh = self.cut(source, bound);
            let share = mesh.triangle_count() as f32 / wanted;
            if share > ENOUGH_SHARE && mesh.triangle_count() >= count {
                return Some((mesh, bound));
            }
            bound *= (share * share).min(MAX_RETRY_SHARE);
        }
        None
    }

    fn cut(&self, source: &Source, bound: f32) -> HalfEdgeMesh {
        let bound = CUT_SHARE * bound;
        let mut outlines = Outlines::new(source, &self.partition, None, OUTLINE_SHARE * bound);
        fill(&mut outlines, || GreedyFiller { source, bound }).mesh
    }
}

/// The bound to prove for an error target.
fn bound(model: &Model, error: f32) -> f32 {
    (BOUND_SHARE * error - model.noise).max(model.noise)
}

struct GreedyFiller<'a> {
    source: &'a Source<'a>,
    bound: f32,
}

impl Filler for GreedyFiller<'_> {
    // One patch is much work, so small tasks balance the threads.
    const BATCH: usize = 4;

    fn fill(&mut self, polygon: Polygon, corners: &mut Vec<u32>) -> Result<(), Option<Vec3>> {
        let (model, mesh) = (polygon.outlines.model, polygon.outlines.mesh);
        let mut terrain = Terrain::new(polygon, TRIANGLE_SHARE * self.bound)?;
        let mut front = Front::new(terrain.outline.clone());
        front.advance(&mut terrain);
        let triangles = Repair::new(&mut terrain, front)?.finish()?;

        let new = Soup::new(
            triangles
                .iter()
                .map(|&triangle| terrain.positions(triangle)),
        );
        let mut orientation = OrientationCheck::new(self.source);
        let is_flipped = |&&triangle: &&[Vec3; 3]| !orientation.agrees(triangle);
        if let Some(flipped) = new.triangles.iter().find(is_flipped) {
            return Err(Some(centroid(*flipped)));
        }
        let old = Soup::new(
            polygon
                .triangles()
                .iter()
                .map(|&triangle| mesh.corners(model, triangle)),
        );
        let [new, old] = [new, old].map(|soup| Envelope {
            soup,
            bound: self.bound,
        });
        new.contains(&old.soup.triangles)?;
        old.contains(&new.soup.triangles)?;
        corners.extend(
            triangles
                .as_flattened()
                .iter()
                .map(|&sample| terrain.samples[sample as usize].corner),
        );
        Ok(())
    }
}
