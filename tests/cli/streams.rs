use bevy_geomorph::mesh::triangle_count;

use crate::folder::{Folder, last, levels};

#[test]
fn info_reads_back_what_stream_reports() {
    let folder = Folder::new();
    let written = folder.json("stream rock.ply -o rock.GPM --method features");
    assert_eq!(levels(&written, 0, "triangles")[..2], [1200.0, 600.0]);
    assert_eq!(written["bytes"], folder.read("rock.GPM").len());
    assert_eq!(written["base_bytes"], last(&written, 0, "bytes") as u64);
    assert_eq!(folder.json("info rock.GPM")["meshes"], written["meshes"]);
    assert!(folder.json("compare rock.ply rock.GPM")["max"].as_f64() < Some(1e-6));
}

#[test]
fn extract_gives_any_count_and_any_level() {
    let folder = Folder::new();
    folder.text("stream rock.ply -o rock.gpm");
    for (which, triangles) in [
        ("--triangles 501", 500),
        ("--triangles 9999", 1200),
        ("--level 2", 300),
    ] {
        let report = folder.json(&format!("extract rock.gpm -o a.obj {which}"));
        assert_eq!(triangle_count(&folder.surface("a.obj")), triangles);
        assert_eq!(report["warnings"], serde_json::json!([]));
    }
    let report = folder.json("extract rock.gpm -o a.obj --triangles 4");
    let warning = "rock.gpm: the base mesh has 8 triangles, above the 4 asked for";
    assert_eq!(report["warnings"][0], warning);
}

#[test]
fn a_morph_leads_from_one_level_of_a_stream_to_the_next() {
    let folder = Folder::new();
    folder.text("stream rock.ply -o rock.gpm");
    folder.text("extract rock.gpm -o coarse.ply --level 2");
    let distances = ["0", "0.5", "1"].map(|morph| {
        let extract = format!("extract rock.gpm -o a.ply --level 1 --morph {morph}");
        assert_eq!(folder.json(&extract)["triangles"], 600);
        let distance = folder.json("compare a.ply coarse.ply --samples 2000");
        distance["mean"].as_f64().unwrap()
    });
    let [start, halfway, end] = distances;
    assert!(start > halfway && halfway > 1e-4, "{distances:?}");
    assert!(end < 1e-6, "{distances:?}");
}

#[test]
fn the_count_is_of_what_the_output_holds() {
    let folder = Folder::new();
    folder.add_scene(|_| {});
    folder.text("stream scene.gltf -o scene.gpm");
    for name in ["a.glb", "a.stl"] {
        let report = folder.json(&format!("extract scene.gpm -o {name} --triangles 2000"));
        assert!((1996..=2000).contains(&report["triangles"].as_u64().unwrap()));
    }
    assert!(triangle_count(&folder.surface("a.glb")) > 2000);
}

#[test]
fn a_stream_that_is_cut_off_gives_what_it_has_with_a_warning() {
    let folder = Folder::new();
    let written = folder.json("stream rock.ply -o rock.gpm");
    let end = levels(&written, 0, "bytes")[2] as usize;
    folder.write("cut.gpm", &folder.read("rock.gpm")[..end + 20]);
    let output = folder.run("extract cut.gpm -o a.ply --triangles 1200");
    assert_eq!(output.status.code(), Some(0));
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert!(stderr.starts_with("warning: cut.gpm: the stream is cut off"));
    assert_eq!(triangle_count(&folder.surface("a.ply")), 300);
    let morphed = folder.json("extract cut.gpm -o a.ply --level 0 --morph 0.5");
    assert_eq!(morphed["triangles"], 300);
    let info = folder.json("info cut.gpm");
    assert_eq!(info["meshes"], written["meshes"]);
    assert_eq!(info["decoded_triangles"], 300);
    let text = folder.text("info cut.gpm");
    assert!(
        text.contains("300 triangles before it is cut off"),
        "{text}"
    );
}
