//! Shows a model beside its levels of detail, and rebuilds them as the settings change.
//!
//! `cargo run --features demo,inspector --example viewer -- [MODEL]`
//!
//! MODEL is any glTF, GLB, OBJ, PLY or STL file, and the bundled tower by default. Models and
//! settings files can also be dropped on the window. `docs/viewer.md` describes the controls.

mod build;
#[path = "../support/display.rs"]
mod display;
pub(crate) mod files;
mod job;
mod model;
mod open;
mod overlay;
mod pose;
mod proxies;
mod settings;
mod splits;
mod stage;
mod ui;

use std::path::Path;

use bevy::prelude::*;
use bevy_geomorph::{formats::FileError, inspector::LodInspectorPlugin, prelude::*};

const USAGE: &str = "usage: viewer [MODEL]";

fn main() -> AppExit {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let model = match &arguments[..] {
        [] => Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/tower.glb")),
        [flag] if flag == "--help" || flag == "-h" => {
            println!("{USAGE}");
            return AppExit::Success;
        }
        [model] if !model.as_encoded_bytes().starts_with(b"-") => Path::new(model),
        _ => {
            eprintln!("{USAGE}");
            return AppExit::from_code(2);
        }
    };
    let has_window = display::can_open_window();
    let fault = match viewer(model) {
        Ok(viewer) if has_window => return run(viewer),
        Ok(_) => "the viewer needs a display and a GPU adapter".to_owned(),
        Err(error) => error.to_string(),
    };
    eprintln!("error: {fault}");
    AppExit::error()
}

fn run(viewer: impl Plugin) -> AppExit {
    let window = WindowPlugin {
        primary_window: Some(Window {
            resolution: (1280, 720).into(),
            ..default()
        }),
        ..default()
    };
    // Models come from anywhere, so there is no asset folder to watch.
    let assets = AssetPlugin {
        watch_for_changes_override: Some(false),
        ..default()
    };
    let plugins = DefaultPlugins.set(window).set(assets);
    App::new().add_plugins((plugins, viewer)).run()
}

/// Everything but `DefaultPlugins`, unless the first model cannot be read.
pub(crate) fn viewer(model: &Path) -> Result<impl Plugin + use<>, FileError> {
    let first = open::ModelData::read(model)?;
    Ok(move |app: &mut App| {
        app.add_plugins((LodPlugin::default(), LodInspectorPlugin))
            .add_plugins((stage::plugin, ui::plugin))
            .insert_resource(open::Opener::starting_with(first.clone()))
            .init_resource::<settings::Settings>()
            .init_resource::<build::Builder>()
            .init_resource::<splits::Recorder>()
            .init_resource::<pose::Timeline>()
            .init_resource::<pose::Poser>()
            .init_resource::<proxies::Proxies>()
            .init_resource::<overlay::Overlays>()
            .add_observer(model::adopt_scene)
            .add_systems(Update, (open::take_drops, open::advance).chain());
        let follow_settings = (
            build::advance,
            splits::advance,
            pose::play,
            pose::advance,
            overlay::find_edges,
            overlay::find_patches,
            model::dress,
            proxies::build,
            proxies::show,
        );
        let follow_settings = follow_settings.chain().after(open::advance);
        app.add_systems(
            Update,
            follow_settings.run_if(resource_exists::<model::Subject>),
        );
    })
}
