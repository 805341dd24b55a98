//! The signatures of `runtime`.

use std::{fmt::Debug, hash::Hash};

use bevy::{
    app::Plugin,
    asset::Handle,
    diagnostic::DiagnosticPath,
    ecs::{
        component::Component, entity::Entity, message::Message, resource::Resource,
        schedule::SystemSet,
    },
    mesh::Mesh,
    reflect::Reflect,
};
use bevy_geomorph::runtime::{
    LodCamera, LodChanged, LodConfig, LodControl, LodDiagnosticsPlugin, LodRuntimePlugin, LodState,
    LodStats, LodSystems,
};

use crate::signatures::{fields, implements};

implements!(LodConfig: Resource, Clone, Debug, PartialEq, Reflect, Default, Send, Sync);
fields!(LodConfig {
    pixel_threshold: f32,
    hysteresis: f32,
    triangle_budget: Option<usize>,
    frozen: bool,
    morph_seconds: f32,
    morph_steps: u32,
    cache_bytes: usize,
    frame_bytes: usize,
});

implements!(LodControl: Component, Clone, Debug, Default, PartialEq, Reflect, Send, Sync);
fields!(LodControl {
    bias: Option<f32>,
    distances: Option<Vec<f32>>,
    level: Option<usize>,
    cull_distance: Option<f32>,
    morph: Option<bool>,
});
const _: fn(LodControl, f32) -> LodControl = LodControl::with_bias;
const _: fn(LodControl, usize) -> LodControl = LodControl::with_level;
const _: fn(LodControl, f32) -> LodControl = LodControl::with_cull_distance;
const _: fn(LodControl, bool) -> LodControl = LodControl::with_morph;

fn _lod_control_with_distances(this: LodControl, distances: impl Into<Vec<f32>>) -> LodControl {
    LodControl::with_distances(this, distances)
}

implements!(LodRuntimePlugin: Clone, Debug, Default, Plugin, Send, Sync);
const _: LodRuntimePlugin = LodRuntimePlugin;

implements!(LodSystems: Clone, Copy, Debug, PartialEq, Eq, Hash, SystemSet, Send, Sync);
const _: &[LodSystems] = &[
    LodSystems::Bind,
    LodSystems::Select,
    LodSystems::Morph,
    LodSystems::Count,
];

implements!(LodChanged: Message, Clone, Copy, Debug, PartialEq, Eq, Reflect, Send, Sync);
fields!(LodChanged {
    entity: Entity,
    from: usize,
    to: usize
});

implements!(LodState: Component, Clone, Debug, PartialEq, Reflect, Send, Sync);
const _: fn(&LodState) -> usize = LodState::level;
const _: fn(&LodState) -> f32 = LodState::morph;
const _: fn(&LodState) -> usize = LodState::target;
const _: fn(&LodState) -> bool = LodState::is_morphing;
const _: fn(&LodState) -> bool = LodState::is_culled;
const _: fn(&LodState) -> usize = LodState::triangles;
const _: fn(&LodState) -> usize = LodState::source_triangles;
const _: fn(&LodState) -> &Handle<Mesh> = LodState::source;

implements!(LodDiagnosticsPlugin: Clone, Debug, Default, Plugin, Send, Sync);
const _: LodDiagnosticsPlugin = LodDiagnosticsPlugin;
const _: DiagnosticPath = LodDiagnosticsPlugin::TRIANGLES_DRAWN;
const _: DiagnosticPath = LodDiagnosticsPlugin::TRIANGLES_SAVED;
const _: DiagnosticPath = LodDiagnosticsPlugin::TRANSITIONS;
const _: DiagnosticPath = LodDiagnosticsPlugin::CACHE_BYTES;

implements!(LodStats: Resource, Clone, Debug, Default, PartialEq, Reflect, Send, Sync);
fields!(LodStats {
    entities: usize,
    visible_by_level: Vec<usize>,
    triangles_drawn: usize,
    triangles_saved: usize,
    transitions: usize,
    building: usize,
    cache_bytes: usize,
    pixel_threshold: f32,
});

implements!(LodCamera: Component, Clone, Copy, Debug, PartialEq, Reflect, Default, Send, Sync);
fields!(LodCamera {
    enabled: bool,
    bias: f32
});
const _: LodCamera = LodCamera::IGNORED;
const _: fn(LodCamera, f32) -> LodCamera = LodCamera::with_bias;
