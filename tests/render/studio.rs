//! One app for all tests, since compiling its shaders takes longer than any of them.

use std::{
    fs,
    panic::{self, AssertUnwindSafe},
    path::{Path, PathBuf},
    sync::{LazyLock, mpsc},
    thread,
    time::{Duration, Instant},
};

use bevy::{
    core_pipeline::tonemapping::{DebandDither, Tonemapping},
    light::{CascadeShadowConfigBuilder, DirectionalLightShadowMap, NotShadowCaster},
    prelude::*,
    render::{RenderApp, RenderPlugin, render_resource::PipelineCache, settings::WgpuSettings},
};
use bevy_geomorph::prelude::*;
use image::RgbImage;

use crate::{
    headless::{self, FRAME, Headless},
    materials, stage,
};

/// The width and height of a frame.
pub const SIZE: u32 = 192;

#[derive(Deref, DerefMut)]
pub struct Studio {
    #[deref]
    app: Headless,
    /// The parent of all that a test spawns.
    stage: Entity,
}

/// Runs `test` on an empty stage.
pub fn with_studio(test: impl FnOnce(&mut Studio) + Send + 'static) {
    type Job = Box<dyn FnOnce(&mut Studio) + Send>;
    static JOBS: LazyLock<mpsc::Sender<Job>> = LazyLock::new(|| {
        let (jobs, queue) = mpsc::channel::<Job>();
        thread::spawn(move || {
            let mut studio = Studio::new(default());
            queue.into_iter().for_each(|job| job(&mut studio));
        });
        jobs
    });
    let (report, outcome) = mpsc::channel();
    let job = move |studio: &mut Studio| {
        studio.clear();
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| test(studio)));
        report.send(outcome).unwrap();
    };
    JOBS.send(Box::new(job)).expect("no GPU adapter");
    if let Err(failure) = outcome.recv().expect("no GPU adapter") {
        let message = failure.downcast_ref::<String>().map(String::as_str);
        panic!("{}", message.unwrap_or("see the message above"));
    }
}

/// The asset folder, where failing frames are saved too.
pub fn folder() -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("render");
    fs::create_dir_all(&folder).unwrap();
    folder
}

/// Saves a frame for a failure message to point to.
pub fn saved(frame: &RgbImage, name: &str) -> String {
    let file = folder().join(name).with_extension("png");
    frame.save(&file).unwrap();
    file.display().to_string()
}

pub fn looking_from(place: Vec3) -> Transform {
    Transform::from_translation(place).looking_at(Vec3::ZERO, Vec3::Y)
}

impl Studio {
    pub fn new(gpu: WgpuSettings) -> Self {
        let assets = AssetPlugin {
            file_path: folder().display().to_string(),
            watch_for_changes_override: Some(false),
            ..default()
        };
        let renderer = RenderPlugin {
            render_creation: gpu.into(),
            synchronous_pipeline_compilation: true,
            ..default()
        };
        let mut app = App::new();
        app.add_plugins(headless::plugins().set(assets).set(renderer))
            .add_plugins((LodPlugin::default(), materials::plugin))
            .insert_resource(ClearColor(Color::BLACK));
        let stage = app.world_mut().spawn_empty().id();
        let app = Headless::new(app, UVec2::splat(SIZE));
        Self { app, stage }
    }

    pub fn clear(&mut self) {
        let old = self.stage;
        self.resize(UVec2::splat(SIZE));
        let world = self.world_mut();
        world.despawn(old);
        world.insert_resource(DirectionalLightShadowMap { size: 512 });
        world.insert_resource(LodConfig::default());
        self.stage = (world.spawn((Transform::default(), Visibility::default()))).id();
    }

    pub fn spawn(&mut self, bundle: impl Bundle) -> Entity {
        let stage = ChildOf(self.stage);
        self.world_mut().spawn((bundle, stage)).id()
    }

    pub fn insert(&mut self, entity: Entity, bundle: impl Bundle) {
        self.world_mut().entity_mut(entity).insert(bundle);
    }

    pub fn add<A: Asset>(&mut self, asset: impl Into<A>) -> Handle<A> {
        self.world_mut().add_asset(asset)
    }

    /// Puts a control on the whole stage.
    pub fn control(&mut self, control: LodControl) {
        self.insert(self.stage, control);
    }

    /// A camera that leaves colours as they are.
    pub fn camera(&mut self, place: Vec3) -> Entity {
        let plain = (Tonemapping::None, DebandDither::Disabled);
        let target = self.target();
        self.spawn((Camera3d::default(), plain, target, looking_from(place)))
    }

    /// A sun that casts shadows on a blue floor below the unit sphere.
    pub fn sun_and_floor(&mut self) {
        let sun = DirectionalLight {
            illuminance: 3000.0,
            shadow_maps_enabled: true,
            ..default()
        };
        let shadows = CascadeShadowConfigBuilder {
            num_cascades: 1,
            maximum_distance: 10.0,
            ..default()
        };
        self.spawn((sun, shadows.build(), looking_from(vec3(-2.0, 3.0, 1.0))));
        let floor = (
            Mesh3d(self.add(Plane3d::new(Vec3::Y, Vec2::splat(20.0)))),
            MeshMaterial3d::<StandardMaterial>(self.add(materials::matte(LinearRgba::BLUE))),
            Transform::from_xyz(0.0, -1.4, 0.0),
        );
        self.spawn((floor, NotShadowCaster));
    }

    /// The set of the `capture` example, for a model with these `points`.
    pub fn film_set(&mut self, points: &[Vec3]) {
        self.resize(stage::SIZE);
        let target = self.target();
        for part in stage::build(self.world_mut(), target, points) {
            self.insert(part, ChildOf(self.stage));
        }
    }

    pub fn stats(&self) -> &LodStats {
        self.world().resource()
    }

    /// How many render pipelines have been asked for so far.
    pub fn pipelines(&self) -> usize {
        let cache = self.sub_app(RenderApp).world().resource::<PipelineCache>();
        cache.pipelines().count()
    }

    /// Stops the clock until background work has made `done` true.
    pub fn wait_until(&mut self, done: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !done(self) {
            assert!(start.elapsed().as_secs() < 300, "background work hangs");
            thread::sleep(Duration::from_millis(20));
            self.draw(Duration::ZERO);
        }
    }

    /// The next sixtieth of a second, on a machine that builds in-betweens within a frame.
    pub fn frame(&mut self) -> RgbImage {
        let frame = self.draw(FRAME);
        self.wait_until(|studio| studio.stats().building == 0);
        frame
    }
}
