//! The outlines of patches, simplified by the Douglas-Peucker algorithm.
//!
//! An outline is made of *polylines*, each of which borders one neighbour. A *run* is a stretch of
//! edges between two kept points, and becomes one side of the patch's polygon.

use glam::Vec3;

use super::{HalfEdgeMesh, Model, Partition, Source, next};
use crate::patch::geometry::closest_on_segment;

/// The weight of a polyline across a smooth surface, for each unit of difference between the
/// normals on its sides. A higher weight keeps outlines that do not show, and a lower one lets them
/// cut into curved surfaces.
const SMOOTH_WEIGHT: f32 = 0.3;

/// The weight of a sideways movement of the polyline between two patches with these normals. A
/// crease shows, so it counts in full, while a polyline across a smooth surface may go almost
/// anywhere.
#[inline]
pub(in crate::patch) fn outline_weight(one: Vec3, other: Vec3, sharp_cosine: f32) -> f32 {
    if one.dot(other) < sharp_cosine {
        1.0
    } else {
        SMOOTH_WEIGHT * one.distance(other)
    }
}

/// The loop of edges round each patch. Neighbours agree on the points that are kept.
pub(in crate::patch) struct Outlines<'a> {
    pub model: &'a Model<'a>,
    pub mesh: &'a HalfEdgeMesh,
    pub partition: &'a Partition,
    /// The edges of each patch in turn, counter-clockwise from a kept point.
    edges: Vec<u32>,
    starts: Vec<u32>,
    kept: Vec<bool>,
    /// `None` makes every polyline count in full.
    sharp_cosine: Option<f32>,
    pub tolerance: f32,
}

impl<'a> Outlines<'a> {
    /// Traces the outlines and simplifies each polyline within `tolerance`.
    pub fn new(
        source: &'a Source<'a>,
        partition: &'a Partition,
        sharp_cosine: Option<f32>,
        tolerance: f32,
    ) -> Self {
        let Source {
            model, mesh, pins, ..
        } = source;
        let mut outlines = Self {
            model,
            mesh,
            partition,
            edges: Vec::with_capacity(partition.outline_length),
            starts: vec![0],
            kept: (0..model.points.len() as u32)
                .map(|p| pins.is_pinned(p))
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

    /// Lists a patch's edges, and keeps the points where one polyline ends and another starts.
    fn trace(&mut self, patch: usize) {
        let (mesh, partition) = (self.mesh, self.partition);
        let bounds = |edge| partition.across(mesh, edge) as usize != patch;
        let polyline = |edge| (partition.across(mesh, edge), mesh.is_seam(edge));
        let triangles = partition.triangles(patch).iter().rev();
        let first = triangles
            .flat_map(|t| 3 * t..3 * t + 3)
            .find(|&edge| bounds(edge));
        let mut at = first;
        while let Some(edge) = at {
            self.edges.push(edge);
            let after = mesh.follow(edge, bounds);
            if polyline(edge) != polyline(after) {
                self.keep(after);
            }
            at = Some(after).filter(|_| Some(after) != first);
        }
        self.starts.push(self.edges.len() as u32);
    }

    /// Rotates an outline to start at a kept point. If it has none, this keeps an extreme point,
    /// which is likely to be a corner.
    fn start_at_kept_point(&mut self, patch: usize) {
        let edges = self.edges(patch);
        let start = edges.iter().position(|&edge| self.is_kept(edge));
        let start = start.unwrap_or_else(|| self.farthest(edges).0);
        self.keep(edges[start]);
        let range = self.starts[patch] as usize..self.starts[patch + 1] as usize;
        self.edges[range].rotate_left(start);
    }

    /// Collects the edges of `run` whose first points must be kept to stay within the tolerance.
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

    /// The index in `run` of the point that is farthest from the segment between its ends, and its
    /// weighted deviation. The index is 0 only in a run of one edge.
    fn farthest(&self, run: &[u32]) -> (usize, f32) {
        let (model, mesh) = (self.model, self.mesh);
        if run.len() == 1 {
            return (0, 0.0);
        }
        let ends = [run[0], next(run[run.len() - 1])];
        let [a, b] = ends.map(|corner| mesh.position(model, corner));
        let [first, last] = ends.map(|corner| mesh.vertex(corner));
        let weight = self.weight(run[0]).max(f32::EPSILON);
        let mut worst = (run.len() / 2, 0.0);
        for (place, &edge) in run.iter().enumerate().skip(1) {
            let (along, distance) = closest_on_segment(mesh.position(model, edge), a, b);
            let blend = Vec3::new(1.0 - along, along, 0.0);
            let mut attributes =
                model.attribute_error(mesh.vertex(edge), [first, last, last], blend);
            if let Some(twin) = mesh.twin(edge).filter(|_| mesh.is_seam(edge)) {
                let far = |edge: u32| mesh.twins[edge as usize];
                let [first, last] =
                    [next(far(run[0])), far(run[run.len() - 1])].map(|c| mesh.vertex(c));
                attributes = attributes.max(model.attribute_error(
                    mesh.vertex(next(twin)),
                    [first, last, last],
                    blend,
                ));
            }
            let deviation = (distance * weight).max(attributes);
            if deviation > worst.1 {
                worst = (place, deviation);
            }
        }
        worst
    }

    /// For each point, the most that a side which ends there deviates from its polyline.
    pub fn into_deviations(self) -> Vec<f32> {
        let mut deviations = vec![0.0f32; self.kept.len()];
        let runs = (0..self.partition.count()).flat_map(|patch| self.owned_runs(patch));
        for run in runs.filter(|run| run.len() > 1) {
            let farthest = self.farthest(run).1;
            for corner in [run[0], next(run[run.len() - 1])] {
                let deviation = &mut deviations[self.mesh.point(corner) as usize];
                *deviation = deviation.max(farthest);
            }
        }
        deviations
    }

    fn weight(&self, edge: u32) -> f32 {
        let partition = self.partition;
        let normal = |patch: u32| partition.slabs[patch as usize].normal;
        match self.sharp_cosine.filter(|_| !self.mesh.is_seam(edge)) {
            Some(cosine) => {
                let own = normal(partition.patch_of[edge as usize / 3]);
                outline_weight(own, normal(partition.across(self.mesh, edge)), cosine)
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

    /// The runs on a border or beside a patch with a higher number, so that each run has one owner.
    fn owned_runs(&self, patch: usize) -> impl Iterator<Item = &[u32]> {
        self.runs(patch)
            .filter(move |run| self.partition.across(self.mesh, run[0]) as usize > patch)
    }

    #[inline]
    fn is_kept(&self, edge: u32) -> bool {
        self.kept[self.mesh.point(edge) as usize]
    }

    fn keep(&mut self, edge: u32) {
        self.kept[self.mesh.point(edge) as usize] = true;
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
        self.partition.across(self.mesh, edge)
    }

    /// Restores a point on each of the `count` sides of a patch that deviate most, or that are
    /// nearest to `problem`. Returns the neighbour across each restored point, or `NONE` for a
    /// border. The list is empty once the outline is exact.
    pub fn refine(&mut self, patch: usize, count: usize, problem: Option<Vec3>) -> Vec<u32> {
        let urgency = |run: &[u32]| match problem {
            Some(at) => {
                let distance = |place: usize| {
                    (
                        place,
                        self.mesh.position(self.model, run[place]).distance(at),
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
