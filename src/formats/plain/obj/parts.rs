//! From an OBJ's separately indexed lists to meshes with one index a vertex.

use std::collections::BTreeMap;

use glam::Vec3;

use crate::{
    formats::{
        error::{Fault, Result, fault},
        plain::{Plain, polygon::Triangulator, splitter::Splitter, to_linear},
    },
    mesh::{Attribute, Semantic, TriMesh},
};

/// Stands for an index that a corner leaves out.
pub const ABSENT: u32 = u32::MAX;

/// Stands for an index that counts back past the start of its list.
pub const BEFORE_START: u32 = ABSENT - 1;

/// The indices of a position, a texture coordinate and a normal, from 0.
pub type Corner = [u32; 3];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Face,
    Line,
    Points,
}

/// The `v`, `vt` and `vn` statements so far.
#[derive(Default)]
pub struct Lists {
    pub positions: Vec<Vec3>,
    pub uvs: Vec<[f32; 2]>,
    pub normals: Vec<[f32; 3]>,
    /// Up to the last position that has a colour, and `None` for those that have not.
    pub colors: Vec<Option<[f32; 3]>>,
}

impl Lists {
    pub fn lengths(&self) -> [usize; 3] {
        [self.positions.len(), self.uvs.len(), self.normals.len()]
    }

    /// The list and the index of the first reference past the end of a list.
    #[inline]
    pub fn overrun(&self, corners: &[Corner]) -> Option<(usize, u32)> {
        let lengths = self.lengths();
        let indices = corners.iter().flat_map(|corner| (0..3).zip(*corner));
        indices
            .into_iter()
            .find(|&(list, index)| index != ABSENT && index as usize >= lengths[list])
    }

    /// Removes references to texture coordinates and normals that do not exist, and describes the
    /// first. A missing vertex is an error.
    pub fn drop_missing(&self, corners: &mut [Corner]) -> Result<Option<Fault>> {
        let (lengths, mut first) = (self.lengths(), None);
        for (list, index) in corners.iter_mut().flat_map(|corner| (0..3).zip(corner)) {
            let has = lengths[list];
            if *index == ABSENT || (*index as usize) < has {
                continue;
            }
            let what = ["vertex", "texture coordinate", "normal"][list];
            let old = std::mem::replace(index, ABSENT);
            let fault = || match old {
                BEFORE_START => fault!("face counts back past the first {what}"),
                _ => fault!("face refers to {what} {}, but the file has {has}", old + 1),
            };
            if list == 0 {
                return Err(fault());
            }
            first.get_or_insert_with(fault);
        }
        Ok(first)
    }

    /// Linear colours for these positions, if the file has any.
    fn colors_of(&self, positions: &[u32], scale: f32) -> Option<Attribute> {
        let color = |&position: &u32| match self.colors.get(position as usize) {
            Some(Some(color)) => color.map(|value| to_linear(value / scale)),
            _ => [1.0; 3],
        };
        let rows = positions.iter().map(color);
        (!self.colors.is_empty()).then(|| Attribute::from_rows(Semantic::Color(0), rows))
    }
}

/// Faces go together if they have the same material, and agree on having UVs and normals.
type Kind = (Option<usize>, bool, bool);

#[derive(Default)]
struct Part {
    kind: Kind,
    /// The corner that each vertex came from.
    vertices: Vec<Corner>,
    positions: Vec<Vec3>,
    triangles: Vec<[u32; 3]>,
}

#[derive(Default)]
pub struct Parts {
    parts: Vec<Part>,
    by_kind: BTreeMap<Kind, usize>,
    splitter: Splitter<[u32; 3]>,
    triangulator: Triangulator,
    polygon: Vec<u32>,
    points: Vec<u32>,
    lines: Vec<u32>,
}

impl Parts {
    /// The corners must lie within `lists`.
    pub fn add(
        &mut self,
        shape: Shape,
        corners: &[Corner],
        material: Option<usize>,
        lists: &Lists,
    ) {
        match shape {
            Shape::Face => self.add_face(corners, material, lists),
            Shape::Line => self
                .lines
                .extend(corners.array_windows().flat_map(|[a, b]| [a[0], b[0]])),
            Shape::Points => self.points.extend(corners.iter().map(|corner| corner[0])),
        }
    }

    fn add_face(&mut self, corners: &[Corner], material: Option<usize>, lists: &Lists) {
        let all_have = |list: usize| corners.iter().all(|corner| corner[list] != ABSENT);
        let kind = (material, all_have(1), all_have(2));
        let index = *self.by_kind.entry(kind).or_insert_with(|| {
            self.parts.push(Part {
                kind,
                ..Part::default()
            });
            self.parts.len() - 1
        });
        let part = &mut self.parts[index];
        self.polygon.clear();
        for &corner @ [position, uv, normal] in corners {
            let key = [index as u32, uv, normal];
            self.polygon
                .push(self.splitter.vertex(position as usize, key, || {
                    part.vertices.push(corner);
                    part.positions.push(lists.positions[position as usize]);
                    part.vertices.len() as u32 - 1
                }));
        }
        self.triangulator
            .cut(&self.polygon, &part.positions, &mut part.triangles);
    }

    /// A file with nothing but vertices is a point cloud.
    pub fn finish(mut self, lists: &Lists, plain: &mut Plain) {
        if self.parts.is_empty() && self.lines.is_empty() && self.points.is_empty() {
            self.points.extend(0..lists.positions.len() as u32);
        }
        let is_bytes = lists
            .colors
            .iter()
            .flatten()
            .flatten()
            .any(|&value| value >= 2.0);
        let scale = if is_bytes { 255.0 } else { 1.0 };
        for part in self.parts {
            let (material, has_uvs, has_normals) = part.kind;
            let indices = |list: usize| part.vertices.iter().map(move |corner| corner[list]);
            let mut mesh = TriMesh::new(part.positions, part.triangles);
            if has_normals {
                let rows = indices(2).map(|index| lists.normals[index as usize]);
                mesh.set_attribute(Attribute::from_rows(Semantic::Normal, rows));
            }
            if has_uvs {
                let rows = indices(1).map(|index| lists.uvs[index as usize]);
                mesh.set_attribute(Attribute::from_rows(Semantic::TexCoord(0), rows));
            }
            mesh.attributes
                .extend(lists.colors_of(&indices(0).collect::<Vec<_>>(), scale));
            plain.parts.push((mesh, material));
        }
        for (mesh, indices) in [
            (&mut plain.points, self.points),
            (&mut plain.lines, self.lines),
        ] {
            mesh.positions = indices
                .iter()
                .map(|&i| lists.positions[i as usize])
                .collect();
            mesh.attributes.extend(lists.colors_of(&indices, scale));
        }
    }
}
