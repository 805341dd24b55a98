//! Tints and wireframes, which must leave the game as they have found it.

use bevy::{
    pbr::wireframe::{Mesh3dWireframe, NoWireframe, Wireframe, WireframeColor},
    prelude::*,
};
use bevy_geomorph::prelude::*;

use crate::{game::game, screen::Screen};

type Worn = MeshMaterial3d<StandardMaterial>;

fn material(screen: &mut Screen, roughness: f32) -> Worn {
    MeshMaterial3d(screen.world_mut().add_asset(StandardMaterial {
        perceptual_roughness: roughness,
        ..default()
    }))
}

fn worn(screen: &Screen, entity: Entity) -> Worn {
    screen.world().get::<Worn>(entity).unwrap().clone()
}

fn look(screen: &Screen, entity: Entity) -> &StandardMaterial {
    let materials = screen.world().resource::<Assets<StandardMaterial>>();
    materials.get(worn(screen, entity)).unwrap()
}

fn has<C: Component>(screen: &Screen, entity: Entity) -> bool {
    screen.world().entity(entity).contains::<C>()
}

#[test]
fn tints_follow_levels_are_shared_and_leave_nothing_behind() {
    let mut screen = Screen::new(game);
    let stone = material(&mut screen, 0.25);
    let [near, twin, far] = [7.0, 8.0, 15.0].map(|gap| screen.ball(gap, stone.clone()));
    let count = |screen: &Screen| screen.world().resource::<Assets<StandardMaterial>>().len();
    let before = count(&screen);

    screen.click("Tint by level");
    assert_eq!(worn(&screen, near), worn(&screen, twin));
    assert_ne!(
        look(&screen, near).base_color,
        look(&screen, far).base_color
    );
    assert_eq!(look(&screen, near).perceptual_roughness, 0.25);
    screen.move_to(twin, 16.0);
    assert_eq!(worn(&screen, twin), worn(&screen, far));

    screen.click("Tint by level");
    assert!(
        [near, twin, far]
            .iter()
            .all(|&ball| worn(&screen, ball) == stone)
    );
    assert_eq!(count(&screen), before);
}

#[test]
fn the_game_may_edit_and_replace_a_tinted_material() {
    let mut screen = Screen::new(game);
    let [stone, moss] = [0.25, 0.75].map(|roughness| material(&mut screen, roughness));
    let ball = screen.ball(7.0, stone.clone());
    screen.click("Tint by level");
    let tint = look(&screen, ball).base_color;

    let mut materials = (screen.world_mut()).resource_mut::<Assets<StandardMaterial>>();
    materials.get_mut(&stone).unwrap().perceptual_roughness = 0.5;
    screen.frames(3);
    assert_eq!(look(&screen, ball).perceptual_roughness, 0.5);

    screen.world_mut().entity_mut(ball).insert(moss.clone());
    screen.frames(1);
    assert_eq!(look(&screen, ball).perceptual_roughness, 0.75);
    assert_eq!(look(&screen, ball).base_color, tint);
    screen.click("Tint by level");
    assert_eq!(worn(&screen, ball), moss);
}

#[test]
fn an_entity_that_loses_its_levels_loses_its_overlays() {
    let mut screen = Screen::new(game);
    let stone = material(&mut screen, 0.25);
    let ball = screen.ball(7.0, stone.clone());
    screen.click("Tint by level");
    screen.click("Wireframe");
    assert!(worn(&screen, ball) != stone && has::<Wireframe>(&screen, ball));
    screen.world_mut().entity_mut(ball).remove::<MeshLod>();
    screen.frames(2);
    assert!(worn(&screen, ball) == stone && !has::<Wireframe>(&screen, ball));
}

#[test]
fn another_kind_of_material_gets_a_wireframe_in_the_levels_colour() {
    let mut screen = Screen::new(game);
    let stone = material(&mut screen, 0.25);
    let (standard, custom) = (screen.ball(7.0, stone), screen.ball(7.0, ()));
    screen.click("Tint by level");
    let wires = screen.world().get::<WireframeColor>(custom).unwrap();
    assert_eq!(wires.color, look(&screen, standard).base_color);
    assert!(has::<Wireframe>(&screen, custom) && !has::<Wireframe>(&screen, standard));
    screen.click("Tint by level");
    assert!(!has::<WireframeColor>(&screen, custom) && !has::<Mesh3dWireframe>(&screen, custom));
}

#[test]
fn wireframes_reach_new_entities_and_respect_the_games_own() {
    let mut screen = Screen::new(game);
    let (always, never) = (screen.ball(7.0, Wireframe), screen.ball(7.0, NoWireframe));
    screen.click("Wireframe");
    let later = screen.ball(7.0, ());
    let drawn = |screen: &Screen| [always, never, later].map(|e| has::<Mesh3dWireframe>(screen, e));
    assert_eq!(drawn(&screen), [true, false, true]);
    screen.click("Wireframe");
    assert_eq!(drawn(&screen), [true, false, false]);
}
