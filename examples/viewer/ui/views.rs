//! The two views: their place in the window, their captions, and the mouse on them.

use bevy::{color::ColorToPacked, math::URect, prelude::Vec2};

use super::{
    super::{
        overlay::{BASE_COLOR, SHARP_COLOR},
        pose::Mode,
        stage::Orbit,
    },
    Viewer,
    egui::{
        Align, Align2, Color32, FontId, Frame, Layout, PointerButton, Pos2, Rect, Response,
        RichText, Sense, Ui, UiBuilder,
    },
    widgets::count,
};

pub fn show(ui: &mut Ui, viewer: &mut Viewer) {
    let area = ui.available_rect_before_wrap();
    let halves = <[Rect; 2]>::from(area.split_left_right_at_fraction(0.5));
    let pixels = |at: Pos2| {
        (Vec2::new(at.x, at.y) * ui.pixels_per_point())
            .round()
            .as_uvec2()
    };
    viewer.viewports.0 = halves.map(|half| URect {
        min: pixels(half.min),
        max: pixels(half.max),
    });
    let response = ui.allocate_rect(area, Sense::click_and_drag());
    steer(
        ui,
        &response,
        halves[0].size().min_elem(),
        &mut viewer.orbit,
    );

    let painter = ui.painter_at(area);
    painter.vline(
        area.center().x,
        area.y_range(),
        (2.0, ui.visuals().panel_fill),
    );
    caption(ui, halves[0], |ui| source(ui, viewer));
    caption(ui, halves[1], |ui| result(ui, viewer));
    if ui.input(|input| !input.raw.hovered_files.is_empty()) {
        painter.rect_filled(area, 0.0, Color32::from_black_alpha(160));
        let (text, font) = ("Drop a model or settings", FontId::proportional(24.0));
        painter.text(
            area.center(),
            Align2::CENTER_CENTER,
            text,
            font,
            Color32::WHITE,
        );
    }
}

fn steer(ui: &Ui, response: &Response, size: f32, orbit: &mut Orbit) {
    let drag = response.drag_delta() * 2.0 / size.max(1.0);
    let drag = Vec2::new(drag.x, drag.y);
    match response.dragged_by(PointerButton::Primary) && !ui.input(|input| input.modifiers.shift) {
        true => orbit.turn(drag),
        false => orbit.pan(drag),
    }
    if response.hovered() {
        orbit.zoom(
            ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 300.0).exp()),
        );
    }
    if response.double_clicked() {
        orbit.reset();
    }
}

fn caption(ui: &mut Ui, view: Rect, lines: impl FnOnce(&mut Ui)) {
    let inside = UiBuilder::new().max_rect(view.shrink(10.0));
    let mut ui = ui.new_child(inside.layout(Layout::top_down(Align::Min)));
    ui.shrink_clip_rect(view);
    ui.spacing_mut().item_spacing.y = 1.0;
    let frame = Frame::NONE.fill(Color32::from_black_alpha(110));
    frame.inner_margin(8).corner_radius(4).show(&mut ui, lines);
}

fn title(ui: &mut Ui, text: &str, is_busy: bool) {
    ui.horizontal(|ui| {
        ui.label(RichText::new(text).heading().strong());
        if is_busy {
            ui.spinner();
        }
    });
}

fn source(ui: &mut Ui, viewer: &Viewer) {
    let (edges, patches) = (&viewer.overlays.edges, &viewer.overlays.patches);
    title(
        ui,
        "Source",
        viewer.opener.is_busy() || edges.is_busy() || patches.is_busy(),
    );
    let Some(subject) = &viewer.subject else {
        return;
    };
    ui.label(format!(
        "{} triangles",
        count(subject.source.total(|_| None))
    ));
    if patches.is_on {
        ui.label(format!("{} patches", count(patches.count)));
    }
    if edges.is_on {
        ui.horizontal(|ui| {
            ui.label(format!("{} feature edges:", count(edges.count)));
            for (name, color) in [("sharp", SHARP_COLOR), ("base", BASE_COLOR)] {
                let [red, green, blue] = color.to_u8_array_no_alpha();
                ui.colored_label(Color32::from_rgb(red, green, blue), name);
            }
        });
    }
}

fn result(ui: &mut Ui, viewer: &Viewer) {
    let mode = viewer.timeline.mode;
    let is_busy = match mode {
        Mode::Splits => viewer.recorder.job.progress().is_some(),
        Mode::Proxies => viewer.proxies.job.progress().is_some(),
        _ => viewer.builder.job.progress().is_some(),
    };
    // While the morph plays there is always another pose on its way.
    let is_posing = viewer.poser.is_busy() && viewer.timeline.playing.is_none();
    title(ui, "Result", is_busy || is_posing);
    let Some(subject) = &viewer.subject else {
        return;
    };
    let (all, summary) = (subject.source.total(|_| None), viewer.poser.summary);
    let drawn = all.saturating_sub(viewer.stats.triangles_saved);
    let triangles = summary.map_or(drawn, |summary| summary.triangles);
    let share = 100.0 * triangles as f32 / all as f32;
    ui.label(format!("{} triangles ({share:.1}%)", count(triangles)));
    if let Some(summary) = summary {
        let kind = if mode == Mode::Splits {
            "Estimated error"
        } else {
            "Error"
        };
        ui.label(format!("{kind} {:.3}% of the diagonal", summary.error));
    }
}
