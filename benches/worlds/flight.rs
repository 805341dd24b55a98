//! What Bevy draws of the city along its flight, and how long the whole frame takes.

use std::{path::Path, time::Instant};

use bevy::prelude::*;
use image::RgbImage;

use super::{
    city::City,
    common::Outcome,
    headless::{self, FRAME, Headless},
    set::{self, SIZE, Set, Way},
};

/// How far the flight has come at each reading.
pub const STOPS: [f32; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];

struct Reading {
    /// Triangles and entities.
    counts: [usize; 2],
    /// From the start of the update until the GPU has finished.
    seconds: f64,
    oversized: Option<RgbImage>,
}

pub fn run(entities: usize, sheets: Option<&Path>) -> Outcome<()> {
    let [tree, chains, source] =
        [Way::Tree, Way::Chains, Way::NoPlugin].map(|own| read(own, entities));
    println!(
        "\nThe city of {entities} entities at {} by {} pixels\n",
        SIZE.x, SIZE.y
    );
    println!(
        "| Flight | Entities | with chains alone | Triangles | with chains alone | FLIP | Frame, s | with no plugin |"
    );
    println!("|---{}|", "|--:".repeat(7));
    let mut sums = [0.0; 7];
    for (stop, ((tree, chains), source)) in tree.into_iter().zip(chains).zip(source).enumerate() {
        let frames = [source.oversized, tree.oversized].map(Option::unwrap_or_default);
        let flip = set::flip(frames, sheets, &format!("city-{stop}"))?;
        let counts = [
            tree.counts[1],
            chains.counts[1],
            tree.counts[0],
            chains.counts[0],
        ];
        let [a, b, c, d] = counts.map(|own| own as f64);
        let row = [a, b, c, d, flip.into(), tree.seconds, source.seconds];
        print_row(&STOPS[stop].to_string(), row);
        (sums.iter_mut().zip(row)).for_each(|(sum, own)| *sum += own / STOPS.len() as f64);
    }
    print_row("Mean", sums);
    let [entities, triangles] = [0, 2].map(|own| sums[own + 1] / sums[own]);
    println!(
        "\n1/{entities:.1} of the entities, 1/{triangles:.1} of the triangles, {:.3} of the frame",
        sums[5] / sums[6]
    );
    Ok(())
}

fn print_row(name: &str, [a, b, c, d, flip, ours, plain]: [f64; 7]) {
    println!("| {name} | {a:.0} | {b:.0} | {c:.0} | {d:.0} | {flip:.3} | {ours:.2} | {plain:.2} |");
}

fn read(way: Way, entities: usize) -> Vec<Reading> {
    let mut app = way.app(headless::plugins());
    set::add_flight(&mut app, entities);
    let mut app = Headless::new(app, SIZE);
    way.build_city(&mut app, entities);
    let mut set = Set::new(app, City::of(entities).camera());
    Vec::from(STOPS.map(|progress| {
        set.world_mut().resource_mut::<City>().progress = progress;
        if way != Way::NoPlugin {
            set.settle();
        }
        let start = Instant::now();
        set.draw(FRAME);
        Reading {
            seconds: start.elapsed().as_secs_f64(),
            counts: set.count(),
            oversized: (way != Way::Chains).then(|| set.oversized()),
        }
    }))
}
