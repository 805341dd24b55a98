//! An indexed triangle list.

use glam::Vec3;

use super::{Attribute, Semantic};

/// An indexed triangle list with one material: what glTF calls a primitive.
///
/// Vertices may repeat a position, as they do at seams, and any soup of triangles is accepted.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TriMesh {
    /// One position a vertex.
    pub positions: Vec<Vec3>,
    /// Three vertex indices a triangle, counter-clockwise seen from the front.
    pub triangles: Vec<[u32; 3]>,
    /// Further data for every vertex, at most one of each [`Semantic`].
    pub attributes: Vec<Attribute>,
}

/// Why a [`TriMesh`] cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MeshError {
    /// A triangle names a vertex that does not exist.
    #[error("triangle {triangle} refers to vertex {index}, but the mesh has {vertices}")]
    IndexOutOfRange {
        /// The triangle's place in the list, from 0.
        triangle: usize,
        /// The index that it holds.
        index: u32,
        /// How many vertices there are.
        vertices: usize,
    },
    /// A position or attribute is infinite or not a number.
    #[error("{what} of vertex {vertex} is not a finite number")]
    NotFinite {
        /// The position, or the attribute's meaning.
        what: String,
        /// The vertex, from 0.
        vertex: usize,
    },
    /// An attribute has the wrong size, is given twice or lacks its partner.
    #[error("attribute {semantic:?} {problem}")]
    BadAttribute {
        /// The attribute's meaning.
        semantic: Semantic,
        /// What is wrong with it.
        problem: String,
    },
}

impl TriMesh {
    /// A mesh with positions alone.
    pub fn new(positions: Vec<Vec3>, triangles: Vec<[u32; 3]>) -> Self {
        Self {
            positions,
            triangles,
            attributes: Vec::new(),
        }
    }

    /// Adds an attribute, in place of any with the same meaning.
    #[must_use]
    pub fn with_attribute(mut self, attribute: Attribute) -> Self {
        self.set_attribute(attribute);
        self
    }

    /// Adds an attribute, in place of any with the same meaning.
    pub fn set_attribute(&mut self, attribute: Attribute) {
        let same = |old: &&mut Attribute| old.semantic == attribute.semantic;
        match self.attributes.iter_mut().find(same) {
            Some(old) => *old = attribute,
            None => self.attributes.push(attribute),
        }
    }

    /// The attribute with this meaning, if the mesh has it.
    pub fn attribute(&self, semantic: &Semantic) -> Option<&Attribute> {
        self.attributes.iter().find(|a| a.semantic == *semantic)
    }

    /// The positions of a triangle's corners.
    ///
    /// # Panics
    /// If an index is out of range, which [`validate`](Self::validate) rules out.
    #[inline]
    pub fn corners(&self, triangle: [u32; 3]) -> [Vec3; 3] {
        triangle.map(|vertex| self.positions[vertex as usize])
    }

    /// A mesh of the listed vertices, in that order, and no triangles.
    pub(crate) fn gather(&self, vertices: &[u32]) -> Self {
        let gather_attribute = |attribute: &Attribute| {
            let mut values = Vec::with_capacity(vertices.len() * attribute.width);
            for &vertex in vertices {
                values.extend_from_slice(attribute.row(vertex as usize));
            }
            Attribute::new(attribute.semantic.clone(), attribute.width, values)
        };
        Self {
            positions: vertices
                .iter()
                .map(|&vertex| self.positions[vertex as usize])
                .collect(),
            triangles: Vec::new(),
            attributes: self.attributes.iter().map(gather_attribute).collect(),
        }
    }

    /// Appends the vertices of a mesh that has the same attributes in the same order.
    pub(crate) fn append_vertices(&mut self, other: &Self) {
        self.positions.extend_from_slice(&other.positions);
        for (own, others) in self.attributes.iter_mut().zip(&other.attributes) {
            own.values.extend_from_slice(&others.values);
        }
    }

    /// Checks that indices are in range, numbers are finite and attributes fit the vertices.
    pub fn validate(&self) -> Result<(), MeshError> {
        let vertices = self.positions.len();
        let indices = self.triangles.as_flattened();
        if let Some(corner) = first_where(indices, |i| i as usize >= vertices) {
            return Err(MeshError::IndexOutOfRange {
                triangle: corner / 3,
                index: indices[corner],
                vertices,
            });
        }
        let coordinates: &[f32] = bytemuck::cast_slice(&self.positions);
        if let Some(number) = first_where(coordinates, |own| !own.is_finite()) {
            let (what, vertex) = ("the position".to_owned(), number / 3);
            return Err(MeshError::NotFinite { what, vertex });
        }
        (0..self.attributes.len()).try_for_each(|slot| self.validate_attribute(slot))
    }

    fn validate_attribute(&self, slot: usize) -> Result<(), MeshError> {
        let Attribute {
            semantic,
            width,
            values,
        } = &self.attributes[slot];
        let bad = |problem: String| {
            let semantic = semantic.clone();
            Err(MeshError::BadAttribute { semantic, problem })
        };
        if !semantic.allows_width(*width) {
            return bad(format!("cannot have {width} numbers a vertex"));
        }
        let needed = width * self.positions.len();
        if values.len() != needed {
            let has = values.len();
            return bad(format!("has {has} numbers, but the vertices need {needed}"));
        }
        let earlier = &self.attributes[..slot];
        if earlier.iter().any(|other| other.semantic == *semantic) {
            return bad("is given twice".to_owned());
        }
        if !matches!(semantic, Semantic::Label(_))
            && let Some(number) = first_where(values, |value| !value.is_finite())
        {
            return Err(MeshError::NotFinite {
                what: format!("attribute {semantic:?}"),
                vertex: number / width,
            });
        }
        Ok(())
    }
}

/// The place of the first number that `is_wrong`. A loop with no way out first finds whether there is
/// one, as that is compiled to SIMD.
fn first_where<T: Copy>(numbers: &[T], is_wrong: impl Fn(T) -> bool) -> Option<usize> {
    (numbers.iter().fold(false, |any, &own| any | is_wrong(own)))
        .then(|| numbers.iter().position(|&own| is_wrong(own)))?
}

/// The triangles of all `primitives`, added up.
pub fn triangle_count(primitives: &[TriMesh]) -> usize {
    primitives.iter().map(|mesh| mesh.triangles.len()).sum()
}
