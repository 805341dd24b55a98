//! Finds out whether this machine can draw in a window.

use std::{
    env,
    process::{self, Command, Stdio},
};

use bevy::{a11y::AccessibilityPlugin, prelude::*, render::RenderPlugin, winit::WinitPlugin};

/// Set for the process that tries.
const TRIAL: &str = "GEOMORPH_TRY_WINDOW";

/// Whether there is both a display and a GPU adapter. Call it before any other work.
///
/// Bevy panics if either is missing, and a process can connect to the display only once, so a
/// second process of this program does the trying.
pub fn can_open_window() -> bool {
    if env::var_os(TRIAL).is_some() {
        App::new().add_plugins((
            TaskPoolPlugin::default(),
            AssetPlugin::default(),
            WindowPlugin::default(),
            AccessibilityPlugin,
            WinitPlugin::default(),
            RenderPlugin::default(),
        ));
        process::exit(0);
    }
    let trial = env::current_exe().and_then(|program| {
        let mut command = Command::new(program);
        command.args(env::args_os().skip(1)).env(TRIAL, "1");
        command.stdout(Stdio::null()).stderr(Stdio::null()).status()
    });
    trial.is_ok_and(|status| status.success())
}
