//! Choosing an entity, and its chain.

use bevy::{camera::visibility::RenderLayers, prelude::*};
use bevy_geomorph::{
    inspector::bevy_egui::egui::{Key, Modifiers, pos2},
    prelude::*,
};

use crate::{
    fixture::ERRORS,
    game::game,
    screen::{SIZE, Screen},
};

const MIDDLE: f32 = SIZE as f32 / 2.0;

fn pick(screen: &mut Screen, offset: f32) -> Option<Entity> {
    screen.click("Pick in the scene");
    screen.click_at(pos2(MIDDLE - offset, MIDDLE - offset));
    screen.inspector().selected
}

#[test]
fn a_pick_takes_the_nearest_visible_surface() {
    let mut screen = Screen::new(game);
    screen.ball(2.0, Visibility::Hidden);
    screen.ball(2.0, RenderLayers::layer(3));
    let near = screen.ball(4.0, ());
    let large = Transform::from_xyz(0.0, 0.0, -30.0).with_scale(Vec3::splat(15.0));
    let far = screen.ball(0.0, large);

    assert_eq!(pick(&mut screen, 3.0), Some(near));
    // Inside the box of the near ball, but past its outline.
    assert_eq!(pick(&mut screen, 95.0), Some(far));
    assert_eq!(pick(&mut screen, 400.0), None);
}

#[test]
fn clicks_in_the_scene_are_the_games_unless_a_pick_is_under_way() {
    let mut screen = Screen::new(game);
    screen.ball(4.0, ());
    screen.click("Pick in the scene");
    screen.press(Key::Escape, Modifiers::NONE);
    screen.click_at(pos2(MIDDLE, MIDDLE));
    assert_eq!(screen.inspector().selected, None);
}

#[test]
fn an_entity_is_chosen_from_the_list_and_its_chain_is_shown() {
    let mut screen = Screen::new(game);
    screen.ball(2.0, Name::new("Pebble"));
    let rock = screen.ball(15.0, Name::new("Rock"));
    screen.click("All entities");
    screen.click(&format!("Rock {rock}"));
    assert_eq!(screen.inspector().selected, Some(rock));
    assert!(screen.shows("At level 2") && screen.shows("2,048") && screen.shows("L4"));
    assert!(screen.shows(&format!("{:.4}", ERRORS[3])));
    screen.click("Clear");
    assert!(!screen.shows("At level 2"));
}

#[test]
fn a_scene_root_stands_for_its_mesh_until_it_is_despawned() {
    let mut screen = Screen::new(game);
    let root = (Transform::default(), Visibility::default());
    let root = screen.world_mut().spawn(root).id();
    screen.inspector().selected = Some(root);
    screen.ball(30.0, ChildOf(root));
    assert!(screen.shows("At level 3"));
    screen.world_mut().despawn(root);
    screen.frames(2);
    assert!(screen.shows("has no levels of detail"));
}

#[test]
fn forcing_a_level_keeps_the_rest_of_the_control() {
    let mut screen = Screen::new(game);
    let own = LodControl::default().with_cull_distance(99.0);
    let balls = [screen.ball(7.0, ()), screen.ball(8.0, own.clone())];
    for (ball, control) in balls.into_iter().zip([None, Some(&own)]) {
        screen.inspector().selected = Some(ball);
        screen.frames(3);
        screen.click("L3");
        assert_eq!(screen.level(ball), 3);
        screen.click("L3");
        assert_eq!(screen.level(ball), 1);
        assert_eq!(screen.world().get::<LodControl>(ball), control);
    }
}
