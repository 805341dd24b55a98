//! Adding the panel, its controls and its counts.

use bevy::{pbr::wireframe::WireframePlugin, prelude::*};
use bevy_geomorph::{
    inspector::{
        LodInspector, LodInspectorPlugin, LodPanel,
        bevy_egui::{EguiContexts, EguiPlugin, EguiPrimaryContextPass, egui},
    },
    prelude::*,
};

use crate::{fixture::TRIANGLES, game::game, screen::Screen};

fn own_egui(app: &mut App) {
    let menu = |mut contexts: EguiContexts| -> Result {
        egui::Window::new("Menu").show(contexts.ctx_mut()?, |ui| ui.label("The game's own"));
        Ok(())
    };
    app.add_plugins((EguiPlugin::default(), WireframePlugin::default()))
        .add_systems(EguiPrimaryContextPass, menu);
}

#[test]
fn a_game_may_add_egui_before_or_after_the_panel() {
    let before = Screen::new(|app: &mut App| _ = app.add_plugins((own_egui, game)));
    let after = Screen::new(|app: &mut App| _ = app.add_plugins((game, own_egui)));
    for mut screen in [before, after] {
        assert!(screen.shows("The game's own"));
        screen.click("Freeze");
        assert!(screen.config().frozen);
    }
}

#[test]
#[should_panic = "add `LodPlugin` too"]
fn the_panel_alone_says_what_is_missing() {
    Screen::new(LodInspectorPlugin);
}

#[test]
fn the_panel_can_be_closed_and_put_in_the_games_own_window() {
    let mut screen = Screen::new(game);
    screen.inspector().open = false;
    screen.frames(2);
    assert!(!screen.shows("Threshold"));

    let menu = |mut contexts: EguiContexts, mut panel: LodPanel| -> Result {
        egui::Window::new("Menu").show(contexts.ctx_mut()?, |ui| panel.show(ui));
        Ok(())
    };
    screen.add_systems(EguiPrimaryContextPass, menu);
    screen.frames(5);
    screen.click("Tint by level");
    assert!(screen.inspector().tint);
}

#[test]
fn the_threshold_slider_changes_levels() {
    let mut screen = Screen::new(game);
    let ball = screen.ball(7.0, ());
    assert_eq!(screen.level(ball), 1);
    screen.slide("Threshold", 1.0);
    assert_eq!(
        (screen.config().pixel_threshold, screen.level(ball)),
        (50.0, 4)
    );
    screen.slide("Threshold", 0.0);
    assert_eq!(
        (screen.config().pixel_threshold, screen.level(ball)),
        (0.1, 0)
    );
}

#[test]
fn a_budget_starts_at_what_is_drawn_and_is_remembered() {
    let mut screen = Screen::new(game);
    let ball = screen.ball(7.0, ());
    screen.click("Budget");
    assert_eq!(screen.config().triangle_budget, Some(TRIANGLES[1]));
    screen.slide("Budget", 0.0);
    assert_eq!(
        (screen.config().triangle_budget, screen.level(ball)),
        (Some(100), 4)
    );
    assert_ne!(screen.reading("Threshold in force"), "1.00 px");

    screen.click("Budget");
    assert_eq!(
        (screen.config().triangle_budget, screen.level(ball)),
        (None, 1)
    );
    screen.click("Budget");
    assert_eq!(screen.config().triangle_budget, Some(100));
}

#[test]
fn a_long_morph_time_shows_in_the_counts() {
    let mut screen = Screen::new(game);
    let ball = screen.ball(7.0, ());
    screen.slide("Morph time", 1.0);
    assert_eq!(screen.config().morph_seconds, 3.0);
    screen.move_to(ball, 15.0);
    assert_eq!(screen.reading("Morphing"), "1");
    screen.wait_until(|screen| screen.reading("Morphing") == "0");
    assert_eq!(screen.level(ball), 2);
}

#[test]
fn freeze_holds_the_level() {
    let mut screen = Screen::new(game);
    let ball = screen.ball(7.0, ());
    screen.click("Freeze");
    screen.move_to(ball, 30.0);
    assert_eq!(screen.level(ball), 1);
    screen.click("Freeze");
    assert_eq!(screen.level(ball), 3);
}

#[test]
fn counts_are_of_what_is_visible() {
    let mut screen = Screen::new(game);
    for gap in [2.0, 7.0, 8.0] {
        screen.ball(gap, ());
    }
    screen.ball(7.0, Visibility::Hidden);
    assert_eq!(screen.reading("Entities"), "3 of 4 visible");
    assert_eq!(screen.reading("Triangles drawn"), "12,288");
    assert_eq!(screen.reading("Triangles saved"), "12,288 (50.0%)");
    assert!(screen.shows("L0: 1") && screen.shows("L1: 2") && !screen.shows("L2:"));
}

#[test]
fn an_untouched_panel_changes_nothing_even_out_of_its_range() {
    let mut screen = Screen::new(game);
    let mut config = screen.world_mut().resource_mut::<LodConfig>();
    config.pixel_threshold = 123.456;
    config.triangle_budget = Some(7);
    config.morph_seconds = 10.0;
    let ticks = |screen: &Screen| {
        let world = screen.world();
        [
            world.resource_ref::<LodConfig>().last_changed(),
            world.resource_ref::<LodInspector>().last_changed(),
        ]
    };
    let before = ticks(&screen);
    screen.frames(5);
    assert_eq!(ticks(&screen), before);
}
