//! One patch seen along its normal, and the feasibility test for triangles over it.

use glam::{Vec2, Vec3};

use super::grid::{Grid, extent};
use crate::patch::{
    geometry::{area_normal, longest_squared, on_segment, on_triangle, project},
    structure::{Model, Polygon, next},
};

/// The least cosine between a triangle and the source at its corners.
const FACING: f32 = 0.5;

/// A point of the patch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Site {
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
    /// It cannot be a vertex: it was dropped from a chain, or lies outside the polygon.
    Barred,
}

/// Why a triangle is not feasible.
#[derive(Clone, Copy, Debug)]
pub(super) enum Flaw {
    /// This site is too far from it.
    Site(u32),
    /// This edge of the source crosses one of its edges too far away, nearer to the first end.
    Edge([u32; 2]),
    /// It has no width, or does not face as the source does.
    Shape,
}

pub(super) struct Terrain<'a> {
    pub model: &'a Model<'a>,
    pub normal: Vec3,
    pub sites: Vec<Site>,
    /// The sites at the corners of the polygon.
    pub outline: Vec<u32>,
    /// The source's triangles, each from its lowest site, in order.
    triangles: Vec<[u32; 3]>,
    edges: Vec<[u32; 2]>,
    site_grid: Grid,
    edge_grid: Grid,
    tolerance: f32,
}

impl<'a> Terrain<'a> {
    pub fn new(polygon: Polygon<'a>, tolerance: f32) -> Result<Self, Option<Vec3>> {
        let (outlines, normal) = (polygon.outlines, polygon.normal());
        let (model, sheet) = (outlines.model, outlines.sheet);
        if normal == Vec3::ZERO || polygon.corners().count() < 3 {
            return Err(None);
        }
        let mut points = outlines.partition.points(polygon.patch).to_vec();
        points.sort_unstable();
        let site =
            |corner: u32| points.partition_point(|&point| point < sheet.point(corner)) as u32;
        let positions: Vec<Vec3> = points
            .iter()
            .map(|&point| model.points[point as usize])
            .collect();
        let blank = |(flat, &position)| Site {
            corner: 0,
            vertex: 0,
            position,
            flat,
            normal: Vec3::ZERO,
            role: Role::Free,
        };
        let mut sites: Vec<Site> = project(&positions, normal)
            .zip(&positions)
            .map(blank)
            .collect();

        let (mut triangles, mut edges) = (Vec::new(), Vec::new());
        for &triangle in polygon.triangles() {
            let own = [0, 1, 2].map(|side| site(3 * triangle + side));
            let normal = area_normal(sheet.corners(model, triangle));
            for (side, corner) in (3 * triangle..3 * triangle + 3).enumerate() {
                let site = &mut sites[own[side] as usize];
                (site.corner, site.vertex) = (corner, sheet.vertex(corner));
                site.normal += normal;
                let is_outline = outlines.partition.across(sheet, corner) as usize != polygon.patch;
                if is_outline {
                    site.role = Role::Barred;
                }
                if is_outline || sheet.point(corner) < sheet.point(next(corner)) {
                    edges.push([own[side], own[(side + 1) % 3]]);
                }
            }
            triangles.push(from_lowest(own));
        }
        triangles.sort_unstable();
        sites
            .iter_mut()
            .for_each(|site| site.normal = site.normal.normalize_or(normal));
        let outline: Vec<u32> = polygon.corners().map(site).collect();
        for (&site, corner) in outline.iter().zip(polygon.corners()) {
            (sites[site as usize].role, sites[site as usize].corner) = (Role::Placed, corner);
        }
        let edge_extents: Vec<_> = edges
            .iter()
            .map(|edge| extent(edge.map(|s| sites[s as usize].flat)))
            .collect();
        let site_extents: Vec<_> = sites.iter().map(|site| (site.flat, site.flat)).collect();
        Ok(Self {
            model,
            normal,
            sites,
            outline,
            triangles,
            edges,
            site_grid: Grid::new(&site_extents),
            edge_grid: Grid::new(&edge_extents),
            tolerance,
        })
    }

    #[inline]
    pub fn site(&self, site: u32) -> &Site {
        &self.sites[site as usize]
    }

    pub fn positions(&self, triangle: [u32; 3]) -> [Vec3; 3] {
        triangle.map(|site| self.site(site).position)
    }

    /// Twice the area of three sites' shadow, which is negative if they run clockwise.
    #[inline]
    pub fn turn(&self, a: u32, b: u32, c: u32) -> f64 {
        let flat = |site| self.site(site).flat.as_dvec2();
        (flat(b) - flat(a)).perp_dot(flat(c) - flat(a))
    }

    /// Whether the shadow of a site is in or on that of a triangle.
    #[inline]
    pub fn covers(&self, [a, b, c]: [u32; 3], site: u32) -> bool {
        self.turn(a, b, site) >= 0.0 && self.turn(b, c, site) >= 0.0 && self.turn(c, a, site) >= 0.0
    }

    /// How far from `p` to `q` the shadows of two edges cross, if they do so between their ends.
    #[inline]
    pub fn crossing(&self, [a, b]: [u32; 2], [p, q]: [u32; 2]) -> Option<f32> {
        let (from, to) = (self.turn(a, b, p), self.turn(a, b, q));
        (from * to < 0.0 && self.turn(p, q, a) * self.turn(p, q, b) < 0.0)
            .then(|| (from / (from - to)) as f32)
    }

    /// The free sites within about `radius` of a place, and some more.
    pub fn free_near(&self, place: Vec2, radius: f32) -> impl Iterator<Item = u32> {
        let near = self.site_grid.near((place - radius, place + radius));
        near.filter(|&site| self.site(site).role == Role::Free)
    }

    /// The sites under a triangle, other than its corners.
    #[inline]
    pub fn under(&self, triangle: [u32; 3]) -> impl Iterator<Item = u32> {
        let near = self
            .site_grid
            .near(extent(triangle.map(|site| self.site(site).flat)));
        near.filter(move |&site| self.covers(triangle, site) && !triangle.contains(&site))
    }

    pub fn is_feasible(&self, triangle: [u32; 3]) -> bool {
        self.is_original(triangle)
            || self.has_shape(triangle)
                && self.far_sites(triangle).next().is_none()
                && self.far_edges(triangle).next().is_none()
    }

    /// The worst thing about a triangle, or `None` if it is feasible.
    pub fn flaw(&self, triangle: [u32; 3]) -> Option<Flaw> {
        if self.is_original(triangle) {
            return None;
        }
        let worse = |a: &(f32, Flaw), b: &(f32, Flaw)| a.0.total_cmp(&b.0);
        let far = self
            .far_sites(triangle)
            .max_by(worse)
            .or_else(|| self.far_edges(triangle).max_by(worse));
        far.map(|worst| worst.1)
            .or_else(|| (!self.has_shape(triangle)).then_some(Flaw::Shape))
    }

    fn is_original(&self, triangle: [u32; 3]) -> bool {
        self.triangles.binary_search(&from_lowest(triangle)).is_ok()
    }

    fn has_shape(&self, triangle: [u32; 3]) -> bool {
        let corners = self.positions(triangle);
        let normal = area_normal(corners);
        let beneath: Vec3 = triangle.iter().map(|&site| self.site(site).normal).sum();
        normal.dot(self.normal) > self.model.noise * longest_squared(corners).sqrt()
            && normal.dot(beneath) >= FACING * normal.length() * beneath.length()
    }

    /// The source is farthest from a triangle at a site, or where edges of the two cross.
    fn far_sites(&self, triangle: [u32; 3]) -> impl Iterator<Item = (f32, Flaw)> {
        let (corners, vertices) = (
            self.positions(triangle),
            triangle.map(|site| self.site(site).vertex),
        );
        self.under(triangle).filter_map(move |site| {
            let (weights, distance) = on_triangle(self.site(site).position, corners);
            let error = distance.max(self.model.paint_error(
                self.site(site).vertex,
                vertices,
                weights,
            ));
            (error > self.tolerance).then_some((error, Flaw::Site(site)))
        })
    }

    fn far_edges(&self, triangle: [u32; 3]) -> impl Iterator<Item = (f32, Flaw)> {
        let far = self
            .crossings(triangle)
            .filter(|crossing| crossing.0 > self.tolerance);
        far.map(|(gap, edge)| (gap, Flaw::Edge(edge)))
    }

    /// The edges of the source that cross a triangle's, each with the gap there and its nearer end
    /// first.
    pub fn crossings(&self, [a, b, c]: [u32; 3]) -> impl Iterator<Item = (f32, [u32; 2])> {
        [[a, b], [b, c], [c, a]].into_iter().flat_map(move |side| {
            let [from, to] = side.map(|site| self.site(site));
            self.edge_grid
                .near(extent([from.flat, to.flat]))
                .filter_map(move |edge| {
                    let [p, q] = self.edges[edge as usize];
                    let along = self.crossing(side, [p, q])?;
                    let place = self.site(p).position.lerp(self.site(q).position, along);
                    let gap = on_segment(place, from.position, to.position).1;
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
