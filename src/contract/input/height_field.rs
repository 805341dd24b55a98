//! Recognising terrain, which has to stay free of overhangs.

use glam::Vec3A;

use crate::contract::work_mesh::WorkMesh;

/// A look at this many vertices rules out most meshes before all triangles are read.
const GLANCE: usize = 256;
/// The sine of the overhang that rounding gives a vertical wall.
const OVERHANG: f32 = 1e-4;

/// A direction that no triangle faces away from: the axis nearest to the mean normal, or that
/// normal itself.
pub(super) fn height_direction(mesh: &WorkMesh) -> Option<Vec3A> {
    let count = mesh.vertices.len();
    let normals = |stride: usize| {
        (0..count as u32).step_by(stride).flat_map(move |vertex| {
            let from =
                move |other: u32| mesh.positions[other as usize] - mesh.positions[vertex as usize];
            mesh.rings
                .of(vertex)
                .iter()
                .map(move |c| from(c.next).cross(from(c.prev)))
        })
    };
    let glance = count / GLANCE + 1;
    let mean = normals(glance).sum::<Vec3A>().try_normalize()?;
    let axis = mean.abs().max_position();
    let sees = |up: Vec3A, stride| {
        normals(stride).all(|normal| normal.dot(up) >= -OVERHANG * normal.length())
    };
    let choices = [Vec3A::AXES[axis] * mean[axis].signum(), mean];
    choices
        .into_iter()
        .find(|&up| sees(up, glance) && sees(up, 1))
}
