//! Where skins and GPU instances put a mesh.

use bevy_geomorph::glam::{Mat4, Vec3};
use serde_json::{Value, json};

use crate::fixtures::*;

fn floats(kind: &str, count: usize) -> Value {
    json!({"componentType": 5126, "type": kind, "count": count})
}

#[test]
fn a_skinned_mesh_follows_its_joints_and_not_its_node() {
    let mut gltf = square();
    let joints = json!({"componentType": 5121, "type": "VEC4", "count": 4});
    let joints = add_accessor(&mut gltf, &[1_u8, 0, 0, 0].repeat(4), joints);
    let weights = add_accessor(&mut gltf, &[1_f32, 0., 0., 0.].repeat(4), floats("VEC4", 4));
    gltf["meshes"][0]["primitives"][0]["attributes"] =
        json!({"POSITION": 0, "JOINTS_0": joints, "WEIGHTS_0": weights});
    // The root moves no vertex, and its matrix is arbitrary.
    let bind = Mat4::from_scale(Vec3::splat(4.0));
    let binds = add_accessor(&mut gltf, &[Mat4::IDENTITY, bind, bind], floats("MAT4", 3));
    gltf["skins"] = json!([{"joints": [1, 2, 3], "inverseBindMatrices": binds}]);
    gltf["nodes"] = json!([
        {"mesh": 0, "skin": 0, "scale": [0.01, 0.01, 0.01]},
        {"scale": [0.5, 0.5, 0.5], "translation": [0, 0, 7], "children": [2, 3]}, {}, {},
    ]);
    let bounds = read("a.gltf", gltf.to_string()).scene_bounds().unwrap();
    assert_eq!(bounds.min, Vec3::new(0.0, 0.0, 7.0));
    assert_eq!(bounds.max, Vec3::new(2.0, 2.0, 7.0));
}

#[test]
fn gpu_instances_count_with_their_own_transforms() {
    let mut gltf = square();
    let scales = add_accessor(
        &mut gltf,
        &[Vec3::ONE, Vec3::splat(10.0)],
        floats("VEC3", 2),
    );
    let moves = add_accessor(&mut gltf, &[Vec3::NEG_X, Vec3::Z], floats("VEC3", 2));
    let turns = json!({"componentType": 5120, "normalized": true, "type": "VEC4", "count": 2});
    let turns = add_accessor(&mut gltf, &[0_i8, 0, 0, 127, 127, 0, 0, 0], turns);
    let attributes = json!({"SCALE": scales, "TRANSLATION": moves, "ROTATION": turns});
    gltf["nodes"][0]["extensions"] = json!({"EXT_mesh_gpu_instancing": {"attributes": attributes}});
    gltf["nodes"][0]["scale"] = json!([2, 2, 2]);
    let model = read("a.gltf", gltf.to_string());
    assert!(model.instances().iter().map(|i| i.scale()).eq([2.0, 20.0]));
    let bounds = model.scene_bounds().unwrap();
    assert_eq!(bounds.min, Vec3::new(-2.0, -20.0, 0.0));
    assert_eq!(bounds.max, Vec3::new(20.0, 2.0, 2.0));

    gltf["accessors"][scales]["count"] = 1.into();
    refuses("a.gltf", gltf.to_string(), "node 0: SCALE of its instances");
}
