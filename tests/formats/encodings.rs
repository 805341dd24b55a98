//! Text saved in other ways reads as the clean file does.

use crate::fixtures::*;

pub fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let utf32 = |bytes: fn(u32) -> [u8; 4]| marked.chars().flat_map(|c| bytes(c.into())).collect();
    vec![
        ("byte-order mark", marked.clone().into()),
        ("UTF-16 LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("unmarked UTF-16 LE", utf16(text, u16::to_le_bytes)),
        ("unmarked UTF-16 BE", utf16(text, u16::to_be_bytes)),
        ("UTF-32 LE", utf32(u32::to_le_bytes)),
        ("UTF-32 BE", utf32(u32::to_be_bytes)),
        ("Windows-1252", text.chars().map(|c| c as u8).collect()),
        ("CR LF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        (
            "blank lines and blanks",
            text.replace('\n', " \t\n\n  ").into(),
        ),
        ("no last line end", text.trim_end().into()),
    ]
}

#[test]
fn models_give_the_same_glb() {
    let gltf = format!("{:#}", square());
    for (name, text) in [
        ("a.obj", OBJ),
        ("a.ply", PLY),
        ("a.stl", STL),
        ("a.gltf", &gltf),
    ] {
        let expected = read(name, text).into_glb().unwrap();
        for (variant, bytes) in variants(text) {
            assert!(
                read(name, bytes).into_glb().unwrap() == expected,
                "{name}: {variant}"
            );
        }
    }
}

#[test]
fn material_libraries_give_the_same_materials() {
    for (variant, bytes) in variants("newmtl rosé\nKd 1 0.5 0.25\nmap_Kd été.png\n") {
        let sidecars = [("a.mtl", &bytes[..]), ("été.png", PNG)];
        let model = try_read("a.obj", format!("mtllib a.mtl\n{OBJ}"), &sidecars).unwrap();
        let pbr = &model.json()["materials"][0]["pbrMetallicRoughness"];
        assert_eq!(pbr["baseColorFactor"][2], 0.25, "{variant}");
        assert_eq!(
            model.json()["images"][0]["uri"],
            "%C3%A9t%C3%A9.png",
            "{variant}"
        );
    }
}
