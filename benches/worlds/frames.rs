//! The main-world frame along the flight, what it finds visible, and how it and the build grow with
//! the city.
//!
//! The apps have all of Bevy's main world, with the culling for the sun's shadows, and no renderer.

use std::{env, fs, process::Command, time::Instant};

use bevy::{
    prelude::*,
    render::{RenderPlugin, settings::WgpuSettings},
    time::TimeUpdateStrategy,
};

use super::{
    city::City,
    common::Outcome,
    compare,
    headless::{self, FRAME},
    ranges,
    set::{self, SIZE, Way},
};

/// How far the flight has come where frames are timed.
const STOPS: [f32; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];
/// Into how many steps it is divided for counting what is drawn.
const STEPS: usize = 10;
/// The frames at each stop before the clock starts, and those that are timed.
const WARM_UP: usize = 40;
const FRAMES: usize = 60;

pub fn app(way: Way, entities: usize) -> App {
    let settings = WgpuSettings {
        backends: None,
        ..default()
    };
    let no_renderer = RenderPlugin {
        render_creation: settings.into(),
        ..default()
    };
    let mut app = way.app(
        headless::plugins()
            .set(no_renderer)
            .disable::<bevy::log::LogPlugin>(),
    );
    set::add_flight(&mut app, entities);
    app.finish();
    app.cleanup();
    app
}

fn add_camera(app: &mut App) {
    let world = app.world_mut();
    let format = bevy::render::render_resource::TextureFormat::Rgba8UnormSrgb;
    let screen = world.add_asset(Image::new_target_texture(SIZE.x, SIZE.y, format, None));
    let city = *world.resource::<City>();
    world.spawn((city.camera(), bevy::camera::RenderTarget::from(screen)));
}

/// The mean frame of each app in milliseconds. They take turns, so that noise hits all alike.
fn fly<const N: usize>(apps: &mut [App; N]) -> [f64; N] {
    for app in apps.iter_mut() {
        app.insert_resource(TimeUpdateStrategy::ManualDuration(FRAME));
    }
    let (stride, mut means) = (FRAME.as_secs_f32() / City::SECONDS, [0.0; N]);
    for stop in STOPS {
        let first = stop * (1.0 - stride * (WARM_UP + FRAMES) as f32);
        for frame in 0..WARM_UP + FRAMES {
            for (app, mean) in apps.iter_mut().zip(&mut means) {
                app.world_mut().resource_mut::<City>().progress = first + stride * frame as f32;
                let start = Instant::now();
                app.update();
                let share = f64::from(frame >= WARM_UP) / (FRAMES * STOPS.len()) as f64;
                *mean += share * 1e3 * start.elapsed().as_secs_f64();
            }
        }
    }
    means
}

fn city(way: Way, entities: usize) -> App {
    let mut app = app(way, entities);
    way.build_city(&mut app, entities);
    app
}

pub fn against_ranges(entities: usize) {
    let [tree, chains, plain] =
        [Way::Tree, Way::Chains, Way::NoPlugin].map(|own| city(own, entities));
    let mut ranged = app(Way::NoPlugin, entities);
    ranges::spawn(&mut ranged, City::of(entities));
    let mut apps = [tree, ranged, chains, plain];
    apps.iter_mut().for_each(add_camera);
    let [tree, ranged, chains, plain] = fly(&mut apps);
    println!("\nThe main-world frame of {entities} entities, in milliseconds\n");
    println!(
        "| Tree | `VisibilityRange` | Ratio | Chains alone | No plugin |\n{}|",
        "|--:".repeat(5)
    );
    println!(
        "| {tree:.2} | {ranged:.2} | {:.3} | {chains:.2} | {plain:.2} |",
        tree / ranged
    );
    let [tree, _, chains, _] = &mut apps;
    print_counts([tree, chains]);
}

/// The means count the two ends of the flight half, as each stands for half a step.
fn print_counts(mut apps: [&mut App; 2]) {
    println!("\n| Flight | Triangles | Entities | Triangles with chains alone | Entities |");
    println!("|---{}|", "|--:".repeat(4));
    let mut means = [0.0; 4];
    for step in 0..=STEPS {
        let progress = step as f32 / STEPS as f32;
        let counts = apps.each_mut().map(|app| {
            app.world_mut().resource_mut::<City>().progress = progress;
            (0..WARM_UP).for_each(|_| app.update());
            compare::count(app.world_mut())
        });
        let cells = Vec::from_iter(counts.as_flattened().iter().map(usize::to_string));
        println!("| {progress} | {} |", cells.join(" | "));
        let weight = if step % STEPS == 0 { 0.5 } else { 1.0 } / STEPS as f64;
        for (mean, &own) in means.iter_mut().zip(counts.as_flattened()) {
            *mean += weight * own as f64;
        }
    }
    println!(
        "| Mean | {} |",
        means.map(|own| format!("{own:.0}")).join(" | ")
    );
    let [triangles, entities] = [0, 1].map(|own| means[own + 2] / means[own]);
    println!("\n1/{triangles:.1} of the triangles, and 1/{entities:.1} of the entities");
}

pub fn scaling(most: usize) -> Outcome<()> {
    println!(
        "\n| Entities | Build, s | Peak memory, MB | Main-world frame, ms | The plugin's share of it |"
    );
    println!("{}|", "|--:".repeat(5));
    let sizes = [10_000, 30_000, 100_000]
        .into_iter()
        .filter(|&own| own < most);
    for entities in sizes.chain([most]) {
        let mut own = Command::new(env::current_exe()?);
        let status = own
            .args(["--only", "size", "--entities", &entities.to_string()])
            .status()?;
        if !status.success() {
            return Err(format!("the city of {entities} entities failed: {status}").into());
        }
    }
    Ok(())
}

/// Prints one row of [`scaling`].
///
/// The camera stands in the street while the city is built, and the peak of memory includes a
/// flight. The plugin's share is what the frame takes beyond that of a city with no plugin, of
/// which Bevy draws and culls nothing.
pub fn one_size(entities: usize) {
    let (start, mut tree) = (Instant::now(), app(Way::Tree, entities));
    add_camera(&mut tree);
    Way::Tree.build_city(&mut tree, entities);
    let seconds = start.elapsed().as_secs_f64();
    fly(std::array::from_mut(&mut tree));
    let memory = peak_megabytes();
    let mut idle = city(Way::NoPlugin, entities);
    add_camera(&mut idle);
    let world = idle.world_mut();
    let meshes = Vec::from_iter(world.query_filtered::<Entity, With<Mesh3d>>().iter(world));
    for entity in meshes {
        let unseen = (Visibility::Hidden, bevy::camera::visibility::NoCpuCulling);
        world.entity_mut(entity).insert(unseen);
    }
    let [tree, idle] = fly(&mut [tree, idle]);
    let memory = memory.map_or("unknown".to_owned(), |own| own.to_string());
    println!(
        "| {entities} | {seconds:.0} | {memory} | {tree:.2} | {:.2} |",
        tree - idle
    );
}

/// `None` on a system other than Linux.
fn peak_megabytes() -> Option<usize> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.split("VmHWM:").nth(1)?.split_whitespace().next()?;
    Some(kibibytes.parse::<usize>().ok()? * 1024 / 1_000_000)
}
