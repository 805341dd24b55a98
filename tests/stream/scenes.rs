//! Models with several meshes, materials, textures and animations.

use base64::{Engine, engine::general_purpose::STANDARD};
use bevy_geomorph::{
    chain::Method,
    formats::{
        Model, ModelFile, read_settings,
        stream::{Limit, Stream},
    },
    mesh::triangle_count,
};
use serde_json::{Value, json};

use crate::fixtures::*;

fn image() -> Vec<u8> {
    [&b"\x89PNG"[..], &[7; 100_000]].concat()
}

/// A rock as mesh "large" at 20 times its size, twice as mesh "small", and a mesh of points.
fn scene(edit: impl FnOnce(&mut Value)) -> Model {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.gltf");
    model(two_materials(10)).save(&path).unwrap();
    let mut gltf: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let mut primitives = gltf["meshes"][0]["primitives"].take();
    (primitives[0]["material"], primitives[1]["material"]) = (0.into(), 1.into());
    let positions = &primitives[0]["attributes"]["POSITION"];
    let mut times = gltf["accessors"][positions.as_u64().unwrap() as usize].clone();
    (times["count"], times["type"]) = (1.into(), "SCALAR".into());
    let accessors = gltf["accessors"].as_array_mut().unwrap();
    accessors.push(times);
    let uri = format!("data:image/png;base64,{}", STANDARD.encode(image()));
    let parts = json!({
        "meshes": [
            {"name": "small", "primitives": primitives},
            {"name": "large", "primitives": primitives},
            {"name": "dust", "primitives": [{"mode": 0, "attributes": {"POSITION": positions}}]},
        ],
        "nodes": [
            {"mesh": 1, "scale": [20, 20, 20], "extras": {"kept": true}},
            {"mesh": 0, "translation": [40, 0, 0]},
            {"mesh": 0, "translation": [-40, 0, 0]},
            {"mesh": 2},
        ],
        "scenes": [{"nodes": [0, 1, 2, 3]}],
        "materials": [
            {"name": "moss", "emissiveTexture": {"index": 0}, "emissiveFactor": [1, 1, 1]},
            {"name": "stone", "doubleSided": true},
        ],
        "textures": [{"source": 0}],
        "images": [{"uri": uri}],
        "animations": [{
            "channels": [{"sampler": 0, "target": {"node": 1, "path": "scale"}}],
            "samplers": [{"input": accessors.len() - 1, "output": positions}],
        }],
    });
    for (key, part) in parts.as_object().unwrap() {
        gltf[key] = part.clone();
    }
    edit(&mut gltf);
    let file = ModelFile::new("a.gltf", gltf.to_string().into());
    file.unwrap().decode().unwrap()
}

fn stream() -> Stream {
    encode(&scene(|_| {}), settings(Method::Features))
}

fn sizes(model: &Model) -> [usize; 2] {
    [0, 1].map(|mesh| triangle_count(model.meshes()[mesh].primitives()))
}

#[test]
fn the_whole_stream_has_the_whole_document() {
    let (source, decoded) = (scene(|_| {}), fed(decoder(), &stream().bytes).model());
    let glb = decoded.unwrap().into_glb().unwrap();
    let decoded = ModelFile::new("a.glb", glb).unwrap().decode().unwrap();
    for key in ["nodes", "scenes", "materials", "textures", "animations"] {
        assert_eq!(decoded.json()[key], source.json()[key], "{key}");
    }
    assert_eq!(decoded.json()["meshes"][1]["primitives"][1]["material"], 1);
    assert_eq!(decoded.json()["meshes"][2]["primitives"][0]["mode"], 0);
    assert_eq!(decoded.image(0), Some(&image()[..]));
    assert!(soups(&decoded) == soups(&source));
}

#[test]
fn base_meshes_do_not_wait_for_textures_and_animations() {
    let stream = stream();
    let base = &stream.bytes[..stream.contents.base_end as usize];
    assert!(base.len() < image().len() / 4, "{}", base.len());
    let early = fed(decoder(), base).model().unwrap();
    assert_eq!(early.instances(), scene(|_| {}).instances());
    let materials = json!([{"name": "moss"}, {"name": "stone", "doubleSided": true}]);
    assert_eq!(early.json()["materials"], materials);
    assert!(early.warnings()[0].ends_with("before its textures and animations"));
    let glb = early.into_glb().unwrap();
    ModelFile::new("a.glb", glb).unwrap().decode().unwrap();
}

#[test]
fn a_scene_with_an_unknown_extension_is_sent_in_one_piece() {
    let source = scene(|gltf| gltf["extensionsUsed"] = json!(["ACME_decals"]));
    let contents = encode(&source, settings(Method::Features)).contents;
    assert!(contents.scene_end < contents.base_end);
}

#[test]
fn the_mesh_that_is_larger_in_the_scene_is_refined_first() {
    let limited = decoder().with_limit(Limit::Triangles(1000));
    let [small, large] = sizes(&fed(limited, &stream().bytes).model().unwrap());
    assert!(large > 2 * small, "{large} {small}");
}

#[test]
fn a_limit_is_met_closely_and_keeps_the_textures() {
    let stream = stream();
    let within = |limit| {
        fed(decoder().with_limit(limit), &stream.bytes)
            .model()
            .unwrap()
    };
    for count in [301, 1000, 2399] {
        let [small, large] = sizes(&within(Limit::Triangles(count)));
        assert!((count - 2..=count).contains(&(small + large)));
        let [small, large] = sizes(&within(Limit::SceneTriangles(count)));
        assert!((count - 4..=count).contains(&(2 * small + large)));
    }
    assert!(soups(&within(Limit::Triangles(2400))) == soups(&scene(|_| {})));
    assert_eq!(sizes(&within(Limit::Level(1))), [600, 600]);
    let base = within(Limit::Triangles(1));
    assert_eq!(sizes(&base), sizes(&within(Limit::Level(99))));
    assert!(base.image(0).is_some() && base.warnings().is_empty());
}

#[test]
fn a_skipped_mesh_is_sent_whole() {
    let settings = read_settings("a.ron", br#"(meshes: {"small": (skip: true)})"#).unwrap();
    let stream = Stream::encode(&scene(|_| {}), &settings, &|_| {}).unwrap();
    let base = &stream.bytes[..stream.contents.base_end as usize];
    let [small, large] = sizes(&fed(decoder(), base).model().unwrap());
    assert!(small == 1200 && large < 100, "{small} {large}");
}

#[test]
fn the_stand_ins_of_many_meshes_share_their_accessors() {
    let source = scene(|gltf| {
        gltf["meshes"] = vec![gltf["meshes"][0].clone(); 200].into();
        gltf.as_object_mut().unwrap().remove("animations");
    });
    let settings = read_settings("a.ron", b"(skip: true)").unwrap();
    let stream = Stream::encode(&source, &settings, &|_| {}).unwrap();
    let decoded = fed(decoder(), &stream.bytes).model().unwrap();
    assert!(decoded.json()["accessors"].as_array().unwrap().len() < 20);
    let glb = decoded.into_glb().unwrap();
    let decoded = ModelFile::new("a.glb", glb).unwrap().decode().unwrap();
    assert!(soups(&decoded) == soups(&source));
}
