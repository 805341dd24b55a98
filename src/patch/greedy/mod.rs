//! Greedy cuts (Ho 1999, chapter 3): simplification within a two-sided Hausdorff distance.
//!
//! The source is divided into patches that are terrains. Each is triangulated from its simplified
//! outline inwards, by a front that takes only feasible triangles and is repaired where it sticks.
//! The bound does not rest on any of that: [`proof`] shows it for each patch, and a patch for which
//! it cannot is tried again on a finer outline, and at last kept as it is.

mod front;
mod grid;
mod proof;
mod repair;
mod terrain;
mod thinning;

use glam::Vec3;

use self::{front::Front, proof::Cover, repair::Repair, terrain::Terrain, thinning::Thinner};
use super::{
    Target,
    merge::Angles,
    structure::{
        Compass, Filler, Growth, Model, Outlines, Partition, Polygon, Sheet, Soup, Source, fill,
    },
};

/// Patches within 55 degrees of a direction, bounded by creases of more than 50.
const TERRAINS: Growth = Growth {
    cosine: 0.57,
    sharp_cosine: 0.64,
    thickness: f32::INFINITY,
    max_triangles: 2000,
};
/// The shares of the error that chains and feasible triangles may use. What is left over keeps the
/// proof short.
const CHAIN_SHARE: f32 = 0.85;
const TRIANGLE_SHARE: f32 = 0.97;

/// Makes one level after another from the same patches.
pub(super) struct Cutter<'a> {
    angles: Angles,
    partition: Partition,
    /// Goes on from one triangle count to the next.
    thinner: Option<Thinner<'a>>,
}

impl<'a> Cutter<'a> {
    pub fn new(source: &Source, angles: Angles) -> Self {
        let partition = Partition::grow(source.model, &source.sheet, &source.pins, TERRAINS);
        Self {
            angles,
            partition,
            thinner: None,
        }
    }

    /// The surface for a target in the model's frame, and about how far it is from the source.
    pub fn reach(&mut self, source: &Source<'a>, goal: Target) -> (Sheet, f32) {
        let angles = self.angles;
        let thinner =
            |(sheet, bound): &(Sheet, f32)| Thinner::of_cut(source, sheet, angles, *bound);
        match goal {
            Target::Error(error) => {
                let bound = bound(source.model, error);
                let cut = (self.cut(source, bound), bound);
                thinner(&cut).map_or(cut, |thinner| thinner.settled(source))
            }
            Target::Triangles(count) => {
                let start = self
                    .thinner
                    .take()
                    .or_else(|| thinner(&self.search(source, count)?));
                let start = start.unwrap_or_else(|| Thinner::of_source(source, angles));
                self.thinner.insert(start).reduced_to(source, count)
            }
        }
    }

    /// Searches for a bound whose cuts leave more than `count` triangles, by enough that thinning
    /// at that bound does not overshoot.
    fn search(&self, source: &Source, count: usize) -> Option<(Sheet, f32)> {
        let wanted = (2 * count).min((count + source.sheet.triangle_count()) / 2) as f32;
        // On a curved surface, the count falls about in proportion as the bound rises.
        let mut bound = (10.0 / wanted).min(0.005) * source.model.diagonal;
        while bound > source.model.noise {
            let sheet = self.cut(source, bound);
            let share = sheet.triangle_count() as f32 / wanted;
            if share > 0.8 && sheet.triangle_count() >= count {
                return Some((sheet, bound));
            }
            bound *= (share * share).min(0.5);
        }
        None
    }

    fn cut(&self, source: &Source, bound: f32) -> Sheet {
        // Thinning shows the bound again for the whole surface, and needs some room for that.
        let bound = 0.99 * bound;
        let mut outlines = Outlines::new(source, &self.partition, None, CHAIN_SHARE * bound);
        fill(&mut outlines, || GreedyFiller { source, bound }).sheet
    }
}

/// Rounding in the proof, and in any measurement, must not carry a distance past the error.
fn bound(model: &Model, error: f32) -> f32 {
    (0.999 * error - model.noise).max(model.noise)
}

struct GreedyFiller<'a> {
    source: &'a Source<'a>,
    bound: f32,
}

impl Filler for GreedyFiller<'_> {
    const BATCH: usize = 4;

    fn fill(&mut self, polygon: Polygon, corners: &mut Vec<u32>) -> Result<(), Option<Vec3>> {
        let (model, sheet) = (polygon.outlines.model, polygon.outlines.sheet);
        let mut terrain = Terrain::new(polygon, TRIANGLE_SHARE * self.bound)?;
        let mut front = Front::new(terrain.outline.clone());
        front.advance(&mut terrain);
        let triangles = Repair::new(&mut terrain, front)?.finish()?;

        let new = Soup::new(
            triangles
                .iter()
                .map(|&triangle| terrain.positions(triangle)),
        );
        let mut compass = Compass::new(self.source);
        let is_flipped = |&&triangle: &&[Vec3; 3]| !compass.agrees(triangle);
        if let Some(flipped) = new.triangles.iter().find(is_flipped) {
            return Err(Some(flipped.iter().sum::<Vec3>() / 3.0));
        }
        let old = Soup::new(
            polygon
                .triangles()
                .iter()
                .map(|&triangle| sheet.corners(model, triangle)),
        );
        let [new, old] = [new, old].map(|soup| Cover {
            soup,
            bound: self.bound,
        });
        new.holds(&old.soup.triangles)?;
        old.holds(&new.soup.triangles)?;
        corners.extend(
            triangles
                .as_flattened()
                .iter()
                .map(|&site| terrain.sites[site as usize].corner),
        );
        Ok(())
    }
}
