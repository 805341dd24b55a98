//! Takes a model through the asset processor, then flies a camera away from it and back.
//!
//! `cargo run --features demo --example tour -- [MODEL] [--headless]`
//!
//! MODEL is any glTF, GLB, OBJ, PLY or STL file, and the bundled tower by default. The left of the
//! window is the flying camera's view, and the right shows from close by what that camera is given
//! to draw. With no display or no GPU the flight runs once, unseen. Each change of level is printed.
//!
//! It works on a temporary copy of the model. It exits with 1 for a model that it cannot read, and
//! with 2 for wrong usage.

#[path = "support/display.rs"]
mod display;
#[path = "support/model.rs"]
mod model;

use std::{collections::HashSet, f32::consts::TAU, path::PathBuf, time::Duration};

use bevy::{
    animation::AnimationPlugin,
    app::{PluginGroupBuilder, ScheduleRunnerPlugin, TerminalCtrlCHandlerPlugin},
    camera::{CameraPlugin, Viewport},
    gltf::{GltfMeshName, GltfPlugin},
    image::{CompressedImageFormatSupport, CompressedImageFormats},
    light::CascadeShadowConfigBuilder,
    log::{Level, LogPlugin},
    mesh::MeshPlugin,
    prelude::*,
    render::RenderPlugin,
    time::TimeUpdateStrategy,
    world_serialization::WorldSerializationPlugin,
};
use bevy_geomorph::{formats::plain_text, prelude::*};
use model::{ModelAsset, ModelRoot, StagedModel};

const USAGE: &str = "usage: tour [MODEL] [--headless]";
const FLIGHT_SECONDS: f32 = 24.0;
/// The ends of the flight, in radii of the model.
const NEAR: f32 = 2.9;
const FAR: f32 = 300.0;

fn main() -> AppExit {
    let (flags, paths): (Vec<_>, Vec<_>) = (std::env::args_os().skip(1))
        .partition(|argument| argument.as_encoded_bytes().starts_with(b"-"));
    if flags.iter().any(|flag| flag == "--help" || flag == "-h") {
        println!("{USAGE}");
        return AppExit::Success;
    }
    if paths.len() > 1 || flags.iter().any(|flag| flag != "--headless") {
        eprintln!("{USAGE}");
        return AppExit::from_code(2);
    }
    let has_window = flags.is_empty() && display::can_open_window();
    let bundled = || concat!(env!("CARGO_MANIFEST_DIR"), "/assets/tower.glb").into();
    match StagedModel::open(&paths.first().map_or_else(bundled, PathBuf::from)) {
        Ok(model) => tour(&model, has_window),
        Err(error) => {
            eprintln!("error: {error}");
            AppExit::error()
        }
    }
}

fn tour(model: &StagedModel, has_window: bool) -> AppExit {
    let mut app = App::new();
    if has_window {
        // Otherwise the flight begins while the model's shaders are still missing.
        let renderer = RenderPlugin {
            synchronous_pipeline_compilation: true,
            ..default()
        };
        let plugins = DefaultPlugins.set(model.asset_plugin()).set(renderer);
        app.add_plugins((plugins.set(log()), window));
    } else {
        println!("Flying without a window, as if it had 1920x1080 pixels.");
        app.add_plugins((without_renderer(model.asset_plugin()), headless));
    }
    app.world_mut()
        .spawn((Camera3d::default(), Flight::default(), viewpoint(NEAR, 0.0)));
    app.add_plugins((LodPlugin::default(), model.plugin()))
        .add_observer(print_chains)
        .add_observer(play_animation)
        .add_systems(Update, fly.run_if(any_with_component::<ModelRoot>))
        .add_systems(Last, print_changes)
        .run()
}

/// Keeps the output to the flight and to what goes wrong.
fn log() -> LogPlugin {
    let level = Level::WARN;
    LogPlugin { level, ..default() }
}

#[derive(Component, Default)]
struct Flight {
    seconds: f32,
}

impl Flight {
    /// Grows by the same factor each second, so that the levels pass at an even pace.
    fn distance(&self) -> f32 {
        let outward = 0.5 - 0.5 * (self.seconds / FLIGHT_SECONDS * TAU).cos();
        NEAR * (FAR / NEAR).powf(outward)
    }
}

fn viewpoint(distance: f32, seconds: f32) -> Transform {
    let turn = Quat::from_rotation_y(0.4 + 0.6 * (seconds / FLIGHT_SECONDS * TAU).sin());
    let direction = turn * Vec3::new(0.0, 0.25, 1.0).normalize();
    Transform::from_translation(direction * distance).looking_at(Vec3::ZERO, Vec3::Y)
}

fn fly(camera: Single<(&mut Flight, &mut Transform)>, time: Res<Time>) {
    let (mut flight, mut transform) = camera.into_inner();
    flight.seconds += time.delta_secs();
    *transform = viewpoint(flight.distance(), flight.seconds);
}

/// Plays a walk if the model has one, and otherwise its first animation.
fn play_animation(
    _: On<Add, ModelRoot>,
    (file, files): (Res<ModelAsset>, Res<Assets<Gltf>>),
    mut graphs: ResMut<Assets<AnimationGraph>>,
    players: Query<(Entity, &mut AnimationPlayer)>,
    mut commands: Commands,
) {
    let clip = files.get(&**file).and_then(|gltf| {
        let named = gltf.named_animations.iter();
        let walks = named.filter(|(name, _)| name.to_lowercase().starts_with("walk"));
        let walk = walks.min_by_key(|&(name, _)| name).map(|(_, clip)| clip);
        walk.or(gltf.animations.first())
    });
    let Some(clip) = clip else { return };
    let (graph, node) = AnimationGraph::from_clip(clip.clone());
    let graph = AnimationGraphHandle(graphs.add(graph));
    for (entity, mut player) in players {
        player.play(node).repeat();
        commands.entity(entity).insert(graph.clone());
    }
}

fn mesh_name(name: Option<&GltfMeshName>) -> String {
    plain_text(name.map_or("unnamed mesh", |name| &name.0)).into_owned()
}

fn print_chains(
    _: On<Add, ModelRoot>,
    meshes: Query<(&MeshLod, Option<&GltfMeshName>)>,
    chains: Res<Assets<LodChain>>,
) {
    let mut seen = HashSet::new();
    for (lod, name) in meshes.iter().filter(|(lod, _)| seen.insert(lod.chain.id())) {
        let levels = chains.get(&lod.chain).map_or(&[][..], LodChain::levels);
        let counts: Vec<_> = levels.iter().map(|level| level.triangle_count()).collect();
        println!("{}: levels of {counts:?} triangles", mesh_name(name));
    }
    if seen.is_empty() {
        println!("No mesh of this model has been given levels.");
    }
}

fn print_changes(
    mut changes: MessageReader<LodChanged>,
    flight: Single<&Flight>,
    meshes: Query<(&MeshLod, Option<&GltfMeshName>)>,
    chains: Res<Assets<LodChain>>,
) {
    for &LodChanged {
        entity, from, to, ..
    } in changes.read()
    {
        // The primitives of a mesh change together, so the first speaks for all.
        if let Ok((lod @ MeshLod { primitive: 0, .. }, name)) = meshes.get(entity)
            && let Some(chain) = chains.get(&lod.chain)
        {
            let (seconds, distance) = (flight.seconds, flight.distance());
            let (name, triangles) = (mesh_name(name), chain.levels()[to].triangle_count());
            println!(
                "{seconds:5.1} s, {distance:5.1} radii away: {name} goes from level {from} to {to} \
                 ({triangles} triangles)"
            );
        }
    }
}

/// What loading, animating and culling a scene take.
fn without_renderer(assets: AssetPlugin) -> PluginGroupBuilder {
    let runner = ScheduleRunnerPlugin::run_loop(Duration::from_millis(2));
    (MinimalPlugins.set(runner))
        .add(log())
        .add(TerminalCtrlCHandlerPlugin)
        .add(TransformPlugin)
        .add(assets)
        .add(WorldSerializationPlugin)
        .add(ImagePlugin::default())
        .add(MeshPlugin)
        .add(CameraPlugin)
        .add(GltfPlugin::default())
        .add(AnimationPlugin)
}

/// Flies once, faster than real time.
fn headless(app: &mut App) {
    let frame = Duration::from_secs(1) / 30;
    let land = |flight: Single<&Flight>, mut exit: MessageWriter<AppExit>| {
        if flight.seconds > FLIGHT_SECONDS {
            exit.write(AppExit::Success);
        }
    };
    app.insert_resource(TimeUpdateStrategy::ManualDuration(frame))
        .insert_resource(CompressedImageFormatSupport(CompressedImageFormats::NONE))
        .add_systems(PostUpdate, land);
}

/// Flies until the window is closed.
fn window(app: &mut App) {
    let sun = DirectionalLight {
        illuminance: 4500.0,
        shadow_maps_enabled: true,
        ..default()
    };
    let shadows = CascadeShadowConfigBuilder {
        num_cascades: 2,
        maximum_distance: 20.0,
        ..default()
    };
    let sunward = Transform::from_xyz(-2.0, 4.0, 4.0).looking_at(Vec3::ZERO, Vec3::Y);
    app.world_mut().spawn((sun, shadows.build(), sunward));
    let second = Camera {
        order: 1,
        clear_color: ClearColorConfig::None,
        ..default()
    };
    app.world_mut()
        .spawn((Camera3d::default(), second, LodCamera::IGNORED));
    let skylight = GlobalAmbientLight {
        brightness: 380.0,
        ..default()
    };
    app.insert_resource(skylight)
        .insert_resource(ClearColor(Color::srgb(0.62, 0.76, 0.88)))
        .add_systems(Update, (split_window, follow.after(fly), show_counts));
}

fn split_window(window: Single<&Window>, cameras: Query<&mut Camera>) {
    let physical_size = (window.physical_size() / UVec2::new(2, 1)).max(UVec2::ONE);
    for mut camera in cameras {
        camera.viewport = Some(Viewport {
            physical_position: UVec2::X * physical_size * camera.order as u32,
            physical_size,
            ..default()
        });
    }
}

fn follow(flight: Single<&Flight>, mut close_up: Single<&mut Transform, With<LodCamera>>) {
    **close_up = viewpoint(NEAR, flight.seconds);
}

fn show_counts(mut window: Single<&mut Window>, meshes: Query<&LodState>) {
    let drawn: usize = meshes.iter().map(LodState::triangles).sum();
    let all: usize = meshes.iter().map(LodState::source_triangles).sum();
    let title = match all {
        0 => "tour".to_owned(),
        _ => format!("tour: {drawn} of {all} triangles, seen by the camera and from close by"),
    };
    if window.title != title {
        window.title = title;
    }
}
