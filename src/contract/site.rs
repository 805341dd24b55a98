//! What the triangles round each vertex say about moving it.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Vec3A, Vec4};
use rayon::prelude::*;
use wide::f32x4;

use super::{
    attributes::Attributes,
    metric::Metric,
    quadric::{Sym3, Sym3x4},
    work_mesh::{BLOCK, Corner, Side, WorkMesh, is_border},
};
use crate::mesh::{Vec3x4, with_best_instructions};

/// A vertex's error as a quadratic form about the vertex, packed into one cache line.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Site([Vec4; 4]);

/// A [`Site`] unpacked, or four of them.
#[derive(Clone, Copy, Debug)]
pub(super) struct SiteParts<V, M, S> {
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

pub(super) type Site1 = SiteParts<Vec3A, Sym3, f32>;
pub(super) type Site4 = SiteParts<Vec3x4, Sym3x4, f32x4>;

impl Site {
    #[inline]
    pub fn pack(parts: Site1) -> Self {
        Self([
            parts.position.extend(parts.locked),
            parts.matrix.diagonal.extend(parts.weight),
            parts.matrix.mixed.extend(parts.error),
            parts.normal.extend(parts.area),
        ])
    }

    #[inline]
    pub fn unpack(&self) -> Site1 {
        let [position, diagonal, mixed, normal] = self.0.map(Vec3A::from_vec4);
        let [locked, weight, error, area] = self.0.map(|row| row.w);
        SiteParts {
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
    pub fn gather(sites: &[Self], [a, b, c, d]: [u32; 4]) -> Site4 {
        let at = |vertex: u32| &sites[vertex as usize].0;
        let (a, b, c, d) = (at(a), at(b), at(c), at(d));
        let row = |i: usize| {
            let [x, y, z, w] = f32x4::transpose(bytemuck::cast([a[i], b[i], c[i], d[i]]));
            (Vec3x4::new(x, y, z), w)
        };
        let ((position, locked), (diagonal, weight)) = (row(0), row(1));
        let ((mixed, error), (normal, area)) = (row(2), row(3));
        SiteParts {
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
pub(super) struct Traits {
    /// It is on a border.
    pub open: bool,
    /// It has a neighbour in another region.
    pub frontier: bool,
}

/// The sites of all vertices at the start of a pass.
#[derive(Default)]
pub(super) struct Survey {
    pub sites: Vec<Site>,
    pub traits: Vec<Traits>,
}

impl Survey {
    pub fn update<M: Metric>(
        &mut self,
        mesh: &WorkMesh,
        attributes: Option<&Attributes>,
        metric: &M,
    ) {
        let (count, region) = (mesh.vertices.len(), mesh.region_size());
        super::apply::fit(&mut self.sites, count);
        super::apply::fit(&mut self.traits, count);
        let blocks = self
            .sites
            .par_chunks_mut(BLOCK)
            .zip(self.traits.par_chunks_mut(BLOCK));
        blocks.enumerate().for_each(|(block, out)| {
            let first = block * BLOCK;
            let home = (first / region * region) as u32..((first / region + 1) * region) as u32;
            with_best_instructions(
                #[inline(always)]
                || survey_block((mesh, attributes, metric), first as u32, home, out),
            );
        });
    }
}

/// Surveys the vertices from `first` on, which lie in the region `home`.
#[inline(always)]
fn survey_block<M: Metric>(
    (mesh, attributes, metric): (&WorkMesh, Option<&Attributes>, &M),
    first: u32,
    home: Range<u32>,
    (sites, traits): (&mut [Site], &mut [Traits]),
) {
    let mut sides = Vec::new();
    for (vertex, (site, traits)) in (first..).zip(sites.iter_mut().zip(traits)) {
        let (mut parts, reach) = faces_at::<M>(mesh, vertex, home.start, &mut traits.open);
        traits.frontier = reach >= home.end - home.start;
        // Normals cancel at a fold.
        if traits.open || parts.normal.length_squared() < 0.4 * parts.area * parts.area {
            let edges = mesh.rings.edges(vertex, &mut sides);
            parts.matrix += edges.fold(Sym3::default(), |sum, edge| {
                traits.frontier |= !home.contains(&edge[0].neighbour());
                sum + outline(mesh, vertex, edge, metric)
            });
        }
        if let Some(attributes) = attributes {
            parts.matrix += attributes.stiffness(vertex) * M::density(&parts);
        }
        parts.matrix = parts.matrix * mesh.vertices[vertex as usize].importance;
        *site = Site::pack(parts);
    }
}

/// The site from the planes of the triangles alone, and how far past `home` its neighbours reach.
#[inline(always)]
fn faces_at<M: Metric>(mesh: &WorkMesh, vertex: u32, home: u32, open: &mut bool) -> (Site1, u32) {
    let position = mesh.positions[vertex as usize];
    let (mut matrix, mut normal, mut area) = (Sym3::default(), Vec3A::ZERO, 0.0);
    let (mut balance, mut reach) = (0u64, 0);
    for &Corner { next, prev } in mesh.rings.of(vertex) {
        let (u, v) = (
            mesh.positions[next as usize] - position,
            mesh.positions[prev as usize] - position,
        );
        let face = u.cross(v);
        let length = face.length();
        matrix += Sym3::plane(face, M::face_weight(length, (u * u + v * v).element_sum()));
        (normal, area) = (normal + face, area + length);
        // In a closed ring every neighbour is as often `next` as `prev`.
        balance = balance
            .wrapping_add(u64::from(next).pow(2))
            .wrapping_sub(u64::from(prev).pow(2));
        reach = reach.max(next.wrapping_sub(home));
    }
    *open = balance != 0;
    let own = &mesh.vertices[vertex as usize];
    let (weight, error, locked) = (matrix.trace(), own.error, f32::from(own.locked));
    (
        SiteParts {
            position,
            matrix,
            normal,
            area,
            weight,
            error,
            locked,
        },
        reach,
    )
}

/// Holds an edge to its line if the surface ends there: at a border, or where it folds back.
fn outline<M: Metric>(mesh: &WorkMesh, vertex: u32, edge: &[Side], metric: &M) -> Sym3 {
    let from = |other: u32| mesh.positions[other as usize] - mesh.positions[vertex as usize];
    let normals = edge.iter().map(|side| {
        let Corner { next, prev } = mesh.rings.corners[side.corner()];
        from(next).cross(from(prev))
    });
    let folded = || {
        let (sum, count) = normals
            .clone()
            .map(Vec3A::normalize_or_zero)
            .fold((Vec3A::ZERO, 0.0), |(sum, count), n| {
                (sum + n, count + n.length_squared())
            });
        sum.length() < 0.45 * count
    };
    if !is_border(edge) && !folded() {
        return Sym3::default();
    }
    let along = from(edge[0].neighbour());
    let area = normals.map(Vec3A::length).fold(0.0, f32::max);
    Sym3::line(along, metric.border_weight(along.length_squared(), area))
}
