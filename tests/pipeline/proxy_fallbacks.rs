//! Whatever a game does to the parts of a distant model, the very next frame shows it.

use bevy::{
    camera::visibility::{RenderLayers, VisibilityRange},
    ecs::entity_disabling::Disabled,
    light::NotShadowCaster,
    prelude::*,
};
use bevy_geomorph::prelude::*;

use crate::{
    game::Project,
    support::hamlet::{PARTS, built, hamlet, matte, open},
    village::{ALL_PARTS, BUILT, Drawn, ONE_PROXY, Village},
};

type Worn = MeshMaterial3d<StandardMaterial>;

fn parts(parts: usize) -> Drawn {
    Drawn { parts, proxies: 0 }
}

/// Puts a component on an entity, and then what it had before.
#[track_caller]
fn falls_back_while<C: Component + Clone>(
    village: &mut Village,
    entity: Entity,
    component: C,
    drawn: usize,
) {
    let before = village.get::<C>(entity).cloned();
    village.entity(entity).insert(component);
    assert_eq!(village.next(), parts(drawn));
    assert_eq!(village.settled(), parts(drawn));
    match before {
        Some(before) => village.entity(entity).insert(before).id(),
        None => village.entity(entity).remove::<C>().id(),
    };
    assert_eq!(village.settled(), ONE_PROXY);
}

#[test]
fn a_moved_part_or_node() {
    let mut village = Village::new();
    let (dome, huts) = (village.part("dome"), village.node("huts"));
    falls_back_while(
        &mut village,
        dome,
        Transform::from_xyz(0.0, 1.0, 0.0),
        PARTS,
    );
    falls_back_while(
        &mut village,
        huts,
        Transform::from_rotation(Quat::from_rotation_y(0.3)),
        PARTS,
    );
}

#[test]
fn a_hidden_part_node_or_root() {
    let mut village = Village::new();
    let (dome, huts, root) = (village.part("dome"), village.node("huts"), village.root);
    falls_back_while(&mut village, dome, Visibility::Hidden, PARTS - 1);
    falls_back_while(&mut village, huts, Visibility::Hidden, PARTS - 4);
    falls_back_while(&mut village, root, Visibility::Hidden, 0);
    village.entity(dome).insert(Visibility::Visible);
    assert_eq!(village.next(), ONE_PROXY);
    falls_back_while(&mut village, root, Visibility::Hidden, 1);
}

#[test]
fn a_despawned_part_and_then_the_model() {
    let mut village = Village::new();
    let dome = village.node("dome");
    village.entity(dome).despawn();
    assert_eq!(village.next(), parts(PARTS - 1));

    let mut village = Village::new();
    let (root, proxy) = (village.root, village.proxy());
    village.entity(root).despawn();
    assert!(village.world().get_entity(proxy).is_err());
    assert_eq!(village.next(), parts(0));
}

#[test]
fn a_part_that_is_given_another_parent_or_none() {
    let mut village = Village::new();
    let (hall, cart) = (
        village.node("hall"),
        village.spawn((Transform::default(), Visibility::default())),
    );
    falls_back_while(&mut village, hall, ChildOf(cart), PARTS);
    village.entity(hall).remove::<ChildOf>();
    assert_eq!(village.next(), ALL_PARTS);
    // It outlives its model, and is then the game's alone.
    let root = village.root;
    village.entity(root).despawn();
    assert_eq!(village.next(), parts(1));
}

#[test]
fn another_mesh_or_an_edit_of_its_own() {
    let mut village = Village::new();
    let (hall, cube) = (
        village.part("hall"),
        village.world_mut().add_asset::<Mesh>(Cuboid::default()),
    );
    falls_back_while(&mut village, hall, Mesh3d(cube), PARTS);
    let source = village.get::<LodState>(hall).unwrap().source().clone();
    village
        .world_mut()
        .resource_mut::<Assets<Mesh>>()
        .get_mut(&source)
        .unwrap()
        .scale_by(Vec3::splat(2.0));
    assert_eq!(village.next(), ALL_PARTS);
    village.finish_building();
    assert_eq!(village.settled(), ALL_PARTS);
}

#[test]
fn another_material_none_or_an_edit_of_its_own() {
    let mut village = Village::new();
    let (hall, blue) = (
        village.part("hall"),
        village.world_mut().add_asset(Color::from(LinearRgba::BLUE)),
    );
    falls_back_while::<Worn>(&mut village, hall, MeshMaterial3d(blue), PARTS);

    // This is how a game puts on a material of its own type.
    let own = village.entity(hall).take::<Worn>().unwrap();
    assert_eq!(village.next(), ALL_PARTS);
    village.entity(hall).insert(own.clone());
    assert_eq!(village.settled(), ONE_PROXY);

    let set_unlit = |village: &mut Village, unlit| {
        village
            .world_mut()
            .resource_mut::<Assets<StandardMaterial>>()
            .get_mut(&own)
            .unwrap()
            .unlit = unlit;
    };
    set_unlit(&mut village, true);
    assert_eq!(village.next(), ALL_PARTS);
    set_unlit(&mut village, false);
    village.update();
    assert_eq!(village.settled(), ONE_PROXY);
}

#[test]
fn a_repainted_texture() {
    let mut gltf = hamlet();
    let png = base64::Engine::encode(&base64::prelude::BASE64_STANDARD, crate::ball::png(200));
    gltf["images"] = serde_json::json!([{"uri": format!("data:image/png;base64,{png}")}]);
    gltf["textures"] = serde_json::json!([{"source": 0}]);
    gltf["materials"][0]["occlusionTexture"] = serde_json::json!({"index": 0});
    let settings = ron::from_str("(proxies: (baked_pixels: 40))").unwrap();
    let project = Project::with(
        "hamlet.glb",
        built(open(&gltf), &settings).into_glb().unwrap(),
    );
    let mut village = Village::start(project, "hamlet.glb", AssetMode::Unprocessed, default());
    assert_eq!(village.drawn(), ONE_PROXY);
    let material = village.asset(&village.get::<Worn>(village.part("hall")).unwrap().0);
    let texture = material.occlusion_texture.clone().unwrap();
    village
        .world_mut()
        .resource_mut::<Assets<Image>>()
        .get_mut(&texture)
        .unwrap()
        .clear(&[0; 4]);
    assert_eq!(village.next(), ALL_PARTS);
}

#[test]
fn layers_shadows_ranges_and_controls_of_one_part() {
    let mut village = Village::new();
    let dome = village.part("dome");
    falls_back_while(&mut village, dome, RenderLayers::layer(2), PARTS - 1);
    falls_back_while(&mut village, dome, NotShadowCaster, PARTS);
    falls_back_while(&mut village, dome, VisibilityRange::abrupt(0.0, 1e6), PARTS);
    falls_back_while(
        &mut village,
        dome,
        LodControl::default().with_level(0),
        PARTS,
    );
    falls_back_while(&mut village, dome, NoLods, PARTS);
}

#[test]
fn a_disabled_part() {
    let mut village = Village::new();
    let dome = village.part("dome");
    falls_back_while(&mut village, dome, Disabled, PARTS - 1);
}

#[test]
fn what_is_done_to_all_parts_is_done_to_the_proxy() {
    let mut village = Village::new();
    let (layers, root) = (RenderLayers::from_layers(&[0, 2]), village.root);
    for part in village.meshes(root) {
        village
            .entity(part)
            .insert((layers.clone(), NotShadowCaster));
    }
    for frame in 0..5 {
        let place = Transform::from_xyz(frame as f32, 0.0, 0.0)
            .with_rotation(Quat::from_rotation_y(frame as f32));
        village.entity(root).insert(place);
        assert_eq!(village.next(), ONE_PROXY);
        assert_eq!(
            village.get::<GlobalTransform>(village.proxy()),
            Some(&place.into())
        );
    }
    assert_eq!(village.get(village.proxy()), Some(&layers));
    assert!(village.get::<NotShadowCaster>(village.proxy()).is_some());
}

#[test]
fn a_reloaded_file_brings_its_new_proxy_with_no_empty_frame() {
    let mut village = Village::new();
    let mut gltf = hamlet();
    gltf["materials"][0] = matte([0.1, 0.2, 0.8, 1.0]);
    gltf["nodes"][3]["children"] = serde_json::json!([4, 5]);
    let changed = built(open(&gltf), &default()).into_glb().unwrap();
    // Without a file watcher, Bevy reloads a file only if something holds the whole of it.
    let whole: Handle<Gltf> = village.server().load("hamlet.glb");
    village.run_until(|game| game.server().is_loaded_with_dependencies(&whole));
    // Bevy ignores a change that comes within a few frames of loading.
    village.run_frames(10);
    for (file, count) in [(&changed, PARTS - 2), (&*BUILT, PARTS)] {
        village.project.write("hamlet.glb", file);
        village.server().reload("hamlet.glb");
        let stands_in =
            |village: &Village| village.get::<LodProxy>(village.proxy()).unwrap().parts();
        let start = std::time::Instant::now();
        while village.next() != ONE_PROXY || stands_in(&village) != count {
            assert!(
                village.drawn() != parts(0) && start.elapsed().as_secs() < 600,
                "{:?}",
                village.drawn()
            );
        }
        village.run_frames(10);
        assert_eq!(village.settled(), ONE_PROXY);
    }
}

#[test]
fn a_clone_of_the_entities_leaves_the_original_its_proxy() {
    let mut village = Village::new();
    let scene = village.get::<ChildOf>(village.proxy()).unwrap().parent();
    let clone = village.entity(scene).clone_and_spawn_with_opt_out(|all| {
        all.linked_cloning(true);
    });
    assert_eq!(
        village.settled(),
        Drawn {
            parts: PARTS,
            proxies: 1
        }
    );
    village.entity(clone).despawn();
    assert_eq!(village.settled(), ONE_PROXY);
    let dome = village.part("dome");
    falls_back_while(&mut village, dome, Visibility::Hidden, PARTS - 1);
}
