//! The runtime's systems and their order.

use bevy::{
    app::MainScheduleOrder,
    asset::AssetEventSystems,
    camera::{CameraUpdateSystems, visibility::VisibilitySystems},
    mesh::mark_3d_meshes_as_changed_if_their_assets_changed,
    prelude::*,
};

use super::{
    LodCamera, LodChanged, LodConfig, LodControl, LodProxy, LodState, LodStats, authored, bind,
    budget, cache::InBetweens, control, covered, crowding, cull, instances::Instances,
    lazy::LazyLevels, place, select, specks, stats, steepness, swap, thinning, transition, view,
};
use crate::pipeline::{
    LodChain, MeshLod, NoLods, Serial,
    asset::SingleLevel,
    edits::{self, Edits},
};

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
    /// From here to the end of the frame, a [`Mesh3d`] holds a level in place of the source.
    Bind,
    /// Decides which level each entity is to show, and writes [`LodChanged`].
    Select,
    /// Advances transitions, and sets [`Mesh3d`] and [`LodState`].
    Morph,
    /// Fills in [`LodStats`], once Bevy has checked visibility.
    Count,
}

/// Follows the frame's asset events, so that an edit is drawn in the frame in which it is made.
#[derive(Clone, Debug, PartialEq, Eq, Hash, SystemSet)]
pub(super) struct FollowEdits;

impl Plugin for LodRuntimePlugin {
    fn build(&self, app: &mut App) {
        app.init_asset::<LodChain>()
            .register_asset_reflect::<LodChain>()
            .register_type::<MeshLod>()
            .register_type::<NoLods>()
            .register_type::<SingleLevel>()
            .register_type::<LodCamera>()
            .register_type::<LodChanged>()
            .register_type::<LodConfig>()
            .register_type::<LodControl>()
            .register_type::<LodProxy>()
            .register_type::<LodState>()
            .register_type::<LodStats>()
            .add_message::<LodChanged>()
            .init_resource::<LodConfig>()
            .init_resource::<LodStats>()
            .init_resource::<Edits>()
            .init_resource::<Instances>()
            .init_resource::<InBetweens>()
            .init_resource::<LazyLevels>()
            .init_resource::<bind::Queue>()
            .init_resource::<crowding::Crowding>()
            .init_resource::<budget::Forecast>()
            .init_resource::<budget::Pressure>()
            .init_resource::<view::Views>()
            .add_observer(bind::queue_removed)
            .add_observer(bind::queue_disabled)
            .add_observer(bind::queue_enabled)
            .add_observer(thinning::wake::<Insert>)
            .add_observer(thinning::wake::<Remove>)
            .add_observer(specks::reveal::<specks::Speck>)
            .add_observer(specks::reveal::<covered::Covered>)
            .add_observer(specks::let_go::<Add, Children>)
            .add_observer(specks::let_go::<Remove, LodState>)
            .add_observer(specks::let_go::<Remove, SingleLevel>);
        add_systems(app);
        #[cfg(feature = "pbr")]
        super::proxies::install(app);
    }

    #[cfg(feature = "pbr")]
    fn finish(&self, app: &mut App) {
        super::blend_shapes::keep_deltas_current(app);
        super::proxies::connect(app);
    }
}

fn add_systems(app: &mut App) {
    let mut order = app.world_mut().resource_mut::<MainScheduleOrder>();
    order.insert_before(First, Serial::ShowSources);
    Serial::ShowSources.install(app);
    let [bind, select, build] =
        [Serial::Bind, Serial::Select, Serial::Build].map(|own| own.system(app));

    let binding = (
        swap::show_levels,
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
        steepness::follow,
        cull::decide,
        budget::fit,
        select::select,
        specks::mark_instances,
        specks::mark_single_levels,
    );
    app.add_systems(Serial::ShowSources, (swap::show_sources, crowding::follow))
        .add_systems(Serial::Bind, binding.chain())
        .add_systems(Serial::Select, selection.chain())
        // This comes after the frame's asset events and before the renderer takes its meshes away.
        .add_systems(Last, build);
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
            bind.in_set(LodSystems::Bind),
            select.in_set(LodSystems::Select),
            transition::advance.in_set(LodSystems::Morph),
            (cull::hide_culled, specks::hide, covered::hide)
                .chain()
                .after(VisibilitySystems::VisibilityPropagate)
                .before(VisibilitySystems::CheckVisibility),
            (
                edits::track,
                bind::release_stale.run_if(|edits: Res<Edits>| edits.is_fresh()),
            )
                .chain()
                .in_set(FollowEdits),
            stats::count.in_set(LodSystems::Count),
        ),
    )
    .configure_sets(
        PostUpdate,
        FollowEdits
            .after(LodSystems::Morph)
            .after(AssetEventSystems)
            .before(LodSystems::Count)
            .before(mark_3d_meshes_as_changed_if_their_assets_changed)
            .before(VisibilitySystems::CalculateBounds)
            .before(VisibilitySystems::VisibilityPropagate),
    );
}
