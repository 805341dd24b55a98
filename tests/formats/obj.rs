use bevy_geomorph::{glam::Vec3, mesh::Semantic};
use serde_json::json;

use crate::{fixtures::*, support::checks};

const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";

#[test]
fn corners_carry_flipped_uvs_and_unit_normals() {
    let quad = mesh("a.obj", OBJ);
    assert_eq!(quad.triangles, [[0, 1, 2], [0, 2, 3]]);
    assert_eq!(quad.positions[3], Vec3::Y);
    assert_eq!(
        values(&quad, Semantic::TexCoord(0)),
        [0., 1., 0., 1., 1., 0., 1., 0.]
    );
    assert_eq!(values(&quad, Semantic::Normal), [0., 0., 1.].repeat(4));
}

#[test]
fn spellings_of_one_triangle_agree() {
    let expected = mesh("a.obj", format!("{TRIANGLE}f 1 2 3"));
    for text in [
        format!("f 1 2 3\n{TRIANGLE}"),
        format!("{TRIANGLE}f -3 -2 -1 # last\n"),
        format!("{TRIANGLE}f 1// 2/0/0 +3#last\n"),
        format!("{TRIANGLE}f 1 \\\n 2\\\r\n3\n"),
        format!("{TRIANGLE}vn 0 0 0\nf 1//1 2//1 3//1\n"),
        "\tv  0 0. .0 1\nV +1e0 0 0\nv 0 10.-e1 0\ng a\ns off\nF 1 2 3\n\x1a".into(),
    ] {
        assert_eq!(mesh("a.OBJ", &text), expected, "{text}");
    }
}

#[test]
fn concave_polygons_keep_their_area_and_winding() {
    let dart = [[0, 0], [2, 1], [4, 0], [2, 3]];
    let comb = [
        [0, 0],
        [2, 0],
        [3, 0],
        [3, 3],
        [2, 3],
        [2, 1],
        [1, 1],
        [1, 3],
        [0, 3],
    ];
    for (outline, area) in [(&dart[..], 4.0), (&comb[..], 7.0)] {
        let vertices: String = outline
            .iter()
            .map(|[y, z]| format!("v 5 {y} {z}\n"))
            .collect();
        for start in 0..outline.len() {
            let corner = |i| format!(" {}", (start + i) % outline.len() + 1);
            let face: String = (0..outline.len()).map(corner).collect();
            let cut = [mesh("a.obj", format!("{vertices}f{face}\n"))];
            assert_eq!(cut[0].triangles.len(), outline.len() - 2);
            assert_eq!(checks::area(&cut), area);
            assert_eq!(checks::open_edges(&cut), outline.len());
            assert!(checks::corners(&cut).all(|[a, b, c]| (b - a).cross(c - a).x >= 0.0));
        }
    }
}

#[test]
fn a_polygon_keeps_the_holes_that_it_bridges_to() {
    let hole = [[1, 0], [2, 1], [2, 2], [3, 2], [3, 1], [2, 1], [1, 0]];
    let holes = (0..50).flat_map(|i| hole.map(|[x, y]| [4 * i + x, y]));
    let outline: Vec<_> = holes.chain([[200, 0], [200, 3], [0, 3], [0, 0]]).collect();
    let vertices = outline.iter().map(|[x, y]| format!("v {x} {y} 0\n"));
    let face: String = (1..=outline.len()).map(|i| format!(" {i}")).collect();
    let text = format!("{}f{face}\n", vertices.collect::<String>());
    assert_eq!(checks::area(&[mesh("a.obj", text)]), 550.0);
}

#[test]
fn a_polygon_that_winds_round_many_times_becomes_a_fan() {
    let dart = "v 0 0 0\nv 2 1 0\nv 4 0 0\nv 2 3 0\n";
    let cut = mesh("a.obj", format!("{dart}f{}\n", " 1 2 3 4".repeat(2000)));
    assert_eq!(cut.triangles.len(), 7998);
    assert!(cut.triangles.iter().all(|triangle| triangle[0] == 0));
}

#[test]
fn vertex_colours_become_linear() {
    for text in [
        "v 0 0 0 1 0.2 0\nv 1 0 0\nv 0 1 0 0 0 0",
        "v 0 0 0 255 51 0\nv 1 0 0\nv 0 1 0 0 0 0",
    ] {
        let triangle = mesh("a.obj", format!("{text}\nf 1 2 3"));
        let expected = [1.0, 0.0331, 0.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0];
        let mut pairs = values(&triangle, Semantic::Color(0)).iter().zip(expected);
        assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-4), "{triangle:?}");
    }
}

#[test]
fn materials_come_from_the_library() {
    let obj = format!(
        "mtllib lib\\my set.mtl b.mtl\n{TRIANGLE}usemtl old wood\nf 1 2 3\nusemtl glass\nf 3 2 1\n"
    );
    let library = "newmtl old wood\nKd 0 0 0\nNs 250\nmap_Kd -s 2 2 1 -clamp on C:\\art\\oak 1.png\n\
        map_Bump gone_normal.png\nnewmtl glass\nKd 0.5\nd 0.25\n";
    let sidecars = [
        ("lib/my set.mtl", library.as_bytes()),
        ("lib/oak 1.png", PNG),
    ];
    let model = try_read("a.obj", obj, &sidecars).unwrap();
    let json = model.json();
    assert_eq!(json["images"], json!([{"uri": "lib/oak%201.png"}]));
    let transform = json!({"KHR_texture_transform": {"offset": [0.0, -1.0], "scale": [2.0, 2.0]}});
    let wood = json!({"name": "old wood", "pbrMetallicRoughness": {
        "baseColorFactor": [1.0, 1.0, 1.0, 1.0], "metallicFactor": 0.0, "roughnessFactor": 0.5,
        "baseColorTexture": {"index": 0, "extensions": transform},
    }});
    assert_eq!(json["materials"][0], wood);
    let glass = &json["materials"][1];
    assert_eq!(
        glass["pbrMetallicRoughness"]["baseColorFactor"],
        json!([0.5, 0.5, 0.5, 0.25])
    );
    assert_eq!(glass["alphaMode"], "BLEND");
    assert_eq!(json["meshes"][0]["primitives"][1]["material"], 1);
    let [missing_library, missing_texture] = model.warnings() else {
        panic!("{:?}", model.warnings());
    };
    assert!(missing_library.contains("b.mtl") && missing_texture.contains("gone_normal.png"));
}

#[test]
fn lines_and_point_clouds_pass_through() {
    let (json, _) = split_glb(&read("a.obj", OBJ).into_glb().unwrap());
    assert_eq!(json["meshes"][0]["primitives"][1]["mode"], 1);
    let (json, _) = split_glb(&read("a.obj", TRIANGLE).into_glb().unwrap());
    assert_eq!(json["meshes"][0]["primitives"][0]["mode"], 0);
    assert_eq!(json["accessors"][0]["count"], 3);
}

#[test]
fn faults_name_their_line() {
    for (statement, cause) in [
        (
            "f 1 2 900\n",
            "line 4: face refers to vertex 900, but the file has 3",
        ),
        ("f 0 1 2\n", "line 4: corner `0` has no vertex"),
        ("f -4 1 2\n", "line 4: corner `-4` counts back"),
        (
            "f 1 2 99999999999\n",
            "line 4: `99999999999` is not a corner",
        ),
        ("f 1 2", "line 4: the file is cut short"),
        ("v 1 2", "line 4: a number is missing"),
        ("v 1 nan 2\n", "line 4: `nan` is not a finite number"),
        ("v 1 1e39 2\n", "line 4: `1e39` is not a finite number"),
        ("v 1,5 0 0\n", "not a comma"),
        ("v \u{9b}2J 0 0\n", "`\\u009b2J`"),
    ] {
        refuses("a.obj", format!("{TRIANGLE}{statement}"), cause);
    }
    refuses("a.obj", "<html>Not found</html>", "no vertices");
    refuses("a.obj", "", "empty");
    refuses(
        "a.obj",
        "version https://git-lfs.github.com/spec/v1\n",
        "Git LFS",
    );
    refuses("a.fbx", TRIANGLE, "unknown format");
}

#[test]
fn a_material_that_its_library_lacks_is_a_warning() {
    let obj = format!("mtllib a.mtl\n{OBJ}");
    let warnings = |mtl: &str| {
        let model = try_read("a.obj", &obj, &[("a.mtl", mtl.as_bytes())]);
        model.unwrap().warnings().to_vec()
    };
    assert_eq!(
        warnings(""),
        ["materials are missing: `a.mtl` does not define `rosé`"]
    );
    assert!(warnings("newmtl rosé").is_empty());
}

#[test]
fn details_that_are_missing_or_not_finite_are_a_warning() {
    let plain = mesh("a.obj", format!("{TRIANGLE}f 1 2 3\n"));
    for (statements, warning) in [
        ("f 1//1 2//1 3//1", "line 4: face refers to normal 1"),
        ("vt 0 0\nf 1/1 2/1 3/2", "line 5: face refers to texture"),
        ("f 1/-1/-1 2/-1/-1 3/-1/-1", "line 4: face counts back"),
        ("v 0 0 0 nan 0 0\nf 1 2 3", "line 4: normals, texture"),
        ("vn -1.#IND00 -nan(ind) 0\nf 1//1 2//1 3//1", "not finite"),
    ] {
        let model = read("a.obj", format!("{TRIANGLE}{statements}\n"));
        assert_eq!(model.meshes()[0].primitives()[0], plain, "{statements}");
        let warnings = model.warnings();
        assert!(
            matches!(warnings, [only] if only.contains(warning)),
            "{warnings:?}"
        );
    }
}
