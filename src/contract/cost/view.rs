//! What the steps of a pass read.

use glam::Vec3A;

use crate::contract::{
    attributes::Attributes,
    quadric::{PackedQuadric, PairQuadric, VertexQuadric, VertexQuadrics, VertexQuadricx4},
    work_mesh::{Rings, Star, Vertex, WorkMesh},
};

/// Normals whose sum is less than this share of their lengths cancel up to rounding.
const CANCELLED: f32 = 1e-4;

/// The mesh as it was at the start of a pass.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub rings: &'a Rings,
    pub vertices: &'a [Vertex],
    pub quadrics: &'a VertexQuadrics,
    pub attributes: Option<&'a Attributes>,
}

impl<'a> View<'a> {
    pub fn new(
        mesh: &'a WorkMesh,
        quadrics: &'a VertexQuadrics,
        attributes: Option<&'a Attributes>,
    ) -> Self {
        Self {
            rings: &mesh.rings,
            vertices: &mesh.vertices,
            quadrics,
            attributes,
        }
    }

    #[inline]
    pub fn position(&self, vertex: u32) -> Vec3A {
        self.quadrics.packed[vertex as usize].position()
    }

    #[inline]
    pub fn quadric(&self, vertex: u32) -> VertexQuadric {
        self.quadrics.packed[vertex as usize].unpack()
    }

    #[inline]
    pub fn is_open(&self, vertex: u32) -> bool {
        self.quadrics.traits[vertex as usize].open
    }

    /// Whether the surface ends at a vertex, on one face or on both.
    #[inline]
    pub fn is_on_outline(&self, vertex: u32) -> bool {
        let traits = self.quadrics.traits[vertex as usize];
        traits.open | traits.rim
    }

    /// If the star lies on a sheet whose triangles are repeated back to back, the way that one of
    /// the two faces looks.
    #[inline(always)]
    pub fn front(&self, star: &Star) -> Option<Vec3A> {
        let doubled = star.pair.into_iter().all(|vertex| {
            let VertexQuadric { normal, area, .. } = self.quadric(vertex);
            normal.length_squared() < (CANCELLED * area).powi(2)
        });
        doubled.then(|| star.largest_normal())
    }

    /// The quadrics of four pairs' first vertices and of their second, and the sum of their forms.
    #[inline(always)]
    pub fn pairs(&self, [first, second]: Pairs) -> (VertexQuadricx4, VertexQuadricx4, PairQuadric) {
        let a = PackedQuadric::gather(&self.quadrics.packed, first);
        let b = PackedQuadric::gather(&self.quadrics.packed, second);
        (
            a,
            b,
            PairQuadric::new(a.matrix, b.matrix, b.position - a.position),
        )
    }
}

/// The first vertices of four pairs, and the second.
pub(crate) type Pairs = [[u32; 4]; 2];
