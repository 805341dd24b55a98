//! Normals and tangents that follow from the shape.

use glam::{Vec3, Vec4};

use super::{Semantic, TriMesh};

const NONE: u32 = u32::MAX;

pub(crate) fn normals_mut(mesh: &mut TriMesh) -> Option<&mut [Vec3]> {
    let normals = mesh
        .attributes
        .iter_mut()
        .find(|a| a.semantic == Semantic::Normal)?;
    Some(bytemuck::cast_slice_mut(&mut normals.values))
}

/// Gives each corner with no normal that of its triangle, splitting vertices as needed. Returns a
/// copy of each old vertex, or `None` if there was nothing to do.
pub(crate) fn restore_flat_shading(mesh: &mut TriMesh) -> Option<Vec<u32>> {
    let old = Some(normals_mut(mesh)?)
        .filter(|normals| normals.contains(&Vec3::ZERO))?
        .to_vec();
    let mut triangles = std::mem::take(&mut mesh.triangles);
    // The copies of each vertex are listed from `newest` through `older`.
    let mut newest = vec![NONE; old.len()];
    let (mut origins, mut normals, mut older) = (Vec::new(), Vec::<Vec3>::new(), Vec::new());
    for triangle in &mut triangles {
        let [a, b, c] = mesh.corners(*triangle).map(|corner| corner.as_dvec3());
        let face = (b - a)
            .cross(c - a)
            .try_normalize()
            .map_or(Vec3::Y, |face| face.as_vec3());
        for corner in triangle {
            let normal = Some(old[*corner as usize])
                .filter(|own| *own != Vec3::ZERO)
                .unwrap_or(face);
            let newest = &mut newest[*corner as usize];
            let live = |copy: u32| (copy != NONE).then_some(copy);
            let known = std::iter::successors(live(*newest), |&copy| live(older[copy as usize]))
                .take(8)
                .find(|&copy| normals[copy as usize].abs_diff_eq(normal, 1e-6));
            *corner = known.unwrap_or_else(|| {
                older.push(std::mem::replace(newest, origins.len() as u32));
                origins.push(*corner);
                normals.push(normal);
                *newest
            });
        }
    }
    *mesh = mesh.gather(&origins);
    mesh.triangles = triangles;
    normals_mut(mesh)?.copy_from_slice(&normals);
    Some(newest)
}

/// Turns tangents that blending has tilted back into the plane of their normals.
pub(crate) fn square_tangents(mesh: &mut TriMesh) {
    let slot = |semantic| mesh.attributes.iter().position(|a| a.semantic == semantic);
    let Some(slots) = slot(Semantic::Normal).zip(slot(Semantic::Tangent)) else {
        return;
    };
    let Ok([normals, tangents]) = mesh.attributes.get_disjoint_mut(slots.into()) else {
        return;
    };
    for (normal, row) in normals
        .values
        .chunks_exact(3)
        .zip(tangents.values.chunks_exact_mut(4))
    {
        let (normal, tangent) = (Vec3::from_slice(normal), Vec4::from_slice(row).truncate());
        let tilt = normal.dot(tangent);
        if tilt.abs() > 0.02
            && let Some(square) = (tangent - normal * tilt).try_normalize()
        {
            square.write_to_slice(row);
        }
    }
}
