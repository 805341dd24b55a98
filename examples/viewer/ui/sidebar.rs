//! The model, its settings, how the build went, and saving.

use std::{collections::BTreeSet, path::PathBuf};

use bevy_geomorph::formats::plain_text;

use super::{
    super::{build::Builder, files, model::Subject, settings::Settings},
    Notice, Viewer,
    egui::{
        Align, Color32, ComboBox, Frame, Key, Label, Layout, Panel, ProgressBar, RichText,
        ScrollArea, TextEdit, Ui,
    },
    methods,
    widgets::{count, grid, heading, row},
};

pub fn show(ui: &mut Ui, viewer: &mut Viewer) {
    let foot = Panel::bottom("saving").frame(Frame::NONE).resizable(false);
    (foot.show_separator_line(false)).show(ui, |ui| saving(ui, viewer));
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        model(ui, viewer);
        let Some(subject) = &viewer.subject else {
            return;
        };
        heading(ui, "Settings");
        scope(ui, subject, &mut viewer.settings);
        let (mut chain, mut is_skipped) = viewer.settings.in_scope();
        let mut resets = false;
        ui.horizontal(|ui| {
            (ui.checkbox(&mut is_skipped, "Skip")).on_hover_text("Builds no levels");
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                resets = ui.button("Reset").clicked();
            });
        });
        ui.add_enabled_ui(!is_skipped, |ui| {
            methods::show(ui, &mut chain, &viewer.overlays)
        });
        viewer.settings.edit(chain, is_skipped);
        if resets {
            viewer.settings.reset();
        }
        heading(ui, "Build");
        build(ui, &viewer.builder);
    });
}

fn model(ui: &mut Ui, viewer: &mut Viewer) {
    let name = viewer.subject.as_ref().map(|subject| subject.name());
    let name = RichText::new(name.as_deref().unwrap_or("No model"));
    ui.add(Label::new(name.heading().strong()).truncate());
    let hint = "Drop a file on the window, or type its path";
    if path_field(ui, &mut viewer.path_to_open, hint, "Open") {
        let path = PathBuf::from(viewer.path_to_open.trim());
        (viewer.opener).open(&path, &mut viewer.settings, &mut viewer.notice);
    }
}

/// Returns whether the button or the enter key is pressed.
fn path_field(ui: &mut Ui, path: &mut String, hint: &str, action: &str) -> bool {
    let size = [ui.available_width(), ui.spacing().interact_size.y].into();
    let row = ui.allocate_ui_with_layout(size, Layout::right_to_left(Align::Center), |ui| {
        let button = ui.button(action);
        let field = TextEdit::singleline(path).hint_text(hint);
        let field = ui
            .add(field.desired_width(f32::INFINITY))
            .labelled_by(button.id);
        button.clicked() || field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
    });
    row.inner && !path.trim().is_empty()
}

/// Settings go by the name of a mesh, so one without a name can have none of its own.
fn scope(ui: &mut Ui, subject: &Subject, settings: &mut Settings) {
    const ALL: &str = "The whole model";
    let names = subject.source.model.meshes().iter().map(|mesh| mesh.name());
    let names = names.chain(settings.layers.meshes.keys().map(String::as_str));
    let names: BTreeSet<_> = names.filter(|name| !name.is_empty()).collect();
    let shown = plain_text(settings.scope.as_deref().unwrap_or(ALL)).into_owned();
    let options = |ui: &mut Ui| {
        ui.selectable_value(&mut settings.scope, None, ALL);
        for name in names {
            let mut text = RichText::new(plain_text(name));
            if settings.layers.meshes.contains_key(name) {
                text = text.strong();
            }
            ui.selectable_value(&mut settings.scope, Some(name.to_owned()), text);
        }
    };
    grid(ui, "scope", |ui| {
        let help = "The settings of a mesh lie on top of the model's";
        row(ui, "For", help, |ui| {
            let list = ComboBox::from_id_salt("scope").selected_text(shown);
            list.truncate().show_ui(ui, options).response
        });
    });
}

fn build(ui: &mut Ui, builder: &Builder) {
    if let Some(share) = builder.job.progress() {
        let bar = ProgressBar::new(share).corner_radius(2);
        ui.add(bar.text(format!("Building: {:.0}%", 100.0 * share)));
    } else if let Some(fault) = &builder.fault {
        ui.colored_label(ui.visuals().error_fg_color, plain_text(fault));
    } else if let Some(built) = &builder.built {
        let (levels, seconds) = (built.report.levels.len() - 1, built.report.seconds);
        let noun = if levels == 1 { "level" } else { "levels" };
        ui.label(format!("Built {} {noun} in {seconds:.2} s", count(levels)));
        for note in &built.report.notes {
            ui.weak(note);
        }
    }
}

fn saving(ui: &mut Ui, viewer: &mut Viewer) {
    match &*viewer.notice {
        Notice::None => {}
        Notice::Done(text) => drop(ui.colored_label(Color32::LIGHT_GREEN, plain_text(text))),
        Notice::Fault(text) => drop(ui.colored_label(ui.visuals().error_fg_color, text)),
    }
    let Some(subject) = &viewer.subject else {
        return;
    };
    heading(ui, "Save the settings");
    let settings = &mut *viewer.settings;
    if path_field(ui, &mut settings.ron_path, "settings.ron", "Save RON") {
        *viewer.notice = settings.save(&PathBuf::from(settings.ron_path.trim()));
    }
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let help = "For Bevy's asset processor, which must be on to load the model then";
            if ui.button("Save .meta").on_hover_text(help).clicked() {
                *viewer.notice = settings.save(&files::meta_path(&subject.path));
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(Label::new(format!("{}.meta", subject.name())).truncate());
            });
        });
    });
}
