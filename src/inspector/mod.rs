//! An egui panel that shows what the runtime does, and tunes it while the game runs.
//!
//! ```no_run
//! # use bevy::prelude::*;
//! # use bevy_geomorph::{inspector::LodInspectorPlugin, prelude::*};
//! App::new()
//!     .add_plugins((DefaultPlugins, LodPlugin::default(), LodInspectorPlugin))
//!     .run();
//! ```
//!
//! The panel has a window of its own, which [`LodInspector::open`] shows and hides. [`LodPanel`]
//! puts it into a game's own egui layout instead.
//!
//! The panel draws in the primary egui context. A game that has egui already must use the version of
//! `bevy_egui` that this module re-exports.
//!
//! # Limits
//!
//! - While the tint is on, an entity's material is a tinted copy. The game may replace that handle or
//!   edit the original, but an edit to the copy is lost.
//! - Vertex colours show through the tint, and so does the texture of a material that is not opaque.
//! - Wireframes need a native GPU backend. An entity with its own `Wireframe`, `NoWireframe` or
//!   `WireframeColor` is left alone.
//! - Picking works in the primary window. It takes a skinned mesh, or an artist's own levels, by the
//!   bounding box.

mod controls;
mod counts;
mod panel;
mod pick;
mod selection;
mod style;
mod tint;
mod wireframe;

use bevy::{asset::AssetEventSystems, pbr::wireframe::WireframePlugin, prelude::*};
pub use bevy_egui;
use bevy_egui::{EguiPlugin, EguiPrimaryContextPass};
pub use panel::LodPanel;

use crate::runtime::{LodRuntimePlugin, LodSystems};

/// Adds the panel to an app that has [`LodPlugin`](crate::LodPlugin).
///
/// It also adds `EguiPlugin` and `WireframePlugin`, unless the game adds them, before or after it.
#[derive(Clone, Debug, Default)]
pub struct LodInspectorPlugin;

/// What the panel shows. A game may change it too, as from a key or its own picking.
#[derive(Resource, Clone, Debug, PartialEq, Reflect)]
#[reflect(Resource, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LodInspector {
    /// Shows the panel in a window of its own. `true` by default.
    pub open: bool,
    /// Colours each mesh by its level, and proxies magenta. An entity with a `StandardMaterial`
    /// wears a tinted copy of it meanwhile, and any other gets a wireframe in that colour.
    pub tint: bool,
    /// Colours each proxy by its [depth](crate::runtime::LodProxy::depth) in its tree, and meshes that
    /// are drawn themselves white. It goes before [`tint`](Self::tint).
    pub tint_depth: bool,
    /// Draws the edges of each mesh that has levels.
    pub wireframe: bool,
    /// The entity whose chain is listed. For the root of a scene, that is its first mesh with one.
    pub selected: Option<Entity>,
}

impl Default for LodInspector {
    fn default() -> Self {
        Self {
            open: true,
            tint: false,
            tint_depth: false,
            wireframe: false,
            selected: None,
        }
    }
}

impl Plugin for LodInspectorPlugin {
    fn build(&self, app: &mut App) {
        let in_use = |inspector: Res<LodInspector>| {
            inspector.tint || inspector.tint_depth || inspector.wireframe || inspector.is_changed()
        };
        app.register_type::<LodInspector>()
            .init_resource::<LodInspector>()
            .add_systems(EguiPrimaryContextPass, panel::show_window)
            .add_systems(
                PostUpdate,
                (tint::apply, wireframe::apply)
                    .run_if(in_use)
                    .after(LodSystems::Morph)
                    // A tinted material is announced to the renderer in the frame that shows it.
                    .before(AssetEventSystems),
            );
    }

    fn finish(&self, app: &mut App) {
        assert!(
            app.is_plugin_added::<LodRuntimePlugin>(),
            "`LodInspectorPlugin` has nothing to inspect: add `LodPlugin` too"
        );
        add_if_missing(app, EguiPlugin::default);
        add_if_missing(app, WireframePlugin::default);
    }
}

/// Only `finish` knows whether the game adds a plugin, and Bevy finishes none that comes so late.
fn add_if_missing<P: Plugin>(app: &mut App, plugin: fn() -> P) {
    if !app.is_plugin_added::<P>() {
        app.add_plugins(plugin());
        plugin().finish(app);
    }
}
