//! Summing the planes round each vertex, at the start of a pass.

use std::ops::Range;

use glam::Vec3A;
use rayon::prelude::*;

use super::metric::Metric;
use crate::{
    contract::{
        attributes::Attributes,
        quadric::{PackedQuadric, QuadricParts, Sym3, Traits, VertexQuadric, VertexQuadrics},
        work_mesh::{BLOCK, Corner, Side, WorkMesh, fit, is_border},
    },
    mesh::with_best_instructions,
};

/// A vertex whose mean normal has a squared length below this may be on a fold, and has its edges
/// looked at one by one. A corner of a cube, at a third, is among them.
const MAY_FOLD: f32 = 0.4;
/// An edge is a fold if the mean of the unit vectors from it into its triangles is longer than this.
/// Two triangles then meet at under 54 degrees, where their planes no longer keep it from receding.
const FOLDED: f32 = 0.893;

/// Makes `out` the quadrics of the mesh as it is now.
pub(crate) fn sum_vertex_quadrics<M: Metric>(
    out: &mut VertexQuadrics,
    mesh: &WorkMesh,
    attributes: Option<&Attributes>,
    metric: &M,
) {
    let (count, region) = (mesh.vertices.len(), mesh.region_size());
    out.rounding = mesh.rounding;
    fit(&mut out.packed, count);
    fit(&mut out.traits, count);
    let blocks = out
        .packed
        .par_chunks_mut(BLOCK)
        .zip(out.traits.par_chunks_mut(BLOCK));
    blocks.enumerate().for_each(|(block, out)| {
        let first = block * BLOCK;
        let home = (first / region * region) as u32..((first / region + 1) * region) as u32;
        with_best_instructions(
            #[inline(always)]
            || sum_block((mesh, attributes, metric), first as u32, home, out),
        );
    });
}

/// Sums the quadrics of the vertices from `first` on, which lie in the region `home`.
#[inline(always)]
fn sum_block<M: Metric>(
    (mesh, attributes, metric): (&WorkMesh, Option<&Attributes>, &M),
    first: u32,
    home: Range<u32>,
    (quadrics, traits): (&mut [PackedQuadric], &mut [Traits]),
) {
    let mut sides = Vec::new();
    for (vertex, (quadric, traits)) in (first..).zip(quadrics.iter_mut().zip(traits)) {
        let (mut parts, reach) = faces_at::<M>(mesh, vertex, home.start, &mut traits.open);
        traits.frontier = reach >= home.end - home.start;
        traits.rim = false;
        // Normals cancel at a fold.
        if traits.open || parts.normal.length_squared() < MAY_FOLD * parts.area * parts.area {
            let edges = mesh.rings.edges(vertex, &mut sides);
            parts.matrix += edges.fold(Sym3::default(), |sum, edge| {
                traits.frontier |= !home.contains(&edge[0].neighbour());
                traits.rim |= mesh.rings.is_rim(edge);
                sum + outline(mesh, vertex, edge, metric)
            });
        }
        if let Some(attributes) = attributes {
            parts.matrix += attributes.stiffness(vertex) * M::density(&parts);
        }
        parts.matrix = parts.matrix * mesh.vertices[vertex as usize].importance;
        *quadric = PackedQuadric::pack(parts);
    }
}

/// The quadric from the planes of the triangles alone, and how far past `home` its neighbours
/// reach.
#[inline(always)]
fn faces_at<M: Metric>(
    mesh: &WorkMesh,
    vertex: u32,
    home: u32,
    open: &mut bool,
) -> (VertexQuadric, u32) {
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
        QuadricParts {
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
    let along = from(edge[0].neighbour());
    // Normals would not tell a fold from the inside of a sheet with triangles on both faces.
    let folded = || {
        let across = |&side: &Side| along.cross(from(mesh.rings.apex(side))).normalize_or_zero();
        let (sum, count) = edge
            .iter()
            .map(across)
            .fold((Vec3A::ZERO, 0.0), |(sum, count), n| {
                (sum + n, count + n.length_squared())
            });
        sum.length() > FOLDED * count
    };
    if !is_border(edge) && !folded() {
        return Sym3::default();
    }
    let area = normals.map(Vec3A::length).fold(0.0, f32::max);
    Sym3::line(along, metric.border_weight(along.length_squared(), area))
}
