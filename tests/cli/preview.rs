//! `geomorph preview`.

use crate::folder::{Folder, levels};

#[test]
fn the_sheet_has_each_level_at_its_switch_size() {
    let folder = Folder::new();
    let built = folder.json("build rock.ply -o rock.glb");
    let report = folder.json("preview rock.glb -o stored.png");
    let shown = report["levels"].as_array().unwrap();
    let of = |key: &str| Vec::from_iter(shown.iter().map(|level| level[key].as_f64().unwrap()));
    assert_eq!(of("triangles"), levels(&built, 0, "triangles")[1..]);
    let diagonal = built["diagonal"].as_f64().unwrap();
    for (pixels, error) in of("pixels")
        .into_iter()
        .zip(&levels(&built, 0, "visible_error")[1..])
    {
        assert!(
            (pixels * error / diagonal - 1.0).abs() < 1e-3,
            "{pixels} for {error}"
        );
    }

    // A file with no chains gets those that `build` would give it.
    folder.text("preview rock.ply -o fresh.png");
    let [stored, fresh] =
        ["stored.png", "fresh.png"].map(|name| image::open(folder.path(name)).unwrap());
    assert_eq!(
        (stored.width(), stored.height()),
        (fresh.width(), fresh.height())
    );
    let shades: std::collections::HashSet<_> = fresh.into_rgb8().pixels().copied().collect();
    assert!(shades.len() > 100);
}

#[test]
fn a_mesh_that_is_not_there_or_another_format_is_refused() {
    let folder = Folder::new();
    let before = folder.read("rock.ply");
    for (arguments, cause) in [("-o a.png --mesh pebble", "pebble"), ("-o rock.ply", "png")] {
        let output = folder.run(&format!("preview rock.ply {arguments}"));
        assert!(
            !output.status.success() && String::from_utf8_lossy(&output.stderr).contains(cause),
            "{output:?}"
        );
    }
    assert!(!folder.path("a.png").exists() && folder.read("rock.ply") == before);
}
