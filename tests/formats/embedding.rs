//! Which bytes reach the output.

use std::fs;

use bevy_geomorph::formats::Model;
use serde_json::{Value, json};

use crate::fixtures::*;

/// Starts as an image does, so that it can be named as one.
const PRIVATE: &[u8] = b"\x89PNG private";

/// The square, with view 2 and accessor 2 in the file at `uri`.
fn naming(uri: &str) -> Value {
    let mut gltf = square();
    let accessor = json!({"componentType": 5126, "type": "SCALAR", "count": 3});
    add_accessor(&mut gltf, PRIVATE, accessor);
    gltf["buffers"][2]["uri"] = uri.into();
    gltf
}

/// Whether the output holds the file, which lies beside the model and one folder up. And the warnings.
fn convert(gltf: &Value) -> (bool, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::create_dir_all(path("model/maps")).unwrap();
    fs::write(path("file"), PRIVATE).unwrap();
    fs::write(path("model/file"), PRIVATE).unwrap();
    fs::write(path("model/a.gltf"), gltf.to_string()).unwrap();
    let model = Model::open(path("model/a.gltf")).unwrap();
    let warnings = model.warnings().join("\n");
    let glb = model.into_glb().unwrap();
    assert_eq!(mesh("a.glb", &glb).triangles.len(), 2);
    (glb.windows(PRIVATE.len()).any(|w| w == PRIVATE), warnings)
}

#[test]
fn a_file_that_nothing_uses_is_left_out() {
    for uri in ["file", "../file", "maps/../../file", "absent"] {
        let mut gltf = naming(uri);
        gltf["images"] = json!([{"bufferView": 2, "mimeType": "image/png"}, {"uri": "../file"}]);
        let (is_embedded, warnings) = convert(&gltf);
        assert!(!is_embedded, "{uri}");
        assert!(warnings.contains("buffer 2 is left out"), "{warnings}");
        assert!(warnings.contains("image 1 is left out"), "{warnings}");
    }
}

#[test]
fn a_used_file_outside_the_folder_is_embedded_with_a_warning() {
    let warning = "`../file` is read from outside the model's folder";
    for (uri, warning) in [("../file", warning), ("maps/../file", "")] {
        let mut gltf = naming(uri);
        gltf["animations"] = json!([{"samplers": [{"input": 2, "output": 2}]}]);
        assert_eq!(convert(&gltf), (true, warning.to_owned()));

        let mut gltf = square();
        (gltf["images"], gltf["textures"]) = (json!([{"uri": uri}]), json!([{"source": 0}]));
        assert_eq!(convert(&gltf), (true, warning.to_owned()));
    }
}

#[test]
fn an_unknown_extension_keeps_what_it_may_use() {
    for (uri, key, is_kept) in [
        ("file", "data", true),
        ("../file", "data", false),
        ("../file", "bufferView", true),
    ] {
        let mut gltf = naming(uri);
        gltf["extensionsUsed"] = json!(["ACME_notes"]);
        gltf["extensions"] = json!({"ACME_notes": {key: 2}});
        assert_eq!(convert(&gltf).0, is_kept, "{uri} {key}");
    }
}

#[test]
fn unknown_chunks_of_a_glb_survive() {
    let mut glb = read("a.gltf", square().to_string()).into_glb().unwrap();
    glb.extend(b"\x04\0\0\0ACMEdata");
    let length = glb.len() as u32;
    glb[8..12].copy_from_slice(&length.to_le_bytes());
    assert_eq!(read("a.glb", &glb).into_glb().unwrap(), glb);
}

#[test]
fn an_unknown_chunk_never_stands_in_place_of_the_binary_one() {
    let mut glb = join_glb(&json!({"asset": {"version": "2.0"}}), b"data");
    let kind = glb.len() - 8;
    glb[kind..kind + 4].copy_from_slice(b"ACME");
    let written = read("a.glb", glb).into_glb().unwrap();
    assert!(written.ends_with(b"BIN\0\0\0\0\0\x04\0\0\0ACMEdata"));
}
