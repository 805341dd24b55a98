//! The colours of levels, and how numbers are written.

use bevy::prelude::*;
use bevy_egui::egui::{self, Color32};

/// Neighbours differ in lightness as well as hue.
const LEVEL_COLORS: [[u8; 3]; 10] = [
    [235, 235, 235],
    [240, 90, 80],
    [250, 200, 60],
    [70, 180, 90],
    [90, 215, 235],
    [80, 110, 240],
    [235, 130, 230],
    [240, 140, 50],
    [185, 235, 110],
    [150, 90, 210],
];

/// Stands for a proxy where a level is asked for.
pub(super) const PROXY: usize = usize::MAX;
const PROXY_COLOR: [u8; 3] = [255, 20, 160];

/// Past the end of the list colours repeat, but for that of the source.
fn level_rgb(level: usize) -> [u8; 3] {
    if level == PROXY {
        return PROXY_COLOR;
    }
    let repeating = |coarser| 1 + coarser % (LEVEL_COLORS.len() - 1);
    LEVEL_COLORS[level.checked_sub(1).map_or(0, repeating)]
}

pub(super) fn level_color(level: usize) -> Color {
    Srgba::from_u8_array_no_alpha(level_rgb(level)).into()
}

pub(super) fn level_color32(level: usize) -> Color32 {
    let [red, green, blue] = level_rgb(level);
    Color32::from_rgb(red, green, blue)
}

/// A small square in the colour of a level.
pub(super) fn swatch(ui: &mut egui::Ui, level: usize) {
    let (rect, _) = ui.allocate_exact_size(egui::Vec2::splat(10.0), egui::Sense::hover());
    ui.painter().rect_filled(rect, 2.0, level_color32(level));
}

/// With a comma between thousands.
pub(super) fn grouped(number: usize) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// With three significant digits, as models come in any unit.
pub(super) fn length(value: f32) -> String {
    match value {
        0.0 => "0".to_owned(),
        1e-4..1e6 => {
            let decimals = (2.0 - value.log10().floor()) as usize;
            format!("{value:.decimals$}")
        }
        _ => format!("{value:.2e}"),
    }
}
