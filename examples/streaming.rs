//! Plays a stream over a slow line, with no network: the model shows at once and sharpens.
//!
//! `cargo run --features demo --example streaming -- [MODEL] [--headless]`
//!
//! MODEL is a stream, or any model to make one from, and the bundled snail by default. The camera
//! comes closer in steps, and the stream is read only as far as it needs. Space starts again. With
//! no display or no GPU it plays once, unseen.

#[path = "support/display.rs"]
mod display;

use std::{
    io,
    path::{Path, PathBuf},
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
    thread,
    time::Duration,
};

use bevy::{
    animation::AnimationPlugin,
    app::ScheduleRunnerPlugin,
    camera::CameraPlugin,
    gltf::GltfPlugin,
    image::{CompressedImageFormatSupport, CompressedImageFormats},
    log::{Level, LogPlugin},
    mesh::MeshPlugin,
    prelude::*,
    tasks::futures_lite::AsyncRead,
    world_serialization::WorldSerializationPlugin,
};
use bevy_geomorph::{
    formats::{
        FileError, Model,
        stream::{Stream, is_stream},
    },
    prelude::*,
};

const USAGE: &str = "usage: streaming [MODEL] [--headless]";
/// The line takes this many packets for the whole stream, whatever its size.
const PACKETS: usize = 400;
const PACKET_TIME: Duration = Duration::from_millis(20);
/// Where the camera stops, in radii of the model.
const STOPS: [f32; 3] = [9.0, 5.0, 2.6];

fn main() -> AppExit {
    let (flags, paths): (Vec<_>, Vec<_>) = (std::env::args_os().skip(1))
        .partition(|argument| argument.as_encoded_bytes().starts_with(b"-"));
    if paths.len() > 1 || flags.iter().any(|flag| flag != "--headless") {
        eprintln!("{USAGE}");
        return AppExit::from_code(2);
    }
    let has_window = flags.is_empty() && display::can_open_window();
    let bundled = || concat!(env!("CARGO_MANIFEST_DIR"), "/assets/snail.glb").into();
    match Server::open(&paths.first().map_or_else(bundled, PathBuf::from)) {
        Ok(server) => play(server, has_window),
        Err(error) => {
            eprintln!("error: {error}");
            AppExit::error()
        }
    }
}

/// Stands for whatever a game downloads from.
#[derive(Resource)]
struct Server {
    bytes: Arc<[u8]>,
    /// Puts the model into the unit sphere.
    placement: Transform,
}

impl Server {
    fn open(path: &Path) -> Result<Self, FileError> {
        let model = Model::open(path)?;
        let bytes = if is_stream(path) {
            std::fs::read(path).map_err(|error| FileError::new(path, error))?
        } else {
            Stream::encode(&model, &LodSettings::default(), &|_| {})?.bytes
        };
        let bounds = model.scene_bounds()?;
        let scale = 2.0 / bounds.diagonal().max(1e-20);
        let placement = Transform::from_translation(-scale * bounds.min.midpoint(bounds.max));
        Ok(Self {
            bytes: bytes.into(),
            placement: placement.with_scale(Vec3::splat(scale)),
        })
    }

    fn download(&self) -> impl Bundle {
        let line = SlowLine {
            bytes: Arc::clone(&self.bytes),
            sent: 0,
            ready: 0,
        };
        (LodStream::from_reader(line), self.placement)
    }
}

/// A reader that waits before each packet.
struct SlowLine {
    bytes: Arc<[u8]>,
    sent: usize,
    /// The end of the packet that has arrived.
    ready: usize,
}

impl AsyncRead for SlowLine {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut [u8],
    ) -> Poll<io::Result<usize>> {
        let (sent, length) = (self.sent, self.bytes.len());
        if sent == self.ready && sent < length {
            self.ready = length.min(sent + length.div_ceil(PACKETS));
            let waker = context.waker().clone();
            thread::spawn(move || {
                thread::sleep(PACKET_TIME);
                waker.wake();
            });
            return Poll::Pending;
        }
        let count = buffer.len().min(self.ready - sent);
        buffer[..count].copy_from_slice(&self.bytes[sent..sent + count]);
        self.sent += count;
        Poll::Ready(Ok(count))
    }
}

fn play(server: Server, has_window: bool) -> AppExit {
    let mut app = App::new();
    let log = LogPlugin {
        level: Level::WARN,
        ..default()
    };
    if has_window {
        app.add_plugins(DefaultPlugins.set(log))
            .add_systems(Update, (restart, show_progress));
        let sunward = Transform::from_xyz(-2.0, 4.0, 4.0).looking_at(Vec3::ZERO, Vec3::Y);
        app.world_mut()
            .spawn((DirectionalLight::default(), sunward));
    } else {
        println!("Playing without a window, as if it had 1920x1080 pixels.");
        app.add_plugins((without_renderer, log))
            .add_systems(Update, exit_at_last_stop);
    }
    app.add_plugins(LodPlugin::default())
        .add_systems(Update, (approach, print_progress));
    app.world_mut()
        .spawn((Camera3d::default(), Walk::default()));
    app.world_mut().spawn(server.download());
    app.insert_resource(server).run()
}

/// What loading a scene takes.
fn without_renderer(app: &mut App) {
    let runner = ScheduleRunnerPlugin::run_loop(Duration::from_secs(1) / 60);
    app.add_plugins((MinimalPlugins.set(runner), TransformPlugin))
        .add_plugins((AssetPlugin::default(), WorldSerializationPlugin))
        .add_plugins((ImagePlugin::default(), MeshPlugin, CameraPlugin))
        .add_plugins((GltfPlugin::default(), AnimationPlugin))
        .insert_resource(CompressedImageFormatSupport(CompressedImageFormats::NONE));
}

#[derive(Component, Default)]
struct Walk {
    stop: usize,
    /// The seconds for which nothing has been read.
    idle: f32,
}

/// Moves on to the next stop when the stream has rested for a while.
fn approach(
    camera: Single<(&mut Walk, &mut Transform)>,
    state: Single<&StreamState>,
    time: Res<Time>,
) {
    let (mut walk, mut transform) = camera.into_inner();
    let is_idle = state.is_resting() || state.is_complete();
    walk.idle = if is_idle {
        walk.idle + time.delta_secs()
    } else {
        0.0
    };
    if walk.idle > 1.0 && walk.stop + 1 < STOPS.len() {
        (walk.stop, walk.idle) = (walk.stop + 1, 0.0);
    }
    let mut distance = transform.translation.length();
    if walk.stop == 0 {
        distance = STOPS[0];
    }
    distance.smooth_nudge(&STOPS[walk.stop], 5.0, time.delta_secs());
    let position = distance * Vec3::new(0.4, 0.3, 1.0).normalize();
    *transform = Transform::from_translation(position).looking_at(Vec3::ZERO, Vec3::Y);
}

fn describe(state: &StreamState, meshes: &Query<&LodState>) -> String {
    let triangles: usize = meshes.iter().map(LodState::triangles).sum();
    let (read, total) = (state.bytes_read(), state.total_bytes().unwrap_or(0));
    let doing = match () {
        () if state.is_complete() => "complete",
        () if state.is_resting() => "enough for this distance",
        () => "reading",
    };
    format!("{triangles} triangles, {read} of {total} bytes: {doing}")
}

fn print_progress(
    state: Single<&StreamState>,
    meshes: Query<&LodState>,
    mut last: Local<(usize, bool)>,
) {
    let triangles = meshes.iter().map(LodState::triangles).sum();
    let now = (triangles, state.is_resting() || state.is_complete());
    if std::mem::replace(&mut *last, now) != now {
        println!("{}", describe(&state, &meshes));
    }
}

fn show_progress(
    mut window: Single<&mut Window>,
    state: Single<&StreamState>,
    meshes: Query<&LodState>,
) {
    let title = format!(
        "streaming: {} (Space starts again)",
        describe(&state, &meshes)
    );
    if window.title != title {
        window.title = title;
    }
}

fn restart(
    keys: Res<ButtonInput<KeyCode>>,
    (model, mut walk): (Single<Entity, With<LodStream>>, Single<&mut Walk>),
    server: Res<Server>,
    mut commands: Commands,
) {
    if keys.just_pressed(KeyCode::Space) {
        commands.entity(*model).despawn();
        commands.spawn(server.download());
        **walk = Walk::default();
    }
}

fn exit_at_last_stop(
    walk: Single<&Walk>,
    state: Single<&StreamState>,
    mut exit: MessageWriter<AppExit>,
) {
    if state.error().is_some() {
        exit.write(AppExit::error());
    } else if walk.idle > 1.0 && walk.stop + 1 == STOPS.len() {
        exit.write(AppExit::Success);
    }
}
