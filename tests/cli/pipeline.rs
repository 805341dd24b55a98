//! Building folders, and sparing the files that are there already.

use std::fs;

use serde_json::{Value, json};

use crate::{folder::Folder, support::shapes};

const PAINTED: &str = "mtllib paint.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl red\nf 1 2 3\n";

fn names(folder: &Folder, path: &str) -> Vec<String> {
    let entries = fs::read_dir(folder.path(path)).unwrap();
    let mut names = Vec::from_iter(entries.map(|e| e.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}

/// Holds `in/rock.v2.ply` and `in/props/sign.obj`, whose library is missing.
fn with_models() -> Folder {
    let folder = Folder::new();
    fs::create_dir_all(folder.path("in/props")).unwrap();
    folder.save("in/rock.v2.ply", shapes::rock(5));
    folder.write("in/props/sign.obj", PAINTED);
    folder.write("in/notes.txt", "not a model");
    folder.write("in/._rock.ply", "hidden");
    folder
}

/// The names of the files that a run builds.
fn built(folder: &Folder, arguments: &str) -> Vec<String> {
    let name = |path: &Value| {
        let path = std::path::Path::new(path.as_str().unwrap());
        path.file_name().unwrap().to_str().unwrap().to_owned()
    };
    let report = folder.json(&format!("build in {arguments}"));
    Vec::from_iter(report["built"].as_array().unwrap().iter().map(name))
}

#[test]
fn a_folder_gives_what_its_files_give_one_by_one() {
    let folder = with_models();
    let text = folder.text("build in -o out/lods");
    assert!(
        text.ends_with("2 built, 0 up to date, 0 failed\n"),
        "{text}"
    );
    for (input, output) in [
        ("rock.v2.ply", "rock.v2.glb"),
        ("props/sign.obj", "props/sign.glb"),
    ] {
        folder.text(&format!("build in/{input} -o one.glb --threads 1"));
        let output = folder.read(&format!("out/lods/{output}"));
        assert_eq!(output, folder.read("one.glb"));
    }
    let expected = [".geomorph-build", "props", "rock.v2.glb"];
    assert_eq!(names(&folder, "out/lods"), expected);
}

#[test]
fn only_what_is_out_of_date_is_built_again() {
    let folder = with_models();
    let (both, run) = (["sign.glb", "rock.v2.glb"], || built(&folder, "-o out"));
    assert_eq!(run(), both);
    let again = folder.json("build in -o out");
    assert_eq!(again["built"], json!([]));
    assert!(again["warnings"][0].as_str().unwrap().contains("paint.mtl"));

    for library in ["newmtl red\nKd 1 0 0\n", "newmtl red\nKd 0 1 0\n"] {
        folder.write("in/props/Paint.MTL", library);
        assert_eq!(run(), ["sign.glb"]);
    }
    folder.save("in/rock.v2.ply", shapes::rock(6));
    assert_eq!(run(), ["rock.v2.glb"]);
    folder.write("out/rock.v2.glb", "damaged");
    assert_eq!(run(), ["rock.v2.glb"]);

    let record = String::from_utf8(folder.read("out/.geomorph-build")).unwrap();
    let older = record.replace(env!("CARGO_PKG_VERSION"), "0.0.1");
    for record in [&older, &record[..20]] {
        folder.write("out/.geomorph-build", record);
        assert_eq!(run(), both);
    }
    assert_eq!(built(&folder, "-o out --lock-border"), both);
    for ratio in [0.5, 0.4] {
        folder.write("a.ron", format!("(levels: Ratios([{ratio}]))"));
        assert_eq!(built(&folder, "-o out --config a.ron"), both);
    }
    assert!(built(&folder, "-o out --config a.ron").is_empty());
}

#[test]
fn a_model_in_the_place_of_an_output_is_kept() {
    let folder = with_models();
    fs::create_dir(folder.path("out")).unwrap();
    folder.save("out/rock.v2.glb", shapes::rock(3));
    let own = folder.read("out/rock.v2.glb");
    let warnings = folder.json("build in -o out")["warnings"].to_string();
    assert!(warnings.contains("rock.v2.glb.bak"), "{warnings}");
    assert_eq!(folder.read("out/rock.v2.glb.bak"), own);

    // The tool's own outputs are replaced, whether or not the record lists them.
    fs::remove_file(folder.path("out/.geomorph-build")).unwrap();
    folder.write("skip.ron", "(skip: true)");
    for arguments in ["-o out --config skip.ron", "-o out"] {
        assert_eq!(built(&folder, arguments).len(), 2);
    }
    let expected = [".geomorph-build", "props", "rock.v2.glb", "rock.v2.glb.bak"];
    assert_eq!(names(&folder, "out"), expected);
}

#[test]
fn bad_files_are_listed_and_the_rest_are_built() {
    let folder = with_models();
    folder.write("in/a.obj", "v 0 0 0\nf 1 2 3\n");
    folder.save("in/rock.v2.stl", shapes::rock(2));
    for (new, old) in [(2, 0), (0, 2)] {
        let output = folder.run("build in -o out --json");
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(stderr.contains("a.obj, line 2: face refers"), "{stderr}");
        assert!(stderr.contains("is also that of rock.v2.ply"), "{stderr}");
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        let count = |key: &str| report[key].as_array().unwrap().len();
        assert_eq!(["built", "up_to_date", "failed"].map(count), [new, old, 2]);
    }
}

#[test]
fn outputs_are_never_taken_for_inputs_nor_replace_them() {
    let folder = with_models();
    #[cfg(unix)]
    std::os::unix::fs::symlink("..", folder.path("in/props/loop")).unwrap();
    assert_eq!(built(&folder, "-o in/out").len(), 2);
    assert!(built(&folder, "-o in/out").is_empty());
    assert_eq!(folder.run("build in -o ./in/").status.code(), Some(1));

    fs::create_dir(folder.path("in/in")).unwrap();
    folder.save("in/a.glb", shapes::rock(2));
    folder.save("in/in/a.glb", shapes::rock(3));
    let source = folder.read("in/a.glb");
    assert_eq!(folder.run("build in -o .").status.code(), Some(1));
    assert_eq!(folder.read("in/a.glb"), source);
}

#[test]
fn simplifying_onto_the_input_keeps_every_original() {
    let folder = Folder::new();
    fs::create_dir(folder.path("sub")).unwrap();
    let mut spellings = vec![("./rock.ply", "rock.ply.bak")];
    spellings.push(("sub/../rock.ply", "rock.ply.1.bak"));
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("rock.ply", folder.path("link.ply")).unwrap();
        spellings.push(("link.ply", "link.ply.bak"));
    }
    for (output, backup) in spellings {
        let before = folder.read("rock.ply");
        let text = folder.text(&format!("simplify rock.ply -o {output} --ratio 0.5"));
        assert!(text.contains(backup), "{text}");
        assert_eq!(folder.read(backup), before);
        assert!(folder.read("rock.ply").len() < before.len());
    }
    folder.text("build rock.ply -o a.glb");
    let before = folder.read("a.glb");
    folder.text("extract a.glb -o a.glb --level 1");
    assert_eq!(folder.read("a.glb.bak"), before);
}

#[test]
fn an_obj_replaces_only_its_own_library() {
    let folder = Folder::new();
    folder.write("sign.obj", PAINTED);
    folder.write("out.mtl", "newmtl precious\n");
    for color in ["Kd 1 0 0", "Kd 0 1 0"] {
        folder.write("paint.mtl", format!("newmtl red\n{color}\n"));
        folder.text("simplify sign.obj -o out.obj --ratio 1");
        assert!(folder.read("out.obj").starts_with(b"mtllib out.1.mtl\n"));
        let library = String::from_utf8(folder.read("out.1.mtl")).unwrap();
        assert!(library.contains(color), "{library}");
    }
    assert_eq!(folder.read("out.mtl"), b"newmtl precious\n");
}

#[test]
fn an_unwritable_output_is_reported_before_the_input_is_read() {
    let folder = Folder::new();
    fs::create_dir(folder.path("taken.glb")).unwrap();
    for (command, output) in [
        ("build gone.obj", "taken.glb"),
        ("build .", "rock.ply/out"),
        ("simplify gone.obj --ratio 0.5", "absent/a.obj"),
        ("extract gone.glb --level 1", "rock.ply/a.stl"),
        ("stream gone.obj", "absent/a.gpm"),
        ("preview gone.obj", "absent/a.png"),
    ] {
        let result = folder.run(&format!("{command} -o {output}"));
        let stderr = String::from_utf8(result.stderr).unwrap();
        let expected = format!("error: {output}: cannot write");
        assert!(stderr.starts_with(&expected), "{stderr}");
        assert_eq!(result.status.code(), Some(1));
    }
    assert_eq!(names(&folder, "."), ["rock.ply", "taken.glb"]);
}

#[test]
fn a_scene_of_very_many_instances_is_built_but_not_drawn() {
    let folder = Folder::new();
    folder.add_scene(|gltf| {
        let accessors = gltf["accessors"].as_array_mut().unwrap();
        accessors.push(json!({"componentType": 5126, "type": "VEC3", "count": 300_000}));
        let copies = json!({"attributes": {"TRANSLATION": accessors.len() - 1}});
        gltf["nodes"][1]["extensions"] = json!({"EXT_mesh_gpu_instancing": copies});
    });
    folder.text("build scene.gltf -o a.glb");
    let output = folder.run("preview a.glb -o a.png");
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert!(stderr.contains("a.glb: its scene is too large"), "{stderr}");
}
