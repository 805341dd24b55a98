//! `GenerateLods` while a game spawns, changes and despawns things.

use bevy::{asset::RenderAssetUsages, prelude::*};
use bevy_geomorph::prelude::*;

use crate::{
    ball::{self, Ball, halvings},
    game::{DEFAULT_LEVELS, Game, Project},
    generating::add,
    log,
};

/// A game with a distant camera, and a rock that has its chain.
fn with_rock(mesh: Mesh) -> (Game, Entity, Mesh3d) {
    let mut game = Project::new().start_unprocessed();
    game.spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, 900.0)));
    let mesh = add(&mut game, mesh);
    let rock = game.spawn((mesh.clone(), GenerateLods::default()));
    game.update();
    extract(&mut game, &mesh);
    game.run_until(|game| game.get::<Mesh3d>(rock) != Some(&mesh));
    (game, rock, mesh)
}

/// Does what the renderer does after each frame with a mesh that is for it alone.
fn extract(game: &mut Game, mesh: &Mesh3d) {
    let mut meshes = game.world_mut().resource_mut::<Assets<Mesh>>();
    let mesh = meshes.get_mut_untracked(mesh).unwrap();
    if mesh.asset_usage == RenderAssetUsages::RENDER_WORLD {
        mesh.take_gpu_data().unwrap();
    }
}

fn render_only() -> Mesh {
    let mut mesh = ball::mesh();
    mesh.asset_usage = RenderAssetUsages::RENDER_WORLD;
    mesh
}

fn source_triangles(game: &Game, root: Entity) -> Option<usize> {
    let chain = game.chain(*game.meshes(root).first()?)?;
    Some(chain.levels()[0].triangle_count())
}

#[test]
fn removing_the_component_puts_the_source_back() {
    let (mut game, rock, mesh) = with_rock(ball::mesh());
    game.entity(rock).remove::<GenerateLods>();
    game.run_until(|game| game.count::<Mesh>() == 1 && game.count::<LodChain>() == 0);
    assert_eq!((game.get(rock), game.levels(rock)), (Some(&mesh), 0));
}

#[test]
fn new_settings_and_a_new_mesh_each_bring_a_new_chain() {
    let (mut game, rock, _) = with_rock(ball::mesh());
    game.entity(rock).insert(GenerateLods::new(halvings(1)));
    game.run_until(|game| game.levels(rock) == 2);
    assert_eq!(source_triangles(&game, rock), Some(ball::TRIANGLES));
    let smaller = add(&mut game, Sphere::new(1.0).mesh().ico(3).unwrap());
    game.entity(rock).insert(smaller);
    game.run_until(|game| source_triangles(game, rock) == Some(320));
    game.run_until(|game| game.count::<LodChain>() == 1);
}

#[test]
fn an_edited_mesh_is_shown_as_it_is_until_it_rests() {
    let (mut game, rock, mesh) = with_rock(ball::mesh());
    for _ in 0..20 {
        let smaller = Sphere::new(1.0).mesh().ico(3).unwrap();
        let mut meshes = game.world_mut().resource_mut::<Assets<Mesh>>();
        meshes.insert(&mesh, smaller).unwrap();
        game.update();
        assert_eq!(game.levels(rock), 0);
    }
    assert_eq!(game.get(rock), Some(&mesh));
    game.run_until(|game| source_triangles(game, rock) == Some(320));
}

#[test]
fn a_reloaded_scene_gets_new_chains() {
    let project = Project::with("ship.glb", Ball::new().glb());
    let mut game = project.start_watching(AssetMode::Unprocessed);
    let root = game.spawn_scene("ship.glb");
    game.entity(root).insert(GenerateLods::default());
    game.run_until(|game| game.levels(root) > 0);
    let mut half = Ball::new();
    let indices = half.primitive()["indices"].as_u64().unwrap() as usize;
    half.json["accessors"][indices]["count"] = (360 * 3).into();
    project.write("ship.glb", half.glb());
    game.run_until(|game| source_triangles(game, root) == Some(360));
    game.run_until(|game| game.count::<LodChain>() == 1);
}

#[test]
fn despawning_at_any_stage_leaks_nothing() {
    let mut game = Project::new().start_unprocessed();
    for frames in [0, 1, 2, 3, usize::MAX] {
        let mesh = add(&mut game, ball::mesh());
        let rock = game.spawn((mesh, GenerateLods::default()));
        match frames {
            usize::MAX => game.run_until(|game| game.levels(rock) > 0),
            _ => game.run_frames(frames),
        }
        game.entity(rock).despawn();
        game.run_until(|game| game.count::<Mesh>() + game.count::<LodChain>() == 0);
    }
}

#[test]
fn a_mesh_that_changes_parent_follows_its_new_one() {
    let mut game = Project::new().start_unprocessed();
    let root = game.spawn((
        Transform::IDENTITY,
        Visibility::Inherited,
        GenerateLods::default(),
    ));
    let holder = game.spawn((Transform::IDENTITY, Visibility::Inherited));
    let mesh = add(&mut game, ball::mesh());
    let rock = game.spawn((mesh, ChildOf(holder)));
    game.run_frames(2);
    game.entity(holder).insert(ChildOf(root));
    game.run_until(|game| game.levels(rock) > 0);
    game.entity(holder).remove::<ChildOf>();
    game.update();
    assert_eq!(game.levels(rock), 0);
}

/// With its data gone from the main world, a second build from the mesh is impossible.
#[test]
fn a_render_only_mesh_is_read_once_and_its_chain_outlasts_its_entities() {
    let (mut game, rock, mesh) = with_rock(render_only());
    assert_eq!(
        game.shown(rock).asset_usage,
        RenderAssetUsages::RENDER_WORLD
    );
    game.entity(rock).despawn();
    game.run_until(|game| game.count::<LodChain>() == 0);
    let again = game.spawn((mesh, GenerateLods::default()));
    game.run_until(|game| game.levels(again) == DEFAULT_LEVELS);
    game.entity(again).insert(GenerateLods::new(halvings(1)));
    game.run_until(|game| game.levels(again) == 2);
}

#[test]
fn a_mesh_that_has_already_left_for_the_gpu_warns_once() {
    let mut game = Project::new().start_unprocessed();
    let mesh = add(&mut game, render_only());
    extract(&mut game, &mesh);
    let rock = game.spawn((mesh, Name::new("latecomer"), GenerateLods::default()));
    game.run_frames(5);
    assert_eq!(game.levels(rock), 0);
    log::assert_one_warning("latecomer", "MAIN_WORLD");
}
