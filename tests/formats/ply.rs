use bevy_geomorph::mesh::Semantic;

use crate::fixtures::*;

/// The square of [`PLY`] in binary, with its face first and with data to skip.
pub fn binary(big_endian: bool, line_end: &str) -> Vec<u8> {
    let order = if big_endian { "big" } else { "little" };
    let header = format!(
        "ply\nformat binary_{order}_endian 1.0\nelement face 1\nproperty uchar flags\n\
        property list ushort uint vertex_index\nelement nothing 99999999999\nelement vertex 4\n\
        property double x\nproperty short y\nproperty float z\nproperty list uchar int notes\nend_header\n"
    );
    let mut bytes = header.replace('\n', line_end).into_bytes();
    let mut put = |number: &[u8]| match big_endian {
        true => bytes.extend(number.iter().rev()),
        false => bytes.extend(number),
    };
    put(b"\n");
    put(&4_u16.to_le_bytes());
    (0..4_u32).for_each(|index| put(&index.to_le_bytes()));
    for (x, y) in [(0_f64, 0_i16), (1.0, 0), (1.0, 1), (0.0, 1)] {
        for number in [
            &x.to_le_bytes()[..],
            &y.to_le_bytes(),
            &[0; 4],
            &[1],
            &[9; 4],
        ] {
            put(number);
        }
    }
    bytes
}

#[test]
fn binary_files_agree_with_text() {
    let expected = mesh("a.ply", PLY);
    assert_eq!(expected.triangles, [[0, 1, 2], [0, 2, 3]]);
    for big_endian in [false, true] {
        for line_end in ["\n", "\r\n", "\r"] {
            assert_eq!(mesh("a.ply", binary(big_endian, line_end)), expected);
        }
    }
}

#[test]
fn strips_alternate_their_winding_and_restart() {
    let strips = PLY
        .replace("face", "tristrips")
        .replace("4 0 1 2 3", "9 0 1 3 2 -1 1 1 2 3");
    assert_eq!(
        mesh("a.ply", strips).triangles,
        [[0, 1, 3], [3, 1, 2], [2, 1, 3]]
    );
}

#[test]
fn coordinates_by_face_split_vertices_and_name_a_texture() {
    let text = PLY
        .replace("comment café", "comment TextureFile Skin 1.png")
        .replace("face 1", "face 2")
        .replace(
            "end_header",
            "property list uchar float texcoord\nend_header",
        )
        .replace(
            "4 0 1 2 3",
            "3 0 1 2 6 0 0 1 0 1 1\n3 0 2 3 6 0 0 0.5 1 0 1",
        );
    let model = try_read("a.ply", text, &[("Skin 1.png", PNG)]).unwrap();
    let square = &model.meshes()[0].primitives()[0];
    assert_eq!(square.triangles, [[0, 1, 2], [0, 3, 4]]);
    assert_eq!(
        values(square, Semantic::TexCoord(0)),
        [0., 1., 1., 1., 1., 0., 0.5, 0., 0., 0.]
    );
    assert_eq!(model.json()["images"][0]["uri"], "Skin%201.png");
}

#[test]
fn colours_by_face_become_vertex_colours() {
    let rgb = "property uchar red\nproperty uchar green\nproperty uchar blue\nend_header";
    let text = PLY
        .replace("end_header", rgb)
        .replace("4 0 1 2 3", "4 0 1 2 3 255 0 0");
    assert_eq!(
        values(&mesh("a.ply", text), Semantic::Color(0)),
        [1., 0., 0.].repeat(4)
    );
}

#[test]
fn faults_are_named_before_anything_large_is_allocated() {
    for (from, to, cause) in [
        (
            "vertex 4",
            "vertex 4000000000000",
            "cannot hold the 4000000000000 `vertex`",
        ),
        ("face 1", "face 18446744073709551615", "cannot hold"),
        (
            "vertex 4",
            "vertex -4",
            "line 4: `element vertex -4` is not a valid",
        ),
        (
            "4 0 1 2 3",
            "4 0 1 2 4",
            "line 15: face 0: it refers to vertex 4, but the file has 4",
        ),
        ("4 0 1 2 3", "4 0 1 2 -1", "refers to vertex -1"),
        ("4 0 1 2 3", "4000000000 0 1 2", "cut short"),
        ("4 0 1 2 3", "-4 0 1 2", "not the length of a list"),
        (
            "1 1 0",
            "1 inf 0",
            "line 13: vertex 2: a value is not a finite number",
        ),
        ("float z", "quad z", "`quad` is not a PLY type"),
        ("float z", "float w", "lack `x`, `y` or `z`"),
        ("end_header", "", "no `end_header`"),
        ("ply\n", "OFF\n", "not a PLY file"),
    ] {
        refuses("a.ply", PLY.replace(from, to), cause);
    }
    let whole = binary(false, "\n");
    (1..whole.len()).for_each(|length| refuses("a.ply", &whole[..length], ""));
}
