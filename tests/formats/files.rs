//! Opening and saving on disk.

use std::fs;

use bevy_geomorph::{
    formats::{Format, Model},
    mesh::Semantic,
};
use serde_json::json;

use crate::{fixtures::*, support::checks};

fn names(folder: &tempfile::TempDir) -> Vec<String> {
    let entries = fs::read_dir(folder)
        .unwrap()
        .map(|e| e.unwrap().file_name());
    let mut names: Vec<_> = entries.map(|name| name.into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn every_format_keeps_the_triangles_and_what_else_it_can() {
    let (folder, source) = (tempfile::tempdir().unwrap(), [dressed_sheet()]);
    for &format in Format::ALL {
        let path = folder
            .path()
            .join(format!("my v1.2.{}", format.extension().to_uppercase()));
        Model::from_primitives("a", source.to_vec())
            .unwrap()
            .save(&path)
            .unwrap();
        let again = Model::open(&path).unwrap();
        let again = again.meshes()[0].primitives();
        assert!(
            checks::corners(again).eq(checks::corners(&source)),
            "{format:?}"
        );

        let kept = match format {
            Format::Stl => Vec::new(),
            Format::Obj | Format::Ply => {
                vec![Semantic::Normal, Semantic::TexCoord(0), Semantic::Color(0)]
            }
            _ => source[0]
                .attributes
                .iter()
                .map(|a| a.semantic.clone())
                .collect(),
        };
        assert_eq!(again[0].attributes.len(), kept.len(), "{format:?}");
        let corners = source[0]
            .triangles
            .as_flattened()
            .iter()
            .zip(again[0].triangles.as_flattened());
        for semantic in kept {
            let [old, new] = [&source[0], &again[0]].map(|mesh| mesh.attribute(&semantic).unwrap());
            let tolerance = if semantic == Semantic::Color(0) {
                0.005
            } else {
                1e-6
            };
            let rows = corners
                .clone()
                .map(|(&a, &b)| old.row(a as usize).iter().zip(new.row(b as usize)));
            assert!(
                rows.flatten().all(|(a, b)| (a - b).abs() < tolerance),
                "{format:?} {semantic:?}"
            );
        }
    }
    assert_eq!(names(&folder).len(), Format::ALL.len());
}

#[test]
fn images_are_embedded_from_relative_paths_alone() {
    let folder = tempfile::tempdir().unwrap();
    let image = folder.path().join("Maps/Skin 1.PNG");
    fs::create_dir(image.parent().unwrap()).unwrap();
    fs::write(&image, PNG).unwrap();
    let mut gltf = square();
    let uris = [
        "maps\\skin%201.png",
        image.to_str().unwrap(),
        "gone.png",
        "a.gltf",
        "Maps",
    ];
    gltf["images"] = uris.iter().map(|uri| json!({"uri": uri})).collect();
    fs::write(folder.path().join("a.gltf"), gltf.to_string()).unwrap();

    let model = Model::open(folder.path().join("a.gltf")).unwrap();
    assert_eq!(model.warnings().len(), 4, "{:?}", model.warnings());
    let model = read("a.glb", model.into_glb().unwrap());
    assert_eq!(model.image(0), Some(PNG));
    assert_eq!(model.json()["images"][0]["mimeType"], "image/png");
    (1..5).for_each(|index| assert_eq!(model.json()["images"][index], gltf["images"][index]));
}

#[test]
fn sidecars_of_an_output_spare_those_of_the_input() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let library = "newmtl rosé\nKd 1 0.5 0.25\nmap_Kd out.image0.png\n";
    fs::write(path("in.obj"), format!("mtllib out.mtl\n{OBJ}")).unwrap();
    fs::write(path("out.mtl"), library).unwrap();
    fs::write(path("out.image0.png"), PNG).unwrap();
    let source = Model::open(path("in.obj")).unwrap();
    source.clone().save(path("out.obj")).unwrap();

    assert_eq!(fs::read_to_string(path("out.mtl")).unwrap(), library);
    let expected = [
        "in.obj",
        "out.1.image0.png",
        "out.1.mtl",
        "out.image0.png",
        "out.mtl",
        "out.obj",
    ];
    assert_eq!(names(&folder), expected);
    let again = Model::open(path("out.obj")).unwrap();
    assert_eq!(again.json()["materials"], source.json()["materials"]);
    assert_eq!(again.image(0), Some(PNG));
}

#[test]
fn a_failed_save_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("a.obj"), "old").unwrap();
    fs::create_dir(path("a.mtl")).unwrap();
    let blocked = read("a.obj", OBJ).save(path("a.obj")).unwrap_err();
    assert_eq!(blocked.file, path("a.mtl"));
    let empty = read("a.obj", "v 0 0 0").save(path("a.obj")).unwrap_err();
    assert_eq!(empty.cause, "the scene has no triangles");
    assert_eq!(fs::read_to_string(path("a.obj")).unwrap(), "old");
    assert_eq!(names(&folder), ["a.mtl", "a.obj"]);
}

#[cfg(unix)]
#[test]
fn saving_keeps_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let mode = |name: &str| fs::metadata(path(name)).unwrap().permissions().mode();
    fs::write(path("real.stl"), "old").unwrap();
    read("a.obj", OBJ).save(path("new.stl")).unwrap();
    assert_eq!(mode("new.stl"), mode("real.stl"));

    fs::set_permissions(path("real.stl"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real.stl", path("link.stl")).unwrap();
    read("a.obj", OBJ).save(path("link.stl")).unwrap();
    assert!(path("link.stl").is_symlink() && mode("real.stl") & 0o777 == 0o640);
    assert_eq!(fs::read(path("real.stl")).unwrap().len(), 184);
}
