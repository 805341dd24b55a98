//! A game with all of Bevy but a window and a renderer.

use std::{
    path::Path,
    thread,
    time::{Duration, Instant},
};

use bevy::{
    app::TerminalCtrlCHandlerPlugin,
    log::LogPlugin,
    prelude::*,
    render::{RenderPlugin, settings::WgpuSettings},
    winit::WinitPlugin,
};
use bevy_geomorph::LodPlugin;

#[derive(Deref, DerefMut)]
pub struct Game(App);

impl Game {
    pub fn new(folder: &Path, is_lazy: bool) -> Self {
        let assets = AssetPlugin {
            file_path: folder.to_string_lossy().into_owned(),
            watch_for_changes_override: Some(false),
            ..default()
        };
        let no_gpu = WgpuSettings {
            backends: None,
            ..default()
        };
        let renderer = RenderPlugin {
            render_creation: no_gpu.into(),
            ..default()
        };
        let plugins = (DefaultPlugins.set(assets).set(renderer))
            .disable::<WinitPlugin>()
            .disable::<LogPlugin>()
            .disable::<TerminalCtrlCHandlerPlugin>();
        let mut app = App::new();
        app.add_plugins((plugins, LodPlugin::default().with_lazy_levels(is_lazy)));
        app.finish();
        app.cleanup();
        app.update();
        Self(app)
    }

    /// The first scene of a file, and the seconds until it and all that it needs were assets.
    pub fn load(&mut self, file: &str) -> Result<(Handle<WorldAsset>, f64), String> {
        let (server, start) = (
            self.world().resource::<AssetServer>().clone(),
            Instant::now(),
        );
        let scene = server.load(format!("{file}#Scene0"));
        while !server.is_loaded_with_dependencies(&scene) {
            if server.recursive_dependency_load_state(&scene).is_failed() {
                return Err(format!("Bevy cannot load its {file}"));
            }
            // Whole frames would take a core from the loader, and round the time up.
            thread::sleep(Duration::from_micros(100));
            bevy::asset::handle_internal_asset_events(self.world_mut());
        }
        let seconds = start.elapsed().as_secs_f64();
        self.flush();
        Ok((scene, seconds))
    }

    pub fn unload(&mut self, scene: Handle<WorldAsset>) {
        drop(scene);
        self.flush();
    }

    /// Each frame frees the assets that only those of the frame before have held.
    fn flush(&mut self) {
        (0..8).for_each(|_| self.update());
    }

    /// The vertices and indices of all mesh assets.
    pub fn mesh_bytes(&self) -> usize {
        let meshes = self.world().resource::<Assets<Mesh>>().iter();
        let indices = |mesh: &Mesh| mesh.get_index_buffer_bytes().map_or(0, <[u8]>::len);
        meshes
            .map(|(_, own)| own.get_vertex_buffer_size() + indices(own))
            .sum()
    }
}
