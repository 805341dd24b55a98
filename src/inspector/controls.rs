//! The sliders and switches.

use std::ops::RangeInclusive;

use bevy_egui::egui::{Checkbox, Grid, Slider, SliderClamping, Ui, emath::Numeric};

use super::{LodInspector, style::grouped};
use crate::runtime::{LodConfig, LodStats};

pub(super) fn config(ui: &mut Ui, config: &mut LodConfig, stats: &LodStats) {
    Grid::new("config").num_columns(2).show(ui, |ui| {
        let label = ui.label("Threshold");
        let threshold = slider(&mut config.pixel_threshold, 0.1..=50.0).logarithmic(true);
        (ui.add(threshold.suffix(" px")).labelled_by(label.id))
            .on_hover_text("The largest error that a level may show");
        ui.end_row();

        budget(ui, &mut config.triangle_budget, stats);
        ui.end_row();

        let label = ui.label("Morph time");
        let seconds = slider(&mut config.morph_seconds, 0.0..=3.0);
        (ui.add(seconds.suffix(" s")).labelled_by(label.id))
            .on_hover_text("How long a change of level takes; 0 swaps at once");
        ui.end_row();
    });
    ui.checkbox(&mut config.frozen, "Freeze")
        .on_hover_text("Keeps every level, so that the camera can go and look at it");
}

/// Leaves alone a value that the game has set outside of the range.
fn slider<N: Numeric>(value: &mut N, range: RangeInclusive<N>) -> Slider<'_> {
    Slider::new(value, range).clamping(SliderClamping::Edits)
}

/// A budget that is turned off is remembered. The first one is what is being drawn.
fn budget(ui: &mut Ui, budget: &mut Option<usize>, stats: &LodStats) {
    const RANGE: RangeInclusive<usize> = 100..=100_000_000;
    let memory = ui.id().with("last budget");
    let known = budget.or_else(|| ui.data(|data| data.get_temp(memory)));
    let mut triangles = known.unwrap_or(stats.triangles_drawn.max(*RANGE.start()));

    let mut limited = budget.is_some();
    let label = (ui.checkbox(&mut limited, "Budget"))
        .on_hover_text("Raises the threshold until this many triangles are drawn");
    let slider = (slider(&mut triangles, RANGE).logarithmic(true))
        .custom_formatter(|count, _| grouped(count as usize))
        .custom_parser(|text| text.replace([',', ' '], "").parse().ok());
    ui.add_enabled(limited, slider).labelled_by(label.id);

    *budget = limited.then_some(triangles);
    if limited {
        ui.data_mut(|data| data.insert_temp(memory, triangles));
    }
}

pub(super) fn overlays(ui: &mut Ui, inspector: &mut LodInspector, can_draw_wireframes: bool) {
    ui.checkbox(&mut inspector.tint, "Tint by level");
    ui.checkbox(&mut inspector.tint_depth, "Tint by tree depth");
    let wireframe = Checkbox::new(&mut inspector.wireframe, "Wireframe");
    ui.add_enabled(can_draw_wireframes, wireframe)
        .on_disabled_hover_text("This GPU cannot draw wireframes");
}
