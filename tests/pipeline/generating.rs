//! Which meshes `GenerateLods` gives which chain.

use bevy::{ecs::entity_disabling::Disabled, mesh::PrimitiveTopology, prelude::*};
use bevy_geomorph::prelude::*;

use crate::{
    ball::{self, Ball, halvings},
    game::{DEFAULT_LEVELS, Game, Project, triangles},
    log,
};

pub fn add(game: &mut Game, mesh: impl Into<Mesh>) -> Mesh3d {
    Mesh3d(game.world_mut().resource_mut::<Assets<Mesh>>().add(mesh))
}

#[test]
fn a_mesh_gets_its_chain_in_the_background_and_then_switches() {
    let mut game = Project::new().start_unprocessed();
    game.spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, 900.0)));
    let mesh = add(&mut game, ball::mesh());
    let rock = game.spawn((mesh.clone(), GenerateLods::default()));
    game.update();
    assert_eq!(game.levels(rock), 0);
    game.run_until(|game| triangles(game.shown(rock)) < ball::TRIANGLES / 4);
    assert_eq!(game.levels(rock), DEFAULT_LEVELS);

    // The runtime's own swaps start no further build.
    game.run_frames(5);
    assert_eq!(game.chain(rock).unwrap().source(0), Some(&mesh.0));
    assert_eq!(game.count::<LodChain>(), 1);
}

#[test]
fn a_later_copy_has_its_level_in_the_first_frame_that_shows_it() {
    let mut game = Project::new().start_unprocessed();
    game.spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, 900.0)));
    let rock = (add(&mut game, ball::mesh()), GenerateLods::default());
    let (first, pooled) = (
        game.spawn(rock.clone()),
        game.spawn((rock.clone(), Disabled)),
    );
    game.run_until(|game| game.get::<LodState>(first).is_some());
    let second = game.spawn(rock);
    game.entity(pooled).remove::<Disabled>();
    game.update();
    for copy in [second, pooled] {
        assert!(triangles(game.shown(copy)) < ball::TRIANGLES / 4);
    }
}

#[test]
fn equal_meshes_and_settings_share_one_chain() {
    let mut game = Project::new().start_unprocessed();
    let mesh = add(&mut game, ball::mesh());
    let spawn = |game: &mut Game, wish| game.spawn((mesh.clone(), wish));
    let crowd = [(); 20].map(|()| spawn(&mut game, GenerateLods::default()));
    let other = spawn(&mut game, GenerateLods::new(halvings(1)));
    game.run_until(|game| game.levels(other) == 2 && game.levels(crowd[0]) > 0);
    let late = spawn(&mut game, GenerateLods::default());
    game.update();
    let first = game.get::<MeshLod>(crowd[0]);
    assert!(
        crowd
            .iter()
            .chain([&late])
            .all(|&entity| game.get(entity) == first)
    );
    assert_eq!(game.count::<LodChain>(), 2);
}

#[test]
fn a_scene_follows_names_and_the_defaults_of_the_plugin() {
    let project = Project::with(
        "ship.glb",
        Ball::new().with_mesh("flag").with_mesh("mast").glb(),
    );
    let app = project.app(project.assets(AssetMode::Unprocessed), default());
    let mut game = Game::new(app, LodPlugin::new(halvings(1)));
    let wish = GenerateLods::default()
        .without_mesh("flag")
        .with_mesh("mast", halvings(2));
    let scene = WorldAssetRoot(game.server().load("ship.glb#Scene0"));
    let root = game.spawn((scene, wish.with_mesh("anchor", halvings(3))));
    game.run_until(|game| game.count::<LodChain>() == 2);
    let levels = ["hull", "flag", "mast"].map(|name| game.levels(game.named(root, name)));
    assert_eq!(levels, [2, 0, 3]);

    let mesh = add(&mut game, ball::mesh());
    let anchor = game.spawn((mesh.clone(), Name::new("anchor"), ChildOf(root)));
    let nearer = game.spawn((mesh, GenerateLods::new(halvings(2)), ChildOf(root)));
    game.run_until(|game| [anchor, nearer].map(|entity| game.levels(entity)) == [4, 3]);
}

#[test]
fn the_primitives_of_a_gltf_mesh_are_simplified_together_and_once() {
    let project = Project::with("ship.glb", Ball::new().in_parts().glb());
    let mut game = project.start_unprocessed();
    let ships = [(); 2].map(|()| game.spawn_scene("ship.glb"));
    for ship in ships {
        game.entity(ship).insert(GenerateLods::default());
    }
    game.run_until(|game| game.count::<LodChain>() > 0);
    let lods = |ship| {
        let meshes = game.meshes(ship).into_iter();
        meshes
            .map(|mesh| game.get::<MeshLod>(mesh))
            .collect::<Vec<_>>()
    };
    let [None, Some(upper), Some(lower)] = lods(ships[0])[..] else {
        panic!("{:?}", lods(ships[0]));
    };
    assert_eq!(
        (&upper.chain, upper.primitive, lower.primitive),
        (&lower.chain, 0, 1)
    );
    assert_eq!(
        game.asset(&upper.chain).levels()[0].triangle_count(),
        ball::TRIANGLES
    );
    assert_eq!(lods(ships[0]), lods(ships[1]));
}

#[test]
fn a_stored_chain_is_kept() {
    let project = Project::with("ship.glb", Ball::new().built(halvings(1)));
    let mut game = project.start_unprocessed();
    let root = game.spawn_scene("ship.glb");
    let mesh = add(&mut game, ball::mesh());
    let cargo = game.spawn((mesh, ChildOf(root)));
    game.entity(root).insert(GenerateLods::new(halvings(3)));
    game.run_until(|game| game.levels(cargo) == 4);
    game.entity(root).remove::<GenerateLods>();
    game.run_frames(2);
    assert_eq!([game.levels(root), game.levels(cargo)], [2, 0]);
}

#[test]
fn small_meshes_and_lines_pass_through_and_a_bad_mesh_warns_once() {
    let mut game = Project::new().start_unprocessed();
    let positions = |topology, x| {
        let mesh = Mesh::new(topology, default());
        mesh.with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, vec![[x; 3]; 600])
    };
    let meshes = [
        ("quiet sign", Rectangle::default().into()),
        ("quiet lines", positions(PrimitiveTopology::LineList, 1.0)),
        (
            "noisy rubble",
            positions(PrimitiveTopology::TriangleList, f32::NAN),
        ),
    ];
    for (name, mesh) in meshes {
        let mesh = add(&mut game, mesh);
        for _ in 0..2 {
            game.spawn((mesh.clone(), Name::new(name), GenerateLods::default()));
        }
    }
    let warnings = |name| log::about(bevy::log::Level::WARN, name);
    let mesh = add(&mut game, ball::mesh());
    game.run_frames(3);
    let last = game.spawn((mesh, GenerateLods::default()));
    game.run_until(|game| game.levels(last) > 0 && !warnings("noisy rubble").is_empty());
    assert_eq!((game.count::<LodChain>(), warnings("quiet ")), (1, vec![]));
    log::assert_one_warning("noisy rubble", "not a finite number");
}
