//! Small files that stand for very much.

use bevy_geomorph::glam::Vec3;
use serde_json::{Value, json};

use crate::fixtures::*;

/// The square, with its first triangle repeated so many times.
fn with_triangles(count: usize) -> Value {
    let mut gltf = square();
    let accessor = json!({"componentType": 5121, "type": "SCALAR", "count": 3 * count});
    let indices = add_accessor(&mut gltf, &[0_u8, 1, 2].repeat(count), accessor);
    gltf["meshes"][0]["primitives"][0]["indices"] = indices.into();
    gltf
}

fn instanced(mut gltf: Value, count: usize) -> String {
    let accessors = gltf["accessors"].as_array_mut().unwrap();
    accessors.push(json!({"componentType": 5126, "type": "VEC3", "count": count}));
    let attributes = json!({"TRANSLATION": accessors.len() - 1});
    gltf["nodes"][0]["extensions"] = json!({"EXT_mesh_gpu_instancing": {"attributes": attributes}});
    gltf.to_string()
}

fn with_positions(count: usize) -> Value {
    let mut gltf = square();
    let positions: Vec<_> = (0..count).map(|i| i as f32 * Vec3::X).collect();
    let accessor = json!({"componentType": 5126, "type": "VEC3", "count": count});
    let index = add_accessor(&mut gltf, &positions, accessor);
    gltf["meshes"][0]["primitives"][0]["attributes"]["POSITION"] = index.into();
    gltf
}

fn repeat_primitive(gltf: &mut Value, count: usize) {
    let primitives = &mut gltf["meshes"][0]["primitives"];
    *primitives = vec![primitives[0].clone(); count].into();
}

#[test]
fn many_instances_are_kept_but_never_copied() {
    let model = read("a.gltf", instanced(with_triangles(10_000), 100_000));
    assert_eq!(model.scene_bounds().unwrap().max, Vec3::new(1.0, 1.0, 0.0));
    let folder = tempfile::tempdir().unwrap();
    let saved = model.clone().save(folder.path().join("a.stl"));
    for error in [model.scene_surface().unwrap_err(), saved.unwrap_err()] {
        assert!(error.cause.contains("100000 instances"), "{error}");
    }
    assert!(model.into_glb().unwrap().len() < 40_000);
    refuses("a.gltf", instanced(square(), 1 << 30), "instances are more");
}

#[test]
fn primitives_on_one_small_array_take_only_their_vertices() {
    let mut gltf = with_positions(15_000);
    repeat_primitive(&mut gltf, 3000);
    let model = read("a.gltf", gltf.to_string());
    let primitives = model.meshes()[0].primitives();
    assert!(primitives.iter().all(|own| own.positions.len() == 4));
    assert_eq!(primitives.len(), 3000);
}

#[test]
fn a_primitive_with_unknown_data_keeps_its_vertex_numbers() {
    let mut gltf = with_positions(20_000);
    gltf["meshes"][0]["primitives"][0]["extensions"] = json!({"ACME_outline": {"vertex": 19_999}});
    assert_eq!(mesh("a.gltf", gltf.to_string()).positions.len(), 20_000);

    let mut gltf = with_positions(20_000);
    gltf["meshes"][0]["primitives"][0]["attributes"]["ACME_splat:SCALE"] = 2.into();
    let (json, _) = split_glb(&read("a.gltf", gltf.to_string()).into_glb().unwrap());
    assert_eq!(json["meshes"], gltf["meshes"]);

    let mut gltf = with_positions(20_000);
    gltf["extensionsUsed"] = json!(["ACME_hull"]);
    gltf["extensions"] = json!({"ACME_hull": {"pointsAccessor": 2}});
    let (json, _) = split_glb(&read("a.gltf", gltf.to_string()).into_glb().unwrap());
    assert_eq!(json["accessors"][2]["count"], 20_000);
}

#[test]
fn repeated_triangles_are_refused_before_they_are_decoded() {
    let mut gltf = with_triangles(10_000);
    repeat_primitive(&mut gltf, 1000);
    refuses("a.gltf", gltf.to_string(), "have 10000000 triangles");
}

#[test]
fn blend_shapes_that_would_fill_the_memory_are_refused() {
    let shapes = |count| Value::from(vec![json!({"POSITION": 0}); count]);
    let mut gltf = square();
    gltf["meshes"][0]["primitives"][0]["targets"] = shapes(10_000);
    refuses("a.gltf", gltf.to_string(), "its 10001 attributes");

    let mut gltf = with_positions(30_000);
    gltf["meshes"][0]["primitives"] = json!([
        {"attributes": {"POSITION": 2}},
        {"attributes": {"POSITION": 0}, "indices": 1, "targets": shapes(2000)},
    ]);
    refuses("a.gltf", gltf.to_string(), "mesh 0: its primitives differ");
}

#[test]
fn too_many_objects_are_refused_before_they_are_parsed() {
    let document = |extras: &str| format!(r#"{{"asset":{{"version":"2.0"}},"extras":{extras}}}"#);
    let objects = "{},".repeat(2_000_000);
    refuses("a.gltf", document(&format!("[{objects}0]")), "JSON objects");
    let text = document(&format!(r#""\"{objects}""#));
    assert!(read("a.gltf", text).meshes().is_empty());
}
