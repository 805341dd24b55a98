//! Finds out whether this machine can draw at all.

use std::panic;

use bevy::{prelude::*, render::RenderPlugin};

/// An error in place of Bevy's panic, if there is no GPU adapter.
pub fn require() -> Result<(), &'static str> {
    let report = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let trial = panic::catch_unwind(|| {
        let basics = (TaskPoolPlugin::default(), AssetPlugin::default());
        App::new().add_plugins((basics, RenderPlugin::default()));
    });
    panic::set_hook(report);
    trial.map_err(|_| "there is no GPU adapter; Mesa's lavapipe is one that needs no GPU")
}
