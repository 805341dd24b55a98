//! The signatures of `inspector`.

use std::fmt::Debug;

use bevy::{
    app::Plugin,
    ecs::{entity::Entity, resource::Resource, system::SystemParam},
    reflect::Reflect,
};
use bevy_geomorph::inspector::{LodInspector, LodInspectorPlugin, LodPanel, bevy_egui::egui};

use crate::signatures::{fields, implements};

implements!(LodPanel<'static, 'static>: SystemParam);

fn _lod_panel_show(this: &mut LodPanel, ui: &mut egui::Ui) {
    LodPanel::show(this, ui)
}

implements!(LodInspectorPlugin: Clone, Debug, Default, Plugin, Send, Sync);
const _: LodInspectorPlugin = LodInspectorPlugin;

implements!(LodInspector: Resource, Clone, Debug, PartialEq, Reflect, Default, Send, Sync);
fields!(LodInspector { open: bool, tint: bool, wireframe: bool, selected: Option<Entity> });
