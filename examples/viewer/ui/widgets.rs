//! Rows for a grid of two columns, each a name and the widget for one kind of setting.

use std::{fmt::Debug, ops::RangeInclusive};

use bevy_geomorph::mesh::Length;

use super::egui::{
    self, Color32, ComboBox, Grid, Response, Slider, SliderClamping, TextEdit, Ui, emath::Numeric,
};

pub fn style(style: &mut egui::Style) {
    style.spacing.item_spacing = egui::vec2(8.0, 5.0);
    style.spacing.slider_width = 110.0;
    style.spacing.combo_width = 170.0;
    // A floating bar would cover the switches in a narrow window, and take their clicks.
    style.spacing.scroll = egui::style::ScrollStyle::solid();
    style.visuals.slider_trailing_fill = true;
    style.interaction.selectable_labels = false;
    if style.visuals.dark_mode {
        style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(185);
    }
}

/// With a comma between thousands.
pub fn count(number: usize) -> String {
    let digits = number.to_string();
    let groups = digits.as_bytes().rchunks(3).rev();
    let groups: Vec<_> = groups.map(String::from_utf8_lossy).collect();
    groups.join(",")
}

pub fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(4.0);
    ui.separator();
    ui.strong(text);
}

pub fn grid(ui: &mut Ui, name: &str, rows: impl FnOnce(&mut Ui)) {
    let grid = Grid::new(name).num_columns(2).min_col_width(100.0);
    grid.show(ui, rows);
}

pub fn row(ui: &mut Ui, name: &str, help: &str, widget: impl FnOnce(&mut Ui) -> Response) {
    let label = ui.label(name).on_hover_text(help);
    widget(ui).labelled_by(label.id);
    ui.end_row();
}

/// Leaves alone a value that a file has set outside of the range.
pub fn slider<N: Numeric>(value: &mut N, range: RangeInclusive<N>) -> Slider<'_> {
    Slider::new(value, range).clamping(SliderClamping::Edits)
}

/// Each option is named as in a settings file.
pub fn choice<T: Copy + Debug + PartialEq>(ui: &mut Ui, value: &mut T, options: &[T]) -> Response {
    let list = ComboBox::from_id_salt(std::any::type_name::<T>());
    let list = list.selected_text(format!("{value:?}")).show_ui(ui, |ui| {
        for &option in options {
            ui.selectable_value(value, option, format!("{option:?}"));
        }
    });
    list.response
}

/// A slider in percent of the diagonal, which also takes a length typed in model units.
pub fn length(ui: &mut Ui, length: &mut Length) -> Response {
    let (mut number, is_percent) = match *length {
        Length::Percent(percent) => (percent, true),
        other => (other.resolve(0.0), other == Length::Units(0.0)),
    };
    let typed = std::cell::Cell::new(None::<Length>);
    let slider = (Slider::new(&mut number, 0.0..=20.0).clamping(SliderClamping::Never))
        .logarithmic(true)
        .smallest_positive(0.01)
        .update_while_editing(false)
        .custom_formatter(|number, _| {
            format!("{}{}", number as f32, ["", "%"][usize::from(is_percent)])
        })
        .custom_parser(|text| {
            typed.set(text.parse().ok());
            None
        });
    let response = ui.add(slider);
    let slid = match is_percent {
        true => Length::Percent(number.max(0.0)),
        false => Length::Units(number.max(0.0)),
    };
    *length = (typed.get().or(response.changed().then_some(slid))).unwrap_or(*length);
    response
}

/// A list typed with commas. It takes effect as soon as all of it can be read.
pub fn list<T: ToString + std::str::FromStr>(ui: &mut Ui, items: &mut Vec<T>) -> Response {
    let id = ui.id().with("list");
    let draft = ui.data(|data| data.get_temp::<String>(id));
    let draft = draft.filter(|_| ui.memory(|memory| memory.has_focus(id)));
    let mut text = draft.unwrap_or_else(|| {
        let words: Vec<_> = items.iter().map(T::to_string).collect();
        words.join(", ")
    });
    let parse = |text: &str| -> Option<Vec<T>> {
        let words = text.split([',', ' ']).filter(|word| !word.is_empty());
        words.map(|word| word.parse().ok()).collect()
    };
    let color = parse(&text).is_none().then(|| ui.visuals().error_fg_color);
    let response = ui.add(TextEdit::singleline(&mut text).id(id).text_color_opt(color));
    if let Some(parsed) = parse(&text).filter(|_| response.changed()) {
        *items = parsed;
    }
    ui.data_mut(|data| data.insert_temp(id, text));
    response
}
