//! A city of 100,000 entities on a terrain, under one `GenerateProxies`.
//!
//! `cargo run --release --features demo,inspector --example city -- [--headless [DIR]]`
//!
//! The camera flies from a street to the sky and back. Space turns levels of detail off and on, and
//! T tints proxies by their depth in the tree. The inspector's panel has the counts. With
//! `--headless`, or with no display, pictures from along the flight go to DIR, or else to `city`.

#[path = "support/adapter.rs"]
mod adapter;
#[path = "support/city.rs"]
mod city;
#[path = "support/display.rs"]
mod display;
#[path = "support/headless.rs"]
mod headless;
#[path = "support/terrain.rs"]
mod terrain;

use std::{error::Error, fs, path::Path, thread};

use bevy::{input::common_conditions::input_just_pressed, prelude::*};
use bevy_geomorph::{
    inspector::{LodInspector, LodInspectorPlugin},
    prelude::*,
};
use city::City;
use headless::{FRAME, Headless};

const USAGE: &str = "usage: city [--headless [DIR]]";
const ENTITIES: usize = 100_000;
const SIZE: UVec2 = UVec2::new(1280, 720);
/// The pictures, each with how far the flight has come.
const STOPS: [(&str, f32); 4] = [
    ("street", 0.0),
    ("roofs", 0.03),
    ("above", 0.12),
    ("sky", 1.0),
];

fn main() -> AppExit {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let folder = match &arguments[..] {
        [] if display::can_open_window() => return show(),
        [] => Path::new("city"),
        [flag] if flag == "--headless" => Path::new("city"),
        [flag, folder] if flag == "--headless" => Path::new(folder),
        [flag] if flag == "--help" || flag == "-h" => {
            println!("{USAGE}");
            return AppExit::Success;
        }
        _ => {
            eprintln!("{USAGE}");
            return AppExit::from_code(2);
        }
    };
    match write_pictures(folder) {
        Ok(()) => AppExit::Success,
        Err(error) => {
            eprintln!("error: {error}");
            AppExit::error()
        }
    }
}

fn city(app: &mut App) {
    let spawn = |world: &mut World| {
        // This one component is all that the city needs.
        let root = City::of(ENTITIES).spawn(world);
        world.entity_mut(root).insert(GenerateProxies);
    };
    app.add_plugins((LodPlugin::automatic(), LodInspectorPlugin))
        .insert_resource(City::of(ENTITIES))
        .add_systems(Startup, spawn)
        .add_systems(Update, city::follow_flight);
}

/// Whether the models have been spawned, and all that they need has been built.
fn is_built(stats: &LodStats, builds: &LodBuilds) -> bool {
    // Not all of the entities have levels.
    stats.entities > ENTITIES / 2 && builds.pending == 0
}

fn show() -> AppExit {
    let window = WindowPlugin {
        primary_window: Some(Window {
            resolution: SIZE.into(),
            ..default()
        }),
        ..default()
    };
    let tint = |mut inspector: ResMut<LodInspector>| inspector.tint_depth ^= true;
    let mut app = App::new();
    app.add_plugins((DefaultPlugins.set(window), city))
        .add_systems(Update, fly.before(city::follow_flight))
        .add_systems(Update, toggle.run_if(input_just_pressed(KeyCode::Space)))
        .add_systems(Update, tint.run_if(input_just_pressed(KeyCode::KeyT)));
    // Until the models have their levels, a short view keeps the frames short.
    let lens = Projection::from(PerspectiveProjection {
        far: 100.0,
        ..default()
    });
    (app.world_mut().spawn(City::of(ENTITIES).camera())).insert(lens);
    app.run()
}

/// Takes off once the city is built. `seconds` is the time since then.
fn fly(
    (mut city, mut seconds): (ResMut<City>, Local<Option<f32>>),
    (stats, builds, time): (Res<LodStats>, Res<LodBuilds>, Res<Time>),
    (camera, mut window): (Single<Entity, With<Camera3d>>, Single<&mut Window>),
    mut commands: Commands,
) {
    let title = match &mut *seconds {
        Some(seconds) => {
            *seconds += time.delta_secs();
            city.progress = 1.0 - (*seconds / City::SECONDS % 2.0 - 1.0).abs();
            "city: Space turns levels of detail off and on, T tints by depth".to_owned()
        }
        None if is_built(&stats, &builds) => {
            commands.entity(*camera).insert(city.camera());
            *seconds = Some(0.0);
            return;
        }
        None => format!("city: {} builds to go", builds.pending),
    };
    window
        .reborrow()
        .map_unchanged(|own| &mut own.title)
        .set_if_neq(title);
}

/// Off is every entity held at its source mesh.
fn toggle(root: Single<(Entity, Has<LodControl>), With<GenerateProxies>>, mut commands: Commands) {
    let (root, is_off) = *root;
    if is_off {
        commands.entity(root).remove::<LodControl>();
    } else {
        let sources = LodControl::default().with_level(0).with_morph(false);
        commands.entity(root).insert(sources);
    }
}

fn write_pictures(folder: &Path) -> Result<(), Box<dyn Error>> {
    adapter::require()?;
    let failed = |cause: &dyn Error| format!("{}: {cause}", folder.display());
    fs::create_dir_all(folder).map_err(|cause| failed(&cause))?;
    let mut app = App::new();
    app.add_plugins((headless::plugins(), city));
    let mut app = Headless::new(app, SIZE);
    app.world_mut().resource_mut::<LodInspector>().open = false;
    println!("building the city");
    while !is_built(app.world().resource(), app.world().resource()) {
        app.draw(FRAME * 6);
        thread::sleep(FRAME * 3);
    }
    let camera = (City::of(ENTITIES).camera(), app.target());
    app.world_mut().spawn(camera);

    for (name, progress) in STOPS {
        app.world_mut().resource_mut::<City>().progress = progress;
        app.draw(FRAME);
        while app.world().resource::<LodStats>().transitions > 0 {
            app.draw(FRAME * 10);
        }
        for (suffix, is_tinted) in [("", false), ("-depth", true)] {
            app.world_mut().resource_mut::<LodInspector>().tint_depth = is_tinted;
            let file = folder.join(format!("{name}{suffix}.png"));
            app.still().save(file).map_err(|cause| failed(&cause))?;
        }
        let stats = app.world().resource::<LodStats>();
        let entities = stats.proxies + stats.visible_by_level.iter().sum::<usize>();
        println!(
            "{name:6}: {entities:5} entities of {}, {:8} triangles of {}",
            entities + stats.entities_saved,
            stats.triangles_drawn,
            stats.triangles_drawn + stats.triangles_saved,
        );
    }
    println!("the pictures are in {}", folder.display());
    Ok(())
}
