//! Games in processes of their own: with few open files, and shipped as `docs/shipping.md` says.
//!
//! Each test starts this program again to run that test alone, which then plays the game instead.

#[path = "pipeline/ball.rs"]
#[expect(dead_code, reason = "one kind of model is enough here")]
mod ball;
mod support;

use std::{
    env, fs,
    path::Path,
    process::{self, Command},
    thread,
    time::Duration,
};

use bevy::{
    app::ScheduleRunnerPlugin,
    camera::CameraPlugin,
    gltf::GltfPlugin,
    image::{CompressedImageFormatSupport, CompressedImageFormats},
    log::LogPlugin,
    mesh::MeshPlugin,
    prelude::*,
    world_serialization::WorldSerializationPlugin,
};
use bevy_geomorph::prelude::*;
use tempfile::TempDir;

use crate::ball::Ball;

/// Says which asset plugin the game takes, and how many models it loads.
const GAME: &str = "GEOMORPH_TEST_GAME";

/// Ends well once each of the models `0.gltf`, `1.gltf` and so on is drawn at a coarse level.
fn game(assets: AssetPlugin, models: usize) -> AppExit {
    let setup = move |mut commands: Commands, server: Res<AssetServer>| {
        commands.spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, 900.0)));
        for model in 0..models {
            commands.spawn(WorldAssetRoot(server.load(format!("{model}.gltf#Scene0"))));
        }
    };
    let check =
        move |states: Query<&LodState>, time: Res<Time<Real>>, mut exit: MessageWriter<AppExit>| {
            if states.iter().filter(|state| state.level() > 0).count() == models {
                exit.write(AppExit::Success);
            }
            // The limit only turns a hang into a failure.
            assert!(time.elapsed_secs() < 600.0, "{} models", states.count());
        };
    let frames = ScheduleRunnerPlugin::run_loop(Duration::from_millis(50));
    App::new()
        .add_plugins((MinimalPlugins.set(frames), LogPlugin::default()))
        .add_plugins((TransformPlugin, assets, WorldSerializationPlugin))
        .add_plugins((ImagePlugin::default(), MeshPlugin, CameraPlugin))
        .add_plugins((GltfPlugin::default(), LodPlugin::default()))
        .insert_resource(CompressedImageFormatSupport(CompressedImageFormats::NONE))
        .add_systems(Startup, setup)
        .add_systems(Update, check)
        .run()
}

/// In a process that a test has started, plays the game and never returns.
fn play_if_asked() {
    let Ok(wish) = env::var(GAME) else {
        return;
    };
    let (kind, models) = wish.split_once(' ').unwrap();
    let assets = match kind {
        "manual" => processed_assets(),
        _ => AssetPlugin {
            mode: AssetMode::Processed,
            ..default()
        },
    };
    process::exit(game(assets, models.parse().unwrap()).is_error().into());
}

/// Every test begins here.
fn project(models: usize) -> TempDir {
    play_if_asked();
    let (root, ball) = (TempDir::new().unwrap(), Ball::new());
    let assets = root.path().join("assets");
    fs::create_dir(&assets).unwrap();
    for model in 0..models {
        let buffer = format!("{model}.bin");
        fs::write(assets.join(format!("{model}.gltf")), ball.gltf(&buffer)).unwrap();
        fs::write(assets.join(buffer), &ball.bin).unwrap();
    }
    root
}

/// Runs the game with `command`, which starts this program. Returns its log if it fails.
fn run(mut command: Command, root: &Path, kind: &str, models: usize) -> Result<(), String> {
    let output = (command.env(GAME, format!("{kind} {models}")))
        .args([thread::current().name().unwrap(), "--exact", "--nocapture"])
        .env("BEVY_ASSET_ROOT", root)
        .env_remove("CARGO_MANIFEST_DIR")
        .output()
        .unwrap();
    match output.status.success() {
        true => Ok(()),
        false => Err(String::from_utf8_lossy(&output.stderr).into_owned()),
    }
}

fn this_program() -> Command {
    Command::new(env::current_exe().unwrap())
}

/// A folder with the processed assets of a project, and nothing else.
fn shipped() -> TempDir {
    let root = project(2);
    run(this_program(), root.path(), "manual", 2).unwrap();
    fs::remove_dir_all(root.path().join("assets")).unwrap();
    fs::remove_file(root.path().join("imported_assets/log")).unwrap();
    root
}

/// Runs `play` with no `assets/` and with an empty one, and checks that the processed model stays.
fn without_sources(play: impl Fn(&Path)) {
    let root = shipped();
    let model = || fs::read(root.path().join("imported_assets/Default/0.gltf")).unwrap();
    let before = model();
    play(root.path());
    fs::create_dir(root.path().join("assets")).unwrap();
    play(root.path());
    assert!(model() == before && !root.path().join("imported_assets/log").exists());
}

#[test]
fn a_shipped_game_runs_from_its_processed_assets() {
    without_sources(|root| run(this_program(), root, "manual", 2).unwrap());
}

#[test]
fn a_processor_with_no_sources_is_stopped_with_advice() {
    without_sources(|root| {
        let log = run(this_program(), root, "plain", 2).unwrap_err();
        assert!(
            log.contains("processed_assets()") && !log.contains("panicked"),
            "{log}"
        );
    });
}

#[cfg(unix)]
#[test]
fn many_models_are_processed_with_256_open_files() {
    // The soft limit alone, as on macOS, and both limits. Bevy would hold 400 files open to process
    // 100 models. It holds at most 200 to hash them, however slow the machine is.
    for (option, models) in [("-Sn", 300), ("-n", 100)] {
        let root = project(models);
        // The second start finds everything processed.
        for _ in 0..2 {
            let mut shell = Command::new("sh");
            shell.args(["-c", &format!("ulimit {option} 256 && exec \"$0\" \"$@\"")]);
            shell.arg(env::current_exe().unwrap());
            run(shell, root.path(), "plain", models)
                .unwrap_or_else(|log| panic!("{option}: {log}"));
        }
    }
}
