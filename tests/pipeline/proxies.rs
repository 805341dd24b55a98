//! When a proxy stands in for a model, and what the game sees of it.

use bevy::{camera::visibility::RenderLayers, prelude::*};
use bevy_geomorph::{prelude::*, proxy::ProxyKind};

use crate::{
    game::Project,
    support::hamlet::{BATCHES, PARTS, animate, hamlet},
    village::{ALL_PARTS, Drawn, FAR, MIDDLE, NEAR, ONE_PROXY, Village},
};

fn small_textures() -> LodSettings {
    ron::from_str("(proxies: (baked_pixels: 40))").unwrap()
}

#[test]
fn the_processor_and_the_automatic_plugin_make_proxies_unless_told_not_to() {
    let project = || Project::with("hamlet.gltf", hamlet().to_string());
    let start = |project, mode, plugin| Village::start(project, "hamlet.gltf", mode, plugin);
    let processed = start(
        project(),
        AssetMode::Processed,
        LodPlugin::new(small_textures()),
    );
    assert_eq!(processed.drawn(), ONE_PROXY);

    let folder = tempfile::tempdir().unwrap();
    let automatic = LodPlugin::automatic().with_cache(LodCache::new(folder.path()));
    for built in [1, 0] {
        let plugin = automatic.clone().with_settings(small_textures());
        let village = start(project(), AssetMode::Unprocessed, plugin);
        assert_eq!(
            (village.drawn(), village.builds().built),
            (ONE_PROXY, built)
        );
    }

    let without = project();
    without.configure("hamlet.gltf", "lod: (proxies: (enabled: false))");
    assert_eq!(
        start(without, AssetMode::Processed, default()).drawn(),
        ALL_PARTS
    );
    let plugin = automatic.with_settings(LodSettings::default().with_proxies(ProxySettings::NONE));
    assert_eq!(
        start(project(), AssetMode::Unprocessed, plugin).drawn(),
        ALL_PARTS
    );
}

#[test]
fn an_animated_part_is_drawn_beside_the_proxy() {
    let mut gltf = hamlet();
    animate(&mut gltf, 1);
    let (project, plugin) = (
        Project::with("hamlet.gltf", gltf.to_string()),
        LodPlugin::new(small_textures()),
    );
    let mut village = Village::start(project, "hamlet.gltf", AssetMode::Processed, plugin);
    let dome = village.node("dome");
    village
        .entity(dome)
        .insert(Transform::from_xyz(0.0, 2.0, 0.0));
    assert_eq!(
        village.next(),
        Drawn {
            parts: 1,
            proxies: 1
        }
    );
}

#[test]
fn no_frame_of_a_flight_shows_neither_the_parts_nor_a_proxy() {
    let mut village = Village::new();
    let away = (0..400).map(|frame| NEAR * 1.011_f32.powi(frame));
    let (mut rests, mut overlaps) = (Vec::new(), 0);
    for distance in away.clone().rev().chain(away).chain([NEAR, FAR, NEAR]) {
        village.stand_at(distance);
        let drawn = village.next();
        let proxies = village
            .visible()
            .into_iter()
            .filter_map(|own| village.get::<LodProxy>(own.0));
        assert!(
            drawn.parts == PARTS || proxies.map(LodProxy::parts).sum::<usize>() >= PARTS,
            "{drawn:?}"
        );
        overlaps += usize::from(drawn.parts > 0 && drawn.proxies > 0);
        rests.push(drawn);
    }
    let merged = Drawn {
        parts: 0,
        proxies: BATCHES,
    };
    assert!(
        [ALL_PARTS, merged, ONE_PROXY]
            .iter()
            .all(|own| rests.contains(own))
    );
    // Each way, the merged proxy fades for most of 18 frames.
    assert!((24..=40).contains(&overlaps), "{overlaps}");
    assert_eq!(rests[rests.len() - 3..], [ALL_PARTS, ONE_PROXY, ALL_PARTS]);
}

#[test]
fn a_proxy_morphs_along_its_own_chain() {
    let mut village = Village::new();
    village.stand_at(MIDDLE * 2.5);
    village.settle();
    let mut has_morphed = false;
    for frame in 0..200 {
        village.stand_at(MIDDLE * 2.5 * 1.005_f32.powi(frame));
        village.run_until(|game| game.world().resource::<LodStats>().building == 0);
        let states = village
            .visible()
            .into_iter()
            .filter_map(|own| village.get::<LodState>(own.0));
        has_morphed |= village.drawn() == ONE_PROXY && { states }.any(|own| own.morph() > 0.0);
    }
    assert!(has_morphed);
}

#[test]
fn the_hierarchy_is_untouched_and_picking_bubbles_to_the_root() {
    #[derive(Resource, Default)]
    struct Touched(usize);
    type Changes = Or<(
        Changed<Visibility>,
        Changed<Transform>,
        Changed<Name>,
        Changed<Children>,
    )>;
    let mut village = Village::new();
    let count = |all: Query<(), (Changes, Without<Camera>, Without<LodProxy>)>,
                 mut touched: ResMut<Touched>| {
        touched.0 += all.count();
    };
    village
        .init_resource::<Touched>()
        .add_systems(Last, count)
        .update();
    village.insert_resource(Touched(0));
    for distance in [NEAR, MIDDLE, FAR] {
        village.stand_at(distance);
        village.settle();
        // This is what a collider is made from.
        assert_eq!(village.meshes(village.root).len(), PARTS);
    }
    assert_eq!(village.world().resource::<Touched>().0, 0);
    let parent = |&entity: &Entity| village.get::<ChildOf>(entity).map(ChildOf::parent);
    assert_eq!(
        std::iter::successors(Some(village.proxy()), parent).last(),
        Some(village.root)
    );
}

#[test]
fn covered_parts_keep_their_source_and_still_tell_their_level() {
    let mut village = Village::new();
    let dome = village.part("dome");
    let changed = |village: &Village| {
        village
            .world()
            .entity(dome)
            .get_ref::<Mesh3d>()
            .unwrap()
            .last_changed()
    };
    let (before, level) = (
        changed(&village),
        village.get::<LodState>(dome).unwrap().level(),
    );
    village.stand_at(4.0 * FAR);
    village.settle();
    let state = village.get::<LodState>(dome).unwrap();
    assert!(state.level() > level && village.get::<Mesh3d>(dome).unwrap().0 == *state.source());
    assert_eq!(changed(&village), before);
}

#[test]
fn lights_and_cameras_under_the_model_stay_visible() {
    let mut village = Village::new();
    let (huts, hall) = (village.node("huts"), village.part("hall"));
    let lamp = village.spawn((PointLight::default(), ChildOf(huts)));
    assert_eq!(village.next(), ONE_PROXY);
    let torch = village.spawn((PointLight::default(), ChildOf(hall)));
    assert_eq!(village.next(), ALL_PARTS);
    assert!(
        [lamp, torch]
            .iter()
            .all(|&own| village.get::<InheritedVisibility>(own).unwrap().get())
    );
}

#[test]
fn copies_share_one_proxy_with_mipmaps_and_count_as_saved() {
    let mut village = Village::new();
    let assets = |village: &Village| {
        [
            village.count::<Mesh>(),
            village.count::<Image>(),
            village.count::<StandardMaterial>(),
        ]
    };
    let (before, scene) = (
        assets(&village),
        village.get::<WorldAssetRoot>(village.root).unwrap().clone(),
    );
    for x in 1..10 {
        village.spawn((scene.clone(), Transform::from_xyz(0.1 * x as f32, 0.0, 0.0)));
    }
    assert_eq!(
        village.settled(),
        Drawn {
            parts: 0,
            proxies: 10
        }
    );
    assert_eq!(assets(&village), before);
    let stats = village.world().resource::<LodStats>();
    assert_eq!(
        [stats.proxies, stats.entities_saved, stats.triangles_drawn],
        [10, 10 * (PARTS - 1), village.triangles()]
    );

    let material = village.asset(
        &village
            .get::<MeshMaterial3d<StandardMaterial>>(village.proxy())
            .unwrap()
            .0,
    );
    for texture in [
        &material.base_color_texture,
        &material.normal_map_texture,
        &material.occlusion_texture,
    ] {
        assert!(
            village
                .asset(texture.as_ref().unwrap())
                .texture_descriptor
                .mip_level_count
                > 4
        );
    }
}

#[test]
fn controls_cover_proxies() {
    let mut village = Village::new();
    let control = LodControl::default;
    let cases = [
        (control().with_bias(50.0), ALL_PARTS),
        (control().with_level(0), ALL_PARTS),
        (control().with_level(2), ALL_PARTS),
        (control().with_distances([5.0]), ALL_PARTS),
        (control().with_proxy(false), ALL_PARTS),
        (
            control().with_cull_distance(50.0),
            Drawn {
                parts: 0,
                proxies: 0,
            },
        ),
        (control().with_bias(0.8), ONE_PROXY),
    ];
    for (control, drawn) in cases {
        village.control(control.clone());
        assert_eq!(village.settled(), drawn, "{control:?}");
    }
    village.stand_at(NEAR);
    for (level, kind) in [(0, ProxyKind::Merged), (99, ProxyKind::Baked)] {
        village.control(control().with_proxy(true).with_level(level));
        assert_eq!(village.settled().parts, 0);
        assert_eq!(
            village.get::<LodProxy>(village.proxy()).unwrap().kind(),
            kind
        );
    }
    let root = village.root;
    village.entity(root).insert(NoLods);
    assert_eq!(village.settled(), ALL_PARTS);
}

#[test]
fn the_nearest_camera_that_sees_the_model_decides() {
    let mut village = Village::new();
    let place = Transform::from_xyz(0.0, 0.0, NEAR);
    let second = village.spawn((Camera3d::default(), place, RenderLayers::layer(3)));
    assert_eq!(village.settled(), ONE_PROXY);
    village.entity(second).remove::<RenderLayers>();
    assert_eq!(village.settled(), ALL_PARTS);
    village.entity(second).insert(LodCamera::IGNORED);
    assert_eq!(village.settled(), ONE_PROXY);
}

#[test]
fn a_frozen_proxy_stays_for_a_closer_look() {
    let mut village = Village::new();
    village.world_mut().resource_mut::<LodConfig>().frozen = true;
    village.stand_at(NEAR);
    assert_eq!(village.settled(), ONE_PROXY);
}

#[test]
fn a_budget_that_the_parts_cannot_meet_brings_the_proxy_and_holds_still() {
    let mut village = Village::new();
    village.stand_at(NEAR);
    assert_eq!(village.settled(), ALL_PARTS);
    village
        .world_mut()
        .resource_mut::<LodConfig>()
        .triangle_budget = Some(150);
    village.run_frames(3);
    village.settle();
    let mut first = None;
    for _ in 0..60 {
        let drawn = (village.next(), village.triangles());
        assert!(
            drawn.0.parts == 0 && drawn.1 <= 150 && drawn == *first.get_or_insert(drawn),
            "{drawn:?}"
        );
    }
    village
        .world_mut()
        .resource_mut::<LodConfig>()
        .triangle_budget = Some(1_000_000);
    village.run_frames(3);
    assert_eq!(village.settled(), ALL_PARTS);
}
