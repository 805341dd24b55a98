//! Choosing an entity, and the table of its chain.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_egui::egui::{self, Button, Grid, ScrollArea, TextEdit, Ui};

use super::{
    pick::Picker,
    style::{grouped, length, swatch},
};
use crate::{
    pipeline::{LodChain, MeshLod},
    runtime::{LodControl, LodProxy, LodState},
};

type Driven<'a> = (
    Entity,
    &'a MeshLod,
    &'a LodState,
    Option<&'a Name>,
    Option<&'a LodControl>,
);

#[derive(SystemParam)]
pub(super) struct Selection<'w, 's> {
    driven: Query<'w, 's, Driven<'static>>,
    children: Query<'w, 's, &'static Children>,
    proxies: Query<'w, 's, &'static LodProxy>,
    chains: Res<'w, Assets<LodChain>>,
    picker: Picker<'w, 's>,
    filter: Local<'s, String>,
    commands: Commands<'w, 's>,
}

impl Selection<'_, '_> {
    pub fn show(&mut self, ui: &mut Ui, selected: &mut Option<Entity>) {
        ui.horizontal(|ui| {
            self.picker.show(ui, selected);
            let clear = ui.add_enabled(selected.is_some(), Button::new("Clear"));
            selected.take_if(|_| clear.clicked());
        });
        ui.collapsing("All entities", |ui| self.list(ui, selected));

        let Some(root) = *selected else { return };
        let family = std::iter::once(root).chain(self.children.iter_descendants(root));
        let found = self.driven.iter_many(family).next();
        let Some(((entity, _, state, name, control), chain)) =
            found.and_then(|found| Some((found, self.chains.get(&found.1.chain)?)))
        else {
            ui.weak(format!("Entity {root} has no levels of detail"));
            return;
        };
        self.picker.outline(ui.ctx(), entity);
        ui.add(egui::Label::new(egui::RichText::new(title(entity, name)).strong()).truncate());
        if let Ok(proxy) = self.proxies.get(entity) {
            ui.label(format!(
                "A {} proxy for {} entities",
                proxy.kind(),
                grouped(proxy.parts())
            ));
        }
        ui.label(describe(state));

        let mut control = control.cloned().unwrap_or_default();
        let before = control.level;
        table(ui, chain, state, &mut control.level);
        if control.level != before {
            let mut entity = self.commands.entity(entity);
            match control == LodControl::default() {
                true => entity.try_remove::<LodControl>(),
                false => entity.try_insert(control),
            };
        }
    }

    /// Lays out only the rows in view, as there may be a hundred thousand.
    fn list(&mut self, ui: &mut Ui, selected: &mut Option<Entity>) {
        ui.add(TextEdit::singleline(&mut *self.filter).hint_text("Filter by name"));
        let filter = self.filter.trim().to_lowercase();
        let named = self.driven.iter().map(|(id, _, _, name, _)| (id, name));
        let matches = |&(entity, name): &_| {
            filter.is_empty() || title(entity, name).to_lowercase().contains(&filter)
        };
        let mut rows: Vec<_> = named.filter(matches).collect();
        rows.sort_unstable_by_key(|(entity, _)| entity.index_u32());

        let height = ui.spacing().interact_size.y;
        let area = ScrollArea::vertical().auto_shrink([false, true]);
        area.max_height(7.0 * height)
            .show_rows(ui, height, rows.len(), |ui, range| {
                ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
                for &(entity, name) in &rows[range] {
                    ui.selectable_value(selected, Some(entity), title(entity, name));
                }
            });
    }
}

fn title(entity: Entity, name: Option<&Name>) -> String {
    format!("{} {entity}", name.map_or("Entity", Name::as_str))
}

fn describe(state: &LodState) -> String {
    let position = state.level() as f32 + state.morph();
    if state.is_culled() {
        "Past its cull distance".to_owned()
    } else if state.is_morphing() {
        format!("At {position:.2}, on its way to level {}", state.target())
    } else {
        format!("At level {}", state.level())
    }
}

fn table(ui: &mut Ui, chain: &LodChain, state: &LodState, forced: &mut Option<usize>) {
    let grid = Grid::new("chain").min_col_width(0.0).striped(true);
    grid.spacing([12.0, 2.0]).show(ui, |ui| {
        for heading in ["", "Force", "Triangles", "Error", "Visible"] {
            ui.weak(heading);
        }
        ui.end_row();
        for (index, level) in chain.levels().iter().enumerate() {
            swatch(ui, index);
            let mut is_forced = *forced == Some(index);
            if ui.checkbox(&mut is_forced, format!("L{index}")).changed() {
                *forced = is_forced.then_some(index);
            }
            let errors = [level.error, level.visible_error].map(length);
            for cell in std::iter::once(grouped(level.triangle_count())).chain(errors) {
                match index == state.level() {
                    true => ui.strong(cell),
                    false => ui.label(cell),
                };
            }
            ui.end_row();
        }
    });
}
