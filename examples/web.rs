//! `LodPlugin::automatic()` in a browser, which `web/build` makes a page of.
//!
//! The left tower opts out. The right one gets its levels in the background, and is then biased to
//! go to and fro between a fine and a coarse one, large enough to see the morph.

use std::time::Duration;

use bevy::{
    asset::AssetMetaCheck, core_pipeline::tonemapping::Tonemapping, platform::time::Instant,
    prelude::*, time::TimeUpdateStrategy,
};
use bevy_geomorph::prelude::*;

/// How long the right tower rests at a level.
const REST_SECONDS: f32 = 1.5;
const MORPH_SECONDS: f32 = 2.0;
const LONGEST_FRAME: Duration = Duration::from_millis(100);
const COARSE: f32 = 0.03;

fn main() -> AppExit {
    // Many web servers answer a request for a missing `.meta` file with a page of their own.
    let assets = AssetPlugin {
        meta_check: AssetMetaCheck::Never,
        ..default()
    };
    let window = WindowPlugin {
        primary_window: Some(Window {
            resolution: (800, 450).into(),
            ..default()
        }),
        ..default()
    };
    App::new()
        .add_plugins((
            DefaultPlugins.set(assets).set(window),
            LodPlugin::automatic(),
        ))
        .add_systems(Startup, setup)
        .add_systems(Update, (alternate, report, slow_down))
        .run()
}

fn setup(mut commands: Commands, assets: Res<AssetServer>, mut config: ResMut<LodConfig>) {
    config.morph_seconds = MORPH_SECONDS;
    let tower = |x| {
        let scene = WorldAssetRoot(assets.load("tower.glb#Scene0"));
        (scene, Transform::from_xyz(x, 0.0, 0.0))
    };
    commands.spawn((tower(-4.0), NoLods));
    commands.spawn((tower(4.0), LodControl::default()));
    let view = Transform::from_xyz(0.0, 6.0, 15.0).looking_at(Vec3::Y * 4.2, Vec3::Y);
    commands.spawn((
        Camera3d::default(),
        Tonemapping::AcesFitted,
        Msaa::Off,
        view,
    ));
    let sun = Transform::from_xyz(3.0, 4.0, 4.0).looking_at(Vec3::ZERO, Vec3::Y);
    commands.spawn((DirectionalLight::default(), sun));
}

fn alternate(
    mut control: Single<&mut LodControl>,
    stats: Res<LodStats>,
    time: Res<Time>,
    mut rested: Local<f32>,
) {
    if stats.entities > 0 && stats.transitions == 0 {
        *rested += time.delta_secs();
    }
    if *rested > REST_SECONDS {
        let is_coarse = control.bias == Some(COARSE);
        (control.bias, *rested) = (Some(if is_coarse { 1.0 } else { COARSE }), 0.0);
    }
}

/// A browser with no GPU takes seconds for a frame. Time then slows down, so the morph still shows.
fn slow_down(mut clock: ResMut<TimeUpdateStrategy>, mut last: Local<Option<Instant>>) {
    let frame = last.replace(Instant::now()).map(|last| last.elapsed());
    *clock = TimeUpdateStrategy::ManualDuration(frame.unwrap_or_default().min(LONGEST_FRAME));
}

/// Logs each change of what is built and drawn.
fn report(
    builds: Res<LodBuilds>,
    stats: Res<LodStats>,
    states: Query<&LodState>,
    mut last: Local<String>,
) {
    let (drawn, saved) = (stats.triangles_drawn, stats.triangles_saved);
    let morphing = states.iter().filter(|state| state.morph() > 0.0).count();
    let line = format!(
        "pending={} transitions={} morphing={morphing} drawn={drawn} source={}",
        builds.pending,
        stats.transitions,
        drawn + saved
    );
    if *last != line {
        info!("{line}");
        *last = line;
    }
}
