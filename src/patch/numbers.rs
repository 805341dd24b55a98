//! The patches of a mesh, for showing them.

use super::{
    PatchOptions,
    merge::Angles,
    structure::{Model, Partition, Pins, Sheet},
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
        let sheet = Sheet::of(&model);
        let growth = Angles::new(options).growth(f32::INFINITY);
        let partition = Partition::grow(&model, &sheet, &Pins::new(&model, &sheet, false), growth);
        let all = numbers.iter_mut().flatten().zip(model.triangles());
        let in_sheet = all.filter(|(_, triangle)| !model.is_degenerate(*triangle));
        in_sheet
            .zip(partition.patch_of)
            .for_each(|((number, _), patch)| *number = patch);
    }
    numbers
}
