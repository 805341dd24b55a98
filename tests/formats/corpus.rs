//! Files from real exporters.

use std::{fs, path::PathBuf};

use bevy_geomorph::{formats::Model, mesh::triangle_count};

use crate::fixtures::*;

fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../shared/models", name]
        .iter()
        .collect()
}

#[test]
#[ignore = "needs ../shared/models"]
fn every_file_gives_its_count_before_and_after_conversion() {
    let count = |model: &Model| -> usize {
        model
            .meshes()
            .iter()
            .map(|m| triangle_count(m.primitives()))
            .sum()
    };
    let table = fs::read_to_string(path("triangles.tsv")).unwrap();
    assert!(table.lines().count() > 80);
    for (name, expected) in table.lines().map(|line| line.split_once('\t').unwrap()) {
        let opened = Model::open(path(name));
        if !cfg!(feature = "decompress") && (name.contains("draco") || name.contains("meshopt")) {
            assert!(opened.unwrap_err().cause.contains("_compression"), "{name}");
            continue;
        }
        let model = opened.unwrap();
        assert_eq!(count(&model).to_string(), expected, "{name}");
        let again = read("a.glb", model.into_glb().unwrap());
        assert_eq!(count(&again).to_string(), expected, "{name}");
        assert!(again.json().get("extensionsRequired").is_none(), "{name}");
    }
}

#[cfg(feature = "decompress")]
mod compressed {
    use bevy_geomorph::{mesh::Semantic, metro};

    use super::*;
    use crate::mutation::{damage, damage_json, reads_soundly};

    #[test]
    #[ignore = "needs ../shared/models"]
    fn files_decode_to_the_shape_of_their_plain_twins() {
        let open = |name: &str| Model::open(path("formats").join(name)).unwrap();
        for (compressed, plain) in [
            ("gltf/meshopt/pirate.glb", "obj/pirate.obj"),
            ("gltf/meshopt/BoxMeshopt.glb", "gltf/BoxInterleaved.glb"),
            ("gltf/draco/BoxDraco.gltf", "gltf/BoxInterleaved.glb"),
        ] {
            let [a, b] = [compressed, plain].map(|name| open(name).scene_surface().unwrap());
            let distance = metro::compare(&a, &b, 2000).unwrap();
            assert!(distance.mean < 2e-4, "{compressed}: {distance:?}");

            let model = open(compressed);
            let mesh = &model.meshes()[0].primitives()[0];
            let normals = mesh.attribute(&Semantic::Normal).unwrap();
            let agrees = |&&triangle: &&[u32; 3]| {
                let normal =
                    bevy_geomorph::glam::Vec3::from_slice(normals.row(triangle[0] as usize));
                let [a, b, c] = mesh.corners(triangle);
                (b - a).cross(c - a).dot(normal) > 0.0
            };
            let agreeing = mesh.triangles.iter().filter(agrees).count();
            assert!(agreeing * 100 >= mesh.triangles.len() * 95, "{compressed}");
        }
    }

    #[test]
    #[ignore = "needs ../shared/models"]
    fn damaged_files_never_panic() {
        for (name, cases) in [
            ("draco/Box_Draco.glb", 1500),
            ("meshopt/BoxMeshopt.glb", 1500),
            ("meshopt/pirate.glb", 100),
        ] {
            let glb = fs::read(path("formats/gltf").join(name)).unwrap();
            damage_json(&glb, cases, |glb| reads_soundly("a.glb", glb, &[]));
            let (json, binary) = split_glb(&glb);
            damage(&binary, cases, |binary| {
                reads_soundly("a.glb", &join_glb(&json, binary), &[])
            });
        }
    }
}
