//! Values that compression has left outside what glTF allows.

use bevy_geomorph::mesh::Semantic;
use serde_json::{Value, json};

use crate::fixtures::*;

/// Gives the square an attribute that is compressed with meshopt.
fn add_compressed<const N: usize>(gltf: &mut Value, name: &str, rows: [[f32; N]; 4]) -> usize {
    let stream = meshopt::encode_vertex_buffer(&rows).unwrap();
    let accessor = json!({"componentType": 5126, "type": format!("VEC{N}"), "count": 4});
    let index = add_accessor(gltf, &stream, accessor);
    let view = &mut gltf["bufferViews"][index];
    view["extensions"] = json!({"EXT_meshopt_compression": {
        "buffer": index, "byteLength": stream.len(), "byteStride": 4 * N, "count": 4, "mode": "ATTRIBUTES",
    }});
    view["byteLength"] = (16 * N).into();
    gltf["meshes"][0]["primitives"][0]["attributes"][name] = index.into();
    index
}

#[test]
fn decoded_values_are_valid_again() {
    let mut gltf = square();
    let joints = json!({"componentType": 5121, "type": "VEC4", "count": 4});
    let joints = add_accessor(&mut gltf, &[1_u8, 2, 1, 3].repeat(4), joints);
    gltf["meshes"][0]["primitives"][0]["attributes"]["JOINTS_0"] = joints.into();
    let weights = [
        [0.501, 0.501, 0.0, 0.0],
        [0.25, 0.25, 0.5, 0.0],
        [1.0, 0.0, 0.0, -0.001],
        [0.0; 4],
    ];
    add_compressed(&mut gltf, "WEIGHTS_0", weights);
    add_compressed(&mut gltf, "NORMAL", [[0.0, 0.0, 0.5]; 4]);
    add_compressed(&mut gltf, "COLOR_0", [[1.01, -0.01, 0.5]; 4]);
    let uvs = add_compressed(&mut gltf, "TEXCOORD_0", [[0.25, 0.5]; 4]);
    gltf["accessors"][uvs]["max"] = json!([0.24, 0.49]);

    let glb = read("a.gltf", gltf.to_string()).into_glb().unwrap();
    let mesh = mesh("a.glb", &glb);
    let first = [1.0, 0.0, 0.0, 0.0];
    let weights = [[0.5, 0.5, 0.0, 0.0], [0.75, 0.25, 0.0, 0.0], first, first];
    assert_eq!(values(&mesh, Semantic::Weights(0)), weights.as_flattened());
    assert_eq!(values(&mesh, Semantic::Normal), [0., 0., 1.].repeat(4));
    assert_eq!(values(&mesh, Semantic::Color(0)), [1., 0., 0.5].repeat(4));
    let accessors = &split_glb(&glb).0["accessors"];
    assert_eq!(accessors[uvs]["max"], json!([0.25, 0.5]));
}

/// One triangle in Draco's sequential encoding, with raw positions and weights.
fn draco_triangle(size: f32, weight: f32) -> Vec<u8> {
    let header = b"DRACO\x02\x02\x01\x00\x00\x00";
    let connectivity = [1, 3, 1, 0, 1, 2];
    // One decoder of two attributes. Each has a kind, a type, a width, a flag and an id.
    let attributes = [1, 2, 0, 9, 3, 0, 0, 4, 9, 4, 0, 1, 0, 0];
    let mut values = vec![0.0, 0.0, 0.0, size, 0.0, 0.0, 0.0, size, 0.0];
    values.extend([weight, weight, 0.0, 0.0].repeat(3));
    let values = bytemuck::cast_slice(&values);
    [&header[..], &connectivity, &attributes, values].concat()
}

#[test]
fn draco_primitives_keep_their_own_data_and_weights_that_add_up() {
    let mut gltf = square();
    let joints = json!({"componentType": 5121, "type": "VEC4", "count": 3});
    add_accessor(&mut gltf, &[0_u8, 1, 2, 3].repeat(3), joints);
    let mut primitives = Vec::new();
    for (size, kind) in [(1.0, "VEC3"), (2.0, "VEC4")] {
        let accessor = json!({"componentType": 5126, "type": kind, "count": 3});
        let view = add_accessor(&mut gltf, &draco_triangle(size, 0.499), accessor.clone());
        gltf["accessors"][view] = accessor;
        let draco = json!({"bufferView": view, "attributes": {"POSITION": 0, "WEIGHTS_0": 1}});
        primitives.push(json!({
            "attributes": {"JOINTS_0": 2, "POSITION": 3, "WEIGHTS_0": 4},
            "extensions": {"KHR_draco_mesh_compression": draco},
        }));
    }
    gltf["meshes"][0]["primitives"] = primitives.into();
    let glb = read("a.gltf", gltf.to_string()).into_glb().unwrap();
    let model = read("a.glb", glb);
    let primitives = model.meshes()[0].primitives();
    assert!(primitives.iter().map(|p| p.positions[1].x).eq([1.0, 2.0]));
    for primitive in primitives {
        let weights = values(primitive, Semantic::Weights(0));
        assert_eq!(weights, [0.5, 0.5, 0.0, 0.0].repeat(3));
    }
}
