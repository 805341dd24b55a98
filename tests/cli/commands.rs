use bevy_geomorph::{
    chain::Method,
    formats::{Format, Model},
    glam::Vec3,
    mesh::triangle_count,
};

use crate::{
    folder::{Folder, last, levels},
    support::{checks, shapes},
};

#[test]
fn build_reports_the_levels_that_info_reads_back() {
    let folder = Folder::new();
    let built = folder.json("build rock.ply -o rock.glb");
    let triangles = levels(&built, 0, "triangles");
    assert!(triangles.len() > 3 && triangles.is_sorted_by(|a, b| a > b));
    assert_eq!((triangles[0], levels(&built, 0, "error")[0]), (1200.0, 0.0));
    assert_eq!(built["meshes"][0]["name"], "rock");
    assert_eq!(built["meshes"][0]["stopped"], "reached the smallest level");
    for key in ["simplify_seconds", "measure_seconds"] {
        assert!(built[key].as_f64().unwrap() > 0.0);
    }
    assert_eq!(folder.json("info rock.glb")["meshes"], built["meshes"]);
    let table = folder.text("info rock.glb");
    assert!(
        table.contains("1,200") && table.contains("100.00%"),
        "{table}"
    );
}

#[test]
fn output_is_the_same_for_any_thread_count_and_on_rebuilding() {
    let folder = Folder::new();
    folder.add_scene(|_| {});
    folder.text("build scene.gltf -o a.glb --threads 1");
    folder.text("--threads 3 build scene.gltf -o b.glb");
    assert!(folder.read("a.glb") == folder.read("b.glb"));
    folder.text("build b.glb -o b.glb");
    assert!(folder.read("a.glb") == folder.read("b.glb"));
}

#[test]
fn simplify_writes_every_format() {
    let folder = Folder::new();
    for format in Format::ALL {
        let name = format!("Out.v2.{}", format.extension().to_uppercase());
        let report = folder.json(&format!("simplify rock.ply -o {name} --ratio 0.25"));
        let written = triangle_count(&folder.surface(&name));
        assert!((295..=300).contains(&written), "{name}: {written}");
        assert_eq!(levels(&report, 0, "triangles"), [1200.0, written as f64]);
        let measured = folder.json(&format!("compare rock.ply {name} --samples 2000"));
        let ratio = measured["max"].as_f64().unwrap() / last(&report, 0, "error");
        assert!((0.8..1.2).contains(&ratio), "{name}: {ratio}");
    }
}

#[test]
fn every_method_simplifies() {
    let folder = Folder::new();
    for method in Method::ALL {
        folder.text(&format!(
            "simplify rock.ply -o a.stl --triangles 400 --method {method}"
        ));
        assert!(triangle_count(&folder.surface("a.stl")) <= 400, "{method}");
    }
}

#[test]
fn a_total_is_shared_out_by_error_in_the_scene() {
    let folder = Folder::new();
    folder.add_scene(|_| {});
    let report = folder.json("simplify scene.gltf -o a.glb --triangles 600");
    let [large, small] = [0, 1].map(|mesh| last(&report, mesh, "triangles"));
    assert!(
        (585.0..=600.0).contains(&(large + small)) && large > 4.0 * small,
        "{report}"
    );
    let ratio = last(&report, 0, "error") / last(&report, 1, "error");
    assert!((0.4..2.5).contains(&ratio), "{report}");
    let [source, result] =
        ["scene.gltf", "a.glb"].map(|name| Model::open(folder.path(name)).unwrap());
    assert_eq!(result.json()["nodes"], source.json()["nodes"]);

    folder.text("simplify scene.gltf -o a.obj --triangles 600");
    assert!((585..=600).contains(&triangle_count(&folder.surface("a.obj"))));
}

#[test]
fn an_error_is_a_length_in_the_scene() {
    let folder = Folder::new();
    folder.add_scene(|_| {});
    let report = folder.json("simplify scene.gltf -o a.glb --error 0.5%");
    let limit = 0.005 * report["diagonal"].as_f64().unwrap();
    for mesh in 0..2 {
        let share = last(&report, mesh, "error") / limit;
        assert!((0.4..1.0001).contains(&share), "{report}");
    }
    let measured = folder.json("compare scene.gltf a.glb --samples 2000");
    assert!(
        measured["max"].as_f64().unwrap() < 1.1 * limit,
        "{measured}"
    );
}

#[test]
fn a_locked_border_stays_and_a_missed_target_warns() {
    let folder = Folder::new();
    folder.save("grid.obj", shapes::grid(10));
    let report = folder.json("simplify grid.obj -o a.ply --triangles 2 --lock-border");
    assert_eq!(checks::open_edges(&folder.surface("a.ply")), 40);
    assert!(
        report["warnings"][0]
            .as_str()
            .unwrap()
            .contains("above the 2 asked for")
    );
}

#[test]
fn the_settings_file_applies_by_mesh_and_flags_take_precedence() {
    let folder = Folder::new();
    folder.add_scene(|_| {});
    let meshes = r#"{"small": (skip: true), "smal": ()}"#;
    folder.write(
        "a.ron",
        format!("(method: Quadric, levels: Triangles([100]), meshes: {meshes})"),
    );
    let report = folder.json("build scene.gltf -o a.glb --config a.ron --method memoryless");
    assert_eq!(levels(&report, 0, "triangles"), [1200.0, 100.0]);
    assert_eq!(levels(&report, 1, "triangles"), [1200.0]);
    assert_eq!(report["warnings"][0], "a.ron: no mesh is called \"smal\"");

    folder.write(
        "b.ron",
        format!("(method: Memoryless, levels: Triangles([100]), meshes: {meshes})"),
    );
    folder.text("build scene.gltf -o b.glb --config b.ron");
    assert!(folder.read("a.glb") == folder.read("b.glb"));
}

#[test]
fn extract_gives_levels_and_in_betweens() {
    let folder = Folder::new();
    let triangles = levels(&folder.json("build rock.ply -o rock.glb"), 0, "triangles");
    let extract = |flags: &str| {
        folder.text(&format!("extract rock.glb -o a.ply {flags}"));
        folder.surface("a.ply")
    };
    assert_eq!(extract("--level 0"), folder.surface("rock.ply"));
    let (fine, coarse) = (extract("--level 1"), extract("--level 2"));
    assert_eq!(
        [&fine, &coarse].map(|level| triangle_count(level) as f64),
        triangles[1..3]
    );
    assert_eq!(extract("--level 1 --morph 0"), fine);

    let (half, end) = (
        extract("--level 1 --morph 0.5"),
        extract("--level 1 --morph 1"),
    );
    assert!((checks::volume(&end) - checks::volume(&coarse)).abs() < 1e-5);
    assert!((checks::area(&end) - checks::area(&coarse)).abs() < 1e-3);
    let corners = |mesh: &[_]| checks::corners(mesh).flatten().collect::<Vec<Vec3>>();
    let middles = corners(&fine)
        .into_iter()
        .zip(corners(&end))
        .map(|(a, b)| a.midpoint(b));
    assert!(
        middles
            .zip(corners(&half))
            .all(|(a, b)| a.distance(b) < 1e-6)
    );
}

#[test]
fn compare_measures_a_known_gap() {
    let folder = Folder::new();
    folder.save("a.obj", shapes::grid(2));
    folder.save(
        "b.stl",
        shapes::moved(shapes::grid(3), |p| p + 0.25 * Vec3::Z),
    );
    let report = folder.json("compare a.obj b.stl --samples 1000");
    for key in ["mean", "rms", "max"] {
        assert!(
            (report[key].as_f64().unwrap() - 0.25).abs() < 1e-5,
            "{report}"
        );
    }
}

#[test]
fn names_reach_the_terminal_and_json_as_plain_text() {
    let (folder, name) = (Folder::new(), "a\u{1b}[2J\u{9b}\n\u{202e}\"é");
    folder.add_scene(|gltf| gltf["meshes"][0]["name"] = name.into());
    for arguments in ["info scene.gltf", "info scene.gltf --json"] {
        assert!(
            !folder
                .text(arguments)
                .contains(['\u{1b}', '\u{9b}', '\u{202e}'])
        );
    }
    assert_eq!(folder.json("info scene.gltf")["meshes"][0]["name"], name);
}
