//! Which proxies a model gets, and how they look from sides that did not judge them.

use std::sync::LazyLock;

use bevy_geomorph::{
    appearance::{Camera, Object, Picture},
    formats::{Model, ModelFile},
    glam::{UVec2, Vec3},
    prelude::*,
    proxy::ProxyKind,
};
use nv_flip::{DEFAULT_PIXELS_PER_DEGREE, FlipImageRgb8};
use serde_json::{Value, json};

use crate::{
    fixtures::{join_glb, split_glb},
    studio::SIDES,
    support::{
        hamlet::{BATCHES, PARTS, animate, built, document, hamlet, matte, open},
        shapes::{cube, grid, leaves, moved, rock},
    },
};

static HAMLET: LazyLock<Model> = LazyLock::new(|| built(open(&hamlet()), &LodSettings::default()));

fn with(settings: &str, gltf: &Value) -> Model {
    built(open(gltf), &ron::from_str(settings).unwrap())
}

fn kinds(model: &Model) -> Vec<ProxyKind> {
    let mut kinds: Vec<_> = model.proxies().iter().map(|own| own.kind).collect();
    kinds.dedup();
    kinds
}

fn reopen(glb: Vec<u8>) -> Model {
    ModelFile::new("scene.glb", glb).unwrap().decode().unwrap()
}

/// A model in pixels of some width, framed for a `source`.
fn picture(model: &Model, source: &Model, side: Vec3, pixel: f32) -> Picture {
    let (mut model, bounds) = (model.clone(), source.scene_bounds().unwrap());
    let materials = model.materials();
    let objects = model.instances().iter().flat_map(|own| {
        let each = model.meshes()[own.mesh]
            .primitives()
            .iter()
            .zip(&materials[own.mesh]);
        each.map(|(mesh, material)| Object::new(mesh, material, own.transform))
    });
    let size = UVec2::splat(4 * ((bounds.diagonal() / pixel) as u32 + 4));
    let camera = Camera::new(side, bounds.center(), pixel / 4.0, size);
    Picture::draw(&Vec::from_iter(objects), &camera)
        .halved()
        .halved()
}

/// The mean FLIP over the pixels that either picture covers.
fn flip(pictures: [Picture; 2]) -> f32 {
    let (size, bytes) = (
        pictures[0].size(),
        pictures.map(|own| own.to_srgb(Picture::SKY)),
    );
    let [a, b] = [0, 1].map(|i| FlipImageRgb8::with_data(size.x, size.y, &bytes[i]));
    let errors = nv_flip::flip(a, b, DEFAULT_PIXELS_PER_DEGREE).to_vec();
    let is_covered = |&i: &usize| bytes.iter().any(|own| own[3 * i..][..3] != own[..3]);
    let covered: Vec<usize> = (0..errors.len()).filter(is_covered).collect();
    covered.iter().map(|&i| errors[i]).sum::<f32>() / covered.len() as f32
}

/// Checks every level of every proxy at the size where it takes over.
#[track_caller]
fn assert_looks_right(model: &Model) {
    assert!(!model.proxies().is_empty());
    for (index, proxy) in model.proxies().iter().enumerate() {
        for level in &proxy.chain.levels {
            let shown = model.with_proxy(index, &level.primitives).unwrap();
            let of_side = |side| {
                flip([model, &shown].map(|own| picture(own, model, side, level.visible_error)))
            };
            let mean = SIDES.map(of_side).iter().sum::<f32>() / SIDES.len() as f32;
            assert!(
                mean < 0.115,
                "{mean} for {} triangles of proxy {index}",
                level.triangle_count()
            );
        }
    }
}

#[test]
fn a_model_is_merged_and_then_baked_into_one_mesh_that_looks_right() {
    assert_eq!(kinds(&HAMLET), [ProxyKind::Merged, ProxyKind::Baked]);
    let (proxies, diagonal) = (HAMLET.proxies(), HAMLET.scene_bounds().unwrap().diagonal());
    let entities = |index: usize| proxies[index].chain.levels[0].primitives.len();
    assert_eq!(
        [HAMLET.proxied_parts(), entities(0), entities(1)],
        [PARTS, BATCHES, 1]
    );
    let levels = proxies.iter().flat_map(|own| &own.chain.levels);
    assert!(
        levels
            .clone()
            .is_sorted_by(|a, b| a.visible_error <= b.visible_error)
    );
    let small = levels
        .take_while(|own| own.visible_error <= diagonal / 32.0)
        .last()
        .unwrap();
    assert!(small.primitives.len() == 1 && small.triangle_count() < 400);
    assert_looks_right(&HAMLET);
}

#[test]
fn a_geomorph_of_a_proxy_ends_in_the_picture_of_its_next_level() {
    let chain = &HAMLET.proxies()[1].chain;
    assert!(chain.levels.len() > 1);
    for (number, coarse) in chain.levels[1..].iter().enumerate() {
        let ends = [
            chain.in_between(number, 1.0).unwrap(),
            coarse.primitives.clone(),
        ];
        let ends = ends.map(|own| HAMLET.with_proxy(1, &own).unwrap());
        let error = flip(ends.map(|own| picture(&own, &HAMLET, SIDES[1], coarse.visible_error)));
        assert!(error < 0.015, "{error} at level {number}");
    }
}

#[test]
fn foliage_becomes_cards_that_keep_its_coverage_from_every_side() {
    let mut green = matte([0.1, 0.4, 0.05, 1.0]);
    (green["doubleSided"], green["alphaMode"]) = (true.into(), "MASK".into());
    let bush = with(
        "(proxies: (baked: false))",
        &document(vec![(leaves(4000), 0)], vec![green]),
    );
    assert_eq!(kinds(&bush), [ProxyKind::Cards]);
    let level = &bush.proxies()[0].chain.levels[0];
    assert!(level.triangle_count() <= 96);
    let cards = bush.with_proxy(0, &level.primitives).unwrap();
    for side in SIDES.into_iter().chain([Vec3::Y, Vec3::X]) {
        let [source, proxy] =
            [&bush, &cards].map(|own| picture(own, &bush, side, level.visible_error).coverage());
        assert!(
            (0.8..1.2).contains(&(proxy / source)),
            "{proxy} for {source} from {side}"
        );
    }
}

#[test]
fn glass_that_shows_the_sky_stays_glass_on_a_second_entity() {
    let mut glass = matte([0.8, 0.9, 0.9, 0.3]);
    glass["alphaMode"] = "BLEND".into();
    let rocks = (0..3).map(|i| {
        (
            moved(rock(10), |at| 0.4 * at + Vec3::X * (i as f32 - 1.0) * 0.6),
            i,
        )
    });
    let colors = [0.1, 0.4, 0.7].map(|red| matte([red, 0.3, 0.1, 1.0]));
    let gltf = document(
        rocks.chain([(cube(1), 3)]).collect(),
        colors.into_iter().chain([glass]).collect(),
    );
    let case = with("()", &gltf);
    assert_eq!(case.proxies()[0].chain.levels[0].primitives.len(), 2);
    assert_looks_right(&case);
}

#[test]
fn a_single_sided_ground_stays_open_from_below() {
    let ground = moved(grid(40), |at| {
        Vec3::new(at.x, 0.05 * (9.0 * at.x).sin() * (7.0 * at.y).sin(), -at.y)
    });
    let stone = moved(rock(4), |at| 0.05 * at + Vec3::new(0.5, 0.1, -0.5));
    let materials = vec![matte([0.2, 0.5, 0.1, 1.0]), matte([0.5, 0.5, 0.5, 1.0])];
    let field = with(
        "(proxies: (cards: false))",
        &document(vec![(ground, 0), (stone, 1)], materials),
    );
    let level = &field.proxies()[0].chain.levels[0];
    let proxy = field.with_proxy(0, &level.primitives).unwrap();
    let [above, below] = [Vec3::Y, Vec3::NEG_Y]
        .map(|side| picture(&proxy, &field, side, level.visible_error).coverage());
    assert!(below < 0.15 * above, "{below} of {above}");
}

#[test]
fn animated_and_skipped_parts_stay_beside_the_proxy() {
    let mut gltf = hamlet();
    animate(&mut gltf, 3);
    let model = with(
        r#"(meshes: {"mesh 1": (skip: true)}, proxies: (baked_pixels: 24))"#,
        &gltf,
    );
    assert_eq!(model.proxied_parts(), 2);
    let shown = model
        .with_proxy(0, &model.proxies()[0].chain.levels[0].primitives)
        .unwrap();
    // Four huts, the dome and the proxy.
    assert_eq!((shown.instances().len(), shown.meshes().len()), (6, 3));
    assert_eq!(shown.json()["animations"], gltf["animations"]);
}

#[test]
fn settings_choose_the_kinds_and_bound_the_bytes() {
    assert_eq!(kinds(&with("(proxies: (enabled: false))", &hamlet())), []);
    assert_eq!(kinds(&with("(use_materials: false)", &hamlet())), []);
    assert_eq!(
        kinds(&with("(proxies: (baked: false, cards: false))", &hamlet())),
        [ProxyKind::Merged]
    );
    let size = |settings| with(settings, &hamlet()).into_glb().unwrap().len();
    let added = size("(proxies: (max_bytes: 30000))") - size("(proxies: (enabled: false))");
    assert!((1000..=30_000).contains(&added), "{added}");
    for wrong in [
        "(proxies: (baked_pixels: 0))",
        r#"(meshes: {"a": (proxies: ())})"#,
    ] {
        let error = ron::from_str::<LodSettings>(wrong)
            .unwrap()
            .validate()
            .unwrap_err();
        assert!(error.setting.starts_with("proxies"));
    }
}

#[test]
fn a_texture_that_cannot_be_read_is_not_baked() {
    let mut gltf = hamlet();
    gltf["images"] = json!([{"uri": "data:image/ktx2;base64,q0tUWCAyMLsNChoK"}]);
    gltf["textures"] = json!([{"source": 0}]);
    gltf["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] = json!({"index": 0});
    assert_eq!(kinds(&with("()", &gltf)), [ProxyKind::Merged]);
}

#[test]
fn proxies_do_not_depend_on_the_thread_count() {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(5)
        .build()
        .unwrap();
    let again = pool.install(|| built(open(&hamlet()), &LodSettings::default()));
    assert!(again.proxies() == HAMLET.proxies());
}

#[test]
fn stored_proxies_come_back_and_leave_the_scene_as_it_was() {
    let glb = HAMLET.clone().into_glb().unwrap();
    let (json, read) = (split_glb(&glb).0, reopen(glb.clone()));
    for key in ["nodes", "materials", "images"] {
        assert_eq!(json[key], hamlet()[key]);
    }
    assert!(json["extensionsRequired"].is_null() && read.warnings().is_empty());
    assert_eq!(kinds(&read), kinds(&HAMLET));
    assert_looks_right(&read);
    assert_eq!(read.into_glb().unwrap().len() / 1000, glb.len() / 1000);
}

const GOLDEN: &[u8] = include_bytes!("../golden/proxies-v1.glb");

#[test]
fn version_1_opens_whole() {
    let model = reopen(GOLDEN.to_vec());
    assert_eq!(
        (kinds(&model), model.proxied_parts()),
        (vec![ProxyKind::Merged, ProxyKind::Baked], 3)
    );
    assert_looks_right(&model);
}

#[test]
fn proxies_of_an_edited_scene_or_a_later_version_are_dropped_with_a_warning() {
    type Edit = fn(&mut Value);
    let edits: [(Edit, &str); 4] = [
        (
            |json| json["nodes"][0]["translation"] = json!([0, 3, 0]),
            "have changed",
        ),
        (
            |json| json["materials"][0] = matte([0.0, 0.0, 1.0, 1.0]),
            "have changed",
        ),
        (
            |json| json["scenes"][0]["extensions"]["GEOMORPH_proxies"]["nodes"][0] = 99.into(),
            "have changed",
        ),
        (
            |json| json["scenes"][0]["extensions"]["GEOMORPH_proxies"]["version"] = 2.into(),
            "version 2",
        ),
    ];
    for (edit, cause) in edits {
        let (mut json, binary) = split_glb(GOLDEN);
        edit(&mut json);
        let model = reopen(join_glb(&json, &binary));
        assert!(model.proxies().is_empty() && model.meshes()[0].chain().is_some());
        assert!(
            model.warnings()[0].contains(cause),
            "{:?}",
            model.warnings()
        );
    }
}

#[test]
fn the_scenes_of_a_file_share_its_bytes_and_the_default_one_comes_first() {
    let mut gltf = hamlet();
    gltf["scenes"] = json!(vec![gltf["scenes"][0].clone(); 50]);
    gltf["scene"] = 40.into();
    let model = with("(proxies: (max_bytes: 100000, baked_pixels: 24))", &gltf);
    assert!(!model.proxies().is_empty());
    let [with, without] = [model, with("(proxies: (enabled: false))", &gltf)]
        .map(|own| own.into_glb().unwrap().len());
    assert!(with - without <= 100_000);
}
