//! Materials on their way to the engine, and meshes that are too small for a level.

use bevy::prelude::*;
use bevy_geomorph::prelude::*;

use crate::{
    ball::{self, Ball},
    game::{Game, Project},
    generating::add,
    log,
};

fn game() -> Game {
    let project = Project::new();
    let mut app = project.app(project.assets(AssetMode::Unprocessed), default());
    app.init_asset::<StandardMaterial>();
    Game::new(app, default())
}

fn wear(
    game: &mut Game,
    material: impl Into<StandardMaterial>,
) -> MeshMaterial3d<StandardMaterial> {
    MeshMaterial3d(game.world_mut().resource_mut::<Assets<_>>().add(material))
}

/// A ball with a smaller one in it.
fn nested(game: &mut Game) -> Mesh3d {
    let mut mesh = ball::mesh();
    mesh.merge(&ball::mesh().scaled_by(Vec3::splat(0.5)))
        .unwrap();
    add(game, mesh)
}

/// Whether the first level of the entity's chain has lost the inner ball.
fn is_hollow(game: &Game, entity: Entity) -> Option<bool> {
    Some(game.chain(entity)?.levels()[1].error > 0.2)
}

#[test]
fn generated_levels_know_the_standard_material() {
    let mut game = game();
    let materials = [Color::WHITE, Color::WHITE.with_alpha(0.5)];
    let [solid, glass] = materials.map(|color| {
        let parts = (
            nested(&mut game),
            wear(&mut game, color),
            GenerateLods::default(),
        );
        game.spawn(parts)
    });
    game.run_until(|game| game.count::<LodChain>() == 2);
    assert_eq!(
        [solid, glass].map(|own| is_hollow(&game, own)),
        [Some(true), Some(false)]
    );
}

#[test]
fn another_colour_shares_the_chain_and_glass_has_it_rebuilt() {
    let mut game = game();
    let rock = (nested(&mut game), GenerateLods::default());
    let [white, black] = [Color::WHITE, Color::BLACK].map(|color| wear(&mut game, color));
    let first = game.spawn((rock.clone(), white));
    game.run_until(|game| is_hollow(game, first) == Some(true));
    let built = game.get::<MeshLod>(first).cloned();
    let second = game.spawn((rock, black.clone()));
    game.run_frames(3);
    assert_eq!(game.get::<MeshLod>(second), built.as_ref());

    let mut materials = game.world_mut().resource_mut::<Assets<StandardMaterial>>();
    materials.get_mut(&black).unwrap().alpha_mode = AlphaMode::Blend;
    game.run_until(|game| [first, second].map(|own| is_hollow(game, own)) == [Some(false); 2]);
}

#[test]
fn a_texture_with_no_texels_gives_a_warning_and_levels() {
    let mut game = game();
    let image = Image {
        data: None,
        ..default()
    };
    let image = game.world_mut().resource_mut::<Assets<Image>>().add(image);
    let parts = (
        add(&mut game, ball::mesh()),
        wear(&mut game, image),
        Name::new("faded rock"),
    );
    let rock = game.spawn((parts, GenerateLods::default()));
    game.run_until(|game| game.levels(rock) > 0);
    log::assert_one_warning("faded rock", "only on the GPU");
}

#[test]
fn meshes_with_too_few_triangles_for_a_level_are_hidden_below_half_a_pixel_too() {
    let project = Project::with("sign.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    project.write("ship.glb", Ball::new().glb());
    let mut game = project.start();
    let camera = game.spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, 1e5)));
    let quad = add(&mut game, Rectangle::default());
    let roots = [
        game.spawn_scene("sign.obj"),
        game.spawn_scene("ship.glb"),
        game.spawn((quad.clone(), GenerateLods::default())),
        game.spawn(quad),
    ];
    let shown = |game: &Game| {
        roots.map(|root| {
            game.get::<InheritedVisibility>(game.meshes(root)[0])
                .unwrap()
                .get()
        })
    };
    game.run_until(|game| shown(game) == [false, false, false, true]);
    game.entity(camera)
        .insert(Transform::from_xyz(0.0, 0.0, 50.0));
    game.update();
    assert_eq!(shown(&game), [true; 4]);
}
