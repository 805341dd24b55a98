//! The window: settings on the left, sliders below, and the two views in what remains.

mod methods;
mod sidebar;
mod toolbar;
mod views;
mod widgets;

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_geomorph::{
    inspector::{
        LodInspector, LodPanel,
        bevy_egui::{EguiContexts, EguiPrimaryContextPass, egui},
    },
    prelude::*,
};
use egui::{Frame, LayerId, Panel, ScrollArea, Ui, UiBuilder};

use super::{
    build::Builder,
    model::Subject,
    open::Opener,
    overlay::Overlays,
    pose::{Mode, Poser, Timeline},
    proxies::Proxies,
    settings::Settings,
    splits::Recorder,
    stage::{Orbit, Viewports},
};

/// How the last thing that the user did to a file has ended.
#[derive(Resource, Default)]
pub enum Notice {
    #[default]
    None,
    Done(String),
    Fault(String),
}

impl Notice {
    pub fn is_fault(&self) -> bool {
        matches!(self, Self::Fault(_))
    }
}

/// Everything that the window shows and changes.
#[derive(SystemParam)]
struct Viewer<'w, 's> {
    subject: Option<Res<'w, Subject>>,
    builder: Res<'w, Builder>,
    recorder: Res<'w, Recorder>,
    poser: Res<'w, Poser>,
    proxies: Res<'w, Proxies>,
    stats: Res<'w, LodStats>,
    opener: ResMut<'w, Opener>,
    settings: ResMut<'w, Settings>,
    timeline: ResMut<'w, Timeline>,
    overlays: ResMut<'w, Overlays>,
    orbit: ResMut<'w, Orbit>,
    viewports: ResMut<'w, Viewports>,
    notice: ResMut<'w, Notice>,
    path_to_open: Local<'s, String>,
}

pub fn plugin(app: &mut App) {
    app.world_mut().resource_mut::<LodInspector>().open = false;
    app.init_resource::<Notice>()
        .add_systems(EguiPrimaryContextPass, show);
}

fn show(
    mut contexts: EguiContexts,
    mut viewer: Viewer,
    mut inspector: ParamSet<(LodPanel, ResMut<LodInspector>)>,
) -> Result {
    let context = contexts.ctx_mut()?;
    context.all_styles_mut(widgets::style);
    let whole = UiBuilder::new().layer_id(LayerId::background());
    let whole = whole.max_rect(context.content_rect());
    let ui = &mut Ui::new(context.clone(), "window".into(), whole);
    let frame = Frame::side_top_panel(ui.style()).inner_margin(10);
    let fixed = |panel: Panel, size| panel.frame(frame).resizable(false).exact_size(size);

    fixed(Panel::left("sidebar"), 320.0).show(ui, |ui| sidebar::show(ui, &mut viewer));
    fixed(Panel::bottom("toolbar"), 136.0).show(ui, |ui| {
        toolbar::show(ui, &mut viewer, &mut inspector.p1().wireframe);
    });
    if viewer.timeline.mode == Mode::Runtime {
        fixed(Panel::right("inspector"), 320.0).show(ui, |ui| {
            ScrollArea::vertical().show(ui, |ui| inspector.p0().show(ui));
        });
    }
    views::show(ui, &mut viewer);
    Ok(())
}
