//! The `viewer` example as a whole.

use std::{fs, path::Path};

use bevy::{camera::visibility::RenderLayers, prelude::*};
use bevy_geomorph::{
    contract::{FeatureOptions, feature_edges},
    formats::Model,
    inspector::bevy_egui::egui::pos2,
    prelude::*,
};
use tempfile::TempDir;

use crate::{
    fixture::{self, TRIANGLES},
    screen::Screen,
    viewer::{files, viewer},
};

const SOURCE: usize = 1;
const RESULT: usize = 2;

/// Writes a level of the test ball, with a primitive for each slice.
fn write_ball(path: &Path, level: usize, slices: usize) {
    let primitives = fixture::ball(slices).levels.swap_remove(level).primitives;
    let model = Model::from_primitives("ball", primitives).unwrap();
    model.save(path).unwrap();
}

/// The viewer with a ball of 1,024 triangles, built and at level 3.
fn start() -> (Screen, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("ball #1.glb");
    write_ball(&path, 2, 2);
    let mut screen = Screen::new(viewer(&path).unwrap());
    screen.wait_for("Error");
    screen.wait_until(|screen| (1..=128).contains(&triangles(screen, RESULT)));
    (screen, folder)
}

/// The meshes that the camera of one side draws.
fn meshes(screen: &mut Screen, side: usize) -> Vec<Mesh> {
    let world = screen.world_mut();
    let mut drawn = world.query::<(&Mesh3d, &RenderLayers)>();
    let own = (drawn.iter(world)).filter(|(_, layers)| **layers == RenderLayers::layer(side));
    let stored = world.resource::<Assets<Mesh>>();
    own.filter_map(|(mesh, _)| stored.get(mesh).cloned())
        .collect()
}

fn triangles(screen: &mut Screen, side: usize) -> usize {
    let count = |mesh: &Mesh| mesh.indices().map_or(mesh.count_vertices(), |i| i.len()) / 3;
    meshes(screen, side).iter().map(count).sum()
}

fn drop_file(screen: &mut Screen, path: &Path) {
    let (window, path_buf) = (Entity::PLACEHOLDER, path.to_owned());
    let drop = FileDragAndDrop::DroppedFile { window, path_buf };
    screen.world_mut().write_message(drop);
    screen.frames(2);
}

fn lines(screen: &mut Screen) -> usize {
    let assets = screen.world().resource::<Assets<GizmoAsset>>();
    (assets
        .iter()
        .map(|(_, lines)| lines.list_positions.len() / 2))
    .sum()
}

#[test]
fn the_scrubber_goes_from_a_level_to_the_next() {
    let (mut screen, _folder) = start();
    screen.click("Level 0");
    screen.wait_until(|screen| meshes(screen, RESULT) == meshes(screen, SOURCE));
    screen.slide("Morph to level 1", 0.5);
    screen.wait_until(|screen| meshes(screen, RESULT) != meshes(screen, SOURCE));
    assert_eq!(triangles(&mut screen, RESULT), 1024);
    screen.slide("Morph to level 1", 1.0);
    screen.wait_until(|screen| triangles(screen, RESULT) <= 512);
    screen.click("Play");
    screen.wait_until(|screen| triangles(screen, RESULT) == 1024);
    assert_eq!(triangles(&mut screen, SOURCE), 1024);
}

#[test]
fn the_splits_lead_from_a_few_triangles_to_the_source() {
    let (mut screen, _folder) = start();
    screen.click("Vertex splits");
    screen.wait_for("Estimated error");
    screen.slide("Splits", 0.0);
    screen.wait_until(|screen| triangles(screen, RESULT) < 16 && lines(screen) == 0);
    screen.slide("Splits", 0.8);
    screen.wait_until(|screen| triangles(screen, RESULT) > 100 && lines(screen) == 1);
    let before = triangles(&mut screen, RESULT);
    screen.click("Split one");
    screen.wait_until(|screen| (1..=2).contains(&(triangles(screen, RESULT) - before)));
    screen.slide("Splits", 1.0);
    screen.wait_until(|screen| triangles(screen, RESULT) == 1024);

    screen.choose("Method", "Patches");
    screen.wait_for("makes no vertex splits");
}

#[test]
fn every_method_gives_what_the_library_builds_from_the_saved_settings() {
    let (mut screen, folder) = start();
    screen.choose("Levels by", "Ratios");
    screen.enter("Shares", "0.3");
    let model = Model::open(folder.path().join("ball #1.glb")).unwrap();
    for &method in Method::ALL.iter().rev() {
        screen.choose("Method", &format!("{method:?}"));
        screen.click("Save RON");
        let saved = files::load(&folder.path().join("ball #1.ron")).unwrap();
        let expected = ChainSettings::default().with_levels(Levels::Ratios(vec![0.3]));
        assert_eq!(saved.for_mesh("ball"), Some(expected.with_method(method)));

        let source = model.meshes()[0].primitives().to_vec();
        let chain = Chain::build(source, &saved.for_mesh("ball").unwrap()).unwrap();
        let level = &chain.levels.last().unwrap().primitives;
        screen.wait_until(|screen| {
            let shown = meshes(screen, RESULT);
            let points = |mesh| {
                bevy_geomorph::pipeline::MeshLayout::read(mesh)
                    .unwrap()
                    .0
                    .positions
            };
            (level.iter()).all(|own| shown.iter().any(|mesh| points(mesh) == own.positions))
        });
    }
}

#[test]
fn each_switch_of_the_form_reaches_the_saved_settings() {
    let (mut screen, folder) = start();
    for name in [
        "Lock border",
        "Preserve topology",
        "Keep coverage",
        "Automatic",
    ] {
        screen.click(name);
    }
    screen.click("Save RON");
    let mut expected = ChainSettings::default();
    (expected.lock_border, expected.preserve_topology) = (true, true);
    (expected.keep_coverage, expected.pair_threshold) = (false, PairThreshold::EDGES_ONLY);
    let saved = files::load(&folder.path().join("ball #1.ron"));
    assert_eq!(saved, Ok(expected.into()));
}

#[test]
fn a_bad_setting_is_reported_and_the_last_levels_stay() {
    let (mut screen, _folder) = start();
    screen.choose("Levels by", "Ratios");
    screen.enter("Shares", "0.25");
    screen.wait_for("Built 1 level");
    screen.enter("Shares", "7");
    screen.wait_for("ratios above 0 and at most 1");
    screen.wait_until(|screen| (200..=256).contains(&triangles(screen, RESULT)));
}

#[test]
fn the_runtime_takes_the_result_over_and_gives_it_back() {
    let (mut screen, _folder) = start();
    let at_level_3 = triangles(&mut screen, RESULT);
    screen.click("Runtime");
    screen.wait_until(|screen| screen.reading("Entities") == "2 of 2 visible");
    screen.click("Pick in the scene");
    screen.click_at(pos2(590.0, 430.0));
    assert!(screen.shows("At level"));
    screen.slide("Distance", 1.0);
    screen.wait_until(|screen| triangles(screen, RESULT) < at_level_3);
    screen.click("Levels");
    screen.wait_until(|screen| triangles(screen, RESULT) == at_level_3);
    assert_eq!(screen.world().resource::<LodStats>().entities, 0);
}

#[test]
fn feature_edges_follow_epsilon_and_patches_colour_the_source() {
    let (mut screen, folder) = start();
    let model = Model::open(folder.path().join("ball #1.glb")).unwrap();
    let mut options = FeatureOptions::default();
    let [at_first, fewest, most] = [options.epsilon, -1.0, 1.0].map(|epsilon| {
        options.epsilon = epsilon;
        feature_edges(model.meshes()[0].primitives(), &options).len()
    });
    assert!(fewest < at_first && at_first <= most);
    screen.click("Feature edges");
    screen.wait_until(|screen| lines(screen) == at_first);
    screen.slide("Epsilon", 0.0);
    screen.wait_until(|screen| lines(screen) == fewest);
    screen.slide("Epsilon", 1.0);
    screen.wait_until(|screen| lines(screen) == most);
    screen.click("Feature edges");
    screen.wait_until(|screen| lines(screen) == 0);

    let is_colored = |screen: &mut Screen| {
        let source = meshes(screen, SOURCE);
        (source.iter()).all(|mesh| mesh.contains_attribute(Mesh::ATTRIBUTE_COLOR))
    };
    screen.click("Colour patches");
    screen.wait_until(is_colored);
    assert!(screen.shows("Patch angle"));
    screen.click("Colour patches");
    screen.wait_until(|screen| !is_colored(screen));
}

#[test]
fn a_dropped_model_replaces_the_last_unless_it_is_broken() {
    let (mut screen, folder) = start();
    let (broken, other) = (folder.path().join("bad.obj"), folder.path().join("b.ply"));
    fs::write(&broken, "v 0 0 0\nf 1 2 3\n").unwrap();
    drop_file(&mut screen, &broken);
    screen.wait_for("bad.obj, line 2");
    assert_eq!(triangles(&mut screen, SOURCE), 1024);

    write_ball(&other, 1, 1);
    drop_file(&mut screen, &other);
    screen.wait_until(|screen| triangles(screen, SOURCE) == TRIANGLES[1]);
    screen.wait_until(|screen| (200..=256).contains(&triangles(screen, RESULT)));
    assert!(screen.shows("b.ply") && !screen.shows("bad.obj"));
    assert!(viewer(&broken).is_err());
}

#[test]
fn settings_of_one_mesh_go_to_the_meta_file_and_come_back_with_the_model() {
    let (mut screen, folder) = start();
    let model = folder.path().join("ball #1.glb");
    screen.choose("For", "ball");
    screen.click("Skip");
    screen.wait_until(|screen| triangles(screen, RESULT) == 1024);
    screen.click("Save .meta");
    let saved = files::load(&files::meta_path(&model)).unwrap();
    assert!(saved.for_mesh("ball").is_none() && saved.for_mesh("other").is_some());

    screen.click("Reset");
    screen.wait_until(|screen| triangles(screen, RESULT) <= 128);
    screen.enter("Open", model.to_str().unwrap());
    screen.wait_for("Read ");
    screen.wait_for("Built 0 levels");
}

#[test]
fn a_drag_turns_both_cameras_alike() {
    let (mut screen, _folder) = start();
    let eyes = |screen: &mut Screen| {
        let world = screen.world_mut();
        let mut cameras = world.query_filtered::<&Transform, With<Camera3d>>();
        cameras.iter(world).copied().collect::<Vec<_>>()
    };
    let before = eyes(&mut screen);
    screen.drag(pos2(500.0, 400.0), pos2(600.0, 450.0));
    let after = eyes(&mut screen);
    assert!(after[0] == after[1] && after[0] != before[0]);
    assert!((after[0].translation.length() - before[0].translation.length()).abs() < 1e-3);
}

#[test]
fn the_proxies_take_the_place_of_the_result() {
    let model = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden/proxies-v1.glb");
    let mut screen = Screen::new(viewer(&model).unwrap());
    screen.wait_for("Error");
    screen.click("Proxies");
    screen.wait_until(|screen| screen.world().resource::<LodStats>().entities_saved > 0);
    screen.click("Levels");
    screen.wait_until(|screen| screen.world().resource::<LodStats>().proxies == 0);
}
