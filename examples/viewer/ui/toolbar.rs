//! What is drawn, and the sliders that move the result through its levels and splits.

use super::{
    super::{
        build::Report,
        pose::{Mode, Timeline},
        proxies::Proxies,
    },
    Viewer,
    egui::{Button, ScrollArea, Slider, Ui},
    widgets::{count, slider},
};

pub fn show(ui: &mut Ui, viewer: &mut Viewer, wireframe: &mut bool) {
    ScrollArea::horizontal().id_salt("switches").show(ui, |ui| {
        ui.horizontal(|ui| switches(ui, viewer, wireframe));
    });
    ui.separator();
    let timeline = &mut *viewer.timeline;
    match (
        timeline.mode,
        &viewer.builder.built,
        &viewer.recorder.recorded,
    ) {
        (Mode::Levels, Some(built), _) => levels(ui, timeline, &built.report),
        (Mode::Splits, _, Some(Ok(recorded))) => splits(ui, timeline, recorded.order.len()),
        (Mode::Splits, _, Some(Err(fault))) => drop(ui.label(fault)),
        (Mode::Proxies, ..) => proxies(ui, timeline, &viewer.proxies),
        (Mode::Runtime, ..) => runtime(ui, timeline),
        _ => {}
    }
}

fn switches(ui: &mut Ui, viewer: &mut Viewer, wireframe: &mut bool) {
    let modes = [
        (Mode::Levels, "Levels"),
        (Mode::Splits, "Vertex splits"),
        (Mode::Proxies, "Proxies"),
        (Mode::Runtime, "Runtime"),
    ];
    for (mode, name) in modes {
        ui.selectable_value(&mut viewer.timeline.mode, mode, name);
    }
    ui.separator();
    let overlays = &mut *viewer.overlays;
    ui.checkbox(&mut overlays.materials, "Materials");
    ui.checkbox(wireframe, "Wireframe");
    (ui.checkbox(&mut overlays.edges.is_on, "Feature edges"))
        .on_hover_text("What the method Features keeps, drawn on the source");
    (ui.checkbox(&mut overlays.patches.is_on, "Colour patches"))
        .on_hover_text("What the patch methods start from, drawn on the source");
    ui.checkbox(&mut viewer.orbit.is_z_up, "Z is up");
}

/// A slider that takes the rest of the row.
fn wide(ui: &mut Ui, name: &str, slider: Slider) -> bool {
    let label = ui.label(name);
    ui.spacing_mut().slider_width = (ui.available_width() - 80.0).max(40.0);
    ui.add(slider).labelled_by(label.id).changed()
}

fn levels(ui: &mut Ui, timeline: &mut Timeline, report: &Report) {
    let current = timeline.level_of(report.levels.len());
    ScrollArea::horizontal().id_salt("levels").show(ui, |ui| {
        ui.horizontal(|ui| {
            for (index, level) in report.levels.iter().enumerate() {
                let button = Button::new(format!("Level {index}\n{}", count(level.triangles)));
                if ui.add(button.selected(index == current)).clicked() {
                    (timeline.level, timeline.morph) = (index, 0.0);
                }
            }
        });
    });
    ui.add_space(4.0);
    let has_next = current + 1 < report.levels.len();
    timeline.playing.take_if(|_| !has_next);
    ui.horizontal(|ui| {
        if !has_next {
            ui.weak("There is no coarser level to morph to");
            return;
        }
        let is_playing = timeline.playing.is_some();
        let button = Button::new(if is_playing { "Pause" } else { "Play" });
        if ui.add(button.min_size([50.0, 0.0].into())).clicked() {
            timeline.playing = (!is_playing).then_some(1.0);
        }
        let morph = slider(&mut timeline.morph, 0.0..=1.0).fixed_decimals(2);
        if wide(ui, &format!("Morph to level {}", current + 1), morph) {
            timeline.playing = None;
        }
    });
}

fn splits(ui: &mut Ui, timeline: &mut Timeline, all: usize) {
    let before = timeline.splits_of(all);
    let mut made = before;
    ui.label(format!(
        "{} of {} vertex splits, from the smallest mesh to the source. The last is drawn in yellow.",
        count(made),
        count(all),
    ));
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        made -= usize::from(ui.add_enabled(made > 0, Button::new("Undo one")).clicked());
        made += usize::from(
            ui.add_enabled(made < all, Button::new("Split one"))
                .clicked(),
        );
        let slider = slider(&mut made, 0..=all).logarithmic(true);
        wide(ui, "Splits", slider.smart_aim(false));
    });
    if made != before {
        timeline.splits = Some(made);
    }
}

fn proxies(ui: &mut Ui, timeline: &mut Timeline, proxies: &Proxies) {
    let levels = match &proxies.levels {
        Some(Ok(levels)) if !levels.is_empty() => levels,
        Some(Ok(_)) => {
            return drop(ui.label("No proxy would be cheaper than this model's own levels"));
        }
        Some(Err(fault)) => return drop(ui.label(fault)),
        None => return,
    };
    timeline.proxy_level = timeline.proxy_level.min(levels.len() - 1);
    ScrollArea::horizontal().id_salt("proxies").show(ui, |ui| {
        ui.horizontal(|ui| {
            for (index, level) in levels.iter().enumerate() {
                let text = format!(
                    "{}\n{}\nto {} px",
                    level.kind,
                    count(level.triangles),
                    level.pixels
                );
                if ui
                    .add(Button::new(text).selected(index == timeline.proxy_level))
                    .clicked()
                {
                    timeline.proxy_level = index;
                }
            }
        });
    });
}

fn runtime(ui: &mut Ui, timeline: &mut Timeline) {
    ui.label("The runtime picks the levels, as if the camera were this many times as far away.");
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        let distance = slider(&mut timeline.distance, 1.0..=500.0).logarithmic(true);
        wide(ui, "Distance", distance.suffix(" ×").max_decimals(1));
    });
}
