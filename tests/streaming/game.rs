//! An app to drive frame by frame.

use std::{
    thread::sleep,
    time::{Duration, Instant},
};

use bevy::{
    animation::AnimationPlugin,
    camera::CameraPlugin,
    gltf::GltfPlugin,
    image::{CompressedImageFormatSupport, CompressedImageFormats},
    mesh::MeshPlugin,
    prelude::*,
    time::TimeUpdateStrategy,
    world_serialization::WorldSerializationPlugin,
};
use bevy_geomorph::{
    formats::{Model, stream::Stream},
    prelude::*,
};

use crate::support::shapes;

pub const FRAMES_A_SECOND: u32 = 60;

/// A distance at which a model of radius 1 needs all its triangles.
pub const NEAR: f32 = 1.5;

/// A ball of 3,072 triangles.
pub fn rock() -> Stream {
    encode(&Model::from_primitives("rock", vec![shapes::rock(16)]).unwrap())
}

pub fn encode(model: &Model) -> Stream {
    let settings = ChainSettings::default().with_method(Method::Features);
    Stream::encode(model, &settings.into(), &|_| {}).unwrap()
}

#[derive(Deref, DerefMut)]
pub struct Game {
    #[deref]
    app: App,
    camera: Entity,
    /// The entity with the stream.
    pub model: Entity,
}

impl Game {
    pub fn new(stream: LodStream, distance: f32) -> Self {
        let mut app = App::new();
        app.add_plugins((MinimalPlugins, AssetPlugin::default()));
        Self::in_app(app, default(), stream, distance)
    }

    /// `app` has the minimal plugins and an asset server.
    pub fn in_app(mut app: App, gltf: GltfPlugin, stream: LodStream, distance: f32) -> Self {
        let frame = Duration::from_secs(1) / FRAMES_A_SECOND;
        app.add_plugins((TransformPlugin, WorldSerializationPlugin))
            .add_plugins((ImagePlugin::default(), MeshPlugin, CameraPlugin))
            .add_plugins((gltf, AnimationPlugin, LodPlugin::default()))
            .insert_resource(CompressedImageFormatSupport(CompressedImageFormats::NONE))
            .insert_resource(TimeUpdateStrategy::ManualDuration(frame));
        app.finish();
        app.cleanup();
        let mut game = Self {
            camera: app.world_mut().spawn(Camera3d::default()).id(),
            model: app.world_mut().spawn(stream).id(),
            app,
        };
        game.move_camera(distance);
        game
    }

    pub fn move_camera(&mut self, distance: f32) {
        let camera = self.camera;
        (self.world_mut().entity_mut(camera)).insert(Transform::from_xyz(0.0, 0.0, distance));
    }

    pub fn stream(&mut self) -> Mut<'_, LodStream> {
        let model = self.model;
        self.world_mut().get_mut(model).unwrap()
    }

    pub fn state(&self) -> &StreamState {
        self.world().get(self.model).unwrap()
    }

    /// The component on every entity that has it.
    pub fn all<C: Component>(&self) -> Vec<&C> {
        let query = self.world().try_query::<&C>();
        query.map_or(Vec::new(), |mut all| all.iter(self.world()).collect())
    }

    pub fn triangles(&self) -> usize {
        self.all().into_iter().map(LodState::triangles).sum()
    }

    pub fn is_morphing(&self) -> bool {
        self.all().into_iter().any(LodState::is_morphing)
    }

    /// The mesh that each streamed entity draws.
    pub fn meshes(&self) -> Vec<&Mesh> {
        let meshes = self.world().resource::<Assets<Mesh>>();
        let shown = self.all::<Mesh3d>().into_iter();
        shown.map(|mesh| meshes.get(mesh).unwrap()).collect()
    }

    /// Runs one frame. Game time stands still for as long as in-betweens are being built.
    pub fn frame(&mut self) {
        let is_building = self.world().resource::<LodStats>().building > 0;
        let frame = Duration::from_secs(u64::from(!is_building)) / FRAMES_A_SECOND;
        self.insert_resource(TimeUpdateStrategy::ManualDuration(frame));
        self.update();
        sleep(Duration::from_millis(1));
    }

    pub fn frames(&mut self, count: u32) {
        (0..count).for_each(|_| self.frame());
    }

    #[track_caller]
    pub fn until(&mut self, mut holds: impl FnMut(&Self) -> bool) {
        let start = Instant::now();
        while !holds(self) {
            let is_hung = start.elapsed() > Duration::from_secs(60);
            assert!(!is_hung, "{:?}, {:?}", self.state(), self.all::<LodState>());
            self.frame();
        }
    }

    /// Runs until nothing is read and nothing morphs.
    #[track_caller]
    pub fn settle(&mut self) {
        let mut calm = 0;
        self.until(|game| {
            let state = game.state();
            let has_ended = state.is_resting() || state.is_complete() || state.error().is_some();
            calm = if has_ended && !game.is_morphing() {
                calm + 1
            } else {
                0
            };
            calm > 5
        });
    }
}
