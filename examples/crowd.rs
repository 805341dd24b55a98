//! Ten thousand boulders, with levels of detail on and off.
//!
//! `cargo run --release --features demo --example crowd -- [--headless [DIR]]`
//!
//! Space turns levels of detail off and on, and the title shows triangles and frame time. With
//! `--headless`, or with no display, a few frames are timed each way and the figures are printed.
//! DIR gets a picture of each.

#[path = "support/adapter.rs"]
mod adapter;
#[path = "support/display.rs"]
mod display;
#[path = "support/headless.rs"]
mod headless;

use std::{
    error::Error,
    f32::consts::TAU,
    fs,
    path::Path,
    thread,
    time::{Duration, Instant},
};

use bevy::{
    diagnostic::{DiagnosticsStore, FrameTimeDiagnosticsPlugin},
    input::common_conditions::input_just_pressed,
    prelude::*,
    time::common_conditions::on_real_timer,
    window::PresentMode,
};
use bevy_geomorph::prelude::*;
use headless::{FRAME, Headless};

const USAGE: &str = "usage: crowd [--headless [DIR]]";
const ROWS: usize = 100;
const SPACING: f32 = 4.0;
const SIZE: UVec2 = UVec2::new(1280, 720);

fn main() -> AppExit {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let folder = match &arguments[..] {
        [] if display::can_open_window() => return show(),
        [] => None,
        [flag] if flag == "--headless" => None,
        [flag, folder] if flag == "--headless" => Some(Path::new(folder)),
        [flag] if flag == "--help" || flag == "-h" => {
            println!("{USAGE}");
            return AppExit::Success;
        }
        _ => {
            eprintln!("{USAGE}");
            return AppExit::from_code(2);
        }
    };
    match measure(folder) {
        Ok(()) => AppExit::Success,
        Err(error) => {
            eprintln!("error: {error}");
            AppExit::error()
        }
    }
}

/// The parent of all boulders.
#[derive(Component)]
struct Crowd;

fn crowd(app: &mut App) {
    app.add_plugins(LodPlugin::default())
        .insert_resource(ClearColor(Color::srgb(0.62, 0.76, 0.88)))
        .add_systems(Startup, spawn_scene)
        .add_systems(Update, fly);
}

fn spawn_scene(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut ambient: ResMut<GlobalAmbientLight>,
) {
    let mut matte = |color: Color| {
        MeshMaterial3d(materials.add(StandardMaterial {
            perceptual_roughness: 0.9,
            ..color.into()
        }))
    };
    let shapes = [1.0, 2.0, 3.0].map(|seed| Mesh3d(meshes.add(boulder(seed))));
    let stones = [20.0, 32.0, 45.0, 210.0].map(|hue| matte(Color::hsl(hue, 0.22, 0.5)));

    // One component on the parent gives every boulder levels, built once for each shape.
    let parent = (Crowd, Transform::default(), Visibility::default());
    let parent = commands.spawn((parent, GenerateLods::default())).id();
    for i in 0..ROWS * ROWS {
        let (shape, stone) = (shapes[i % 3].clone(), stones[i * i % 7 % 4].clone());
        commands.spawn((shape, stone, scatter(i), ChildOf(parent)));
    }

    let ground = meshes.add(Plane3d::new(Vec3::Y, Vec2::splat(1000.0)));
    commands.spawn((Mesh3d(ground), matte(Color::srgb(0.33, 0.42, 0.22))));
    let sunward = Transform::from_xyz(3.0, 2.5, 1.0).looking_at(Vec3::ZERO, Vec3::Y);
    commands.spawn((DirectionalLight::default(), sunward));
    ambient.brightness = 500.0;
}

/// A lumpy ball of 5,120 triangles.
fn boulder(seed: f32) -> Mesh {
    let mut mesh = Sphere::new(1.0).mesh().ico(15).expect("few subdivisions");
    let lumps = |point: Vec3| {
        let wave = |octave: i32| {
            let frequency = 1.9_f32.powi(octave);
            let turned = Quat::from_scaled_axis(vec3(seed, frequency, 1.0)) * point;
            (turned * frequency + seed).map(f32::sin).element_product() * 0.6 / frequency
        };
        (point * (1.0 + (1..5).map(wave).sum::<f32>())).to_array()
    };
    let points = mesh.attribute(Mesh::ATTRIBUTE_POSITION);
    let points = points.and_then(|p| p.as_float3()).into_iter().flatten();
    let points: Vec<_> = points.map(|&point| lumps(point.into())).collect();
    mesh.insert_attribute(Mesh::ATTRIBUTE_POSITION, points);
    mesh.with_removed_attribute(Mesh::ATTRIBUTE_UV_0)
        .with_computed_normals()
}

/// A place on a jittered grid, with a turn and a size.
fn scatter(i: usize) -> Transform {
    let random = |salt: f32| ((i as f32 * 12.9898 + salt).sin() * 437.585).rem_euclid(1.0);
    let cell = vec2((i % ROWS) as f32, (i / ROWS) as f32) - ROWS as f32 / 2.0;
    let place = (cell + 0.6 * vec2(random(1.0), random(2.0))) * SPACING;
    Transform::from_xyz(place.x, 0.3, place.y)
        .with_rotation(Quat::from_rotation_y(random(3.0) * TAU))
        .with_scale(Vec3::splat(0.5 + 0.8 * random(4.0)))
}

/// Circles near the edge of the field, looking across it.
fn fly(mut camera: Single<&mut Transform, With<Camera>>, time: Res<Time>) {
    let radius = 0.5 * ROWS as f32 * SPACING;
    let place = Vec2::from_angle(0.8 + 0.04 * time.elapsed_secs()) * radius;
    **camera = Transform::from_xyz(place.x, 7.0, place.y).looking_at(Vec3::NEG_Y * 25.0, Vec3::Y);
}

/// Off is every boulder held at its source mesh.
fn toggle(crowd: Single<(Entity, Has<LodControl>), With<Crowd>>, mut commands: Commands) {
    let (crowd, is_off) = *crowd;
    if is_off {
        commands.entity(crowd).remove::<LodControl>();
    } else {
        let sources = LodControl::default().with_level(0).with_morph(false);
        commands.entity(crowd).insert(sources);
    }
}

fn show() -> AppExit {
    let window = WindowPlugin {
        primary_window: Some(Window {
            resolution: SIZE.into(),
            present_mode: PresentMode::AutoNoVsync,
            ..default()
        }),
        ..default()
    };
    let mut app = App::new();
    app.add_plugins(DefaultPlugins.set(window))
        .add_plugins((FrameTimeDiagnosticsPlugin::default(), crowd))
        .add_systems(Update, toggle.run_if(input_just_pressed(KeyCode::Space)))
        .add_systems(Update, show_figures.run_if(on_real_timer(FRAME * 15)));
    app.world_mut().spawn(Camera3d::default());
    app.run()
}

fn show_figures(
    mut window: Single<&mut Window>,
    is_off: Single<Has<LodControl>, With<Crowd>>,
    stats: Res<LodStats>,
    diagnostics: Res<DiagnosticsStore>,
) {
    let frame_time = diagnostics.get(&FrameTimeDiagnosticsPlugin::FRAME_TIME);
    window.title = format!(
        "crowd: levels of detail {} (Space), {} triangles, {:.1} ms a frame",
        if *is_off { "off" } else { "on" },
        stats.triangles_drawn,
        frame_time.and_then(|time| time.smoothed()).unwrap_or(0.0),
    );
}

fn measure(folder: Option<&Path>) -> Result<(), Box<dyn Error>> {
    adapter::require()?;
    let mut app = App::new();
    app.add_plugins((headless::plugins(), crowd));
    let mut app = Headless::new(app, SIZE);
    while app.world().resource::<LodStats>().entities < ROWS * ROWS {
        app.draw(Duration::ZERO);
        thread::sleep(Duration::from_millis(50));
    }
    let camera = (Camera3d::default(), app.target());
    app.world_mut().spawn(camera);
    app.still();

    let mut triangles = Vec::new();
    for name in ["on", "off"] {
        let picture = app.draw(Duration::ZERO);
        if let Some(folder) = folder {
            let failed = |cause: &dyn Error| format!("{}: {cause}", folder.display());
            fs::create_dir_all(folder).map_err(|cause| failed(&cause))?;
            let file = folder.join(format!("crowd-{name}.png"));
            picture.save(file).map_err(|cause| failed(&cause))?;
        }
        let drawn = app.world().resource::<LodStats>().triangles_drawn;
        let milliseconds = median_frame_time(&mut app).as_secs_f64() * 1e3;
        println!("levels of detail {name:3}: {drawn:9} triangles, {milliseconds:7.1} ms a frame");
        triangles.push(drawn as f64);
        app.world_mut().run_system_cached(toggle)?;
    }
    println!("{:.1} times fewer triangles", triangles[1] / triangles[0]);
    Ok(())
}

/// Of a hundred frames, or of at least three if they take more than five seconds.
fn median_frame_time(app: &mut Headless) -> Duration {
    let (start, mut times) = (Instant::now(), Vec::new());
    while times.len() < 3 || (times.len() < 100 && start.elapsed().as_secs() < 5) {
        let frame_start = Instant::now();
        app.draw(FRAME);
        times.push(frame_start.elapsed());
    }
    times.sort();
    times[times.len() / 2]
}
