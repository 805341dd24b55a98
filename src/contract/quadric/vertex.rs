//! The quadric of each vertex: what the triangles round it say about moving it.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3A, Vec4};
use wide::f32x4;

use super::forms::{Sym3, Sym3x4};
use crate::mesh::Vec3x4;

/// A vertex's error as a quadratic form about the vertex, packed into one cache line.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct PackedQuadric([Vec4; 4]);

/// A [`PackedQuadric`] unpacked, or four of them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct QuadricParts<V, M, S> {
    pub position: V,
    pub matrix: M,
    /// The sum of the triangles' normals, each as long as twice its area.
    pub normal: V,
    /// Twice the triangles' area.
    pub area: S,
    /// The sum of the triangles' weights in `matrix`.
    pub weight: S,
    /// The vertex's estimated squared distance from the source.
    pub error: S,
    /// 1 if it is locked, else 0.
    pub locked: S,
}

pub(crate) type VertexQuadric = QuadricParts<Vec3A, Sym3, f32>;
pub(crate) type VertexQuadricx4 = QuadricParts<Vec3x4, Sym3x4, f32x4>;

impl PackedQuadric {
    #[inline]
    pub fn pack(parts: VertexQuadric) -> Self {
        Self([
            parts.position.extend(parts.locked),
            parts.matrix.diagonal.extend(parts.weight),
            parts.matrix.mixed.extend(parts.error),
            parts.normal.extend(parts.area),
        ])
    }

    #[inline]
    pub fn unpack(&self) -> VertexQuadric {
        let [position, diagonal, mixed, normal] = self.0.map(Vec3A::from_vec4);
        let [locked, weight, error, area] = self.0.map(|row| row.w);
        QuadricParts {
            position,
            matrix: Sym3 { diagonal, mixed },
            normal,
            area,
            weight,
            error,
            locked,
        }
    }

    #[inline]
    pub fn position(&self) -> Vec3A {
        Vec3A::from_vec4(self.0[0])
    }

    #[inline(always)]
    pub fn gather(all: &[Self], [a, b, c, d]: [u32; 4]) -> VertexQuadricx4 {
        let at = |vertex: u32| &all[vertex as usize].0;
        let (a, b, c, d) = (at(a), at(b), at(c), at(d));
        let row = |i: usize| {
            let [x, y, z, w] = f32x4::transpose(bytemuck::cast([a[i], b[i], c[i], d[i]]));
            (Vec3x4::new(x, y, z), w)
        };
        let ((position, locked), (diagonal, weight)) = (row(0), row(1));
        let ((mixed, error), (normal, area)) = (row(2), row(3));
        QuadricParts {
            position,
            matrix: Sym3x4 { diagonal, mixed },
            normal,
            area,
            weight,
            error,
            locked,
        }
    }
}

/// What is special about a vertex's ring.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traits {
    /// It is on a border.
    pub open: bool,
    /// It is on the rim of a sheet whose triangles are repeated back to back.
    pub rim: bool,
    /// It has a neighbour in another region.
    pub frontier: bool,
}

/// The quadrics of all vertices at the start of a pass.
#[derive(Default)]
pub(crate) struct VertexQuadrics {
    pub packed: Vec<PackedQuadric>,
    pub traits: Vec<Traits>,
    /// That of the mesh.
    pub rounding: f32,
}
