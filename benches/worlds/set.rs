//! The apps that are compared, and how their pictures are taken.

use std::{fs, path::Path, thread, time::Duration};

use bevy::{
    app::PluginGroupBuilder,
    core_pipeline::tonemapping::{DebandDither, Tonemapping},
    prelude::*,
    time::TimeUpdateStrategy,
};
use bevy_geomorph::{chain::LodSettings, prelude::*, proxy::ProxySettings};
use image::{Rgb, RgbImage, imageops};

use super::{
    city::{self, City},
    common::Outcome,
    compare::{self, OVERSIZE},
    headless::{FRAME, Headless},
};

/// The screen.
pub const SIZE: UVec2 = UVec2::new(1920, 1080);

/// How a world is drawn.
#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Tree,
    Chains,
    NoPlugin,
}

impl Way {
    /// Nothing is cached, so that every build is measured.
    pub fn app(self, plugins: PluginGroupBuilder) -> App {
        let mut app = App::new();
        app.add_plugins(plugins);
        let mut plugin = LodPlugin::automatic();
        plugin.cache = None;
        if self == Self::Chains {
            plugin.settings = LodSettings::default().with_proxies(ProxySettings::NONE);
        }
        if self != Self::NoPlugin {
            app.add_plugins(plugin);
        }
        app
    }

    pub fn apply(self, mut root: EntityWorldMut) {
        // With no proxies allowed, it still gives generated meshes their chains.
        if self != Self::NoPlugin {
            root.insert(GenerateProxies);
        }
    }

    /// Spawns the city, and returns once it has all that it is to have.
    pub fn build_city(self, app: &mut App, entities: usize) {
        let root = City::of(entities).spawn(app.world_mut());
        self.apply(app.world_mut().entity_mut(root));
        wait_for_builds(app, entities);
    }
}

/// Lets a city's camera and snails follow its flight.
pub fn add_flight(app: &mut App, entities: usize) {
    app.insert_resource(City::of(entities))
        .add_systems(Update, city::follow_flight);
}

/// Runs ten frames a second until there are so many meshes, and nothing is being built.
pub fn wait_for_builds(app: &mut App, meshes: usize) {
    let step = Duration::from_millis(100);
    app.insert_resource(TimeUpdateStrategy::ManualDuration(step));
    let (mut all, mut quiet) = (app.world_mut().query::<&Mesh3d>(), 0);
    while quiet < 3 {
        app.update();
        let is_building =
            (app.world().get_resource::<LodBuilds>()).is_some_and(|own| own.pending > 0);
        let is_done = !is_building && all.iter(app.world()).len() >= meshes;
        quiet = (quiet + 1) * usize::from(is_done);
        thread::sleep(step);
    }
}

/// An app with one camera, which draws either as a game does or for the picture measure.
#[derive(Deref, DerefMut)]
pub struct Set {
    #[deref]
    app: Headless,
    camera: Entity,
}

impl Set {
    pub fn new(mut app: Headless, camera: impl Bundle) -> Self {
        let plain = (
            Msaa::Off,
            Tonemapping::None,
            DebandDither::Disabled,
            app.target(),
        );
        let camera = app.world_mut().spawn((camera, plain)).id();
        let mut set = Self { app, camera };
        set.enlarge(1);
        // The first frames compile shaders.
        (0..3).for_each(|_| drop(set.draw(FRAME)));
        set
    }

    pub fn camera(&mut self) -> EntityWorldMut<'_> {
        self.app.world_mut().entity_mut(self.camera)
    }

    /// The same levels as in the last frame, drawn too large.
    pub fn oversized(&mut self) -> RgbImage {
        self.enlarge(OVERSIZE);
        let frame = self.app.draw(Duration::ZERO);
        let drawn = self
            .camera()
            .get::<Camera>()
            .map(Camera::physical_target_size);
        assert_eq!(drawn, Some(Some(SIZE * OVERSIZE)));
        self.enlarge(1);
        frame
    }

    fn enlarge(&mut self, factor: u32) {
        self.app.resize(SIZE * factor);
        let target = self.app.target();
        self.camera().insert(target);
        // Bevy would learn of the new size a frame late, and scale up a picture of the old one.
        if let Some(mut projection) = self.camera().get_mut::<Projection>() {
            projection.set_changed();
        }
        if let Some(mut config) = self.app.world_mut().get_resource_mut::<LodConfig>() {
            // With no hysteresis, each level shows as early as it ever does.
            (config.pixel_threshold, config.hysteresis) = (factor as f32, 0.0);
            config.morph_seconds = 0.0;
        }
    }

    /// Draws until nothing is on its way to another level.
    pub fn settle(&mut self) {
        loop {
            self.draw(FRAME);
            let stats = self.app.world().get_resource::<LodStats>();
            if stats.is_none_or(|own| own.transitions == 0) {
                return;
            }
        }
    }

    /// The triangles and the entities of the last frame.
    pub fn count(&mut self) -> [usize; 2] {
        compare::count(self.app.world_mut())
    }
}

/// The mean FLIP of the pixels that are not sky. Writes the pair as `name`, if there are `sheets`.
pub fn flip(frames: [RgbImage; 2], sheets: Option<&Path>, name: &str) -> Outcome<f32> {
    let sky = Rgb(city::SKY.to_srgba().to_u8_array_no_alpha());
    // The GPU may round the sky's colour the other way.
    let is_near = |own: &&Rgb<u8>| (0..3).all(|channel| own[channel].abs_diff(sky[channel]) <= 1);
    let sky = frames[0].pixels().find(is_near).copied().unwrap_or(sky);
    let (small, errors) = compare::errors(&frames, sky);
    if let Some(folder) = sheets {
        let mut sheet = RgbImage::new(SIZE.x, 2 * SIZE.y);
        imageops::replace(&mut sheet, &small[0], 0, 0);
        imageops::replace(&mut sheet, &small[1], 0, SIZE.y.into());
        fs::create_dir_all(folder)?;
        sheet.save(folder.join(format!("{name}.png")))?;
    }
    let sum: f64 = errors.iter().map(|&own| f64::from(own)).sum();
    Ok((sum / errors.len().max(1) as f64) as f32)
}
