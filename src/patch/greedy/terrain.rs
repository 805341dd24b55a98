//! One patch seen along its normal, and the feasibility test for triangles over it.

use glam::{Vec2, Vec3};

use super::grid::{Grid, extent};
use crate::patch::{
    geometry::{area_normal, closest_on_segment, closest_on_triangle, longest_squared, project},
    structure::{Model, Polygon, next},
};

/// The least cosine between a triangle and the source at its corners. A higher value refuses
/// triangles over rough ground, and a lower one lets them stand on edge.
const FACING: f32 = 0.5;

/// A point of the patch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    /// A corner of the source at it.
    pub corner: u32,
    vertex: u32,
    pub position: Vec3,
    pub flat: Vec2,
    normal: Vec3,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Inside the patch, and not a vertex so far.
    Free,
    /// A vertex of the new triangles.
    Placed,
    /// It cannot be a vertex: it was dropped from a polyline, or lies outside the polygon.
    Excluded,
}

/// Why a triangle is not feasible.
#[derive(Clone, Copy, Debug)]
pub(super) enum Violation {
    /// This sample is too far from it.
    Sample(u32),
    /// This edge of the source crosses one of its edges too far away, nearer to the first end.
    Edge([u32; 2]),
    /// It has no width, or does not face as the source does.
    Shape,
}

pub(super) struct Terrain<'a> {
    pub model: &'a Model<'a>,
    pub normal: Vec3,
    pub samples: Vec<Sample>,
    /// The samples at the corners of the polygon.
    pub outline: Vec<u32>,
    /// The source's triangles, each from its lowest sample, in order.
    triangles: Vec<[u32; 3]>,
    edges: Vec<[u32; 2]>,
    sample_grid: Grid,
    edge_grid: Grid,
    tolerance: f32,
}

impl<'a> Terrain<'a> {
    pub fn new(polygon: Polygon<'a>, tolerance: f32) -> Result<Self, Option<Vec3>> {
        let (outlines, normal) = (polygon.outlines, polygon.normal());
        let (model, mesh) = (outlines.model, outlines.mesh);
        if normal == Vec3::ZERO || polygon.corners().count() < 3 {
            return Err(None);
        }
        let mut points = outlines.partition.points(polygon.patch).to_vec();
        points.sort_unstable();
        let sample =
            |corner: u32| points.partition_point(|&point| point < mesh.point(corner)) as u32;
        let positions: Vec<Vec3> = points
            .iter()
            .map(|&point| model.points[point as usize])
            .collect();
        let blank = |(flat, &position)| Sample {
            corner: 0,
            vertex: 0,
            position,
            flat,
            normal: Vec3::ZERO,
            role: Role::Free,
        };
        let mut samples: Vec<Sample> = project(&positions, normal)
            .zip(&positions)
            .map(blank)
            .collect();

        let (mut triangles, mut edges) = (Vec::new(), Vec::new());
        for &triangle in polygon.triangles() {
            let own = [0, 1, 2].map(|side| sample(3 * triangle + side));
            let normal = area_normal(mesh.corners(model, triangle));
            for (side, corner) in (3 * triangle..3 * triangle + 3).enumerate() {
                let sample = &mut samples[own[side] as usize];
                (sample.corner, sample.vertex) = (corner, mesh.vertex(corner));
                sample.normal += normal;
                let is_outline = outlines.partition.across(mesh, corner) as usize != polygon.patch;
                if is_outline {
                    sample.role = Role::Excluded;
                }
                if is_outline || mesh.point(corner) < mesh.point(next(corner)) {
                    edges.push([own[side], own[(side + 1) % 3]]);
                }
            }
            triangles.push(from_lowest(own));
        }
        triangles.sort_unstable();
        samples
            .iter_mut()
            .for_each(|sample| sample.normal = sample.normal.normalize_or(normal));
        let outline: Vec<u32> = polygon.corners().map(sample).collect();
        for (&sample, corner) in outline.iter().zip(polygon.corners()) {
            (
                samples[sample as usize].role,
                samples[sample as usize].corner,
            ) = (Role::Placed, corner);
        }
        let edge_extents: Vec<_> = edges
            .iter()
            .map(|edge| extent(edge.map(|s| samples[s as usize].flat)))
            .collect();
        let sample_extents: Vec<_> = samples
            .iter()
            .map(|sample| (sample.flat, sample.flat))
            .collect();
        Ok(Self {
            model,
            normal,
            samples,
            outline,
            triangles,
            edges,
            sample_grid: Grid::new(&sample_extents),
            edge_grid: Grid::new(&edge_extents),
            tolerance,
        })
    }

    #[inline]
    pub fn sample(&self, sample: u32) -> &Sample {
        &self.samples[sample as usize]
    }

    pub fn positions(&self, triangle: [u32; 3]) -> [Vec3; 3] {
        triangle.map(|sample| self.sample(sample).position)
    }

    /// Twice the signed area of a projected triangle, which is negative if it runs clockwise.
    #[inline]
    pub fn turn(&self, a: u32, b: u32, c: u32) -> f64 {
        let flat = |sample| self.sample(sample).flat.as_dvec2();
        (flat(b) - flat(a)).perp_dot(flat(c) - flat(a))
    }

    /// Whether a sample lies in or on a triangle, seen along the normal.
    #[inline]
    pub fn covers(&self, [a, b, c]: [u32; 3], sample: u32) -> bool {
        self.turn(a, b, sample) >= 0.0
            && self.turn(b, c, sample) >= 0.0
            && self.turn(c, a, sample) >= 0.0
    }

    /// How far from `p` to `q` the projections of two edges cross, if they do so between their
    /// ends.
    #[inline]
    pub fn crossing(&self, [a, b]: [u32; 2], [p, q]: [u32; 2]) -> Option<f32> {
        let (from, to) = (self.turn(a, b, p), self.turn(a, b, q));
        (from * to < 0.0 && self.turn(p, q, a) * self.turn(p, q, b) < 0.0)
            .then(|| (from / (from - to)) as f32)
    }

    /// The free samples within about `radius` of a place, and some more.
    pub fn free_near(&self, place: Vec2, radius: f32) -> impl Iterator<Item = u32> {
        let near = self.sample_grid.near((place - radius, place + radius));
        near.filter(|&sample| self.sample(sample).role == Role::Free)
    }

    /// The samples under a triangle, other than its corners.
    #[inline]
    pub fn under(&self, triangle: [u32; 3]) -> impl Iterator<Item = u32> {
        let near = self
            .sample_grid
            .near(extent(triangle.map(|sample| self.sample(sample).flat)));
        near.filter(move |&sample| self.covers(triangle, sample) && !triangle.contains(&sample))
    }

    pub fn is_feasible(&self, triangle: [u32; 3]) -> bool {
        self.is_original(triangle)
            || self.has_shape(triangle)
                && self.far_samples(triangle).next().is_none()
                && self.far_edges(triangle).next().is_none()
    }

    /// The worst violation of a triangle, or `None` if it is feasible.
    pub fn violation(&self, triangle: [u32; 3]) -> Option<Violation> {
        if self.is_original(triangle) {
            return None;
        }
        let worse = |a: &(f32, Violation), b: &(f32, Violation)| a.0.total_cmp(&b.0);
        let far = self
            .far_samples(triangle)
            .max_by(worse)
            .or_else(|| self.far_edges(triangle).max_by(worse));
        far.map(|worst| worst.1)
            .or_else(|| (!self.has_shape(triangle)).then_some(Violation::Shape))
    }

    fn is_original(&self, triangle: [u32; 3]) -> bool {
        self.triangles.binary_search(&from_lowest(triangle)).is_ok()
    }

    fn has_shape(&self, triangle: [u32; 3]) -> bool {
        let corners = self.positions(triangle);
        let normal = area_normal(corners);
        let beneath: Vec3 = triangle
            .iter()
            .map(|&sample| self.sample(sample).normal)
            .sum();
        normal.dot(self.normal) > self.model.noise * longest_squared(corners).sqrt()
            && normal.dot(beneath) >= FACING * normal.length() * beneath.length()
    }

    /// The samples that are too far from a triangle. The distance between the two surfaces peaks
    /// either at a sample or where their edges cross, which [`far_edges`](Self::far_edges) covers.
    fn far_samples(&self, triangle: [u32; 3]) -> impl Iterator<Item = (f32, Violation)> {
        let (corners, vertices) = (
            self.positions(triangle),
            triangle.map(|sample| self.sample(sample).vertex),
        );
        self.under(triangle).filter_map(move |sample| {
            let (weights, distance) = closest_on_triangle(self.sample(sample).position, corners);
            let error = distance.max(self.model.attribute_error(
                self.sample(sample).vertex,
                vertices,
                weights,
            ));
            (error > self.tolerance).then_some((error, Violation::Sample(sample)))
        })
    }

    fn far_edges(&self, triangle: [u32; 3]) -> impl Iterator<Item = (f32, Violation)> {
        let far = self
            .crossings(triangle)
            .filter(|crossing| crossing.0 > self.tolerance);
        far.map(|(gap, edge)| (gap, Violation::Edge(edge)))
    }

    /// The edges of the source that cross a triangle's, each with the gap there and its nearer end
    /// first.
    pub fn crossings(&self, [a, b, c]: [u32; 3]) -> impl Iterator<Item = (f32, [u32; 2])> {
        [[a, b], [b, c], [c, a]].into_iter().flat_map(move |side| {
            let [from, to] = side.map(|sample| self.sample(sample));
            self.edge_grid
                .near(extent([from.flat, to.flat]))
                .filter_map(move |edge| {
                    let [p, q] = self.edges[edge as usize];
                    let along = self.crossing(side, [p, q])?;
                    let place = self.sample(p).position.lerp(self.sample(q).position, along);
                    let gap = closest_on_segment(place, from.position, to.position).1;
                    Some((gap, if along < 0.5 { [p, q] } else { [q, p] }))
                })
        })
    }
}

fn from_lowest(mut triangle: [u32; 3]) -> [u32; 3] {
    let lowest = glam::UVec3::from(triangle).min_position();
    triangle.rotate_left(lowest);
    triangle
}
