//! Projects points onto the coarser of two levels.
//!
//! A projection is the closest point, except that it prefers the same chart, the same kind of edge,
//! similar attributes and the same orientation. Each mismatch costs a squared distance.

use glam::Vec3;

use super::{EdgeKind, FinePoint, Morpher};
use crate::patch::{
    geometry::{closest_on_edge, closest_on_triangle, plane_weights, weighted},
    structure::{CostSearch, HalfEdgeMesh, Model, NONE},
};

/// The most triangles that a walk crosses before the tree is searched instead. A long walk is
/// slower than the search.
const MAX_STEPS: usize = 8;

/// Caps [`Projector::reach`], as a share of the diagonal. The time of a search grows with its
/// square.
const MAX_REACH: f32 = 0.04;

/// The reach, as a multiple of the distance between the levels. With less, a point misses the seam
/// or crease that it belongs to, and with more it slides visibly along the surface.
const REACH_PER_DISTANCE: f32 = 2.0;

/// The cost of another chart, in squared reaches. It exceeds all other mismatches together, since
/// attributes from another chart are meaningless.
const OTHER_CHART_COST: f32 = 8.0;

/// The cost of a tilt short of a right angle, in squared reaches. It only breaks ties.
const TILT_COST: f32 = 1e-3;

/// The least cosine at which a flat-shaded vertex accepts a triangle as its own facet. With less,
/// its normal changes visibly during the morph.
const SAME_FACET: f32 = 0.99;

/// A walk's result must cost less than the squared reach divided by this, and face within
/// [`WALK_COSINE`]. A poorer one may be on the wrong side of a thin wall, so the tree decides.
const WALK_COST_DIVISOR: f32 = 4.0;

/// The least cosine between a point's normal and the triangle that a walk ends on.
const WALK_COSINE: f32 = 0.5;

/// A point on the coarser level, in barycentric coordinates.
#[derive(Clone, Copy, Debug)]
pub(super) struct Projection {
    pub triangle: u32,
    pub weights: Vec3,
    /// The vertex whose attributes were matched, or [`NONE`].
    vertex: u32,
}

impl Projection {
    /// For a point that only degenerate triangles have, which stays where it is.
    pub const UNMOVED: Self = Self {
        triangle: NONE,
        weights: Vec3::ZERO,
        vertex: NONE,
    };
}

/// The coarser level, prepared for projecting onto.
pub(super) struct Projector<'a> {
    model: &'a Model<'a>,
    charts: &'a [u32],
    mesh: &'a HalfEdgeMesh,
    normals: Vec<Vec3>,
    /// The kind of each edge.
    edge_kinds: Vec<EdgeKind>,
    /// A corner at each point that the level still has.
    corner_of: Vec<u32>,
    tree: CostSearch,
    /// How much farther than the closest point a better match may be.
    reach: f32,
}

impl<'a> Projector<'a> {
    pub fn new(morpher: &'a Morpher, mesh: &'a HalfEdgeMesh, distance: f32) -> Self {
        let model = morpher.model;
        let normals = mesh.normals(model);
        let mut corner_of = vec![NONE; model.points.len()];
        for (corner, &point) in (0..).zip(&mesh.points) {
            corner_of[point as usize] = corner;
        }
        let edge_kind = |edge| EdgeKind::at(mesh, &normals, edge, morpher.sharp_cosine);
        Self {
            model,
            charts: &morpher.charts,
            mesh,
            edge_kinds: (0..mesh.points.len() as u32).map(edge_kind).collect(),
            normals,
            corner_of,
            tree: CostSearch::new(mesh.triangle_count(), |triangle| {
                mesh.corners(model, triangle)
            })
            .with_kinds(|triangle| morpher.charts[mesh.vertex(3 * triangle) as usize]),
            reach: (REACH_PER_DISTANCE * distance.max(model.noise)).min(MAX_REACH * model.diagonal),
        }
    }

    /// Projects a point of the finer level. The triangle `hint` is probably near it.
    #[inline]
    pub fn project(&self, point: usize, fine_point: FinePoint, hint: u32) -> Projection {
        let (corner, position) = (self.corner_of[point], self.model.points[point]);
        if corner != NONE {
            let weights = Vec3::AXES[corner as usize % 3];
            return Projection {
                triangle: corner / 3,
                weights,
                vertex: self.mesh.vertex(corner),
            };
        }
        let normal = fine_point.normal.normalize_or_zero();
        (self.on_feature_edge(position, fine_point))
            .or_else(|| self.walk(position, normal, fine_point.vertex, hint))
            .unwrap_or_else(|| self.search(position, normal, fine_point.vertex))
    }

    /// The closest point, whatever its chart and orientation.
    pub fn closest_point(&self, position: Vec3) -> Projection {
        self.search(position, Vec3::ZERO, NONE)
    }

    /// Where one vertex of a projected point takes its attributes from, or `None` if its chart is
    /// gone. A flat-shaded vertex looks for a triangle whose normal is close to its `facet`.
    #[inline]
    pub fn project_vertex(
        &self,
        vertex: u32,
        facet: Option<Vec3>,
        projection: Projection,
    ) -> Option<Projection> {
        let normal = *self.normals.get(projection.triangle as usize)?;
        let is_matched =
            projection.vertex != NONE && self.model.is_continuous(projection.vertex, vertex);
        if is_matched
            && self.is_in_chart(projection.triangle, vertex)
            && facet.is_none_or(|own| own.dot(normal) > SAME_FACET)
        {
            return Some(projection);
        }
        let position = weighted(
            self.mesh.corners(self.model, projection.triangle),
            projection.weights,
        );
        let facet = facet.unwrap_or(Vec3::ZERO);
        self.search_within(position, facet, vertex, self.other_chart_cost())
    }

    /// The [`mismatch`](Self::mismatch) of another chart.
    #[inline]
    fn other_chart_cost(&self) -> f32 {
        OTHER_CHART_COST * self.reach * self.reach
    }

    /// The chart of a vertex and the cost of any other, which let the tree skip nodes.
    #[inline]
    fn preference(&self, vertex: u32) -> (u32, f32) {
        let chart = self.charts.get(vertex as usize);
        chart.map_or((0, 0.0), |&chart| (chart, self.other_chart_cost()))
    }

    #[inline]
    fn is_in_chart(&self, triangle: u32, vertex: u32) -> bool {
        self.charts[self.mesh.vertex(3 * triangle) as usize] == self.charts[vertex as usize]
    }

    /// The cost of a point's chart and attributes, as a squared distance. A chart can lie on both
    /// sides of a seam, and only the attributes tell those sides apart.
    #[inline]
    fn mismatch(&self, vertex: u32, triangle: u32, weights: Vec3) -> f32 {
        if vertex == NONE {
            0.0
        } else if self.is_in_chart(triangle, vertex) {
            let gap = self.model.attribute_distance(
                vertex,
                self.mesh.triangle_vertices(triangle),
                weights,
            );
            (gap * gap).min(self.other_chart_cost() / 2.0)
        } else {
            self.other_chart_cost()
        }
    }

    fn search(&self, position: Vec3, normal: Vec3, vertex: u32) -> Projection {
        let found = self.search_within(position, normal, vertex, f32::INFINITY);
        found.unwrap_or(Projection {
            triangle: 0,
            weights: Vec3::X,
            vertex,
        })
    }

    /// The best projection, if it costs less than `bound`.
    fn search_within(
        &self,
        position: Vec3,
        normal: Vec3,
        vertex: u32,
        bound: f32,
    ) -> Option<Projection> {
        let nearest =
            |triangle| closest_on_triangle(position, self.mesh.corners(self.model, triangle));
        let cost = |triangle: u32| {
            if bound <= self.other_chart_cost() && !self.is_in_chart(triangle, vertex) {
                return f32::INFINITY;
            }
            let (weights, distance) = nearest(triangle);
            let turn =
                (normal.length_squared() - normal.dot(self.normals[triangle as usize])).max(0.0);
            // Facing away costs the whole reach.
            let turn = if turn > 1.0 { 1.0 } else { TILT_COST * turn };
            distance * distance
                + turn * self.reach * self.reach
                + self.mismatch(vertex, triangle, weights)
        };
        let triangle = self
            .tree
            .best_of_kind(position, self.preference(vertex), bound, cost)?;
        Some(Projection {
            triangle,
            weights: nearest(triangle).0,
            vertex,
        })
    }

    /// The closest point on a crease or seam at least as strong as the point's own, if one is in
    /// reach.
    #[inline]
    fn on_feature_edge(
        &self,
        position: Vec3,
        FinePoint {
            vertex, edge_kind, ..
        }: FinePoint,
    ) -> Option<Projection> {
        if edge_kind == EdgeKind::Smooth {
            return None;
        }
        let nearest = |triangle: u32| {
            let edges =
                (0..3).filter(|&edge| self.edge_kinds[3 * triangle as usize + edge] >= edge_kind);
            let places = edges.map(|edge| {
                closest_on_edge(position, self.mesh.corners(self.model, triangle), edge)
            });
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
        Some(Projection {
            triangle,
            weights: nearest(triangle)?.0,
            vertex,
        })
    }

    /// The fast path, which serves most points: walks from `triangle` to the one under the point,
    /// and accepts that if it matches well.
    #[inline]
    fn walk(
        &self,
        position: Vec3,
        normal: Vec3,
        vertex: u32,
        mut triangle: u32,
    ) -> Option<Projection> {
        let mut entry = NONE;
        for _ in 0..MAX_STEPS {
            let corners = self.mesh.corners(self.model, triangle);
            let mut weights = plane_weights(position, corners);
            let exit = 3 * triangle + (weights.min_position() as u32 + 1) % 3;
            if weights.min_element() < 0.0 {
                if exit != entry {
                    entry = self.mesh.twin(exit)?;
                    triangle = entry / 3;
                    continue;
                }
                // The point is over the ridge between two triangles.
                weights = closest_on_edge(position, corners, exit as usize % 3).0;
            }
            let cost = position.distance_squared(weighted(corners, weights))
                + self.mismatch(vertex, triangle, weights);
            let is_match = WALK_COST_DIVISOR * cost <= self.reach * self.reach
                && normal.dot(self.normals[triangle as usize]) > WALK_COSINE;
            return is_match.then_some(Projection {
                triangle,
                weights,
                vertex,
            });
        }
        None
    }
}
