use bevy_geomorph::{
    formats::ModelFile,
    glam::Vec3,
    mesh::{Semantic, TriMesh},
};
use serde_json::{Value, json};

use crate::{fixtures::*, support::checks};

fn set_attribute<T: bytemuck::Pod>(gltf: &mut Value, name: &str, data: &[T], mut accessor: Value) {
    accessor["count"] = 4.into();
    let index = add_accessor(gltf, data, accessor);
    gltf["meshes"][0]["primitives"][0]["attributes"][name] = index.into();
}

#[test]
fn strips_and_fans_become_lists_that_face_the_same_way() {
    for (mode, order) in [(5, [0_u8, 1, 3, 2]), (6, [0, 1, 2, 3])] {
        let mut gltf = square();
        let accessor = json!({"componentType": 5121, "type": "SCALAR", "count": 4});
        let indices = add_accessor(&mut gltf, &order, accessor);
        gltf["meshes"][0]["primitives"][0]["indices"] = indices.into();
        gltf["meshes"][0]["primitives"][0]["mode"] = mode.into();
        let glb = read("a.gltf", gltf.to_string()).into_glb().unwrap();
        assert_eq!(split_glb(&glb).0["meshes"][0]["primitives"][0]["mode"], 4);
        let list = [mesh("a.glb", glb)];
        assert_eq!(checks::area(&list), 1.0);
        assert!(checks::corners(&list).all(|corners| checks::normal(corners).z > 0.0));
    }
}

#[test]
fn quantized_attributes_become_floats() {
    let mut gltf = square();
    let positions = [0_i16, 0, 0, 100, 0, 0, 100, 100, 0, 0, -100, 0];
    set_attribute(
        &mut gltf,
        "POSITION",
        &positions,
        json!({"componentType": 5122, "type": "VEC3"}),
    );
    let normals = json!({"componentType": 5120, "type": "VEC3", "normalized": true});
    set_attribute(&mut gltf, "NORMAL", &[0_i8, 0, -120].repeat(4), normals);
    gltf["extensionsUsed"] = json!(["KHR_mesh_quantization"]);
    gltf["extensionsRequired"] = json!(["KHR_mesh_quantization"]);

    let glb = read("a.gltf", gltf.to_string()).into_glb().unwrap();
    let (json, _) = split_glb(&glb);
    assert!(json.get("extensionsUsed").is_none() && json.get("extensionsRequired").is_none());
    assert_eq!(json["accessors"][2]["componentType"], 5126);
    assert_eq!(json["accessors"][2]["min"], json!([0.0, -100.0, 0.0]));
    assert_eq!(
        values(&mesh("a.glb", glb), Semantic::Normal),
        [0., 0., -1.].repeat(4)
    );
}

#[test]
fn sparse_values_replace_dense_ones() {
    let mut gltf = square();
    add_accessor(
        &mut gltf,
        &[2_u16],
        json!({"componentType": 5123, "type": "SCALAR", "count": 1}),
    );
    add_accessor(
        &mut gltf,
        &[5_f32, 6., 7.],
        json!({"componentType": 5126, "type": "VEC3", "count": 1}),
    );
    gltf["accessors"][0]["sparse"] = json!({
        "count": 1, "indices": {"bufferView": 2, "componentType": 5123}, "values": {"bufferView": 3},
    });
    let positions = mesh("a.gltf", gltf.to_string()).positions;
    assert_eq!(
        positions,
        [Vec3::ZERO, Vec3::X, Vec3::new(5.0, 6.0, 7.0), Vec3::Y]
    );
}

#[test]
fn custom_attributes_keep_their_kind_and_type() {
    let mut gltf = square();
    let scalar = |code: u32| json!({"componentType": code, "type": "SCALAR"});
    set_attribute(&mut gltf, "_ID", &[-1_i16, 2, 3, 4], scalar(5122));
    set_attribute(&mut gltf, "_HEAT", &[0.5_f32; 4], scalar(5126));
    set_attribute(&mut gltf, "_LOD_WEIGHT", &[2_f32; 4], scalar(5126));
    set_attribute(&mut gltf, "_LOD_LOCK", &[1_u8, 0, 0, 0], scalar(5121));
    let mut model = read("a.gltf", gltf.to_string());
    let mut half = model.meshes()[0].primitives()[0].clone();
    half.triangles.pop();
    model.set_primitives(0, vec![half]).unwrap();

    let glb = model.into_glb().unwrap();
    let (json, again) = (split_glb(&glb).0, mesh("a.glb", &glb));
    let ids = values(&again, Semantic::Label("_ID".into())).iter();
    assert!(ids.map(|id| id.to_bits() as i32).eq([-1, 2, 3, 4]));
    assert_eq!(values(&again, Semantic::Custom("_HEAT".into())), [0.5; 4]);
    assert_eq!(values(&again, Semantic::Importance), [2.0; 4]);
    assert_eq!(values(&again, Semantic::Lock), [1.0, 0.0, 0.0, 0.0]);
    let id = json["meshes"][0]["primitives"][0]["attributes"]["_ID"]
        .as_u64()
        .unwrap();
    assert_eq!(json["accessors"][id as usize]["componentType"], 5122);
}

#[test]
fn unknown_extensions_and_extras_survive() {
    let mut gltf = square();
    let accessor = json!({"componentType": 5121, "type": "SCALAR", "count": 5});
    let kept = add_accessor(&mut gltf, b"hello", accessor);
    gltf["extensionsUsed"] = json!(["ACME_notes"]);
    gltf["extensions"] = json!({"ACME_notes": {"accessor": kept, "id": 9_007_199_254_740_993_u64}});
    gltf["meshes"][0]["primitives"][0]["extras"] = json!({"ratio": 0.1, "tags": ["é", null]});
    let mut model = read("a.gltf", gltf.to_string());
    let triangle = TriMesh::new(vec![Vec3::X, Vec3::Y, Vec3::Z], vec![[0, 1, 2]]);
    model.set_primitives(0, vec![triangle]).unwrap();

    let (json, binary) = split_glb(&model.into_glb().unwrap());
    for path in [
        "/extensionsUsed",
        "/extensions",
        "/meshes/0/primitives/0/extras",
        "/accessors/2",
    ] {
        assert_eq!(json.pointer(path), gltf.pointer(path), "{path}");
    }
    let offset = json["bufferViews"][2]["byteOffset"].as_u64().unwrap() as usize;
    assert_eq!(&binary[offset..][..5], b"hello");
    assert_eq!(binary.len(), 36 + 8 + 8, "the square's data is gone");
}

#[test]
fn a_primitive_with_no_triangles_left_is_removed() {
    let mut gltf = square();
    let primitive = |material: usize| json!({"attributes": {"POSITION": 0}, "indices": 1, "material": material});
    let points = json!({"attributes": {"POSITION": 0}, "mode": 0});
    gltf["meshes"][0]["primitives"] = json!([primitive(0), points, primitive(1)]);
    let mut model = read("a.gltf", gltf.to_string());
    assert_eq!(model.meshes()[0].primitive_indices(), [0, 2]);
    let second = model.meshes()[0].primitives()[1].clone();
    assert!(
        model
            .set_primitives(0, vec![TriMesh::default(); 2])
            .is_err()
    );
    model
        .set_primitives(0, vec![TriMesh::default(), second.clone()])
        .unwrap();

    let again = read("a.glb", model.into_glb().unwrap());
    assert_eq!(again.meshes()[0].primitives(), [second]);
    let primitives = &again.json()["meshes"][0]["primitives"];
    assert_eq!(
        (&primitives[0], &primitives[1]["material"]),
        (&points, &json!(1))
    );
}

#[test]
fn primitives_that_share_a_large_array_take_only_their_vertices() {
    let mut gltf = square();
    let positions: Vec<_> = (0..100_000).map(|i| [i as f32, 0.0, 0.0]).collect();
    let array = json!({"componentType": 5126, "type": "VEC3", "count": positions.len()});
    let shared = json!({"attributes": {"POSITION": add_accessor(&mut gltf, &positions, array)}, "indices": 1});
    gltf["meshes"][0]["primitives"] = vec![shared; 1000].into();
    let model = read("a.gltf", gltf.to_string());
    assert_eq!(
        model.meshes()[0].primitives()[999].positions,
        [0., 1., 2., 3.].map(|x| x * Vec3::X)
    );
}

#[test]
fn the_scene_applies_nested_and_mirroring_transforms() {
    let mut gltf = square();
    gltf["nodes"] = json!([
        {"translation": [0, 0, 5], "children": [1, 2]},
        {"mesh": 0, "scale": [-2, 2, 2]},
        {"mesh": 0, "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 3, 0, 0, 1]},
        {"mesh": 0, "name": "in no scene"},
    ]);
    let model = read("a.gltf", gltf.to_string());
    assert!(
        model
            .instances()
            .iter()
            .map(|instance| instance.scale())
            .eq([2.0, 1.0])
    );
    let bounds = model.scene_bounds().unwrap();
    assert_eq!(
        (bounds.min, bounds.max),
        (Vec3::new(-2., 0., 5.), Vec3::new(4., 2., 5.))
    );
    let surface = model.scene_surface().unwrap();
    assert!(checks::corners(&surface).all(|corners| checks::normal(corners).z > 0.0));
}

#[test]
fn only_relative_paths_are_asked_for() {
    for uri in [
        "https://example.com/a.bin",
        "file:///a.bin",
        "/a.bin",
        "%2Fa.bin",
        "C:\\a.bin",
        "\\\\host\\a.bin",
    ] {
        let mut gltf = square();
        gltf["buffers"][0]["uri"] = uri.into();
        assert_eq!(
            ModelFile::new("a.gltf", gltf.to_string().into())
                .unwrap()
                .wanted(),
            None
        );
        refuses("a.gltf", gltf.to_string(), "not a relative path");
    }
    let mut gltf = square();
    gltf["buffers"][0]["uri"] = "./../b%20c/é.bin".into();
    refuses(
        "a.gltf",
        gltf.to_string(),
        "cannot read `../b c/é.bin`: absent",
    );
}

#[test]
fn faults_are_named() {
    let chain: Value = (1..2000)
        .map(|child| json!({"children": [child]}))
        .chain([json!({})])
        .collect();
    let doubling: Value = (1..80)
        .map(|n| json!({"children": [n, n]}))
        .chain([json!({})])
        .collect();
    let sparse = json!({"count": 0, "indices": {"bufferView": 1, "componentType": 5121}, "values": {"bufferView": 0}});
    let bomb = json!({"componentType": 5126, "type": "VEC3", "count": 4_000_000_000_u32, "sparse": sparse});
    let not_finite = data_uri(bytemuck::cast_slice(&[f32::NAN; 12]));
    for (path, value, cause) in [
        ("/asset/version", json!("1.0"), "only version 2"),
        (
            "/accessors/0/count",
            json!(u64::MAX),
            "do not fit buffer view 0",
        ),
        (
            "/accessors/0/count",
            json!(3),
            "refers to vertex 3, but there are 3",
        ),
        (
            "/accessors/0/count",
            json!(-1),
            "`count` is not a whole number",
        ),
        (
            "/accessors/0/bufferView",
            json!(9),
            "bufferViews[9] does not exist",
        ),
        (
            "/accessors/0/bufferView",
            Value::Null,
            "POSITION has no data",
        ),
        (
            "/bufferViews/0/byteLength",
            json!(49),
            "do not fit a buffer of 48",
        ),
        ("/buffers/0/byteLength", json!(1_u64 << 40), "cut short"),
        (
            "/buffers/0/uri",
            json!("data:;base64,!!"),
            "not valid base64",
        ),
        ("/buffers/0/uri", json!(not_finite), "not a finite number"),
        (
            "/meshes/0/primitives/0/indices",
            json!(2),
            "accessors[2] does not exist",
        ),
        (
            "/meshes/0/primitives",
            json!(7),
            "`primitives` is not a list",
        ),
        ("/nodes/0/mesh", json!(1), "meshes[1] does not exist"),
        (
            "/nodes",
            json!([{"children": [1]}, {"children": [0]}]),
            "cycle",
        ),
        (
            "/nodes",
            json!([{"scale": [1e39, 1, 1]}]),
            "`scale` is not a list of 3 finite",
        ),
        ("/nodes", chain, "deeper than the limit"),
        ("/nodes", doubling, "several parents"),
    ] {
        let mut gltf = square();
        *gltf.pointer_mut(path).unwrap() = value;
        refuses("a.gltf", gltf.to_string(), cause);
    }
    let mut gltf = square();
    gltf["accessors"][0] = bomb;
    gltf["meshes"][0]["primitives"][0]["indices"].take();
    refuses(
        "a.gltf",
        gltf.to_string(),
        "far more than the file's data can hold",
    );
    refuses("a.gltf", "[".repeat(100_000), "recursion limit");
    (1..GOLDEN_CHAIN.len()).for_each(|length| refuses("a.glb", &GOLDEN_CHAIN[..length], ""));
}

#[test]
fn a_mesh_that_cannot_be_decoded_still_makes_a_plain_glb() {
    let mut gltf = square();
    set_attribute(
        &mut gltf,
        "TEXCOORD_0",
        &[f32::NAN; 8],
        json!({"componentType": 5126, "type": "VEC2"}),
    );
    let file = ModelFile::new("a.gltf", gltf.to_string().into()).unwrap();
    assert!(file.clone().decode().is_err());
    assert_eq!(
        split_glb(&file.into_plain_glb().unwrap()).0["meshes"],
        gltf["meshes"]
    );
}

#[test]
fn damaged_or_unsupported_compression_is_refused_by_name() {
    let mut draco = square();
    let body = json!({"bufferView": 1, "attributes": {"POSITION": 0}});
    draco["meshes"][0]["primitives"][0]["extensions"]["KHR_draco_mesh_compression"] = body;
    let mut meshopt = square();
    let body = json!({"buffer": 1, "byteLength": 6, "byteStride": 12, "count": 1_u64 << 40, "mode": "ATTRIBUTES"});
    meshopt["bufferViews"][0]["extensions"]["EXT_meshopt_compression"] = body;
    let mut unknown = square();
    unknown["accessors"][0]["bufferView"].take();
    unknown["meshes"][0]["primitives"][0]["extensions"]["ACME_squeeze"] = json!({});
    for (mut gltf, name) in [
        (draco, "KHR_draco_mesh_compression"),
        (meshopt, "EXT_meshopt_compression"),
        (unknown, "ACME_squeeze"),
    ] {
        gltf["extensionsUsed"] = json!([name]);
        refuses("a.gltf", gltf.to_string(), name);
    }
}
