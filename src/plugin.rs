//! The one plugin that a game adds.

use bevy::prelude::*;

use crate::{
    chain::LodSettings,
    pipeline::{self, LodCache, MeshSwapper},
    runtime::{LodRuntimePlugin, LodState},
};

/// Gives models levels of detail, and switches and morphs between them.
///
/// Add it after `DefaultPlugins`. [`automatic`](Self::automatic()) needs nothing else:
///
/// ```no_run
/// # use bevy::prelude::*;
/// # use bevy_geomorph::prelude::*;
/// App::new().add_plugins((DefaultPlugins, LodPlugin::automatic())).run();
/// ```
///
/// The default plugin builds nothing unasked. It uses the levels that the asset processor makes in
/// [`AssetMode::Processed`], those in a GLB from `geomorph build`, and those that
/// [`GenerateLods`](pipeline::GenerateLods) asks for.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LodPlugin {
    /// The settings of every model, unless its `.meta` file or its `GenerateLods` has others.
    pub settings: LodSettings,
    /// Whether every loaded mesh gets levels. See [`automatic`](Self::automatic()).
    pub automatic: bool,
    /// Where chains that are built while the game runs are kept. Only
    /// [`automatic`](Self::automatic()) has a cache by default.
    pub cache: Option<LodCache>,
    /// Decodes the stored levels and proxies of a built model when they are first needed, and frees
    /// levels that no entity has shown for half a minute. Models then load sooner and take less
    /// memory, but a level has no label such as `Mesh0/Primitive0/Lod1`, and its meshes are assets
    /// only while it is in use. [`automatic`](Self::automatic()) turns it on.
    pub lazy_levels: bool,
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
        Self::default().with_settings(settings)
    }

    /// The plugin that gives levels to every model that the game loads.
    ///
    /// They are built in the background while the source is shown, and kept in the
    /// [user's cache](LodCache::of_user). A mesh that has a chain already uses that, and
    /// [`NoLods`](pipeline::NoLods) opts out. Meshes that the game makes in code are left alone,
    /// unless they have a [`GenerateLods`](pipeline::GenerateLods).
    ///
    /// A glTF file is read again and built as a whole, which gives the levels and proxies that the
    /// asset processor would make. A mesh from another loader, or some primitives of a glTF mesh
    /// without the rest, are built as by `GenerateLods`. In [`AssetMode::Processed`] the processor
    /// decides which models have levels. Builds leave one core to the game if there are three or
    /// more.
    ///
    /// A mesh without `RenderAssetUsages::MAIN_WORLD` that is spawned later than it loads gets a
    /// warning instead, because its data is gone by then. Use the processor for such meshes.
    pub fn automatic() -> Self {
        Self {
            automatic: true,
            cache: LodCache::of_user(),
            lazy_levels: true,
            ..Self::default()
        }
    }

    /// Sets [`settings`](Self::settings).
    #[must_use]
    pub fn with_settings(mut self, settings: impl Into<LodSettings>) -> Self {
        self.settings = settings.into();
        self
    }

    /// Sets [`lazy_levels`](Self::lazy_levels).
    #[must_use]
    pub fn with_lazy_levels(mut self, lazy_levels: bool) -> Self {
        self.lazy_levels = lazy_levels;
        self
    }

    /// Sets [`cache`](Self::cache). `None` writes nothing to disk.
    ///
    /// ```
    /// # use bevy_geomorph::prelude::*;
    /// let small = LodCache::new("saves/lods").with_max_bytes(200 << 20);
    /// let plugin = LodPlugin::automatic().with_cache(small);
    /// ```
    #[must_use]
    pub fn with_cache(mut self, cache: impl Into<Option<LodCache>>) -> Self {
        self.cache = cache.into();
        self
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
        pipeline::install::<LodState>(app, self);
        crate::streaming::install(app);
    }
}

impl MeshSwapper for LodState {
    fn own_mesh<'a>(&'a self, shown: &'a Mesh3d) -> &'a Handle<Mesh> {
        self.source_of(shown)
    }
}
