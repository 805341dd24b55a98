//! Chains stored in a GLB.

use std::sync::Mutex;

use bevy_geomorph::{
    chain::LodSettings,
    contract::Stop,
    formats::{CHAIN_EXTENSION, Model, ModelFile, read_chain, read_settings},
    glam::Vec3,
    mesh::Semantic,
};
use serde_json::{Value, json};

use crate::{fixtures::*, support::shapes};

fn built() -> Model {
    let beside = shapes::moved(shapes::rock(6), |p| p + 3.0 * Vec3::X);
    let mut model = Model::from_primitives("a", vec![dressed_sheet(), beside]).unwrap();
    model
        .build_chains(&LodSettings::default(), &|_| {})
        .unwrap();
    model
}

#[test]
fn version_1_keeps_its_meaning() {
    has_the_chain_of_version_1(GOLDEN_CHAIN);
}

#[test]
fn version_1_is_saved_as_version_2_with_the_same_meaning() {
    let saved = read("a.glb", GOLDEN_CHAIN).into_glb().unwrap();
    let json = split_glb(&saved).0;
    assert_eq!(
        json["meshes"][0]["extensions"][CHAIN_EXTENSION]["version"],
        2
    );
    assert_eq!(json["extensionsUsed"], json!([CHAIN_EXTENSION]));
    assert!(json.get("extensionsRequired").is_none());
    has_the_chain_of_version_1(&saved);
}

#[track_caller]
fn has_the_chain_of_version_1(glb: &[u8]) {
    let (json, binary) = split_glb(glb);
    let stored = read_chain(&json, 0, &[binary]).unwrap().unwrap();
    assert_eq!(
        (&stored.primitives[..], stored.chain.stop),
        (&[1][..], Stop::NoValidPair)
    );
    let [fine, coarse] = &stored.chain.levels[..] else {
        panic!("{stored:?}");
    };
    assert_eq!(fine.primitives[0].triangles, [[0, 1, 2], [0, 2, 3]]);
    assert_eq!((coarse.error, coarse.visible_error), (0.75, 1.5));
    let triangle = &coarse.primitives[0];
    assert_eq!(
        triangle.positions,
        [Vec3::ZERO, Vec3::X, Vec3::new(0.5, 1.25, 0.0)]
    );
    assert_eq!(
        values(triangle, Semantic::TexCoord(0)),
        [0.0, 0.0, 1.0, 0.0, 0.2, 1.0]
    );
    assert_eq!(fine.ancestors[0].corners, [[0, 1, 2], [3, 3, 3]]);
    assert_eq!(
        fine.ancestors[0].ghosts.positions,
        [Vec3::new(0.0, 300.0, 0.0)]
    );
}

/// The sums were worked out from the file by `docs/chain-glb.md`, apart from our reader.
#[test]
fn version_2_keeps_its_meaning() {
    let (json, binary) = split_glb(include_bytes!("../golden/chain-v2.glb"));
    let chain = read_chain(&json, 0, &[binary]).unwrap().unwrap().chain;
    let expected = [
        (47, [1407, 2722], [77.00233, -19.69808, 532.8322]),
        (24, [422, 833], [-27.17355, -26.43365, 185.13116]),
        (12, [109, 199], [-9.97644, -9.08581, 74.55823]),
        (6, [31, 90], [16.64801, 3.08891, 43.47607]),
    ];
    assert_eq!(chain.levels.len(), expected.len() + 1);
    assert_eq!(chain.levels[1].error, 1.978_789_8);
    for ([fine, coarse], (triangles, indices, numbers)) in
        chain.levels.array_windows().zip(expected)
    {
        let (mut own_indices, mut own_numbers) = ([0; 2], [0.0; 3]);
        for (mesh, ancestors) in coarse.primitives.iter().zip(&fine.ancestors) {
            own_indices[0] += mesh.triangles.as_flattened().iter().sum::<u32>();
            own_indices[1] += ancestors.corners.as_flattened().iter().sum::<u32>();
            let vertices = [mesh, &ancestors.ghosts].into_iter();
            let vertices =
                vertices.flat_map(|own| (0..own.positions.len()).map(move |at| (own, at)));
            for (weight, (own, at)) in (1..).zip(vertices) {
                let row = |semantic| own.attribute(&semantic).unwrap().row(at);
                let rows = [
                    &own.positions[at].as_ref()[..],
                    row(Semantic::Normal),
                    row(Semantic::TexCoord(0)),
                ];
                for (sum, row) in own_numbers.iter_mut().zip(rows) {
                    *sum += f64::from(weight) * f64::from(row.iter().sum::<f32>());
                }
            }
        }
        assert_eq!((coarse.triangle_count(), own_indices), (triangles, indices));
        let mut pairs = own_numbers.iter().zip(numbers);
        assert!(
            pairs.all(|(own, sum)| (own - sum).abs() < 2e-4),
            "{own_numbers:?}"
        );
    }
}

#[test]
fn building_again_replaces_the_chains() {
    let rebuild = |glb: &[u8], settings: &str| {
        let mut model = read("a.glb", glb);
        let settings = read_settings("a.ron", settings.as_bytes()).unwrap();
        model.build_chains(&settings, &|_| {}).unwrap();
        model.into_glb().unwrap()
    };
    let plain = rebuild(&built().into_glb().unwrap(), "(skip: true)");
    assert!(split_glb(&plain).0.get("extensionsUsed").is_none());
    let once = rebuild(&plain, "()");
    assert!(once.len() > plain.len());
    assert!(rebuild(&once, "()") == once);
    assert!(rebuild(&rebuild(&once, "(levels: Ratios([0.9]))"), "()") == once);
    assert!(
        ModelFile::new("a.glb", once)
            .unwrap()
            .into_plain_glb()
            .unwrap()
            == plain
    );
}

#[test]
fn progress_rises_to_1() {
    let shares = Mutex::new(Vec::new());
    let record = |share| shares.lock().unwrap().push(share);
    built()
        .build_chains(&LodSettings::default(), &record)
        .unwrap();
    let shares = shares.into_inner().unwrap();
    assert!(
        shares.is_sorted() && shares.last() == Some(&1.0),
        "{shares:?}"
    );
}

/// Asserts that the chain is refused, and that the model loads without it and with one warning.
#[track_caller]
fn is_dropped(json: &Value, binary: &[u8], cause: &str) {
    let error = read_chain(json, 0, &[binary.to_vec()])
        .unwrap_err()
        .to_string();
    assert!(error.contains(cause), "{error}");
    let model = read("a.glb", join_glb(json, binary));
    assert_eq!(model.warnings(), [error]);
    assert!(model.meshes()[0].chain().is_none());
    assert_eq!(mesh("a.glb", model.into_glb().unwrap()).triangles.len(), 2);
}

#[test]
fn a_damaged_or_newer_chain_is_dropped_with_one_warning() {
    let (golden, binary) = split_glb(GOLDEN_CHAIN);
    for (path, value, cause) in [
        (
            "/version",
            json!(3),
            "version 3, but this release reads up to 2",
        ),
        ("", json!("text"), "`version` is missing"),
        ("/bufferView", json!(99), "does not exist"),
        ("/bufferView", json!(0), "have changed"),
        ("/levels", json!([]), "longer than the levels"),
        ("/levels/1/triangles", json!(5), "not 5"),
        ("/levels/1/error", json!(-1), "negative"),
        ("/primitives/0/index", json!(0), "have changed"),
        (
            "/primitives/0/attributes",
            json!([]),
            "lack the mesh's attribute TEXCOORD_0",
        ),
        ("/stop", json!("Bored"), "Bored"),
    ] {
        let mut json = golden.clone();
        let extension = &mut json["meshes"][0]["extensions"][CHAIN_EXTENSION];
        *extension.pointer_mut(path).unwrap() = value;
        is_dropped(&json, &binary, cause);
    }
    // The first bytes are the source's positions, and the last are the chain's.
    for at in [0, binary.len() - 8] {
        let mut binary = binary.clone();
        binary[at] ^= 1;
        is_dropped(&golden, &binary, "have changed since they were built");
    }
}
