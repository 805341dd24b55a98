//! What a game does to entities and assets while the runtime drives them.

use bevy::{
    asset::RenderAssetUsages,
    camera::{primitives::Aabb, visibility::NoAutoAabb},
    ecs::entity_disabling::Disabled,
    prelude::*,
    world_serialization::WorldSerializationPlugin,
};
use bevy_geomorph::{
    pipeline::{LodChain, MeshLod},
    runtime::{LodControl, LodState},
};

use crate::{fixture, game::Game};

fn is_driven(game: &Game, entity: Entity) -> bool {
    game.world().entity(entity).contains::<LodState>()
}

#[test]
fn despawning_mid_morph_leaks_nothing() {
    let (mut game, ball) = Game::mid_morph();
    game.entity(ball).despawn();
    game.chain = Handle::default();
    game.frames(3);
    assert_eq!(game.live_meshes(), 0);
    let stats = game.stats();
    assert_eq!(
        [stats.entities, stats.transitions, stats.cache_bytes],
        [0; 3]
    );
}

#[test]
fn entity_spawned_in_place_of_a_morphing_one_starts_afresh() {
    let (mut game, old) = Game::mid_morph();
    let other = game.ball(());
    game.entity(old).despawn();
    let new = game.ball(Transform::from_xyz(0.0, 0.0, -100.0));
    assert_eq!([game.level(other), game.level(new)], [2, 4]);
    assert_eq!(game.stats().transitions, 0);
}

#[test]
fn removing_the_component_puts_the_source_back() {
    let (mut game, ball) = Game::mid_morph();
    let source = game.level_mesh(ball, 0);
    assert_eq!(*game.state(ball).source(), source);
    game.entity(ball).remove::<MeshLod>();
    game.frame();
    assert_eq!(game.mesh(ball), source);
    assert!(!is_driven(&game, ball) && !game.entity(ball).contains::<NoAutoAabb>());
    assert_eq!(game.stats().entities, 0);
}

#[test]
fn mesh_that_the_game_puts_there_stays_and_gets_its_own_box() {
    let (mut game, ball) = Game::mid_morph();
    let wreck = game.assets::<Mesh>().add(Cuboid::from_length(6.0));
    game.edit::<Mesh3d>(ball).0 = wreck.clone();
    game.set_gap(30.0);
    game.frames(3);
    assert_eq!(game.mesh(ball), wreck);
    assert_eq!(game.get::<Aabb>(ball).half_extents, Vec3A::splat(3.0));
    assert!(!is_driven(&game, ball));

    let source = game.level_mesh(ball, 0);
    game.entity(ball).insert(Mesh3d(source));
    game.frame();
    assert_eq!(game.level(ball), 3);
}

#[test]
fn mesh_replaced_before_the_first_frame_stays() {
    let mut game = Game::new(30.0);
    let wreck = game.assets::<Mesh>().add(Cuboid::default());
    let ball = game.ball(Mesh3d(wreck.clone()));
    assert_eq!(game.mesh(ball), wreck);
}

#[test]
fn removing_the_mesh_lets_go() {
    let (mut game, ball) = Game::mid_morph();
    game.entity(ball).remove::<Mesh3d>();
    game.frame();
    assert!(!is_driven(&game, ball) && game.stats().entities == 0);
}

#[test]
fn box_that_the_game_has_fixed_is_left_alone() {
    let mut game = Game::new(30.0);
    let roomy = Aabb::from_min_max(Vec3::splat(-9.0), Vec3::splat(9.0));
    let ball = game.ball((roomy, NoAutoAabb));
    game.entity(ball).remove::<MeshLod>();
    game.frame();
    assert_eq!(*game.get::<Aabb>(ball), roomy);
    assert!(game.entity(ball).contains::<NoAutoAabb>());
}

#[test]
fn entity_waits_for_a_chain_that_is_still_loading() {
    let (mut game, old) = Game::mid_morph();
    game.chain = game.assets::<LodChain>().reserve_handle();
    let (new, handle) = (game.ball(()), game.chain.clone());
    game.edit::<MeshLod>(old).chain = handle.clone();
    game.frames(3);
    assert!(!is_driven(&game, old) && !is_driven(&game, new));

    let chain = game.make_chain(fixture::ball(1));
    game.assets().insert(&handle, chain).unwrap();
    game.frame();
    assert_eq!([game.level(old), game.level(new)], [2, 2]);
}

#[test]
fn reloading_a_chain_mid_morph_shows_the_new_one_and_frees_the_old() {
    let (mut game, ball) = Game::mid_morph();
    let mut shorter = fixture::ball(1);
    shorter.levels.truncate(2);
    let (id, shorter) = (game.chain.id(), game.make_chain(shorter));
    game.assets().insert(id, shorter).unwrap();
    game.frames(2);
    assert_eq!(game.level(ball), 1);
    assert_eq!((game.live_meshes(), game.stats().cache_bytes), (2, 0));
}

#[test]
fn removing_the_chain_asset_puts_the_source_back() {
    let (mut game, ball) = Game::mid_morph();
    let (id, source) = (game.chain.id(), game.level_mesh(ball, 0));
    game.assets().remove(id);
    game.frames(2);
    assert_eq!(game.mesh(ball), source);
    assert_eq!(game.live_meshes(), 1);
}

#[test]
fn entity_has_the_right_level_as_soon_as_it_is_enabled() {
    let (mut game, pooled) = Game::mid_morph();
    game.entity(pooled).insert(Disabled);
    let spare = game.ball(Disabled);
    game.set_gap(30.0);
    game.frames(20);
    assert_eq!(game.stats().entities, 0);
    for ball in [pooled, spare] {
        game.entity(ball).remove::<Disabled>();
        game.frame();
        assert_eq!(game.level(ball), 3);
    }
}

#[test]
fn missing_primitive_is_left_alone() {
    let mut game = Game::new(30.0);
    let stray = game.spawn(MeshLod::new(game.chain.clone(), 7));
    game.frames(2);
    assert!(!is_driven(&game, stray));
}

#[test]
fn clone_of_a_morphing_entity_goes_its_own_way() {
    let (mut game, ball) = Game::mid_morph();
    let copy = game.entity(ball).clone_and_spawn();
    game.edit::<Transform>(copy).translation.z = -100.0;
    game.frame();
    assert_eq!(game.level(copy), 4);
    assert_eq!(game.settled(ball), 2);
    assert_eq!(game.stats().entities, 2);
}

#[test]
fn each_copy_of_a_scene_has_its_own_level_and_control() {
    let mut game = Game::new(7.0);
    game.add_plugins(WorldSerializationPlugin);
    let chain = game.add_chain(fixture::ball(2));
    let mut world = World::new();
    let node = world.spawn((Transform::default(), Visibility::default()));
    let node = node.id();
    for primitive in 0..2 {
        let lod = MeshLod::new(chain.clone(), primitive);
        world.spawn((lod, Visibility::default(), ChildOf(node)));
    }
    let scene = WorldAssetRoot(game.assets().add(WorldAsset::new(world)));
    let roots = [
        game.spawn(scene.clone()),
        game.spawn((scene.clone(), Transform::from_xyz(0.0, 0.0, -23.0))),
        game.spawn((scene, LodControl::default().with_level(4))),
    ];
    game.frame();
    let levels = roots.map(|root| {
        let parts = game.get::<Children>(game.get::<Children>(root)[0]);
        [0, 1].map(|i| game.level(parts[i]))
    });
    assert_eq!(levels, [[1, 1], [3, 3], [4, 4]]);
}

#[test]
fn meshes_that_have_moved_to_the_render_world_still_morph() {
    let mut game = Game::new(7.0);
    let chain = fixture::asset(fixture::ball(1), &mut game.assets(), |layout| {
        layout.asset_usage = RenderAssetUsages::RENDER_WORLD;
    });
    game.chain = game.assets().add(chain);
    game.add_systems(Last, |mut meshes: ResMut<Assets<Mesh>>| {
        for id in meshes.ids().collect::<Vec<_>>() {
            meshes.get_mut_untracked(id).unwrap().take_gpu_data().ok();
        }
    });
    game.frame();
    let ball = game.ball(());
    game.set_gap(15.0);
    game.frames(6);
    let shown = game.mesh(ball);
    let usage = game.assets::<Mesh>().get(&shown).unwrap().asset_usage;
    assert_eq!(usage, RenderAssetUsages::RENDER_WORLD);
    assert!(game.state(ball).morph() > 0.0);
    assert_eq!(game.settled(ball), 2);
}
