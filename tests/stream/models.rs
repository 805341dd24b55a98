//! Real models.

use std::path::PathBuf;

use bevy_geomorph::{
    chain::{ChainSettings, Method},
    formats::{Format, Model},
    mesh::TriMesh,
};

use crate::fixtures::*;

fn folder(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../shared/models", name]
        .iter()
        .collect()
}

/// The models in a folder and those below it.
fn models_in(folder: PathBuf) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|e| e.unwrap().path());
    let models = |path: PathBuf| match path.is_dir() {
        true => models_in(path),
        false => Format::from_path(&path).map(|_| path).into_iter().collect(),
    };
    paths.flat_map(models).collect()
}

/// Models beyond this size take only the quickest method.
const LARGE: usize = 50_000;

fn all_round_trip(name: &str, at_least: usize) {
    let paths = models_in(folder(name));
    assert!(paths.len() >= at_least);
    for path in paths {
        let source = Model::open(&path).unwrap();
        let (expected, is_large) = (soups(&source), triangles(&source) > LARGE);
        for &method in &[Method::Hybrid, Method::Features][..2 - usize::from(is_large)] {
            let stream = encode(&source, ChainSettings::default().with_method(method));
            let decoded = fed(decoder(), &stream.bytes).model().unwrap();
            assert!(soups(&decoded) == expected, "{path:?} by {method}");
            assert_eq!(decoded.instances(), source.instances(), "{path:?}");
        }
    }
}

#[test]
#[ignore = "needs ../shared/models"]
fn every_scan_round_trips_exactly() {
    all_round_trip("scans", 17);
}

#[test]
#[ignore = "needs ../shared/models"]
fn every_game_asset_round_trips_exactly() {
    all_round_trip("gltf", 13);
}

#[test]
#[ignore = "needs ../shared/models"]
fn positions_take_at_most_20_bytes_a_vertex() {
    for name in ["stanford-bunny.obj", "horse.ply", "cow.obj"] {
        let scan = Model::open(folder("scans").join(name)).unwrap();
        let mesh = &scan.meshes()[0].primitives()[0];
        let bare = TriMesh::new(mesh.positions.clone(), mesh.triangles.clone());
        let source = model(vec![bare]);
        let stream = encode(
            &source,
            ChainSettings::default().with_method(Method::Features),
        );
        let decoded = fed(decoder(), &stream.bytes).model().unwrap();
        assert!(soups(&decoded) == soups(&source), "{name}");
        let vertices = decoded.meshes()[0].primitives()[0].positions.len();
        assert!(stream.bytes.len() <= 20 * vertices, "{name}");
    }
}
