//! Finds openings: the small loops at which a hole, bump or cavity may join a face.

use glam::Vec3;

use super::{
    FeatureFilter,
    edge_loop::{EdgeLoop, diameter},
};
use crate::{
    mesh::Sets,
    patch::structure::{HalfEdgeMesh, Model, NONE, next},
};

/// The least mean cosine between an opening's cap and a base face that sharp edges bound, which may
/// be curved. A higher value misses holes in cylinders, and a lower one takes the end of a cone for
/// an opening.
const CURVED_BASE: f32 = 0.8;
/// The same for a flat base face, whose inner loops reveal the rounded and shallow features that
/// have no sharp loop. It is the cosine of one degree: with a larger angle, a ring of a sphere
/// would count as a flat face.
const FLAT_BASE: f32 = 0.99985;

/// A small loop that one face, its *base face*, surrounds.
pub(super) struct Opening {
    pub edge_loop: EdgeLoop,
    pub normal: Vec3,
    pub center: Vec3,
    pub diameter: f32,
    /// Which of [`Openings::divisions`] the base face belongs to.
    division: usize,
}

/// The openings of a surface. No two share a half-edge.
pub(super) struct Openings {
    /// The largest first, so that a hole goes together with its counterbore.
    pub all: Vec<Opening>,
    /// The opening that each edge lies on the outside of.
    opening_of: Vec<u32>,
    /// The face of each triangle, once with faces divided at sharp edges and once at any bend.
    divisions: [Vec<u32>; 2],
}

impl Openings {
    pub fn find(
        model: &Model,
        mesh: &HalfEdgeMesh,
        normals: &[Vec3],
        filter: FeatureFilter,
    ) -> Self {
        let divisions = [filter.sharp_cosine, FLAT_BASE].map(|cosine| faces(mesh, normals, cosine));
        let (mut all, mut opening_of) = (Vec::new(), vec![NONE; mesh.points.len()]);
        for (division, evenness) in [CURVED_BASE, FLAT_BASE].into_iter().enumerate() {
            for edge_loop in small_loops(model, mesh, &divisions[division], filter.size) {
                let (normal, diameter) = (
                    edge_loop.normal().normalize_or_zero(),
                    diameter(&edge_loop.positions),
                );
                if diameter <= filter.size
                    && edge_loop.mean_normal(normals).dot(normal) > evenness
                    && edge_loop
                        .edges
                        .iter()
                        .all(|&edge| opening_of[edge as usize] == NONE)
                {
                    edge_loop
                        .edges
                        .iter()
                        .for_each(|&edge| opening_of[edge as usize] = 0);
                    all.push(Opening {
                        center: edge_loop.center(),
                        edge_loop,
                        normal,
                        diameter,
                        division,
                    });
                }
            }
        }
        all.sort_by(|a, b| b.diameter.total_cmp(&a.diameter));
        for (number, opening) in (0..).zip(&all) {
            for &edge in &opening.edge_loop.edges {
                opening_of[edge as usize] = number;
            }
        }
        Self {
            all,
            opening_of,
            divisions,
        }
    }

    /// The opening that an edge lies on the outside of, or [`NONE`].
    pub fn at(&self, edge: u32) -> u32 {
        self.opening_of[edge as usize]
    }

    pub fn is_in_base_face(&self, opening: u32, triangle: u32) -> bool {
        let opening = &self.all[opening as usize];
        let faces = &self.divisions[opening.division];
        faces[triangle as usize] == faces[opening.edge_loop.edges[0] as usize / 3]
    }
}

/// The face of each triangle, where edges with less than this `cosine` divide faces.
fn faces(mesh: &HalfEdgeMesh, normals: &[Vec3], cosine: f32) -> Vec<u32> {
    let mut faces = Sets::new(mesh.triangle_count());
    for (edge, &twin) in (0..).zip(&mesh.twins) {
        if twin < edge && !mesh.is_sharp(normals, edge, cosine) {
            faces.join(edge / 3, twin / 3);
        }
    }
    faces.into_labels().0
}

/// The loops round `faces` that may be within `size`, and that a cap can close.
fn small_loops(model: &Model, mesh: &HalfEdgeMesh, faces: &[u32], size: f32) -> Vec<EdgeLoop> {
    let face = |edge: u32| faces[edge as usize / 3];
    let bounds = |edge: u32| mesh.twin(edge).is_none_or(|twin| face(twin) != face(edge));
    // A cap takes its attributes from the face, so no seam of the face may end at the loop.
    let can_cap = |edges: &[u32]| {
        let start = mesh.position(model, edges[0]);
        let mut corners = edges.iter().zip(edges[1..].iter().chain(edges));
        edges.iter().any(|edge| edge / 3 != edges[0] / 3)
            && corners.all(|(&edge, &after)| {
                mesh.position(model, edge).distance(start) <= size
                    && mesh.twin(edge).is_some()
                    && model.is_continuous(mesh.vertex(next(edge)), mesh.vertex(after))
            })
    };
    EdgeLoop::all(model, mesh, bounds, can_cap)
}
