use bevy_geomorph::mesh::Semantic;
use serde_json::json;

use crate::fixtures::*;

/// The square of [`STL`] in binary, with each facet's two spare bytes.
pub fn binary(header: &[u8], count: u32, spare: [u16; 2]) -> Vec<u8> {
    let mut bytes = header.to_vec();
    bytes.resize(80, b' ');
    bytes.extend(count.to_le_bytes());
    let facets = [
        [0_f32, 0., 0., 1., 0., 0., 1., 1., 0.],
        [0., 0., 0., 1., 1., 0., 0., 1., 0.],
    ];
    for (corners, spare) in facets.into_iter().zip(spare) {
        bytes.extend(
            [f32::NAN; 3]
                .into_iter()
                .chain(corners)
                .flat_map(f32::to_le_bytes),
        );
        bytes.extend(spare.to_le_bytes());
    }
    bytes
}

#[test]
fn every_form_gives_the_same_welded_mesh() {
    let expected = mesh("a.stl", STL);
    assert_eq!(expected.triangles, [[0, 1, 2], [0, 2, 3]]);
    for bytes in [
        binary(b"", 2, [0; 2]),
        binary(b"solid but binary", 2, [0xabcd, 7]),
        binary(b"never counted", 0, [0; 2]),
        [binary(b"solid with a tail", 2, [0; 2]), b"\r\n".to_vec()].concat(),
        STL.to_uppercase().into_bytes(),
        STL.replace('\n', " ").into_bytes(),
        STL.replace("endfacet\nfacet", "endfacet\nendsolid a\nsolid b\nfacet")
            .into_bytes(),
    ] {
        assert_eq!(mesh("a.STL", bytes), expected);
    }
}

#[test]
fn facet_colours_are_read_when_the_header_announces_them() {
    let header = b"COLOR=\0\0\xff\xff";
    let two_tone = mesh("a.stl", binary(header, 2, [31, 0x8000]));
    let expected = [[1., 0., 0.].repeat(3), [0., 0., 1.].repeat(3)].concat();
    assert_eq!(values(&two_tone, Semantic::Color(0)), expected);
    let plain = read("a.stl", binary(header, 2, [0x8000; 2]));
    let factor = &plain.json()["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"];
    assert_eq!(*factor, json!([0.0, 0.0, 1.0, 1.0]));
}

#[test]
fn faults_are_named() {
    refuses(
        "a.stl",
        binary(b"solid", u32::MAX, [0; 2]),
        "states 4294967295 triangles and holds 2",
    );
    refuses(
        "a.stl",
        STL.replace("vertex 1 0 0", "vertex 1 nan 0"),
        "line 5: `nan` is not a finite",
    );
    refuses("a.stl", STL.replace("vertex 1 0 0\n", ""), "only 2 corners");
    refuses(
        "a.stl",
        STL.replacen("endfacet", "", 1),
        "`facet` is out of place",
    );
    let mut infinite = binary(b"", 2, [0; 2]);
    infinite[96..100].copy_from_slice(&f32::INFINITY.to_le_bytes());
    refuses("a.stl", infinite, "triangle 0 is not a finite number");
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    let whole = binary(b"solid", 2, [0; 2]);
    (1..whole.len()).for_each(|length| refuses("a.stl", &whole[..length], "cut short"));
    let text = STL.as_bytes();
    (1..text.len() - "solid\n".len()).for_each(|length| refuses("a.stl", &text[..length], ""));
}

#[test]
fn facets_beyond_the_stated_count_are_not_dropped_silently() {
    let warning = "only the 1 triangles that it states are read, of 2";
    assert_eq!(read("a.stl", binary(b"", 1, [0; 2])).warnings(), [warning]);
}
