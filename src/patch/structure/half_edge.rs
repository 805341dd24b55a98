//! The half-edge mesh that the patch methods work on.

use glam::Vec3;

use super::Model;
use crate::patch::geometry::{area_normal, longest_squared};

/// [`HalfEdgeMesh::typical_edge`] reads one edge in three of about this many. Its result only caps
/// a tolerance, so a rough mean will do.
const TYPICAL_EDGE_SAMPLES: usize = 1000;

/// No point, edge or patch.
pub(in crate::patch) const NONE: u32 = u32::MAX;
/// The twin of an edge that has one triangle.
pub(in crate::patch) const BORDER: u32 = u32::MAX;
/// The twin of an edge that has more than two triangles, or two with opposite windings.
pub(in crate::patch) const NON_MANIFOLD: u32 = u32::MAX - 1;

/// The edge that follows in the same triangle.
#[inline]
pub(in crate::patch) fn next(edge: u32) -> u32 {
    if edge % 3 == 2 { edge - 2 } else { edge + 1 }
}

/// The edge that comes before in the same triangle.
#[inline]
pub(in crate::patch) fn previous(edge: u32) -> u32 {
    if edge.is_multiple_of(3) {
        edge + 2
    } else {
        edge - 1
    }
}

/// A surface made of a [`Model`]'s vertices, as half-edges. Triangle `t` has the edges `3 * t` to
/// `3 * t + 2`, and an edge's number is also that of the corner where it starts.
#[derive(Clone, Debug, Default)]
pub(in crate::patch) struct HalfEdgeMesh {
    /// The vertex at each corner.
    pub vertices: Vec<u32>,
    /// The point at each corner.
    pub points: Vec<u32>,
    /// The edge that runs the other way in the neighbouring triangle, [`BORDER`] or
    /// [`NON_MANIFOLD`].
    pub twins: Vec<u32>,
    /// Whether attributes are discontinuous across each edge. An edge with no twin counts as a
    /// seam.
    pub seams: Vec<bool>,
}

impl HalfEdgeMesh {
    /// The source without its degenerate triangles.
    pub fn of(model: &Model) -> Self {
        let mut vertices = Vec::with_capacity(3 * crate::mesh::triangle_count(model.primitives));
        for triangle in model.triangles().filter(|&t| !model.is_degenerate(t)) {
            vertices.extend(triangle);
        }
        Self::new(model, vertices)
    }

    /// Links triangles of three `vertices` each.
    pub fn new(model: &Model, vertices: Vec<u32>) -> Self {
        let point = |&vertex: &u32| model.point_of[vertex as usize];
        let points: Vec<u32> = vertices.iter().map(point).collect();
        let mut mesh = Self {
            twins: find_twins(&points, model.points.len()),
            seams: vec![true; points.len()],
            vertices,
            points,
        };
        for edge in 0..mesh.points.len() as u32 {
            if let Some(twin) = mesh.twin(edge).filter(|&twin| twin < edge) {
                mesh.link(model, edge, twin);
            }
        }
        mesh
    }

    /// Makes two edges twins, or leaves `edge` without one.
    #[inline]
    pub fn link(&mut self, model: &Model, edge: u32, twin: u32) {
        let continuous = |a, b| model.is_continuous(self.vertex(a), self.vertex(next(b)));
        let is_seam = twin >= NON_MANIFOLD || !(continuous(edge, twin) && continuous(twin, edge));
        (self.twins[edge as usize], self.seams[edge as usize]) = (twin, is_seam);
        if twin < NON_MANIFOLD {
            (self.twins[twin as usize], self.seams[twin as usize]) = (edge, is_seam);
        }
    }

    pub fn triangle_count(&self) -> usize {
        self.points.len() / 3
    }

    #[inline]
    pub fn vertex(&self, corner: u32) -> u32 {
        self.vertices[corner as usize]
    }

    #[inline]
    pub fn point(&self, corner: u32) -> u32 {
        self.points[corner as usize]
    }

    #[inline]
    pub fn position(&self, model: &Model, corner: u32) -> Vec3 {
        model.points[self.point(corner) as usize]
    }

    #[inline]
    pub fn twin(&self, edge: u32) -> Option<u32> {
        Some(self.twins[edge as usize]).filter(|&twin| twin < NON_MANIFOLD)
    }

    #[inline]
    pub fn is_seam(&self, edge: u32) -> bool {
        self.seams[edge as usize]
    }

    #[inline]
    pub fn triangle_vertices(&self, triangle: u32) -> [u32; 3] {
        self.vertices.as_chunks().0[triangle as usize]
    }

    #[inline]
    pub fn corners(&self, model: &Model, triangle: u32) -> [Vec3; 3] {
        let [a, b, c] = self.points.as_chunks().0[triangle as usize];
        let at = |point: u32| model.points[point as usize];
        [at(a), at(b), at(c)]
    }

    /// The mean length of a sample of the edges.
    pub fn typical_edge(&self, model: &Model) -> f32 {
        let edges = (0..self.points.len() as u32)
            .step_by(3 * (self.points.len() / TYPICAL_EDGE_SAMPLES) + 1);
        let count = edges.len() as f32;
        edges.map(|edge| self.length(model, edge)).sum::<f32>() / count
    }

    fn length(&self, model: &Model, edge: u32) -> f32 {
        self.position(model, edge)
            .distance(self.position(model, next(edge)))
    }

    /// The fan of corners round a point: `corner`, those counter-clockwise of it, and then, if the
    /// fan is open, those clockwise.
    #[inline]
    pub fn fan(&self, corner: u32) -> impl Iterator<Item = u32> {
        let mut clockwise = false;
        std::iter::successors(Some(corner), move |&at| {
            if clockwise {
                return self.twin(at).map(next);
            }
            match self.twin(previous(at)) {
                Some(after) => (after != corner).then_some(after),
                None => {
                    clockwise = true;
                    self.twin(corner).map(next)
                }
            }
        })
    }

    /// The edge after `edge` on the boundary of a region. `bounds` tells which edges are on that
    /// boundary, and must be true of every edge without a twin.
    #[inline]
    pub fn follow(&self, edge: u32, bounds: impl Fn(u32) -> bool) -> u32 {
        let mut after = next(edge);
        while !bounds(after) {
            after = next(self.twins[after as usize]);
        }
        after
    }

    /// The unit normal of each triangle. A needle's own normal is rounding error, so it takes that
    /// of the neighbour along its longest edge, or zero if there is none.
    pub fn normals(&self, model: &Model) -> Vec<Vec3> {
        let mut needles = Vec::new();
        let normal = |triangle: u32| {
            let corners = self.corners(model, triangle);
            let normal = area_normal(corners);
            let squared = normal.length_squared();
            if squared > model.noise * model.noise * longest_squared(corners) {
                return normal / squared.sqrt();
            }
            needles.push(triangle);
            Vec3::ZERO
        };
        let mut normals: Vec<Vec3> = (0..self.triangle_count() as u32).map(normal).collect();
        let length = |edge| self.length(model, edge);
        for &needle in needles.iter().chain(needles.iter().rev()) {
            let edges = 3 * needle..3 * needle + 3;
            let longest = edges.max_by(|&a, &b| length(a).total_cmp(&length(b)));
            if let Some(twin) = longest.and_then(|edge| self.twin(edge)) {
                normals[needle as usize] = normals[twin as usize / 3];
            }
        }
        normals
    }

    /// Whether the triangles at an edge have `normals` with a dot product under `cosine`.
    #[inline]
    pub fn is_sharp(&self, normals: &[Vec3], edge: u32, cosine: f32) -> bool {
        self.twin(edge).is_some_and(|twin| {
            let (own, other) = (normals[edge as usize / 3], normals[twin as usize / 3]);
            own.dot(other) < cosine && own != Vec3::ZERO && other != Vec3::ZERO
        })
    }
}

/// The twin of each edge of triangles with three `points` each. Sorts the edges by their lower
/// point, and pairs those that share the higher one too.
pub(in crate::patch) fn find_twins(points: &[u32], point_count: usize) -> Vec<u32> {
    let triangles = points.as_chunks::<3>().0;
    let lower = |&[a, b, c]: &[u32; 3]| [a.min(b), b.min(c), c.min(a)];
    let mut ends = vec![0u32; point_count + 1];
    for point in triangles.iter().flat_map(lower) {
        ends[point as usize + 1] += 1;
    }
    for point in 0..point_count {
        ends[point + 1] += ends[point];
    }
    let mut sorted = vec![0; points.len()];
    for (edge, point) in (0u32..).zip(triangles.iter().flat_map(lower)) {
        sorted[ends[point as usize] as usize] = edge;
        ends[point as usize] += 1;
    }

    let mut twins = vec![BORDER; points.len()];
    // For each higher point, the first edge to it from the present lower point.
    let mut first = vec![(NONE, NONE); point_count];
    let mut start = 0;
    for (low, &end) in (0u32..).zip(&ends[..point_count]) {
        for &edge in &sorted[start..end as usize] {
            let from = points[edge as usize];
            let seen = &mut first[from.max(points[next(edge) as usize]) as usize];
            if seen.0 != low {
                *seen = (low, edge);
                continue;
            }
            let (other, taken) = (seen.1 as usize, twins[seen.1 as usize]);
            if taken == BORDER && points[other] != from {
                (twins[edge as usize], twins[other]) = (seen.1, edge);
                continue;
            }
            (twins[edge as usize], twins[other]) = (NON_MANIFOLD, NON_MANIFOLD);
            if taken < NON_MANIFOLD {
                twins[taken as usize] = NON_MANIFOLD;
            }
        }
        start = end as usize;
    }
    twins
}
