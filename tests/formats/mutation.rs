//! Seeded damage to valid files gives an error or a valid model, and never a panic.

use bevy_geomorph::formats::read_settings;
use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
    test_runner::{Config, RngSeed, TestRunner},
};
use serde_json::{Value, json};

use crate::{fixtures::*, ply, stl};

fn runner(cases: u32) -> TestRunner {
    TestRunner::new(Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })
}

/// Calls `check` with copies of `bytes` that have parts overwritten, inserted or removed.
pub fn damage(bytes: &[u8], cases: u32, check: impl Fn(&[u8])) {
    let words = [
        "-1",
        "0",
        "9",
        "4294967295",
        "1e38",
        "nan",
        " ",
        "\n",
        "/",
        "\\",
        "\0",
        "",
    ];
    let word = select(words.map(|word| word.as_bytes().to_vec()).to_vec());
    let patch = prop_oneof![word, vec(any::<u8>(), 1..5)];
    let edits = vec((any::<Index>(), patch, prop::option::of(0..8_usize)), 1..4);
    let result = runner(cases).run(&edits, |edits| {
        let mut bytes = bytes.to_vec();
        for (at, patch, removed) in edits {
            let start = at.index(bytes.len());
            let end = bytes.len().min(start + removed.unwrap_or(patch.len()));
            bytes.splice(start..end, patch);
        }
        check(&bytes);
        Ok(())
    });
    result.unwrap();
}

pub fn reads_soundly(name: &str, bytes: &[u8], sidecars: &[(&str, &[u8])]) {
    let model = match try_read(name, bytes, sidecars) {
        Ok(model) => model,
        Err(error) => return assert!(!error.to_string().contains(char::is_control)),
    };
    for mesh in model.meshes() {
        mesh.primitives().iter().for_each(|p| p.validate().unwrap());
        let levels = mesh.chain().map_or(0, |chain| chain.levels.len());
        assert!((1..levels).all(|level| mesh.chain().unwrap().geomorphs(level - 1).is_some()));
    }
    let meshes = model.meshes().len();
    assert_eq!(
        read("a.glb", model.into_glb().unwrap()).meshes().len(),
        meshes
    );
}

#[test]
fn damaged_bytes() {
    for (name, bytes) in [
        ("a.obj", OBJ.into()),
        ("a.ply", PLY.into()),
        ("a.ply", ply::binary(true, "\n")),
        ("a.stl", STL.into()),
        ("a.stl", stl::binary(b"COLOR=abcd", 2, [1, 2])),
        ("a.gltf", square().to_string().into()),
        ("a.glb", GOLDEN_CHAIN.into()),
    ] {
        damage(&bytes, 1000, |bytes| reads_soundly(name, bytes, &[]));
    }
}

#[test]
fn damaged_material_libraries_never_fail_the_model() {
    let obj = format!("mtllib a.mtl\n{OBJ}");
    let library = "newmtl rosé\nKd 1 0 0\nNs 9\nd 0.5\nmap_Kd -o 1 2 -s 3 4 -clamp on a.png\n";
    damage(library.as_bytes(), 500, |bytes| {
        let model = try_read("a.obj", &obj, &[("a.mtl", bytes), ("a.png", PNG)]).unwrap();
        assert_eq!(mesh("a.glb", model.into_glb().unwrap()).triangles.len(), 2);
    });
}

#[test]
fn damaged_settings() {
    damage(
        include_bytes!("../golden/settings-v1.ron"),
        1000,
        |bytes| match read_settings("a.ron", bytes) {
            Ok(settings) => settings.validate().unwrap(),
            Err(error) => assert!(error.to_string().starts_with("a.ron")),
        },
    );
}

/// The JSON pointer of every value within `value`.
fn pointers(value: &Value, path: &str) -> Vec<String> {
    let children: Vec<(String, &Value)> = match value {
        Value::Object(map) => map
            .iter()
            .map(|(k, v)| (format!("{path}/{k}"), v))
            .collect(),
        Value::Array(list) => (0..).map(|i| format!("{path}/{i}")).zip(list).collect(),
        _ => Vec::new(),
    };
    let below = children
        .iter()
        .flat_map(|(path, child)| pointers(child, path));
    below.chain([path.to_owned()]).collect()
}

/// Calls `check` with copies of a GLB that have values of its JSON replaced.
pub fn damage_json(glb: &[u8], cases: u32, check: impl Fn(&[u8])) {
    let (json, binary) = split_glb(glb);
    let values = json!([
        null,
        -1,
        0,
        1,
        2,
        3,
        5,
        6,
        5121,
        5126,
        1e30,
        u64::MAX,
        true,
        "VEC4",
        "MAT4",
        [],
        [0],
        {},
        [{}]
    ]);
    let edit = (
        select(pointers(&json, "")),
        select(values.as_array().unwrap().clone()),
    );
    let result = runner(cases).run(&vec(edit, 1..3), |edits| {
        let mut json = json.clone();
        for (pointer, value) in edits {
            json.pointer_mut(&pointer)
                .into_iter()
                .for_each(|old| *old = value.clone());
        }
        check(&join_glb(&json, &binary));
        Ok(())
    });
    result.unwrap();
}

#[test]
fn damaged_json() {
    damage_json(GOLDEN_CHAIN, 4000, |glb| reads_soundly("a.glb", glb, &[]));
}
