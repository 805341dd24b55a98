//! The viewer's edits of settings files.

use std::fs;

use bevy::{
    asset::meta::{AssetAction, AssetMeta, AssetMetaDyn},
    gltf::{GltfLoader, GltfLoaderSettings},
    reflect::TypePath,
};
use bevy_geomorph::{pipeline::LodProcessor, prelude::*};

use crate::viewer::files;

fn settings(text: &str) -> LodSettings {
    ron::from_str(text).unwrap()
}

/// What a file holds after the change from `before` to `after` is saved, or why it is untouched.
fn save(name: &str, old: &[u8], before: &str, after: &str) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, old).unwrap();
    let outcome = files::save(&path, &settings(before), &settings(after));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    match outcome {
        Ok(saved) => {
            assert_eq!(files::load(&path), Ok(saved));
            Ok(fs::read_to_string(path).unwrap())
        }
        Err(error) => {
            assert_eq!((&error.file, &*fs::read(&path).unwrap()), (&path, old));
            Err(error.cause)
        }
    }
}

#[test]
fn every_setting_survives_a_new_file_and_can_be_taken_out_again() {
    let all = settings(include_str!("../golden/settings-v1.ron"));
    let (folder, none) = (tempfile::tempdir().unwrap(), LodSettings::default());
    for name in ["rock.ron", "rock.glb.meta"] {
        let path = folder.path().join(name);
        // The file is gone, so what it held no longer counts.
        assert_eq!(files::save(&path, &all, &all).as_ref(), Ok(&all));
        assert_eq!(files::load(&path).as_ref(), Ok(&all));
        assert_eq!(files::save(&path, &all, &none).as_ref(), Ok(&none));
    }
}

#[test]
fn comments_layout_and_other_settings_stay() {
    let old = r##"// Tuned for the harbour (see "notes)
#![enable(implicit_some)]
(
    method: Quadric, // fast, /* and good
    lock_border: true,
    weights: (uv: 2.0 /* a /* nested */ one ) */),
    meshes: {
        r#"fl"ag"#: (skip: true), // cloth
        "h\"ull,}": (method: Features)
    }
)
"##;
    let after = r#"(
        method: Memoryless, levels: Ratios([0.5, 0.1]), weights: (uv: 2.0, skin: 3.0),
        meshes: {"fl\"ag": (skip: false), "h\"ull,}": (method: Features), "é": (skip: true)},
    )"#;
    let new = r##"// Tuned for the harbour (see "notes)
#![enable(implicit_some)]
(
    method: Memoryless, // fast, /* and good
    weights: (uv: 2.0, skin: 3.0 /* a /* nested */ one ) */),
    meshes: {
        r#"fl"ag"#: (skip: false), // cloth
        "h\"ull,}": (method: Features),
        "é": (skip: true),
    },
    levels: Ratios([0.5, 0.1]),
)
"##;
    assert_eq!(save("a.ron", old.as_bytes(), old, after).unwrap(), new);
    let [old, new] = [old, new].map(|text| text.replace('\n', "\r\n"));
    assert_eq!(save("a.ron", old.as_bytes(), &old, after).unwrap(), new);
}

#[test]
fn what_the_viewer_has_never_seen_stays() {
    let old = br#"(method: Features, meshes: {"flag": (skip: true), "hull": (skip: true)})"#;
    let before = r#"(method: Quadric, meshes: {"hull": (skip: true)})"#;
    let new = save("a.ron", old, before, "(method: Quadric, lock_border: true)").unwrap();
    let expected = r#"(method: Features, lock_border: true, meshes: {"flag": (skip: true)})"#;
    assert_eq!(settings(&new), settings(expected));

    let new = save("a.ron", b"// To do", "()", "(skip: true)").unwrap();
    assert_eq!(new, "// To do\n(\n    version: 1,\n    skip: true,\n)\n");
}

#[test]
fn a_meta_file_changes_in_its_lod_settings_alone() {
    let old = include_str!("../pipeline/golden/version-1.glb.meta").replace("\r\n", "\n");
    let [before, after] = ["(lock_border: true)", "(lock_border: false)"];
    let new = save("a.glb.meta", old.as_bytes(), before, after).unwrap();
    assert_eq!(new, old.replace("lock_border: true", "lock_border: false"));

    let bare = |settings: &str| {
        let action = format!(r#"Process(processor: "LodProcessor", settings: ({settings}))"#);
        format!(r#"(meta_format_version: "1.0", asset: {action})"#)
    };
    let new = save("a.glb.meta", bare("").as_bytes(), "()", "(skip: true)");
    assert_eq!(new.unwrap(), bare("lod: (skip: true)"));
}

#[test]
fn a_meta_file_for_bevys_loader_keeps_the_loaders_settings() {
    let old = AssetMeta::<GltfLoader, ()>::new(AssetAction::Load {
        loader: GltfLoader::type_path().to_owned(),
        settings: GltfLoaderSettings {
            load_lights: false,
            ..Default::default()
        },
    });
    let old = [b"// No lamps\n".to_vec(), AssetMetaDyn::serialize(&old)].concat();
    let new = save("a.glb.meta", &old, "()", "(method: Quadric)").unwrap();
    assert!(new.starts_with("// No lamps\n"));
    let meta = AssetMeta::<(), LodProcessor>::deserialize(new.as_bytes()).unwrap();
    let AssetAction::Process {
        processor,
        settings,
    } = meta.asset
    else {
        panic!("{new}");
    };
    assert_eq!(processor, LodProcessor::type_path());
    assert_eq!(settings.lod.method, Some(Method::Quadric));
    assert!(!settings.loader.load_lights && settings.loader.load_cameras);
}

#[test]
fn a_file_that_is_not_understood_is_left_alone() {
    let meta = |action| format!(r#"(meta_format_version: "1.0", asset: {action})"#).into_bytes();
    let wide: Vec<_> = "\u{feff}()"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let cases = [
        ("a.ron", b"(levels: Ratios([0.5]".to_vec(), "not saved"),
        ("a.ron", b"(hit_points: 3)".to_vec(), "hit_points"),
        ("a.ron", b"(version: 99)".to_vec(), "version 99"),
        ("a.ron", wide, "UTF-8"),
        ("a.obj", b"v 0 0 0".to_vec(), "must end in .ron"),
        ("a.glb.meta", meta("Ignore"), "ignore"),
        (
            "a.glb.meta",
            meta(r#"Process(processor: "Baker", settings: ())"#),
            "Baker",
        ),
        (
            "a.obj.meta",
            meta(r#"Load(loader: "ObjLoader", settings: ())"#),
            "ObjLoader",
        ),
    ];
    for (name, old, expected) in cases {
        let cause = save(name, &old, "()", "(skip: true)").unwrap_err();
        assert!(cause.contains(expected), "{cause}");
    }
    let cause = save("a.ron", b"()", "()", "(levels: Ratios([7.0]))").unwrap_err();
    assert!(cause.contains("ratios above 0"), "{cause}");
}
