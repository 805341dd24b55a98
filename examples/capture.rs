//! Films a change from level 2 to level 3 and back, without a window.
//!
//! `cargo run --features demo --example capture -- MODEL DIR [--no-morph]`
//!
//! MODEL is any glTF, GLB, OBJ, PLY or STL file. DIR gets a numbered PNG for each sixtieth of a
//! second. The largest change between two neighbouring frames is printed, which is how much the
//! change of level pops: compare it with that of `--no-morph`. To film other settings, give it a GLB
//! from `geomorph build`.

#[path = "support/adapter.rs"]
mod adapter;
#[path = "support/difference.rs"]
mod difference;
#[path = "support/headless.rs"]
mod headless;
#[path = "support/model.rs"]
mod model;
#[path = "support/stage.rs"]
mod stage;

use std::{error::Error, fs, path::Path, thread, time::Duration};

use bevy::prelude::*;
use bevy_geomorph::{
    formats::{FileError, Model},
    prelude::*,
};
use headless::{FRAME, Headless};
use image::RgbImage;
use model::{ModelRoot, StagedModel};

const USAGE: &str = "usage: capture MODEL DIR [--no-morph]";
/// The two levels.
const FINE: usize = 2;
const COARSE: usize = 3;
/// The frames that show a level at rest, before and after each change.
const REST: usize = 3;

fn main() -> AppExit {
    let (flags, paths): (Vec<_>, Vec<_>) = (std::env::args_os().skip(1))
        .partition(|argument| argument.as_encoded_bytes().starts_with(b"-"));
    if flags.iter().any(|flag| flag == "--help" || flag == "-h") {
        println!("{USAGE}");
        return AppExit::Success;
    }
    let ([model, folder], true) = (&paths[..], flags.iter().all(|flag| flag == "--no-morph"))
    else {
        eprintln!("{USAGE}");
        return AppExit::from_code(2);
    };
    match capture(model.as_ref(), folder.as_ref(), flags.is_empty()) {
        Ok(()) => AppExit::Success,
        Err(error) => {
            eprintln!("error: {error}");
            AppExit::error()
        }
    }
}

fn capture(path: &Path, folder: &Path, morph: bool) -> Result<(), Box<dyn Error>> {
    let model = StagedModel::open(path)?;
    adapter::require()?;
    fs::create_dir_all(folder).map_err(|cause| format!("{}: {cause}", folder.display()))?;
    let mut app = App::new();
    app.add_plugins(headless::plugins().set(model.asset_plugin()))
        .add_plugins((LodPlugin::default(), model.plugin()));
    let mut app = Headless::new(app, stage::SIZE);

    let root = load(&mut app).ok_or_else(|| format!("{}: it does not load", path.display()))?;
    let force = |app: &mut Headless, level| {
        let control = LodControl::default().with_level(level).with_morph(morph);
        app.world_mut().entity_mut(root).insert(control);
    };
    force(&mut app, FINE);
    // With no camera yet, nothing is visible and the level is taken at once.
    app.draw(Duration::ZERO);
    let place = app.world().get(root).copied().unwrap_or_default();
    let (target, points) = (app.target(), points(path, place)?);
    stage::build(app.world_mut(), target, &points);
    let mut previous = app.still();

    let (mut count, mut largest) = (0, 0.0_f64);
    let change = app.world().resource::<LodConfig>().morph_seconds / FRAME.as_secs_f32();
    let change = change.round() as usize + REST;
    for (level, frames) in [(FINE, REST), (COARSE, change), (FINE, change)] {
        force(&mut app, level);
        for _ in 0..frames {
            let frame = next_frame(&mut app);
            let file = folder.join(format!("{count:04}.png"));
            (frame.save(&file)).map_err(|cause| format!("{}: {cause}", file.display()))?;
            largest = largest.max(difference::rms_change(&previous, &frame));
            (previous, count) = (frame, count + 1);
        }
    }
    if largest == 0.0 {
        eprintln!("warning: nothing changes, as when no mesh is large enough to have a level 3");
    }
    println!("{count} frames; the largest RMS change between neighbours is {largest:.4} of 255");
    Ok(())
}

/// Stops the clock while in-betweens are being built, so that the film is the same on any machine.
fn next_frame(app: &mut Headless) -> RgbImage {
    let frame = app.draw(FRAME);
    while app.world().resource::<LodStats>().building > 0 {
        thread::sleep(Duration::from_millis(20));
        app.draw(Duration::ZERO);
    }
    frame
}

/// The root of the model, once it is processed, loaded and spawned.
fn load(app: &mut Headless) -> Option<Entity> {
    let mut roots = app.world_mut().query_filtered::<Entity, With<ModelRoot>>();
    while app.should_exit().is_none() {
        app.draw(Duration::ZERO);
        if let Ok(root) = roots.single(app.world()) {
            return Some(root);
        }
        thread::sleep(Duration::from_millis(200));
    }
    None
}

/// Where the vertices of the model at `path` are, once it is placed by `root`.
fn points(path: &Path, root: Transform) -> Result<Vec<Vec3>, FileError> {
    let surface = Model::open(path)?.scene_surface()?;
    let points = surface.iter().flat_map(|mesh| &mesh.positions);
    Ok(points.map(|&point| root * point).collect())
}
