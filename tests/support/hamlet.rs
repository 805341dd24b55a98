//! Small glTF scenes of several parts, for proxies.

use bevy_geomorph::{
    formats::{Model, ModelFile},
    glam::Vec3,
    prelude::*,
};
use serde_json::{Value, json};

use super::shapes::{cube, flat_shaded, moved, rock, sphere};

/// The mesh entities of the [`hamlet`], and how many meshes they can be merged into.
pub const PARTS: usize = 7;
pub const BATCHES: usize = 3;

pub fn matte(color: [f32; 4]) -> Value {
    json!({"pbrMetallicRoughness": {"baseColorFactor": color, "metallicFactor": 0}})
}

/// A glTF document with a mesh and a node of the same number for each triangle mesh and material.
pub fn document(meshes: Vec<(TriMesh, usize)>, materials: Vec<Value>) -> Value {
    let (meshes, worn): (Vec<_>, Vec<_>) = meshes.into_iter().unzip();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scene.gltf");
    Model::from_primitives("scene", meshes)
        .unwrap()
        .save(&path)
        .unwrap();
    let mut gltf: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let mesh = |(number, material): (usize, &usize)| {
        let mut primitive = gltf["meshes"][0]["primitives"][number].clone();
        primitive["material"] = (*material).into();
        json!({"name": format!("mesh {number}"), "primitives": [primitive]})
    };
    gltf["meshes"] = worn.iter().enumerate().map(mesh).collect();
    gltf["nodes"] = (0..worn.len()).map(|mesh| json!({"mesh": mesh})).collect();
    gltf["scenes"][0]["nodes"] = (0..worn.len()).collect();
    gltf["materials"] = materials.into();
    gltf
}

/// A pale hall with a red dome, four huts under the node "huts", and a mirrored red rock. It is
/// about 5 across.
pub fn hamlet() -> Value {
    let hall = moved(cube(6), |at| at * Vec3::new(1.0, 0.6, 0.7));
    let meshes = vec![
        (flat_shaded(&hall), 0),
        (sphere(8), 1),
        (rock(6), 0),
        (rock(7), 1),
    ];
    let materials = vec![matte([0.7, 0.65, 0.5, 1.0]), matte([0.6, 0.05, 0.03, 1.0])];
    let mut gltf = document(meshes, materials);
    let hut = |x: f32, z: f32| json!({"name": "hut", "mesh": 2, "translation": [x, -0.2, z], "scale": [0.45, 0.45, 0.45]});
    gltf["nodes"] = json!([
        {"name": "hall", "mesh": 0},
        {"name": "dome", "mesh": 1, "translation": [0.2, 0.7, 0], "scale": [0.6, 0.7, 0.6]},
        {"name": "rock", "mesh": 3, "translation": [0, -0.2, 1.4], "scale": [-0.5, 0.5, 0.5]},
        {"name": "huts", "children": [4, 5, 6, 7]},
        hut(1.6, 0.8), hut(-1.6, 0.8), hut(1.5, -0.9), hut(-1.5, -0.9),
    ]);
    gltf["scenes"][0]["nodes"] = json!([0, 1, 2, 3]);
    gltf
}

/// Has an animation move a node. Any accessors serve, as nothing plays it.
pub fn animate(gltf: &mut Value, node: usize) {
    let accessors = gltf["accessors"].as_array_mut().unwrap();
    let view = &accessors[0]["bufferView"].clone();
    let first = accessors.len();
    accessors.extend([
        json!({"bufferView": view, "componentType": 5126, "count": 1, "type": "SCALAR", "min": [0], "max": [0]}),
        json!({"bufferView": view, "componentType": 5126, "count": 1, "type": "VEC3"}),
    ]);
    gltf["animations"] = json!([{
        "samplers": [{"input": first, "output": first + 1}],
        "channels": [{"sampler": 0, "target": {"node": node, "path": "translation"}}],
    }]);
}

pub fn open(gltf: &Value) -> Model {
    let file = ModelFile::new("scene.gltf", gltf.to_string().into_bytes());
    file.unwrap().decode().unwrap()
}

/// The model with its chains and proxies.
pub fn built(mut model: Model, settings: &LodSettings) -> Model {
    model.build_chains(settings, &|_| {}).unwrap();
    model.build_proxies(settings).unwrap();
    model
}
