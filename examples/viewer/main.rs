//! Shows a model beside its levels of detail, and rebuilds them as the settings change.
//!
//! `cargo run --features demo,inspector --example viewer -- [MODEL]`
//!
//! MODEL is any glTF, GLB, OBJ, PLY or STL file, and the bundled tower by default. Models and
//! settings files can also be dropped on the window.
//!
//! The source is on the left and the result on the right. Drag to orbit. Drag with the right or
//! middle button, or with Shift, to pan. Scroll or pinch to zoom, and double-click to see the whole
//! model again. The viewer exits with 1 if it cannot read MODEL or open a window, and with 2 for wrong
//! usage.
//!
//! | Tab | The right side shows |
//! |---|---|
//! | Levels | One level, and any point of its morph to the next. |
//! | Vertex splits | The model after any number of splits, largest error first. The patch methods make none. |
//! | Proxies | One level of one proxy. They are built when the tab is opened. |
//! | Runtime | What a game would draw. The distance slider picks levels as for a camera further away. |
//!
//! Counts are of the whole scene, and errors are in percent of its diagonal. A level's error is
//! measured, while that of the splits is an estimate. *Feature edges* draws what the method
//! `features` detects, with sharp edges in red and base edges in blue. *Z is up* turns CAD files
//! upright.
//!
//! # Settings
//!
//! The form has every setting that the chosen method uses, and each change starts a new build in the
//! background. *For* chooses between the whole model and one named mesh, and *Reset* empties that
//! layer. Type a length in model units (`0.01`) or in percent (`0.5%`).
//!
//! A model opens with the settings in its `.meta` file, or else with those of the last model. The
//! viewer knows nothing of the settings that a game gives to `LodPlugin`.
//!
//! *Save RON* writes a file for `geomorph build --config`, and *Save .meta* writes `MODEL.meta` for
//! the asset processor. Only the changed settings are written into the text that is there, so
//! comments stay. A `.meta` for Bevy's glTF loader is handed to `LodProcessor` with the same loader
//! settings, and then needs `AssetMode::Processed`. Saving is refused if the file names another
//! loader or processor, says `Ignore`, does not parse, is read-only or is not UTF-8.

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
