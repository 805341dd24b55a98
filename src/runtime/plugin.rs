//! The runtime's systems and their order.

use bevy::{
    asset::AssetEventSystems,
    camera::{CameraUpdateSystems, visibility::VisibilitySystems},
    prelude::*,
};

use super::{
    LodCamera, LodChanged, LodConfig, LodControl, LodState, LodStats, authored, bind, budget,
    cache::InBetweens, control, cull, instances::Instances, place, select, specks, stats,
    transition, view,
};
use crate::pipeline::{LodChain, MeshLod, asset::SingleLevel};

/// Selects and morphs the level of every entity with a [`MeshLod`].
///
/// `LodPlugin` adds it. Alone, it serves a game that makes its own [`LodChain`]s.
#[derive(Clone, Debug, Default)]
pub struct LodRuntimePlugin;

/// The stages of the runtime, in order. All run in [`PostUpdate`], after transform propagation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, SystemSet)]
#[non_exhaustive]
pub enum LodSystems {
    /// Takes over entities whose chain is ready, lets go of others, and reads [`LodControl`]s.
    Bind,
    /// Decides which level each entity is to show, and writes [`LodChanged`].
    Select,
    /// Advances transitions, and sets [`Mesh3d`] and [`LodState`].
    Morph,
    /// Fills in [`LodStats`], once Bevy has checked visibility.
    Count,
}

impl Plugin for LodRuntimePlugin {
    fn build(&self, app: &mut App) {
        app.init_asset::<LodChain>()
            .register_asset_reflect::<LodChain>()
            .register_type::<MeshLod>()
            .register_type::<SingleLevel>()
            .register_type::<LodCamera>()
            .register_type::<LodChanged>()
            .register_type::<LodConfig>()
            .register_type::<LodControl>()
            .register_type::<LodState>()
            .register_type::<LodStats>()
            .add_message::<LodChanged>()
            .init_resource::<LodConfig>()
            .init_resource::<LodStats>()
            .init_resource::<Instances>()
            .init_resource::<InBetweens>()
            .init_resource::<bind::Queue>()
            .init_resource::<budget::Pressure>()
            .init_resource::<view::Views>()
            .add_observer(bind::queue_removed)
            .add_observer(bind::queue_disabled)
            .add_observer(bind::queue_enabled)
            .add_observer(specks::reveal)
            .add_observer(specks::let_go::<Add, Children>)
            .add_observer(specks::let_go::<Remove, LodState>)
            .add_observer(specks::let_go::<Remove, SingleLevel>);
        add_systems(app);
    }

    #[cfg(feature = "pbr")]
    fn finish(&self, app: &mut App) {
        super::blend_shapes::keep_deltas_current(app);
    }
}

fn add_systems(app: &mut App) {
    let binding = (
        authored::measure,
        bind::queue_changed,
        bind::follow_chains,
        bind::bind_queued,
        control::inherit,
    );
    let selection = (
        place::track_layers,
        place::track_bounds,
        view::collect,
        cull::decide,
        budget::fit,
        select::select,
        specks::mark_instances,
        specks::mark_single_levels,
    );
    app.configure_sets(
        PostUpdate,
        (
            (LodSystems::Bind, LodSystems::Select, LodSystems::Morph)
                .chain()
                .after(TransformSystems::Propagate)
                .after(CameraUpdateSystems)
                // An in-between is announced to the renderer in the frame that first shows it.
                .before(AssetEventSystems)
                // Until then, `ViewVisibility` tells what the last frame drew.
                .before(VisibilitySystems::VisibilityPropagate),
            LodSystems::Count
                .after(LodSystems::Morph)
                .after(VisibilitySystems::MarkNewlyHiddenEntitiesInvisible),
        ),
    )
    .add_systems(
        PostUpdate,
        (
            binding.chain().in_set(LodSystems::Bind),
            selection.chain().in_set(LodSystems::Select),
            transition::advance.in_set(LodSystems::Morph),
            (cull::hide_culled, specks::hide)
                .chain()
                .after(VisibilitySystems::VisibilityPropagate)
                .before(VisibilitySystems::CheckVisibility),
            stats::count.in_set(LodSystems::Count),
        ),
    );
}
