//! The first state of merging: patches, their simplified outlines, and ears clipped from those.

use glam::Vec3;

use super::{
    Angles, FACING, Merger, Node, THIN_WALL, is_large, patches::Patches, plateau::Plateau,
};
use crate::patch::{
    geometry::{is_wider, on_segment, self_crossing},
    structure::{
        Clipper, Compass, Filled, Filler, NONE, Outlines, Partition, Polygon, Source, fill,
    },
};

impl<'a> Merger<'a> {
    /// Starts from patches that are flat within `tolerance`, and outlines within it too.
    pub(super) fn new(source: &Source<'a>, angles: Angles, tolerance: f32) -> Self {
        let Source {
            model, sheet, pins, ..
        } = source;
        // Outlines that are jagged far below the tolerance leave ears that stand on edge.
        let most = sheet.typical_edge(model).min(THIN_WALL * model.diagonal);
        let tolerance = tolerance.min(most).max(model.noise);
        let partition = Partition::grow(model, sheet, pins, angles.growth(tolerance));
        let mut outlines = Outlines::new(source, &partition, Some(angles.sharp), tolerance);
        let filled = fill(&mut outlines, || EarFiller::new(source));
        let slacks = outlines.into_slacks();
        let mut merger = Self::assemble(source, angles, partition, filled, tolerance);
        for (node, slack) in merger.nodes.iter_mut().zip(slacks) {
            node.slack = slack;
        }
        merger
    }

    /// Starts from the triangles as they are.
    pub fn exact(source: &Source<'a>, angles: Angles) -> Self {
        let Source {
            model, sheet, pins, ..
        } = source;
        let partition = Partition::grow(model, sheet, pins, angles.growth(model.noise));
        let filled = Filled {
            sheet: sheet.clone(),
            patch_of: partition.patch_of.clone(),
        };
        Self::assemble(source, angles, partition, filled, model.noise)
    }

    /// Searches for a first tolerance that leaves well over `count` triangles, as the merging that
    /// follows at the same tolerance removes about half.
    pub(super) fn above(source: &Source<'a>, angles: Angles, count: usize) -> Self {
        let (model, wanted) = (source.model, 2.5 * count as f32);
        // On a curved surface, the count falls in proportion as the tolerance rises.
        let mut tolerance = (4.0 / wanted).min(THIN_WALL) * model.diagonal;
        while tolerance > model.noise && 3.0 * wanted < source.sheet.triangle_count() as f32 {
            let merger = Self::new(source, angles, tolerance);
            let share = merger.triangle_count as f32 / wanted;
            if share >= 1.0 {
                return merger;
            }
            tolerance *= (share * share).min(0.25);
        }
        Self::exact(source, angles)
    }

    fn assemble(
        source: &Source<'a>,
        angles: Angles,
        partition: Partition,
        Filled { sheet, patch_of }: Filled,
        tolerance: f32,
    ) -> Self {
        let Source { model, pins, .. } = source;
        let patches = Patches::new(model, partition, &sheet, &patch_of);
        let absent = Node {
            corner: NONE,
            slack: 0.0,
            wait: 0,
            least_cost: 0.0,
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
            patches,
            triangles: (0..patch_of.len() as u32).collect(),
            triangle_count: patch_of.len(),
            candidates: (0..nodes.len() as u32).filter(is_free).collect(),
            sheet,
            patch_of,
            nodes,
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
    clipper: Clipper,
    corners: Vec<u32>,
    positions: Vec<Vec3>,
}

impl<'a> EarFiller<'a> {
    fn new(source: &'a Source<'a>) -> Self {
        Self {
            source,
            clipper: Clipper::default(),
            corners: Vec::new(),
            positions: Vec::new(),
        }
    }

    /// The middle of a sliver among the ears that faces against the source.
    fn flipped_sliver(&self, tolerance: f32) -> Option<Vec3> {
        if is_large(self.source) || tolerance <= self.source.model.rounding_limit() {
            return None;
        }
        let mut compass = Compass::new(self.source);
        let ears = self.clipper.triangles.iter();
        ears.map(|places| places.map(|place| self.positions[place as usize]))
            .find(|&ear| !is_wider(ear, tolerance) && !compass.agrees(ear))
            .map(|[a, b, c]| (a + b + c) / 3.0)
    }
}

impl Filler for EarFiller<'_> {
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
        if let Some(place) = self.flipped_sliver(polygon.outlines.tolerance) {
            return Err(Some(place));
        }
        let places = self.clipper.triangles.as_flattened().iter();
        out.extend(places.map(|&place| self.corners[place as usize]));
        Ok(())
    }
}
