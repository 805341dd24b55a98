//! The coarser of two levels, prepared for finding the place that matches a point.

use glam::Vec3;

use super::{Line, Morpher, Traveller};
use crate::patch::{
    geometry::{on_edge, on_triangle, plane_weights, weighted},
    structure::{Model, NONE, Sheet, Tree},
};

/// The most triangles that a walk crosses before the tree is asked.
const MAX_STEPS: usize = 8;

/// The share of the diagonal that a point goes out of its way at most. Searches take time by its
/// square.
const MAX_REACH: f32 = 0.04;

/// A place on the coarser level.
#[derive(Clone, Copy, Debug)]
pub(super) struct Landing {
    pub triangle: u32,
    pub weights: Vec3,
    /// The vertex whose attributes the place was matched with, or [`NONE`].
    vertex: u32,
}

impl Landing {
    /// For a point that only degenerate triangles have, which stays where it is.
    pub const NOWHERE: Self = Self {
        triangle: NONE,
        weights: Vec3::ZERO,
        vertex: NONE,
    };
}

pub(super) struct Shore<'a> {
    model: &'a Model<'a>,
    charts: &'a [u32],
    sheet: &'a Sheet,
    normals: Vec<Vec3>,
    /// For each edge.
    lines: Vec<Line>,
    /// A corner at each point that the level still has.
    corner_of: Vec<u32>,
    tree: Tree,
    /// How far a point goes out of its way for a better match.
    reach: f32,
}

impl<'a> Shore<'a> {
    pub fn new(morpher: &'a Morpher, sheet: &'a Sheet, distance: f32) -> Self {
        let model = morpher.model;
        let normals = sheet.normals(model);
        let mut corner_of = vec![NONE; model.points.len()];
        for (corner, &point) in (0..).zip(&sheet.points) {
            corner_of[point as usize] = corner;
        }
        let line = |edge| Line::at(sheet, &normals, edge, morpher.sharp_cosine);
        Self {
            model,
            charts: &morpher.charts,
            sheet,
            lines: (0..sheet.points.len() as u32).map(line).collect(),
            normals,
            corner_of,
            tree: Tree::new(sheet.triangle_count(), |triangle| {
                sheet.corners(model, triangle)
            })
            .with_kinds(|triangle| morpher.charts[sheet.vertex(3 * triangle) as usize]),
            reach: (2.0 * distance.max(model.noise)).min(MAX_REACH * model.diagonal),
        }
    }

    /// Where a point goes. The triangle `hint` is probably near it.
    #[inline]
    pub fn land(&self, point: usize, traveller: Traveller, hint: u32) -> Landing {
        let (corner, position) = (self.corner_of[point], self.model.points[point]);
        if corner != NONE {
            let weights = Vec3::AXES[corner as usize % 3];
            return Landing {
                triangle: corner / 3,
                weights,
                vertex: self.sheet.vertex(corner),
            };
        }
        let normal = traveller.normal.normalize_or_zero();
        (self.on_line(position, traveller))
            .or_else(|| self.walk(position, normal, traveller.vertex, hint))
            .unwrap_or_else(|| self.search(position, normal, traveller.vertex))
    }

    /// The nearest place of any kind.
    pub fn land_at(&self, position: Vec3) -> Landing {
        self.search(position, Vec3::ZERO, NONE)
    }

    /// Where one vertex of a point that has landed finds its attributes, if its chart is still
    /// there. A flat-shaded vertex looks for a triangle like its `facet`.
    #[inline]
    pub fn land_copy(&self, vertex: u32, facet: Option<Vec3>, landing: Landing) -> Option<Landing> {
        let normal = *self.normals.get(landing.triangle as usize)?;
        let is_matched = landing.vertex != NONE && self.model.is_continuous(landing.vertex, vertex);
        if is_matched
            && self.is_in_chart(landing.triangle, vertex)
            && facet.is_none_or(|own| own.dot(normal) > 0.99)
        {
            return Some(landing);
        }
        let position = weighted(
            self.sheet.corners(self.model, landing.triangle),
            landing.weights,
        );
        let facet = facet.unwrap_or(Vec3::ZERO);
        self.search_within(position, facet, vertex, self.foreign())
    }

    /// The [`mismatch`](Self::mismatch) of another chart.
    #[inline]
    fn foreign(&self) -> f32 {
        8.0 * self.reach * self.reach
    }

    /// The chart that suits a vertex and what any other costs, for the tree.
    #[inline]
    fn preference(&self, vertex: u32) -> (u32, f32) {
        let chart = self.charts.get(vertex as usize);
        chart.map_or((0, 0.0), |&chart| (chart, self.foreign()))
    }

    #[inline]
    fn is_in_chart(&self, triangle: u32, vertex: u32) -> bool {
        self.charts[self.sheet.vertex(3 * triangle) as usize] == self.charts[vertex as usize]
    }

    /// The square of the detour that is worth taking to avoid this place. A chart can lie on both
    /// sides of a seam, and only the attributes tell those apart.
    #[inline]
    fn mismatch(&self, vertex: u32, triangle: u32, weights: Vec3) -> f32 {
        if vertex == NONE {
            0.0
        } else if self.is_in_chart(triangle, vertex) {
            let gap = self
                .model
                .paint_gap(vertex, self.sheet.triangle_vertices(triangle), weights);
            (gap * gap).min(self.foreign() / 2.0)
        } else {
            self.foreign()
        }
    }

    fn search(&self, position: Vec3, normal: Vec3, vertex: u32) -> Landing {
        let found = self.search_within(position, normal, vertex, f32::INFINITY);
        found.unwrap_or(Landing {
            triangle: 0,
            weights: Vec3::X,
            vertex,
        })
    }

    /// The best place, if it costs less than `bound`.
    fn search_within(
        &self,
        position: Vec3,
        normal: Vec3,
        vertex: u32,
        bound: f32,
    ) -> Option<Landing> {
        let nearest = |triangle| on_triangle(position, self.sheet.corners(self.model, triangle));
        let cost = |triangle: u32| {
            if bound <= self.foreign() && !self.is_in_chart(triangle, vertex) {
                return f32::INFINITY;
            }
            let (weights, distance) = nearest(triangle);
            let turn =
                (normal.length_squared() - normal.dot(self.normals[triangle as usize])).max(0.0);
            // Facing away costs the whole reach, and a slight turn only breaks a tie.
            let turn = if turn > 1.0 { 1.0 } else { 1e-3 * turn };
            distance * distance
                + turn * self.reach * self.reach
                + self.mismatch(vertex, triangle, weights)
        };
        let triangle = self
            .tree
            .best_of_kind(position, self.preference(vertex), bound, cost)?;
        Some(Landing {
            triangle,
            weights: nearest(triangle).0,
            vertex,
        })
    }

    /// The nearest place on a line like the traveller's, if there is one within reach.
    #[inline]
    fn on_line(
        &self,
        position: Vec3,
        Traveller { vertex, line, .. }: Traveller,
    ) -> Option<Landing> {
        if line == Line::None {
            return None;
        }
        let nearest = |triangle: u32| {
            let edges = (0..3).filter(|&edge| self.lines[3 * triangle as usize + edge] >= line);
            let places =
                edges.map(|edge| on_edge(position, self.sheet.corners(self.model, triangle), edge));
            places.min_by(|a, b| a.1.total_cmp(&b.1))
        };
        let cost = |triangle| {
            if !self.is_in_chart(triangle, vertex) {
                return f32::INFINITY;
            }
            let cost = |(weights, distance): (Vec3, f32)| {
                distance * distance + self.mismatch(vertex, triangle, weights)
            };
            nearest(triangle).map_or(f32::INFINITY, cost)
        };
        let triangle = self.tree.best_of_kind(
            position,
            self.preference(vertex),
            self.reach * self.reach,
            cost,
        )?;
        Some(Landing {
            triangle,
            weights: nearest(triangle)?.0,
            vertex,
        })
    }

    /// Walks to a triangle that lies right under the point and matches it, which most points have.
    #[inline]
    fn walk(
        &self,
        position: Vec3,
        normal: Vec3,
        vertex: u32,
        mut triangle: u32,
    ) -> Option<Landing> {
        let mut entry = NONE;
        for _ in 0..MAX_STEPS {
            let corners = self.sheet.corners(self.model, triangle);
            let mut weights = plane_weights(position, corners);
            let exit = 3 * triangle + (weights.min_position() as u32 + 1) % 3;
            if weights.min_element() < 0.0 {
                if exit != entry {
                    entry = self.sheet.twin(exit)?;
                    triangle = entry / 3;
                    continue;
                }
                // The point is over the ridge between two triangles.
                weights = on_edge(position, corners, exit as usize % 3).0;
            }
            let cost = position.distance_squared(weighted(corners, weights))
                + self.mismatch(vertex, triangle, weights);
            let is_match = 4.0 * cost <= self.reach * self.reach
                && normal.dot(self.normals[triangle as usize]) > 0.5;
            return is_match.then_some(Landing {
                triangle,
                weights,
                vertex,
            });
        }
        None
    }
}
