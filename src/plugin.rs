//! The one plugin that a game adds.

use bevy::prelude::*;

use crate::{
    chain::LodSettings,
    pipeline::{self, MeshSwapper},
    runtime::{LodRuntimePlugin, LodState},
};

/// Gives models levels of detail, and switches and morphs between them.
///
/// Add it after `DefaultPlugins`. With [`AssetMode::Processed`], every model in the asset folder
/// gets its levels once, and they are cached on disk:
///
/// ```no_run
/// # use bevy::prelude::*;
/// # use bevy_geomorph::prelude::*;
/// App::new()
///     .add_plugins((
///         DefaultPlugins.set(AssetPlugin { mode: AssetMode::Processed, ..default() }),
///         LodPlugin::default(),
///     ))
///     .run();
/// ```
///
/// In any mode, a GLB from `geomorph build` loads with its levels, and
/// [`GenerateLods`](pipeline::GenerateLods) builds them while the game runs.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LodPlugin {
    /// The settings of every model, unless its `.meta` file or its `GenerateLods` has others.
    pub settings: LodSettings,
}

impl LodPlugin {
    /// The plugin with other default settings.
    ///
    /// ```
    /// # use bevy_geomorph::prelude::*;
    /// let three_levels = Levels::Ratios(vec![0.5, 0.2, 0.05]);
    /// let plugin = LodPlugin::new(ChainSettings::default().with_levels(three_levels));
    /// ```
    pub fn new(settings: impl Into<LodSettings>) -> Self {
        let settings = settings.into();
        Self { settings }
    }
}

impl Plugin for LodPlugin {
    fn build(&self, app: &mut App) {
        assert!(
            app.world().contains_resource::<AssetServer>(),
            "`LodPlugin` needs the asset server: add it after `DefaultPlugins` or `AssetPlugin`"
        );
        if let Err(error) = self.settings.validate() {
            error!("`LodPlugin` cannot build levels of detail: {error}");
        }
        if !app.is_plugin_added::<LodRuntimePlugin>() {
            app.add_plugins(LodRuntimePlugin);
        }
        pipeline::install::<LodState>(app, self.settings.clone());
        crate::streaming::install(app);
    }
}

impl MeshSwapper for LodState {
    fn own_mesh<'a>(&'a self, shown: &'a Mesh3d) -> &'a Handle<Mesh> {
        self.source_of(shown)
    }
}
