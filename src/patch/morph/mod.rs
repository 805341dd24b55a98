//! Finds the ends of a geomorph, by projecting each level onto the next coarser one.
//!
//! Each point is projected once, so that its vertices stay together at a seam. Each vertex then
//! takes its attributes from the closest point in its own chart.

mod ghosts;
mod projection;

use glam::Vec3;
use rayon::prelude::*;

use self::{
    ghosts::Ghosts,
    projection::{Projection, Projector},
};
use super::{
    indexed::{IndexedLevel, are_identical},
    structure::{HalfEdgeMesh, Model, NONE, Shading, next},
};
use crate::mesh::{Semantic, Sets, TriMesh};

/// The points in one parallel task. It is fixed, so that the result does not depend on the number
/// of threads. Each task starts without a hint, so small ones search more.
const BATCH: usize = 2048;

/// The kind of an edge, from weakest to strongest. A point is projected onto an edge that is at
/// least as strong as its own, or else creases and seams would drift during the morph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum EdgeKind {
    Smooth,
    Crease,
    Seam,
}

impl EdgeKind {
    #[inline]
    fn at(mesh: &HalfEdgeMesh, normals: &[Vec3], edge: u32, sharp_cosine: f32) -> Self {
        match mesh.is_seam(edge) {
            true => Self::Seam,
            false if mesh.is_sharp(normals, edge, sharp_cosine) => Self::Crease,
            false => Self::Smooth,
        }
    }
}

/// A point of the finer level.
#[derive(Clone, Copy, Debug)]
struct FinePoint {
    /// One of its vertices, or [`NONE`] if the level does not have the point.
    vertex: u32,
    normal: Vec3,
    edge_kind: EdgeKind,
}

/// Where the corners of a primitive go in a coarser level, and the ghost vertices that they need.
pub(crate) type Correspondence = (Vec<[u32; 3]>, TriMesh);

/// Maps each level onto the next.
pub(super) struct Morpher<'a> {
    model: &'a Model<'a>,
    sharp_cosine: f32,
    /// The chart of each vertex: the part of the source that it reaches without crossing a seam.
    charts: Vec<u32>,
    /// The finer level, by point.
    fine_points: Vec<FinePoint>,
}

/// The finer of two levels.
#[derive(Clone, Copy)]
pub(super) struct Finer<'a> {
    pub primitives: &'a [TriMesh],
    /// As [`IndexedLevel::origins`], or `None` for the source.
    pub origins: Option<&'a [Vec<u32>]>,
    /// The points of removed features, and the position that each shrinks to.
    pub shrink_targets: &'a [(u32, Vec3)],
}

impl<'a> Morpher<'a> {
    pub fn new(model: &'a Model, source: &HalfEdgeMesh, sharp_cosine: f32) -> Self {
        let mut charts = Sets::new(model.point_of.len());
        for &[a, b, c] in source.vertices.as_chunks().0 {
            charts.join(a, b);
            charts.join(a, c);
        }
        for (edge, &twin) in (0..).zip(&source.twins) {
            if twin < edge
                && !source.is_seam(edge)
                && source.vertex(edge) != source.vertex(next(twin))
            {
                charts.join(source.vertex(edge), source.vertex(twin));
            }
        }
        let charts = charts.into_labels().0;
        let mut morpher = Self {
            model,
            sharp_cosine,
            charts,
            fine_points: Vec::new(),
        };
        morpher.start_from(source);
        morpher
    }

    /// Makes `mesh` the finer level.
    pub fn start_from(&mut self, mesh: &HalfEdgeMesh) {
        let absent = FinePoint {
            vertex: NONE,
            normal: Vec3::ZERO,
            edge_kind: EdgeKind::Smooth,
        };
        self.fine_points.clear();
        self.fine_points.resize(self.model.points.len(), absent);
        let normals = mesh.normals(self.model);
        for (edge, &point) in (0..).zip(&mesh.points) {
            let fine_point = &mut self.fine_points[point as usize];
            fine_point.vertex = mesh.vertex(edge);
            fine_point.normal += normals[edge as usize / 3];
            fine_point.edge_kind =
                fine_point
                    .edge_kind
                    .max(EdgeKind::at(mesh, &normals, edge, self.sharp_cosine));
        }
    }

    /// The correspondence of each primitive of the finer level, and the largest change of
    /// attributes, as a length. `distance` estimates how far apart the levels are.
    pub fn correspondences(
        &self,
        finer: Finer,
        mesh: &HalfEdgeMesh,
        coarser: &IndexedLevel,
        distance: f32,
    ) -> (Vec<Correspondence>, f32) {
        let mut attribute_distance = 0.0f32;
        let projector = Projector::new(self, mesh, distance);
        let projections = self.project_points(&projector, finer.shrink_targets);
        // The last vertex projected from each point and its result, which identical vertices reuse.
        let mut latest = vec![(NONE, NONE); projections.len()];
        let correspond = |(primitive, fine): (usize, &TriMesh)| {
            let model = self.model;
            let first = model.first_vertex(primitive);
            let normals = fine.attribute(&Semantic::Normal);
            let mut ghosts = Ghosts::new(model, mesh, coarser, primitive);
            let mut place = |index: usize| {
                let vertex = finer
                    .origins
                    .map_or(first + index as u32, |all| all[primitive][index]);
                let point = model.point_of[vertex as usize] as usize;
                let (&projection, latest) = projections.get(point).zip(latest.get_mut(point))?;
                let facet = normals.filter(|_| model.shading(vertex) == Shading::Facet);
                let facet = facet.map(|normals| Vec3::from_slice(normals.row(index)));
                if facet.is_some() || latest.0 == NONE || !are_identical(model, latest.0, vertex) {
                    let own = projector.project_vertex(vertex, facet, projection);
                    if let Some(own) = own.filter(|_| !model.metric.is_empty()) {
                        let corners = mesh.triangle_vertices(own.triangle);
                        attribute_distance = attribute_distance.max(model.attribute_error(
                            vertex,
                            corners,
                            own.weights,
                        ));
                    }
                    *latest = (vertex, ghosts.place(vertex, projection, own));
                }
                Some(latest.1)
            };
            let places: Vec<u32> = (0..fine.positions.len())
                .map(|index| place(index).unwrap_or(NONE))
                .collect();
            let corners = fine
                .triangles
                .iter()
                .map(|triangle| triangle.map(|vertex| places[vertex as usize]));
            (corners.collect(), ghosts.finish())
        };
        let all = finer
            .primitives
            .iter()
            .enumerate()
            .map(correspond)
            .collect();
        (all, attribute_distance)
    }

    fn project_points(
        &self,
        projector: &Projector,
        shrink_targets: &[(u32, Vec3)],
    ) -> Vec<Projection> {
        let mut projections = vec![Projection::UNMOVED; self.fine_points.len()];
        projections
            .par_chunks_mut(BATCH)
            .enumerate()
            .for_each(|(batch, projections)| {
                // Points are ordered so that each is near the one before.
                let mut hint = 0;
                for (point, projection) in (batch * BATCH..).zip(projections) {
                    let fine_point = self.fine_points[point];
                    if fine_point.vertex != NONE {
                        *projection = projector.project(point, fine_point, hint);
                        hint = projection.triangle;
                    }
                }
            });
        for &(point, goal) in shrink_targets {
            projections[point as usize] = projector.closest_point(goal);
        }
        projections
    }
}
