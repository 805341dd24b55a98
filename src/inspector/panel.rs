//! The panel as a whole, and its window.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_egui::{EguiContext, PrimaryEguiContext, egui};

use super::{LodInspector, controls, counts, selection::Selection, wireframe::Support};
use crate::runtime::{LodConfig, LodStats};

/// The contents of the panel, for a game that has a place for them in its own layout.
///
/// It needs [`LodInspectorPlugin`](super::LodInspectorPlugin), whose own window
/// [`LodInspector::open`] turns off.
///
/// ```
/// # use bevy::prelude::*;
/// use bevy_geomorph::inspector::{LodPanel, bevy_egui::{EguiContexts, egui}};
///
/// // Runs in `EguiPrimaryContextPass`.
/// fn debug_menu(mut contexts: EguiContexts, mut panel: LodPanel) -> Result {
///     egui::Window::new("Debug").show(contexts.ctx_mut()?, |ui| {
///         ui.collapsing("Levels of detail", |ui| panel.show(ui));
///     });
///     Ok(())
/// }
/// ```
#[derive(SystemParam)]
pub struct LodPanel<'w, 's> {
    inspector: ResMut<'w, LodInspector>,
    config: ResMut<'w, LodConfig>,
    stats: Res<'w, LodStats>,
    wireframes: Support<'w>,
    selection: Selection<'w, 's>,
}

impl LodPanel<'_, '_> {
    /// Draws the panel. It marks [`LodConfig`] and [`LodInspector`] as changed only if they are.
    pub fn show(&mut self, ui: &mut egui::Ui) {
        let (mut inspector, mut config) = (self.inspector.clone(), self.config.clone());
        controls::config(ui, &mut config, &self.stats);
        controls::overlays(ui, &mut inspector, self.wireframes.is_available());
        section(ui, "Counts", |ui| counts::show(ui, &self.stats, &config));
        section(ui, "Selected entity", |ui| {
            self.selection.show(ui, &mut inspector.selected);
        });
        self.inspector.set_if_neq(inspector);
        self.config.set_if_neq(config);
    }
}

fn section(ui: &mut egui::Ui, title: &str, contents: impl FnOnce(&mut egui::Ui)) {
    ui.separator();
    let header = egui::CollapsingHeader::new(egui::RichText::new(title).strong());
    header.default_open(true).show_unindented(ui, contents);
}

pub(super) fn show_window(
    mut context: Single<&mut EguiContext, With<PrimaryEguiContext>>,
    mut panel: LodPanel,
) {
    if !panel.inspector.open {
        return;
    }
    let context = context.get_mut();
    let screen = context.content_rect().shrink(12.0);
    egui::Window::new("Levels of detail")
        .id(egui::Id::new("bevy_geomorph::inspector"))
        .default_pos(screen.right_top() - egui::vec2(WIDTH + 14.0, 0.0))
        .default_size([WIDTH, screen.height()])
        .resizable(false)
        .show(context, |ui| {
            egui::ScrollArea::vertical().show(ui, |ui| panel.show(ui));
        });
}

const WIDTH: f32 = 290.0;
