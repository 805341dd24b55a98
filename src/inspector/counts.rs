//! What the runtime is doing in this frame.

use bevy_egui::egui::{Grid, Rect, Sense, Ui, vec2};

use super::style::{grouped, level_color32, swatch};
use crate::runtime::{LodConfig, LodStats};

pub(super) fn show(ui: &mut Ui, stats: &LodStats, config: &LodConfig) {
    let visible: usize = stats.visible_by_level.iter().sum();
    let sources = stats.triangles_drawn + stats.triangles_saved;
    let share = 100.0 * stats.triangles_saved as f64 / sources.max(1) as f64;
    let mebibytes = |bytes: usize| bytes as f64 / f64::from(1 << 20);
    let (cached, room) = (mebibytes(stats.cache_bytes), mebibytes(config.cache_bytes));
    let [seen, entities] = [visible, stats.entities].map(grouped);
    let [drawn, saved] = [stats.triangles_drawn, stats.triangles_saved].map(grouped);
    let rows = [
        ("Entities", format!("{seen} of {entities} visible")),
        (
            "Proxies",
            format!(
                "{}, saving {} entities",
                grouped(stats.proxies),
                grouped(stats.entities_saved)
            ),
        ),
        ("Triangles drawn", drawn),
        ("Triangles saved", format!("{saved} ({share:.1}%)")),
        ("Morphing", grouped(stats.transitions)),
        ("In-betweens", format!("{cached:.1} of {room:.0} MiB")),
        (
            "Threshold in force",
            format!("{:.2} px", stats.pixel_threshold),
        ),
    ];
    Grid::new("counts").num_columns(2).show(ui, |ui| {
        for (name, value) in rows {
            let name = ui.label(name);
            ui.strong(value).labelled_by(name.id);
            ui.end_row();
        }
    });
    by_level(ui, &stats.visible_by_level, visible);
}

/// One bar that the levels share by their visible entities, and its key.
fn by_level(ui: &mut Ui, counts: &[usize], total: usize) {
    let used = || counts.iter().enumerate().filter(|(_, count)| **count > 0);
    let (bar, _) = ui.allocate_exact_size(vec2(ui.available_width(), 10.0), Sense::hover());
    (ui.painter()).rect_filled(bar, 0.0, ui.visuals().extreme_bg_color);
    let mut corner = bar.min;
    for (level, &count) in used() {
        let size = bar.size() * vec2(count as f32 / total as f32, 1.0);
        (ui.painter()).rect_filled(Rect::from_min_size(corner, size), 0.0, level_color32(level));
        corner.x += size.x;
    }
    Grid::new("key").min_col_width(0.0).show(ui, |ui| {
        for (place, (level, &count)) in used().enumerate() {
            if place > 0 && place % 3 == 0 {
                ui.end_row();
            }
            swatch(ui, level);
            ui.label(format!("L{level}: {}", grouped(count)));
        }
    });
}
