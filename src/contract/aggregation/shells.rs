//! Finding interior faces: those that aggregation has enclosed in a solid.
//!
//! Where two parts have grown together, the walls that they turn to each other form a flat shell.
//! Nobody sees it, but it would pin the union's outline and use up its triangles. A shell is a
//! closed surface, so the mesh stays closed without it.

use glam::Vec3A;
use rayon::prelude::*;

use crate::contract::work_mesh::{BLOCK, Corner, WorkMesh};

/// The most triangles that a shell, or one of its edges, may have. Larger ones are found once
/// they have been simplified.
const LARGEST: usize = 32;
/// The least cosine between two triangles that lie against each other, which is 45 degrees.
const AGAINST: f32 = 0.7;

/// A triangle, from its lowest vertex on.
pub(crate) type Face = [u32; 3];

/// The triangle that a corner of `vertex` belongs to.
pub(crate) fn face_of(vertex: u32, Corner { next, prev }: Corner) -> Face {
    [vertex, next, prev]
        .min([next, prev, vertex])
        .min([prev, vertex, next])
}

/// The shells at most `gap` thick that touch a non-manifold vertex. No two share a face.
pub(crate) fn find_shells(mesh: &WorkMesh, gap: f32) -> Vec<Vec<Face>> {
    let vertices = (0..mesh.vertices.len() as u32)
        .into_par_iter()
        .with_min_len(BLOCK);
    let non_manifold = |&vertex: &u32| mesh.vertices[vertex as usize].non_manifold;
    let shells = vertices.filter(non_manifold).flat_map_iter(|vertex| {
        let ring = Some(mesh.rings.of(vertex))
            .filter(|ring| ring.len() <= 2 * LARGEST)
            .unwrap_or_default();
        let forked = |corner: &&Corner| {
            ring.iter()
                .filter(|other| other.next == corner.next)
                .count()
                > 1
        };
        let seeds = ring
            .iter()
            .filter(move |corner| corner.next > vertex && non_manifold(&corner.next));
        let seeds: Vec<_> = seeds
            .filter(forked)
            .map(|&corner| face_of(vertex, corner))
            .collect();
        seeds
            .into_iter()
            .filter_map(move |seed| shell_of(mesh, seed, gap))
    });
    let mut shells: Vec<Vec<Face>> = shells.collect();
    let mut taken = std::collections::HashSet::new();
    shells.retain(|shell| {
        let free = !shell.iter().any(|face| taken.contains(face));
        if free {
            taken.extend(shell.iter().copied());
        }
        free
    });
    shells
}

/// The shell that `seed` belongs to, if there is one.
fn shell_of(mesh: &WorkMesh, seed: Face, gap: f32) -> Option<Vec<Face>> {
    let (mut faces, mut done, mut inside) = (vec![seed], 0, false);
    while let Some(&[a, b, c]) = faces.get(done) {
        for side in [[a, b, c], [b, c, a], [c, a, b]] {
            let (across, behind) = face_across(mesh, side)?;
            inside |= behind;
            if !faces.contains(&across) {
                faces.push(across);
            }
        }
        done += 1;
        if faces.len() > LARGEST
            || mesh.vertices[a as usize].locked
                | mesh.vertices[b as usize].locked
                | mesh.vertices[c as usize].locked
        {
            return None;
        }
    }
    (inside && is_closed(&faces) && thickness(mesh, &faces) <= gap).then_some(faces)
}

/// A triangle as seen from one of its edges.
#[derive(Clone, Copy)]
struct Wing {
    corner: Corner,
    normal: Vec3A,
    /// From the edge into the triangle.
    inward: Vec3A,
}

impl Wing {
    /// How closely it lies against another, up to 1.
    fn against(&self, other: &Self) -> f32 {
        self.inward
            .dot(other.inward)
            .min(-self.normal.dot(other.normal))
    }
}

/// The face with which a shell goes on across the edge from `from` to `to` of a triangle, and
/// whether that edge shows it to be inside a solid. `None` if it shows the opposite.
fn face_across(mesh: &WorkMesh, [from, to, apex]: [u32; 3]) -> Option<(Face, bool)> {
    let ring = Some(mesh.rings.of(from)).filter(|ring| ring.len() <= 2 * LARGEST)?;
    let offset = |other: u32| mesh.positions[other as usize] - mesh.positions[from as usize];
    let along = offset(to).normalize_or_zero();
    let wing = |corner: Corner| {
        let normal = offset(corner.next)
            .cross(offset(corner.prev))
            .normalize_or_zero();
        let inward = normal.cross(if corner.next == to { along } else { -along });
        Wing {
            corner,
            normal,
            inward,
        }
    };
    let own = wing(Corner {
        next: to,
        prev: apex,
    });
    let wings: Vec<Wing> = ring
        .iter()
        .filter(|c| c.next == to || c.prev == to)
        .map(|&c| wing(c))
        .collect();
    let facing = wings.iter().filter(|other| other.corner.prev == to);
    let partner = facing.max_by(|p, q| own.against(p).total_cmp(&own.against(q)))?;
    let (across, backed) = (
        face_of(from, partner.corner),
        own.against(partner) > AGAINST,
    );
    // An ordinary edge leads on through the shell.
    if wings.len() == 2 || !backed {
        return (wings.len() == 2).then_some((across, false));
    }
    let outer = wings
        .iter()
        .filter(|wing| wings.iter().all(|other| wing.against(other) <= AGAINST));
    match outer.max_by(|p, q| {
        p.inward
            .dot(own.inward)
            .total_cmp(&q.inward.dot(own.inward))
    }) {
        Some(nearest) => (nearest.normal.dot(own.inward) < 0.0).then_some((across, true)),
        // Walls alone are a two-sided sheet, unless others beside them have proved to be inside.
        None => Some((
            across,
            mesh.vertices[from as usize].lost_interior && mesh.vertices[to as usize].lost_interior,
        )),
    }
}

/// Whether as many faces run along each edge one way as the other.
fn is_closed(faces: &[Face]) -> bool {
    let sides = || faces.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let mut there: Vec<_> = sides().collect();
    let mut back: Vec<_> = sides().map(|[from, to]| [to, from]).collect();
    there.sort_unstable();
    back.sort_unstable();
    there == back
}

/// The mean distance between the two sides of a flat shell.
fn thickness(mesh: &WorkMesh, faces: &[Face]) -> f32 {
    let origin = mesh.positions[faces[0][0] as usize];
    let (mut volume, mut area) = (0.0, 1e-20);
    for face in faces {
        let [a, b, c] = face.map(|vertex| mesh.positions[vertex as usize] - origin);
        let normal = (b - a).cross(c - a);
        (volume, area) = (volume + normal.dot(a) / 6.0, area + normal.length() / 4.0);
    }
    volume.abs() / area
}
