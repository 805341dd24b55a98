//! Draws each level of a model, and the morph from it to the next, without a window.
//!
//! `cargo run --features demo --example filmstrip -- MODEL DIR`
//!
//! DIR gets `level-K.png`, and with a wireframe `morph-K-00.png` and the frames that lead from it
//! to the next level. The triangles of each level are printed. `docs/images/make` uses it.

#[path = "support/headless.rs"]
mod headless;
#[path = "support/model.rs"]
mod model;

use std::{error::Error, fs, path::Path, thread, time::Duration};

use bevy::{
    pbr::wireframe::{WireframeConfig, WireframePlugin},
    prelude::*,
};
use bevy_geomorph::prelude::*;
use headless::{FRAME, Headless};
use image::RgbImage;
use model::{ModelRoot, StagedModel};

const USAGE: &str = "usage: filmstrip MODEL DIR";
const SIZE: UVec2 = UVec2::splat(480);

fn main() -> AppExit {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    match &arguments[..] {
        [flag] if flag == "--help" || flag == "-h" => println!("{USAGE}"),
        [model, folder] => {
            if let Err(error) = film(model.as_ref(), folder.as_ref()) {
                eprintln!("error: {error}");
                return AppExit::error();
            }
        }
        _ => {
            eprintln!("{USAGE}");
            return AppExit::from_code(2);
        }
    }
    AppExit::Success
}

fn film(path: &Path, folder: &Path) -> Result<(), Box<dyn Error>> {
    let model = StagedModel::open(path)?;
    fs::create_dir_all(folder).map_err(|cause| format!("{}: {cause}", folder.display()))?;
    let save = |picture: RgbImage, name: String| {
        let file = folder.join(name);
        (picture.save(&file)).map_err(|cause| format!("{}: {cause}", file.display()))
    };
    let mut app = App::new();
    app.add_plugins(headless::plugins().set(model.asset_plugin()))
        .add_plugins((LodPlugin::default(), model.plugin()))
        .add_plugins(WireframePlugin::default());
    let mut app = Headless::new(app, SIZE);

    let mut roots = app.world_mut().query_filtered::<Entity, With<ModelRoot>>();
    let root = loop {
        app.draw(Duration::ZERO);
        match roots.single(app.world()) {
            Ok(root) => break root,
            _ if app.should_exit().is_none() => thread::sleep(Duration::from_millis(50)),
            _ => return Err(format!("{}: it does not load", path.display()).into()),
        }
    };
    let force = |app: &mut Headless, level| {
        let control = LodControl::default().with_level(level);
        app.world_mut().entity_mut(root).insert(control);
    };
    force(&mut app, 0);
    set_stage(&mut app);

    let chains = app.world().resource::<Assets<LodChain>>().iter();
    let levels = chains.map(|(_, chain)| chain.levels().len()).max();
    let stats = |app: &Headless| app.world().resource::<LodStats>().clone();
    for level in 0..levels.unwrap_or(1) {
        for (name, wireframe) in [
            (format!("level-{level}"), false),
            (format!("morph-{level}-00"), true),
        ] {
            app.world_mut().resource_mut::<WireframeConfig>().global = wireframe;
            save(app.still(), name + ".png")?;
        }
        println!("{}", stats(&app).triangles_drawn);
        force(&mut app, level + 1);
        for frame in 1.. {
            let picture = app.draw(2 * FRAME);
            if stats(&app).transitions == 0 {
                break;
            }
            save(picture, format!("morph-{level}-{frame:02}.png"))?;
        }
    }
    Ok(())
}

/// A camera that the unit sphere fills, and light from over its shoulder.
fn set_stage(app: &mut Headless) {
    let target = app.target();
    let world = app.world_mut();
    let lens = PerspectiveProjection {
        fov: 0.5,
        ..default()
    };
    let from = |place| Transform::from_translation(place).looking_at(Vec3::ZERO, Vec3::Y);
    let eye = from(vec3(0.45, 0.3, 1.0).normalize() / (lens.fov / 2.0).sin());
    world.spawn((Camera3d::default(), Projection::from(lens), target, eye));
    let sun = DirectionalLight {
        illuminance: 5000.0,
        ..default()
    };
    world.spawn((sun, from(vec3(-0.5, 2.0, 2.0))));
    world.resource_mut::<GlobalAmbientLight>().brightness = 900.0;
    world.resource_mut::<WireframeConfig>().default_color = Color::srgb(0.1, 0.1, 0.12);
    world.insert_resource(ClearColor(Color::srgb(0.2, 0.22, 0.26)));
}
