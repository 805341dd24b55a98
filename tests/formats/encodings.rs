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

#[test]
fn no_break_spaces_part_words_as_plain_ones_do() {
    let glb = |name: &str, bytes: &[u8]| read(name, bytes).into_glb().unwrap();
    for (name, text) in [("a.obj", OBJ), ("a.ply", PLY), ("a.stl", STL)] {
        let indented = text.replace('\n', "\n\u{feff}\u{a0}");
        let mut variants = vec![indented.into_bytes()];
        variants.extend(["\u{a0}", "\u{202f}", " \u{3000}"].map(|b| text.replace(' ', b).into()));
        variants.push(
            text.replace(' ', "\u{a0}")
                .chars()
                .map(|c| c as u8)
                .collect(),
        );
        for variant in variants {
            assert_eq!(glb(name, &variant), glb(name, text.as_bytes()), "{name}");
        }
    }
}

#[test]
fn a_no_break_space_stays_in_a_name_and_is_refused_in_thousands() {
    let obj = format!("mtllib a.mtl\n{}", OBJ.replace("rosé", "old\u{a0}rose"));
    let library = "newmtl\u{a0}old\u{a0}rose\nKd\u{a0}1\u{a0}0 0\n";
    let model = try_read("a.obj", obj, &[("a.mtl", library.as_bytes())]).unwrap();
    let material = &model.json()["materials"][0];
    assert_eq!(material["name"], "old\u{a0}rose");
    assert_eq!(material["pbrMetallicRoughness"]["baseColorFactor"][1], 0.0);
    refuses(
        "a.obj",
        "v 0 0 0\nv 1\u{a0}000.5 2 3\n",
        "line 2: the no-break space",
    );
}
