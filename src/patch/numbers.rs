//! The patches of a mesh, for showing them.

use super::{
    PatchOptions,
    merge::Angles,
    structure::{HalfEdgeMesh, Model, Partition, Pins},
};
use crate::mesh::TriMesh;

/// For each primitive, the number of the patch that each of its triangles belongs to, for showing
/// them in colours.
///
/// These are the patches that the angles of `options` give. The error of a level may divide them
/// further. If a primitive is not [valid](TriMesh::validate), every number is 0.
pub fn patch_numbers(primitives: &[TriMesh], options: &PatchOptions) -> Vec<Vec<u32>> {
    let mut numbers: Vec<_> = primitives
        .iter()
        .map(|mesh| vec![0; mesh.triangles.len()])
        .collect();
    if primitives.iter().all(|mesh| mesh.validate().is_ok()) {
        let model = Model::new(primitives);
        let mesh = HalfEdgeMesh::of(&model);
        let limits = Angles::new(options).limits(f32::INFINITY);
        let partition = Partition::grow(&model, &mesh, &Pins::new(&model, &mesh, false), limits);
        let all = numbers.iter_mut().flatten().zip(model.triangles());
        let in_mesh = all.filter(|(_, triangle)| !model.is_degenerate(*triangle));
        in_mesh
            .zip(partition.patch_of)
            .for_each(|((number, _), patch)| *number = patch);
    }
    numbers
}
