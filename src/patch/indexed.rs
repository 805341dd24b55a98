//! Turns a half-edge mesh back into indexed primitives.

use glam::Vec3;

use super::{
    geometry::area_normal,
    structure::{HalfEdgeMesh, Model, NONE, Shading},
};
use crate::mesh::{Attribute, Semantic, TriMesh};

/// A flat-shaded triangle keeps the normal of its vertices if the cosine with its own is above
/// this. A higher value splits the vertices that the halves of a bent quad share, and a lower one
/// shades faces visibly wrong.
const KEPT_NORMAL_COSINE: f32 = 0.98;

/// The corners of a triangle count as having one normal if no component differs by more than this,
/// which allows for an exporter's rounding.
const SAME_FACE_NORMAL: f32 = 1e-3;

/// Recomputed normals share a vertex if no component differs by more than this. It only has to
/// absorb the rounding between coplanar triangles.
const SAME_NEW_NORMAL: f32 = 1e-5;

/// How many earlier vertices at a point are searched for a match. Without a limit, the hub of a
/// large fan takes quadratic time. A missed match only costs a duplicate vertex.
const MAX_COPIES_SEARCHED: usize = 16;

/// The primitives of a level, and how they relate to the model and the half-edge mesh.
pub(super) struct IndexedLevel {
    pub primitives: Vec<TriMesh>,
    /// For each primitive, the model's vertex that each of its vertices is a copy of.
    pub origins: Vec<Vec<u32>>,
    /// For each corner of the mesh, the vertex in its primitive.
    pub corners: Vec<u32>,
}

impl IndexedLevel {
    /// Indexes the triangles of `mesh`, followed by the `degenerate` ones, which it cannot hold.
    pub fn new(model: &Model, mesh: &HalfEdgeMesh, degenerate: &[[u32; 3]]) -> Self {
        let mut parts = vec![Part::default(); model.primitives.len()];
        let mut copies = Copies {
            newest: vec![NONE; model.points.len()],
            all: Vec::new(),
        };
        let mut corners = Vec::with_capacity(mesh.vertices.len());
        let all = mesh.vertices.as_chunks().0.iter().chain(degenerate);
        for &vertices in all {
            let part = &mut parts[model.locate(vertices[0]).0];
            let normal = face_normal(model, vertices);
            let triangle = vertices.map(|vertex| {
                let normal = normal.filter(|_| model.shading(vertex) != Shading::Smooth);
                copies.find_or_add(model, part, vertex, normal)
            });
            part.triangles.push(triangle);
            corners.extend(triangle);
        }
        let finish = |(primitive, part): (usize, Part)| part.finish(model, primitive);
        let (primitives, origins) = parts.into_iter().enumerate().map(finish).unzip();
        Self {
            primitives,
            origins,
            corners,
        }
    }
}

/// The new normal of a flat-shaded triangle, or `None` if those of its vertices will do.
fn face_normal(model: &Model, vertices: [u32; 3]) -> Option<Vec3> {
    vertices
        .iter()
        .find(|&&vertex| model.shading(vertex) == Shading::Facet)?;
    let normals = model.primitives[model.locate(vertices[0]).0].attribute(&Semantic::Normal)?;
    let [a, b, c] = vertices.map(|vertex| Vec3::from_slice(normals.row(model.locate(vertex).1)));
    let corners = vertices.map(|vertex| model.points[model.point_of[vertex as usize] as usize]);
    let face = area_normal(corners).try_normalize()?;
    let is_right = a.abs_diff_eq(b, SAME_FACE_NORMAL)
        && a.abs_diff_eq(c, SAME_FACE_NORMAL)
        && a.dot(face) > KEPT_NORMAL_COSINE;
    (!is_right).then_some(face)
}

/// A primitive that is being built.
#[derive(Clone, Default)]
struct Part {
    origins: Vec<u32>,
    triangles: Vec<[u32; 3]>,
    /// The vertices whose normal is recomputed, with that normal.
    normals: Vec<(u32, Vec3)>,
}

impl Part {
    fn finish(self, model: &Model, primitive: usize) -> (TriMesh, Vec<u32>) {
        let first = model.first_vertex(primitive);
        let indices: Vec<u32> = self.origins.iter().map(|origin| origin - first).collect();
        let mut mesh = model.primitives[primitive].gather(&indices);
        mesh.triangles = self.triangles;
        for (position, &origin) in mesh.positions.iter_mut().zip(&self.origins) {
            *position = model.position(origin);
        }
        for attribute in &mut mesh.attributes {
            for &(vertex, normal) in &self.normals {
                let row = &mut attribute.values[vertex as usize * attribute.width..];
                match attribute.semantic {
                    Semantic::Normal => normal.write_to_slice(row),
                    Semantic::Tangent => {
                        let perpendicular = Vec3::from_slice(row).reject_from_normalized(normal);
                        perpendicular
                            .normalize_or(normal.any_orthonormal_vector())
                            .write_to_slice(row);
                    }
                    _ => break,
                }
            }
        }
        (mesh, self.origins)
    }
}

/// The vertices made so far, in a linked list for each point. Equal ones are shared, so that
/// unindexed input comes out indexed.
struct Copies {
    newest: Vec<u32>,
    all: Vec<VertexCopy>,
}

struct VertexCopy {
    origin: u32,
    normal: Option<Vec3>,
    /// Its index in its primitive.
    index: u32,
    /// The previous copy at the same point, or [`NONE`].
    older: u32,
}

impl Copies {
    fn find_or_add(
        &mut self,
        model: &Model,
        part: &mut Part,
        origin: u32,
        normal: Option<Vec3>,
    ) -> u32 {
        let newest = &mut self.newest[model.point_of[origin as usize] as usize];
        let is_same = |copy: &&VertexCopy| match (copy.normal, normal) {
            (None, None) => are_identical(model, copy.origin, origin),
            (Some(a), Some(b)) => {
                a.abs_diff_eq(b, SAME_NEW_NORMAL) && model.is_continuous(copy.origin, origin)
            }
            _ => false,
        };
        let list = std::iter::successors(self.all.get(*newest as usize), |c| {
            self.all.get(c.older as usize)
        });
        if let Some(copy) = list.take(MAX_COPIES_SEARCHED).find(is_same) {
            return copy.index;
        }
        let index = part.origins.len() as u32;
        part.origins.push(origin);
        part.normals.extend(normal.map(|normal| (index, normal)));
        let older = std::mem::replace(newest, self.all.len() as u32);
        self.all.push(VertexCopy {
            origin,
            normal,
            index,
            older,
        });
        index
    }
}

/// Whether two vertices at one point are of one primitive and have the same attributes.
pub(super) fn are_identical(model: &Model, a: u32, b: u32) -> bool {
    let ((primitive, i), (other, j)) = (model.locate(a), model.locate(b));
    let same = |attribute: &Attribute| {
        let mut pairs = attribute.row(i).iter().zip(attribute.row(j));
        pairs.all(|(a, b)| a.to_bits() == b.to_bits())
    };
    a == b || primitive == other && model.primitives[primitive].attributes.iter().all(same)
}
