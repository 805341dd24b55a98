//! What places a mesh besides its node: a skin, or `EXT_mesh_gpu_instancing`.

use glam::{Affine3A, Mat4, Quat, Vec3, Vec4};
use serde_json::Value;

use super::{
    accessor::Reader,
    json::{self, list, optional, whole},
};
use crate::formats::error::{Result, ensure};

/// The accessors of a node's GPU instances, or `null`.
fn instancing(node: &Value) -> &Value {
    &node["extensions"]["EXT_mesh_gpu_instancing"]["attributes"]
}

/// How many times a node shows its mesh.
pub fn copy_count(root: &Value, node: &Value) -> usize {
    let accessors = json::members(instancing(node)).filter_map(|(_, index)| whole(index));
    let counts = accessors.filter_map(|index| whole(&root["accessors"][index]["count"]));
    counts.max().unwrap_or(1)
}

/// The transform of each of those copies within the node.
pub fn copies(reader: &Reader<'_>, node: &Value) -> Result<impl Iterator<Item = Affine3A> + use<>> {
    let count = copy_count(reader.json, node);
    let read = |name: &str, width: usize| {
        let Some(index) = optional(instancing(node), name)? else {
            return Ok(Vec::new());
        };
        let accessor = reader.accessor(index)?;
        ensure!(
            (accessor.count, accessor.layout.width) == (count, width),
            "{name} of its instances is not {count} times {width} numbers"
        );
        accessor.floats(None)
    };
    let (scales, rotations) = (read("SCALE", 3)?, read("ROTATION", 4)?);
    let translations = read("TRANSLATION", 3)?;
    Ok((0..count).map(move |at| {
        let vector = |all: &[f32]| all.as_chunks::<3>().0.get(at).copied().map(Vec3::from);
        let rotation = rotations.as_chunks::<4>().0.get(at);
        let rotation = rotation.and_then(|&q| Vec4::from(q).try_normalize());
        Affine3A::from_scale_rotation_translation(
            vector(&scales).unwrap_or(Vec3::ONE),
            rotation.map_or(Quat::IDENTITY, Quat::from_vec4),
            vector(&translations).unwrap_or(Vec3::ZERO),
        )
    }))
}

/// Where a skin puts its meshes, given the transform of every node in the `world`.
///
/// In the bind pose all joints agree. Otherwise the most typical one decides, since a root that
/// moves no vertex often has an arbitrary matrix.
pub fn skin_transform(
    reader: &Reader<'_>,
    skin: &Value,
    world: &[Option<Affine3A>],
) -> Result<Option<Affine3A>> {
    let binds = optional(skin, "inverseBindMatrices")?;
    let binds = binds.map(|index| reader.accessor(index)?.matrices());
    let binds = binds.transpose()?.unwrap_or_default();
    let matrix = |(at, joint): (usize, &Value)| {
        let bind = binds.get(at).copied().unwrap_or(Mat4::IDENTITY);
        let matrix = (*world.get(whole(joint)?)?)? * Affine3A::from_mat4(bind);
        matrix.is_finite().then(|| matrix.to_cols_array())
    };
    let joints = list(&skin["joints"]).iter().enumerate();
    let matrices: Vec<_> = joints.filter_map(matrix).collect();
    if matrices.is_empty() {
        return Ok(None);
    }
    let median: [f32; 12] = std::array::from_fn(|lane| {
        let mut numbers: Vec<_> = matrices.iter().map(|matrix| matrix[lane]).collect();
        *(numbers.select_nth_unstable_by(matrices.len() / 2, f32::total_cmp)).1
    });
    let distance =
        |matrix: &[f32; 12]| -> f32 { matrix.iter().zip(median).map(|(a, b)| (a - b).abs()).sum() };
    let typical = (matrices.iter()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
    Ok(typical.map(Affine3A::from_cols_array))
}
