//! The in-betweens that a camera's flight over many copies of one model holds.

use std::{thread, time::Duration};

use bevy::{prelude::*, time::TimeUpdateStrategy};
use bevy_geomorph::prelude::*;

use super::{common::Outcome, game::Game};

/// The copies stand in a square of this many a side, this far apart.
const SIDE: u32 = 10;
const SPACING: f32 = 30.0;
/// The camera flies out of the distance, low over the field, and on into the distance.
const REACH: f32 = 1500.0;
/// In world units a second.
const SPEEDS: [f32; 2] = [30.0, 100.0];

pub fn run(game: &mut Game, file: &str) -> Outcome<()> {
    let scene = game.load(file)?.0;
    for copy in 0..SIDE * SIDE {
        let at = (uvec2(copy % SIDE, copy / SIDE).as_vec2() - (SIDE - 1) as f32 / 2.0) * SPACING;
        let place = Transform::from_xyz(at.x, 0.0, at.y);
        game.world_mut()
            .spawn((WorldAssetRoot(scene.clone()), place));
    }
    let screen = Window {
        resolution: (1920, 1080).into(),
        ..default()
    };
    let screen = game.world_mut().spawn(screen).id();
    let target = bevy::camera::RenderTarget::Window(bevy::window::WindowRef::Entity(screen));
    let lens = Projection::from(PerspectiveProjection {
        far: 2.0 * REACH,
        ..default()
    });
    let camera = game
        .world_mut()
        .spawn((Camera3d::default(), lens, target))
        .id();
    game.insert_resource(TimeUpdateStrategy::ManualDuration(
        Duration::from_secs(1) / 60,
    ));
    println!("\nA flight over {} towers at 1920x1080\n", SIDE * SIDE);
    for speed in SPEEDS {
        let (mut most, mut morphs) = (0, 0);
        for frame in 0..(2.0 * REACH / speed * 60.0) as u32 {
            let place = Transform::from_xyz(0.0, 25.0, REACH - speed * frame as f32 / 60.0);
            game.world_mut().entity_mut(camera).insert(place);
            game.update();
            let stats = game.world().resource::<LodStats>();
            (most, morphs) = (
                most.max(stats.cache_bytes),
                morphs.max(stats.transitions * usize::from(frame > 60)),
            );
            // The frames of a game leave this much time to the background.
            thread::sleep(Duration::from_millis(16) * u32::from(stats.building > 0));
        }
        let megabytes = most as f64 / 1e6;
        println!(
            "At {speed} units a second: {megabytes:.1} MB of in-betweens, and {morphs} morphs, at most"
        );
    }
    Ok(())
}
