//! The boundary chains of patches, and which of their points a tolerance keeps.

use glam::Vec3;

use super::{Model, Partition, Sheet, Source, next};
use crate::patch::geometry::on_segment;

/// How much it counts when the chain between two patches with these normals moves sideways. A
/// crease is an outline that shows, while a chain across a smooth surface may go almost anywhere.
#[inline]
pub(in crate::patch) fn outline_weight(one: Vec3, other: Vec3, sharp_cosine: f32) -> f32 {
    if one.dot(other) < sharp_cosine {
        1.0
    } else {
        0.3 * one.distance(other)
    }
}

/// The loop of edges round each patch. Neighbours agree on the points that are kept.
pub(in crate::patch) struct Outlines<'a> {
    pub model: &'a Model<'a>,
    pub sheet: &'a Sheet,
    pub partition: &'a Partition,
    /// Counter-clockwise round the first patch from a kept point, then round the second, and so on.
    edges: Vec<u32>,
    starts: Vec<u32>,
    kept: Vec<bool>,
    /// `None` makes every chain count in full.
    sharp_cosine: Option<f32>,
    pub tolerance: f32,
}

impl<'a> Outlines<'a> {
    /// Traces the outlines and simplifies each chain within `tolerance`.
    pub fn new(
        source: &'a Source<'a>,
        partition: &'a Partition,
        sharp_cosine: Option<f32>,
        tolerance: f32,
    ) -> Self {
        let Source {
            model, sheet, pins, ..
        } = source;
        let mut outlines = Self {
            model,
            sheet,
            partition,
            edges: Vec::with_capacity(partition.outline_length),
            starts: vec![0],
            kept: (0..model.points.len() as u32)
                .map(|p| pins.holds(p))
                .collect(),
            sharp_cosine,
            tolerance,
        };
        (0..partition.count()).for_each(|patch| outlines.trace(patch));
        (0..partition.count()).for_each(|patch| outlines.start_at_kept_point(patch));
        let mut splits = Vec::new();
        for patch in 0..partition.count() {
            for run in outlines.owned_runs(patch) {
                outlines.split(run, &mut splits);
            }
            splits.drain(..).for_each(|edge| outlines.keep(edge));
        }
        outlines
    }

    /// Lists a patch's edges, and keeps the points where one chain ends and another starts.
    fn trace(&mut self, patch: usize) {
        let (sheet, partition) = (self.sheet, self.partition);
        let bounds = |edge| partition.across(sheet, edge) as usize != patch;
        let chain = |edge| (partition.across(sheet, edge), sheet.is_hard(edge));
        let triangles = partition.triangles(patch).iter().rev();
        let first = triangles
            .flat_map(|t| 3 * t..3 * t + 3)
            .find(|&edge| bounds(edge));
        let mut at = first;
        while let Some(edge) = at {
            self.edges.push(edge);
            let after = sheet.follow(edge, bounds);
            if chain(edge) != chain(after) {
                self.keep(after);
            }
            at = Some(after).filter(|_| Some(after) != first);
        }
        self.starts.push(self.edges.len() as u32);
    }

    /// A chain that closes on itself starts at an extreme point, where a corner would be.
    fn start_at_kept_point(&mut self, patch: usize) {
        let edges = self.edges(patch);
        let start = edges.iter().position(|&edge| self.is_kept(edge));
        let start = start.unwrap_or_else(|| self.farthest(edges).0);
        self.keep(edges[start]);
        let range = self.starts[patch] as usize..self.starts[patch + 1] as usize;
        self.edges[range].rotate_left(start);
    }

    /// Collects the edges of `run` whose starts it needs in order to be within the tolerance.
    fn split(&self, run: &[u32], splits: &mut Vec<u32>) {
        let (place, deviation) = self.farthest(run);
        if deviation > self.tolerance {
            self.split_at(run, place, splits);
        }
    }

    fn split_at(&self, run: &[u32], place: usize, splits: &mut Vec<u32>) {
        splits.push(run[place]);
        self.split(&run[..place], splits);
        self.split(&run[place..], splits);
    }

    /// The place in `run` of the point that is farthest from the segment between its ends, and
    /// how much that counts. The place is 0 only in a run of one edge.
    fn farthest(&self, run: &[u32]) -> (usize, f32) {
        let (model, sheet) = (self.model, self.sheet);
        if run.len() == 1 {
            return (0, 0.0);
        }
        let ends = [run[0], next(run[run.len() - 1])];
        let [a, b] = ends.map(|corner| sheet.position(model, corner));
        let [first, last] = ends.map(|corner| sheet.vertex(corner));
        let weight = self.weight(run[0]).max(f32::EPSILON);
        let mut worst = (run.len() / 2, 0.0);
        for (place, &edge) in run.iter().enumerate().skip(1) {
            let (along, distance) = on_segment(sheet.position(model, edge), a, b);
            let blend = Vec3::new(1.0 - along, along, 0.0);
            let mut paint = model.paint_error(sheet.vertex(edge), [first, last, last], blend);
            if let Some(twin) = sheet.twin(edge).filter(|_| sheet.is_hard(edge)) {
                let far = |edge: u32| sheet.twins[edge as usize];
                let [first, last] =
                    [next(far(run[0])), far(run[run.len() - 1])].map(|c| sheet.vertex(c));
                paint = paint.max(model.paint_error(
                    sheet.vertex(next(twin)),
                    [first, last, last],
                    blend,
                ));
            }
            let deviation = (distance * weight).max(paint);
            if deviation > worst.1 {
                worst = (place, deviation);
            }
        }
        worst
    }

    /// For each point, the most that a side which ends there deviates from its chain.
    pub fn into_slacks(self) -> Vec<f32> {
        let mut slacks = vec![0.0f32; self.kept.len()];
        let runs = (0..self.partition.count()).flat_map(|patch| self.owned_runs(patch));
        for run in runs.filter(|run| run.len() > 1) {
            let deviation = self.farthest(run).1;
            for corner in [run[0], next(run[run.len() - 1])] {
                let slack = &mut slacks[self.sheet.point(corner) as usize];
                *slack = slack.max(deviation);
            }
        }
        slacks
    }

    fn weight(&self, edge: u32) -> f32 {
        let partition = self.partition;
        let normal = |patch: u32| partition.slabs[patch as usize].normal;
        match self.sharp_cosine.filter(|_| !self.sheet.is_hard(edge)) {
            Some(cosine) => {
                let own = normal(partition.patch_of[edge as usize / 3]);
                outline_weight(own, normal(partition.across(self.sheet, edge)), cosine)
            }
            None => 1.0,
        }
    }

    fn edges(&self, patch: usize) -> &[u32] {
        &self.edges[self.starts[patch] as usize..self.starts[patch + 1] as usize]
    }

    /// The runs of edges that become one side each of the patch's polygon.
    pub fn runs(&self, patch: usize) -> impl Iterator<Item = &[u32]> {
        self.edges(patch).chunk_by(|_, &after| !self.is_kept(after))
    }

    /// The runs that a patch answers for: those with no neighbour, or one with a higher number.
    fn owned_runs(&self, patch: usize) -> impl Iterator<Item = &[u32]> {
        self.runs(patch)
            .filter(move |run| self.partition.across(self.sheet, run[0]) as usize > patch)
    }

    #[inline]
    fn is_kept(&self, edge: u32) -> bool {
        self.kept[self.sheet.point(edge) as usize]
    }

    fn keep(&mut self, edge: u32) {
        self.kept[self.sheet.point(edge) as usize] = true;
    }

    /// Keeps every point of a patch's outline. Returns the neighbours that this changes.
    pub fn restore(&mut self, patch: usize) -> Vec<u32> {
        let edges = self.edges(patch).iter().copied();
        let dropped: Vec<u32> = edges.filter(|&edge| !self.is_kept(edge)).collect();
        dropped
            .into_iter()
            .map(|edge| self.bring_back(edge))
            .collect()
    }

    fn bring_back(&mut self, edge: u32) -> u32 {
        self.keep(edge);
        self.partition.across(self.sheet, edge)
    }

    /// Brings back a point on each of the `count` sides of a patch that deviate most, or that are
    /// nearest to `trouble`. Returns the neighbours that share them, `NONE` for a border, and so
    /// nothing once the outline is exact.
    pub fn refine(&mut self, patch: usize, count: usize, trouble: Option<Vec3>) -> Vec<u32> {
        let urgency = |run: &[u32]| match trouble {
            Some(at) => {
                let distance = |place: usize| {
                    (
                        place,
                        self.sheet.position(self.model, run[place]).distance(at),
                    )
                };
                (1..run.len())
                    .map(distance)
                    .min_by(|a, b| a.1.total_cmp(&b.1))
            }
            None => Some(self.farthest(run))
                .filter(|_| run.len() > 1)
                .map(|(place, far)| (place, -far)),
        };
        let mut sides: Vec<_> = self
            .runs(patch)
            .filter_map(|run| Some((run, urgency(run)?)))
            .collect();
        sides.sort_by(|a, b| a.1.1.total_cmp(&b.1.1));
        let mut splits = Vec::new();
        for (run, (place, _)) in sides.into_iter().take(count) {
            self.split_at(run, place, &mut splits);
        }
        splits
            .into_iter()
            .map(|edge| self.bring_back(edge))
            .collect()
    }
}
