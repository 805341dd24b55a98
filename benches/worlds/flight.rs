//! How the city looks along its flight, and how long the whole frame takes.

use std::{path::Path, time::Instant};

use bevy::prelude::*;
use image::RgbImage;

use super::{
    city::City,
    common::Outcome,
    headless::{self, FRAME, Headless},
    set::{self, SIZE, Set, Way},
};

/// How far the flight has come at each picture. With no plugin, a software renderer takes minutes
/// for one.
const STOPS: [f32; 3] = [0.0, 0.5, 1.0];

pub fn run(entities: usize, sheets: Option<&Path>) -> Outcome<()> {
    let [ours, plain] = [Way::Tree, Way::NoPlugin].map(|own| read(own, entities));
    println!("\nThe pictures of {entities} entities, and the seconds that each took\n");
    println!(
        "| Flight | FLIP | Tree | No plugin | Ratio |\n|---{}|",
        "|--:".repeat(4)
    );
    for (stop, (ours, plain)) in STOPS.into_iter().zip(ours.into_iter().zip(plain)) {
        let flip = set::flip([plain.0, ours.0], sheets, &format!("city-{stop}"))?;
        let (ours, plain) = (ours.1, plain.1);
        println!(
            "| {stop} | {flip:.3} | {ours:.1} | {plain:.1} | {:.3} |",
            ours / plain
        );
    }
    Ok(())
}

/// Each frame, with the seconds from the start of its update until the GPU had finished.
fn read(way: Way, entities: usize) -> [(RgbImage, f64); STOPS.len()] {
    let mut app = way.app(headless::plugins());
    set::add_flight(&mut app, entities);
    let mut app = Headless::new(app, SIZE);
    way.build_city(&mut app, entities);
    // A short view is enough to compile the shaders.
    let lens = Projection::from(PerspectiveProjection {
        far: 50.0,
        ..default()
    });
    let mut set = Set::new(app, (Camera3d::default(), lens));
    set.camera().insert(City::of(entities).camera());
    STOPS.map(|progress| {
        set.world_mut().resource_mut::<City>().progress = progress;
        if way != Way::NoPlugin {
            set.settle();
            set.draw(FRAME);
        }
        let start = Instant::now();
        (set.oversized(), start.elapsed().as_secs_f64())
    })
}
