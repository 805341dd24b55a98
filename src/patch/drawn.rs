//! From a sheet back to primitives.

use glam::Vec3;

use super::{
    geometry::area_normal,
    structure::{Model, NONE, Shading, Sheet},
};
use crate::mesh::{Attribute, Semantic, TriMesh};

/// A flat-shaded triangle keeps a normal that has at least this cosine with its own, as both halves
/// of a bent quad share one.
const NEAR_ENOUGH: f32 = 0.98;

/// A level as it is drawn.
pub(super) struct Drawn {
    pub primitives: Vec<TriMesh>,
    /// For each primitive, the model's vertex that each of its vertices is a copy of.
    pub origins: Vec<Vec<u32>>,
    /// For each corner of the sheet, the vertex in its primitive.
    pub corners: Vec<u32>,
}

impl Drawn {
    /// The triangles of `sheet`, and the `degenerate` ones that are in no sheet.
    pub fn new(model: &Model, sheet: &Sheet, degenerate: &[[u32; 3]]) -> Self {
        let mut parts = vec![Part::default(); model.primitives.len()];
        let mut copies = Copies {
            newest: vec![NONE; model.points.len()],
            all: Vec::new(),
        };
        let mut corners = Vec::with_capacity(sheet.vertices.len());
        let all = sheet.vertices.as_chunks().0.iter().chain(degenerate);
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

/// The normal that a flat-shaded triangle needs, if its vertices do not have it.
fn face_normal(model: &Model, vertices: [u32; 3]) -> Option<Vec3> {
    vertices
        .iter()
        .find(|&&vertex| model.shading(vertex) == Shading::Facet)?;
    let normals = model.primitives[model.locate(vertices[0]).0].attribute(&Semantic::Normal)?;
    let [a, b, c] = vertices.map(|vertex| Vec3::from_slice(normals.row(model.locate(vertex).1)));
    let corners = vertices.map(|vertex| model.points[model.point_of[vertex as usize] as usize]);
    let face = area_normal(corners).try_normalize()?;
    let is_right = a.abs_diff_eq(b, 1e-3) && a.abs_diff_eq(c, 1e-3) && a.dot(face) > NEAR_ENOUGH;
    (!is_right).then_some(face)
}

/// One primitive in the making.
#[derive(Clone, Default)]
struct Part {
    origins: Vec<u32>,
    triangles: Vec<[u32; 3]>,
    /// The vertices that get another normal than their origin has.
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
                        let square = Vec3::from_slice(row).reject_from_normalized(normal);
                        square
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

/// The vertices made so far, in a list for each point, so that unindexed input comes out indexed.
struct Copies {
    newest: Vec<u32>,
    all: Vec<Made>,
}

struct Made {
    origin: u32,
    normal: Option<Vec3>,
    /// In its primitive.
    index: u32,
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
        let is_same = |copy: &&Made| match (copy.normal, normal) {
            (None, None) => are_identical(model, copy.origin, origin),
            (Some(a), Some(b)) => {
                a.abs_diff_eq(b, 1e-5) && model.is_continuous(copy.origin, origin)
            }
            _ => false,
        };
        // A short search keeps the hub of a huge fan linear.
        let list = std::iter::successors(self.all.get(*newest as usize), |c| {
            self.all.get(c.older as usize)
        });
        if let Some(copy) = list.take(16).find(is_same) {
            return copy.index;
        }
        let index = part.origins.len() as u32;
        part.origins.push(origin);
        part.normals.extend(normal.map(|normal| (index, normal)));
        let older = std::mem::replace(newest, self.all.len() as u32);
        self.all.push(Made {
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
