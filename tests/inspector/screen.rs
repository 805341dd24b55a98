//! Uses an app's egui as a person does. Widgets are found by what a screen reader calls them.

use std::time::{Duration, Instant};

use bevy::{
    app::TerminalCtrlCHandlerPlugin,
    log::LogPlugin,
    prelude::*,
    render::{RenderPlugin, settings::WgpuSettings, sync_world::SyncWorldPlugin},
    time::TimeUpdateStrategy,
    winit::WinitPlugin,
};
use bevy_geomorph::inspector::bevy_egui::{
    EguiContext, EguiInput, EguiOutput,
    egui::{
        Event, Key, Modifiers, PointerButton, Pos2,
        accesskit::{Node, NodeId, Role},
        pos2,
    },
};

/// The width and height of the window.
pub const SIZE: u32 = 1000;

#[derive(Deref, DerefMut)]
pub struct Screen(App);

impl Screen {
    pub fn new(plugin: impl Plugin) -> Self {
        let no_gpu = WgpuSettings {
            backends: None,
            ..default()
        };
        let plugins = (DefaultPlugins.set(RenderPlugin {
            render_creation: no_gpu.into(),
            ..default()
        }))
        .set(AssetPlugin {
            watch_for_changes_override: Some(false),
            ..default()
        })
        .disable::<WinitPlugin>()
        .disable::<LogPlugin>()
        .disable::<TerminalCtrlCHandlerPlugin>();
        let mut app = App::new();
        app.add_plugins((plugins, SyncWorldPlugin, plugin))
            .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(
                50,
            )));
        app.finish();
        app.cleanup();

        let mut screen = Self(app);
        screen.only::<Window>().resolution = (SIZE, SIZE).into();
        screen.update();
        screen.only::<EguiContext>().get_mut().enable_accesskit();
        screen.frames(5);
        screen
    }

    /// The one component of its type.
    pub fn only<C: Component<Mutability = bevy::ecs::component::Mutable>>(&mut self) -> Mut<'_, C> {
        let world = self.world_mut();
        world.query::<&mut C>().single_mut(world).unwrap()
    }

    pub fn frames(&mut self, count: usize) {
        (0..count).for_each(|_| self.update());
    }

    /// Runs frames until work in the background has made `done` true.
    #[track_caller]
    pub fn wait_until(&mut self, done: impl Fn(&mut Self) -> bool) {
        let start = Instant::now();
        while !done(self) {
            let texts = self.texts();
            assert!(start.elapsed().as_secs() < 60, "stuck at {texts:#?}");
            std::thread::sleep(Duration::from_millis(2));
            self.update();
        }
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) {
        self.wait_until(|screen| screen.shows(text));
    }

    fn nodes(&mut self) -> Vec<(NodeId, Node)> {
        let output = self.only::<EguiOutput>();
        let tree = output.platform_output.accesskit_update.as_ref();
        tree.map_or_else(Vec::new, |tree| tree.nodes.clone())
    }

    pub fn texts(&mut self) -> Vec<String> {
        let nodes = self.nodes();
        let texts = nodes
            .iter()
            .filter(|(_, node)| node.role() != Role::TextRun);
        (texts.filter_map(|(_, node)| Some(text(node)?.to_owned()))).collect()
    }

    pub fn shows(&mut self, text: &str) -> bool {
        self.texts().iter().any(|shown| shown.contains(text))
    }

    /// The widget of this role that stands beside a name.
    #[track_caller]
    fn beside(&mut self, name: &str, role: Role) -> Node {
        let nodes = self.nodes();
        let is_name = |id: &NodeId| nodes.iter().any(|n| n.0 == *id && text(&n.1) == Some(name));
        let fits = |node: &&Node| node.role() == role && node.labelled_by().iter().any(is_name);
        let found = nodes.iter().map(|(_, node)| node).find(fits).cloned();
        found.unwrap_or_else(|| panic!("no {role:?} beside {name:?} in {:#?}", self.texts()))
    }

    /// The text that stands beside a name.
    #[track_caller]
    pub fn reading(&mut self, name: &str) -> String {
        self.beside(name, Role::Label).value().unwrap().to_owned()
    }

    /// Clicks the widget whose first line is `name`.
    #[track_caller]
    pub fn click(&mut self, name: &str) {
        let is_named = |node: &Node| node.label().and_then(|l| l.lines().next()) == Some(name);
        let found = self.nodes().into_iter().find(|(_, node)| is_named(node));
        let (_, node) = found.unwrap_or_else(|| panic!("no {name:?} in {:#?}", self.texts()));
        self.click_at(along(&node, 0.5));
    }

    pub fn click_at(&mut self, pos: Pos2) {
        self.drag(pos, pos);
    }

    pub fn drag(&mut self, from: Pos2, to: Pos2) {
        let button = |pos, pressed| Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        self.send([Event::PointerMoved(from)]);
        self.send([button(from, true)]);
        self.send([Event::PointerMoved(to)]);
        self.send([button(to, false)]);
        self.send([Event::PointerGone]);
        // Long enough for what opens to finish, and for the next click not to be a double one.
        self.frames(6);
    }

    /// Clicks the slider beside a name, at a share of its length.
    #[track_caller]
    pub fn slide(&mut self, name: &str, share: f32) {
        let slider = self.beside(name, Role::Slider);
        self.click_at(along(&slider, share.clamp(0.005, 0.995)));
    }

    #[track_caller]
    pub fn choose(&mut self, name: &str, option: &str) {
        let list = self.beside(name, Role::ComboBox);
        self.click_at(along(&list, 0.5));
        self.click(option);
    }

    /// Replaces the text of the field beside a name, and presses enter.
    #[track_caller]
    pub fn enter(&mut self, name: &str, text: &str) {
        let field = self.beside(name, Role::TextInput);
        self.click_at(along(&field, 0.5));
        self.press(Key::A, Modifiers::COMMAND);
        self.send([Event::Text(text.to_owned())]);
        self.press(Key::Enter, Modifiers::NONE);
    }

    pub fn press(&mut self, key: Key, modifiers: Modifiers) {
        self.send([true, false].map(|pressed| Event::Key {
            key,
            physical_key: None,
            pressed,
            repeat: false,
            modifiers,
        }));
        self.frames(2);
    }

    fn send(&mut self, events: impl IntoIterator<Item = Event>) {
        self.only::<EguiInput>().events.extend(events);
        self.update();
    }
}

fn text(node: &Node) -> Option<&str> {
    node.label().or(node.value())
}

fn along(node: &Node, share: f32) -> Pos2 {
    let bounds = node.bounds().unwrap();
    let x = bounds.x0 as f32 + share * bounds.width() as f32;
    pos2(x, bounds.y0.midpoint(bounds.y1) as f32)
}
