//! Films a change from level 2 to level 3 and back, without a window.
//!
//! `cargo run --features demo --example capture -- MODEL DIR [--no-morph]`
//!
//! MODEL is any glTF, GLB, OBJ, PLY or STL file. DIR gets a numbered PNG for each sixtieth of a
//! second. The largest change between two neighbouring frames is printed, which is how much the
//! change of level pops: compare it with that of `--no-morph`.

#[path = "support/adapter.rs"]
mod adapter;
#[path = "support/difference.rs"]
mod difference;
#[path = "support/headless.rs"]
mod headless;
#[path = "support/model.rs"]
mod model;

use std::{error::Error, fs, path::Path, thread, time::Duration};

use bevy::{camera::primitives::Aabb, light::CascadeShadowConfigBuilder, prelude::*};
use bevy_geomorph::prelude::*;
use headless::{FRAME, Headless};
use image::RgbImage;
use model::{ModelRoot, StagedModel};

const USAGE: &str = "usage: capture MODEL DIR [--no-morph]";
const SIZE: UVec2 = UVec2::splat(512);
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
    let mut app = Headless::new(app, SIZE);

    let root = load(&mut app).ok_or_else(|| format!("{}: it does not load", path.display()))?;
    let force = |app: &mut Headless, level| {
        let control = LodControl::default().with_level(level).with_morph(morph);
        app.world_mut().entity_mut(root).insert(control);
    };
    force(&mut app, FINE);
    // With no camera yet, nothing is visible and the level is taken at once.
    app.draw(Duration::ZERO);
    set_stage(&mut app);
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
        thread::sleep(Duration::from_millis(50));
    }
    None
}

/// A camera that the unit sphere fills, a sun, and a floor under the model.
fn set_stage(app: &mut Headless) {
    let target = app.target();
    let world = app.world_mut();
    let lens = PerspectiveProjection {
        fov: 30_f32.to_radians(),
        ..default()
    };
    let eye = Vec3::new(0.55, 0.35, 1.0).normalize() / (lens.fov / 2.0).sin();
    let from = |place| Transform::from_translation(place).looking_at(Vec3::ZERO, Vec3::Y);
    let camera = (Camera3d::default(), Projection::from(lens), target);
    world.spawn((camera, from(eye)));

    let sun = DirectionalLight {
        illuminance: 6000.0,
        shadow_maps_enabled: true,
        ..default()
    };
    let shadows = CascadeShadowConfigBuilder {
        num_cascades: 1,
        maximum_distance: 8.0,
        ..default()
    };
    world.spawn((sun, shadows.build(), from(Vec3::new(-1.0, 3.0, 2.0))));
    world.resource_mut::<GlobalAmbientLight>().brightness = 600.0;

    let floor = Transform::from_xyz(0.0, lowest_point(world), 0.0);
    let mesh = world.add_asset(Plane3d::new(Vec3::Y, Vec2::splat(50.0)));
    let material = world.add_asset::<StandardMaterial>(Color::srgb(0.45, 0.5, 0.55));
    world.spawn((Mesh3d(mesh), MeshMaterial3d(material), floor));
}

fn lowest_point(world: &mut World) -> f32 {
    let mut boxes = world.query::<(&Aabb, &GlobalTransform)>();
    let bottoms = boxes.iter(world).map(|(aabb, transform)| {
        let reach = aabb.relative_radius(&Vec3A::Y, &transform.affine().matrix3);
        transform.transform_point(aabb.center.into()).y - reach
    });
    bottoms.fold(0.0, f32::min)
}
