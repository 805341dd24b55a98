//! Showing proxies in place of the parts of distant models, and of worlds.
//!
//! In each frame [`watch`] finds the groups whose parts the game has changed, and [`cut`] decides for
//! each group between its proxies and what is below it. A [`world`] keeps a tree of groups over what
//! the game has spawned.

mod bind;
mod cut;
mod fade;
mod forecast;
mod groups;
mod renderer;
mod stage;
mod stale;
mod surfaces;
mod unpacked;
mod watch;
mod world;

use bevy::prelude::*;
pub(super) use renderer::connect;
#[cfg(feature = "inspector")]
pub(crate) use watch::Disguise;

use super::{LodStats, LodSystems, authored, budget, cull, plugin::FollowEdits, stats, swap, view};
use crate::pipeline::{Serial, proxies::SceneModel};

pub(super) fn install(app: &mut App) {
    let can_draw = |models: Option<Res<Assets<SceneModel>>>,
                    materials: Option<Res<Assets<StandardMaterial>>>,
                    images: Option<Res<Assets<Image>>>| {
        models.is_some() && materials.is_some() && images.is_some()
    };
    let in_use = |groups: Res<groups::Groups>| !groups.is_empty();
    let watching = (watch::notice, watch::inspect);
    let early = (
        bind::bind,
        watching.chain().run_if(in_use),
        world::tend,
        (view::collect_eyes, cut::choose).chain().run_if(in_use),
    );
    let early = early.chain().run_if(can_draw);
    let forecast = forecast::add_groups.run_if(in_use);
    let falling_back = (watch::inspect_again, cut::drop_broken).chain();
    let late = (
        stale::track,
        world::track_writes,
        falling_back.run_if(|groups: Res<groups::Groups>| groups.any_dirty()),
    );
    let fall_back = Serial::FallBack.system(app).run_if(can_draw);
    app.init_resource::<groups::Groups>()
        .init_resource::<renderer::Renderer>()
        .init_resource::<stale::Stale>()
        .init_resource::<unpacked::Unpacked>()
        .add_systems(
            Serial::Bind,
            early.after(swap::show_levels).before(authored::measure),
        )
        .add_systems(
            Serial::Select,
            forecast.after(cull::decide).before(budget::fit),
        )
        .add_systems(Serial::FallBack, late.chain())
        .add_systems(
            PostUpdate,
            (
                fall_back
                    .in_set(FollowEdits)
                    .after(super::bind::release_stale),
                count_fades.in_set(LodSystems::Count).after(stats::count),
            ),
        );
    bind::observe(app);
    watch::observe(app);
    world::install(app);
}

fn count_fades(mut stats: ResMut<LodStats>, groups: Res<groups::Groups>) {
    if !groups.is_empty() {
        stats.transitions += groups.fading;
    }
}
