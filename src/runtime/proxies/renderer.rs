//! Knowing when the renderer can draw a new proxy, or parts that come back.
//!
//! Bevy compiles pipelines in the background, and leaves out what has none yet. So what is on its
//! way out stays until the renderer has drawn a frame with the new, and had no pipeline waiting.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use bevy::{
    platform::collections::HashMap,
    prelude::*,
    render::{
        Extract, Render, RenderApp, RenderSystems,
        render_resource::{PipelineCache, PipelineDescriptor},
    },
};

/// After this many frames a pipeline is taken to wait for something that will not come.
const PATIENCE: u32 = 300;

#[derive(Resource, Clone, Default)]
pub(super) struct Renderer {
    /// Counts the frames in which there are groups, from 1.
    pub frame: u32,
    /// The last frame that was drawn whole. `None` if nothing is drawn.
    complete: Option<Arc<AtomicU32>>,
}

impl Renderer {
    /// Whether it has all that it needs for what it met in some frame.
    pub fn has_prepared(&self, frame: u32) -> bool {
        (self.complete.as_ref()).is_none_or(|own| own.load(Relaxed) >= frame)
            || self.frame.wrapping_sub(frame) > PATIENCE
    }
}

/// `waiting` has the frame since which each pipeline has been waiting.
fn report(
    own: Res<Renderer>,
    pipelines: Res<PipelineCache>,
    mut waiting: Local<HashMap<usize, u32>>,
) {
    let since = |id| (id, waiting.get(&id).copied().unwrap_or(own.frame));
    // On WebGL2, one of Bevy's compute pipelines waits for ever.
    let draws = |&id: &usize| {
        let descriptor = pipelines.pipelines().nth(id).map(|own| &own.descriptor);
        matches!(
            descriptor,
            Some(PipelineDescriptor::RenderPipelineDescriptor(_))
        )
    };
    *waiting = pipelines
        .waiting_pipelines()
        .filter(draws)
        .map(since)
        .collect();
    if let Some(complete) = &own.complete
        && waiting
            .values()
            .all(|&since| own.frame.wrapping_sub(since) > PATIENCE)
    {
        complete.store(own.frame, Relaxed);
    }
}

pub(in crate::runtime) fn connect(app: &mut App) {
    let Some(render_app) = app.get_sub_app_mut(RenderApp) else {
        return;
    };
    let extract = |mut own: ResMut<Renderer>, main: Extract<Res<Renderer>>| *own = main.clone();
    render_app
        .init_resource::<Renderer>()
        .add_systems(ExtractSchedule, extract)
        .add_systems(Render, report.in_set(RenderSystems::Cleanup));
    app.world_mut().resource_mut::<Renderer>().complete = Some(default());
}
