//! The first state of merging: patches, their simplified outlines, and triangles that fill those.

use glam::Vec3;

use super::{
    Angles, FACING, Merger, PointState, THIN_WALL, is_large, patches::Patches, plateau::Plateau,
};
use crate::patch::{
    geometry::{centroid, closest_on_segment, is_wider, self_crossing},
    structure::{
        EarClipper, Filled, Filler, NONE, OrientationCheck, Outlines, Partition, Polygon, Source,
        fill,
    },
};

/// The first state should have this many times the target's triangles, since merging at the same
/// tolerance removes about half. With less it overshoots, and with more the rounds take longer.
const START_EXCESS: f32 = 2.5;

/// Unless the source has this many times more again, merging starts from its own triangles.
const MIN_START_REDUCTION: f32 = 3.0;

/// A first guess at the tolerance, in diagonals, times the triangles that it leaves. On a curved
/// surface that product is about constant. A guess that is too high costs another try.
const TOLERANCE_TIMES_TRIANGLES: f32 = 4.0;

/// Each further try has at most this share of the last tolerance, so that few are needed.
const MAX_RETRY_SHARE: f32 = 0.25;

impl<'a> Merger<'a> {
    /// Starts from patches that are flat within `tolerance`, and outlines within it too.
    pub(super) fn new(source: &Source<'a>, angles: Angles, tolerance: f32) -> Self {
        let Source {
            model, mesh, pins, ..
        } = source;
        // A tolerance far above the size of the triangles gives jagged outlines, whose ears stand
        // on edge.
        let most = mesh.typical_edge(model).min(THIN_WALL * model.diagonal);
        let tolerance = tolerance.min(most).max(model.noise);
        let partition = Partition::grow(model, mesh, pins, angles.limits(tolerance));
        let mut outlines = Outlines::new(source, &partition, Some(angles.sharp), tolerance);
        let filled = fill(&mut outlines, || EarFiller::new(source));
        let deviations = outlines.into_deviations();
        let mut merger = Self::assemble(source, angles, partition, filled, tolerance);
        for (state, deviation) in merger.states.iter_mut().zip(deviations) {
            state.deviation = deviation;
        }
        merger
    }

    /// Starts from the triangles as they are.
    pub fn exact(source: &Source<'a>, angles: Angles) -> Self {
        let Source {
            model, mesh, pins, ..
        } = source;
        let partition = Partition::grow(model, mesh, pins, angles.limits(model.noise));
        let filled = Filled {
            mesh: mesh.clone(),
            patch_of: partition.patch_of.clone(),
        };
        Self::assemble(source, angles, partition, filled, model.noise)
    }

    /// Searches for a first tolerance that leaves well over `count` triangles.
    pub(super) fn above(source: &Source<'a>, angles: Angles, count: usize) -> Self {
        let (model, wanted) = (source.model, START_EXCESS * count as f32);
        let mut tolerance = (TOLERANCE_TIMES_TRIANGLES / wanted).min(THIN_WALL) * model.diagonal;
        while tolerance > model.noise
            && MIN_START_REDUCTION * wanted < source.mesh.triangle_count() as f32
        {
            let merger = Self::new(source, angles, tolerance);
            let share = merger.triangle_count as f32 / wanted;
            if share >= 1.0 {
                return merger;
            }
            tolerance *= (share * share).min(MAX_RETRY_SHARE);
        }
        Self::exact(source, angles)
    }

    fn assemble(
        source: &Source<'a>,
        angles: Angles,
        partition: Partition,
        Filled { mesh, patch_of }: Filled,
        tolerance: f32,
    ) -> Self {
        let Source { model, pins, .. } = source;
        let patches = Patches::new(model, partition, &mesh, &patch_of);
        let absent = PointState {
            corner: NONE,
            deviation: 0.0,
            wait: 0,
            least_cost: 0.0,
        };
        let mut states = vec![absent; model.points.len()];
        for (corner, &point) in (0..).zip(&mesh.points) {
            states[point as usize].corner = corner;
        }
        let is_free =
            |&point: &u32| states[point as usize].corner != NONE && !pins.is_pinned(point);
        Self {
            model,
            pins: pins.clone(),
            angles,
            patches,
            triangles: (0..patch_of.len() as u32).collect(),
            triangle_count: patch_of.len(),
            candidates: (0..states.len() as u32).filter(is_free).collect(),
            mesh,
            patch_of,
            states,
            round: 0,
            reference: None,
            plateau: Plateau::default(),
            tolerance,
        }
    }
}

/// Fills a patch with ears of its polygon, and so drops all points inside.
struct EarFiller<'a> {
    source: &'a Source<'a>,
    clipper: EarClipper,
    corners: Vec<u32>,
    positions: Vec<Vec3>,
}

impl<'a> EarFiller<'a> {
    fn new(source: &'a Source<'a>) -> Self {
        Self {
            source,
            clipper: EarClipper::default(),
            corners: Vec::new(),
            positions: Vec::new(),
        }
    }

    /// The centroid of a sliver among the ears whose orientation is opposite to the source's.
    fn flipped_sliver(&self, tolerance: f32) -> Option<Vec3> {
        if is_large(self.source) || tolerance <= self.source.model.rounding_limit() {
            return None;
        }
        let mut orientation = OrientationCheck::new(self.source);
        let ears = self.clipper.triangles.iter();
        ears.map(|places| places.map(|place| self.positions[place as usize]))
            .find(|&ear| !is_wider(ear, tolerance) && !orientation.agrees(ear))
            .map(centroid)
    }
}

impl Filler for EarFiller<'_> {
    // Clipping one patch is quick, so it takes many to pay for a task.
    const BATCH: usize = 512;

    fn fill(&mut self, polygon: Polygon, out: &mut Vec<u32>) -> Result<(), Option<Vec3>> {
        let (model, mesh) = (polygon.outlines.model, polygon.outlines.mesh);
        self.corners.clear();
        self.corners.extend(polygon.corners());
        self.positions.clear();
        self.positions.extend(
            self.corners
                .iter()
                .map(|&corner| mesh.position(model, corner)),
        );
        if let [a, b] = self.positions[..] {
            // A sliver between two polylines with the same ends vanishes, and its neighbours meet.
            let outlines = polygon.outlines;
            let is_near = |&p: &u32| {
                closest_on_segment(model.points[p as usize], a, b).1 <= outlines.tolerance
            };
            let vanishes = self.corners.iter().all(|&edge| !mesh.is_seam(edge))
                && outlines.partition.points(polygon.patch).iter().all(is_near);
            return if vanishes { Ok(()) } else { Err(None) };
        }
        if !self
            .clipper
            .clip(&self.positions, polygon.normal(), FACING, model.noise)
        {
            return Err(self_crossing(&self.positions, polygon.normal()));
        }
        if let Some(place) = self.flipped_sliver(polygon.outlines.tolerance) {
            return Err(Some(place));
        }
        let places = self.clipper.triangles.as_flattened().iter();
        out.extend(places.map(|&place| self.corners[place as usize]));
        Ok(())
    }
}
