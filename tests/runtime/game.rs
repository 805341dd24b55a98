//! An app to drive frame by frame.

use std::{
    f32::consts::FRAC_PI_2,
    time::{Duration, Instant},
};

use bevy::{
    camera::{CameraPlugin, Viewport},
    ecs::component::Mutable,
    mesh::MeshPlugin,
    prelude::*,
    time::{TimePlugin, TimeUpdateStrategy},
};
use bevy_geomorph::{
    chain::Chain,
    pipeline::{LodChain, MeshLod},
    runtime::{LodConfig, LodRuntimePlugin, LodState, LodStats},
};

use crate::fixture;

pub const FRAME: Duration = Duration::from_nanos(1_000_000_000 / 60);

/// A camera on the Z axis at `gap` from the unit sphere, which a pixel covers `gap / 500` of.
pub fn camera(gap: f32) -> (Camera3d, Camera, Projection, Transform) {
    let lens = PerspectiveProjection {
        fov: FRAC_PI_2,
        aspect_ratio: 1.0,
        ..default()
    };
    (
        Camera3d::default(),
        viewport(1000, 1000),
        lens.into(),
        Transform::from_xyz(0.0, 0.0, gap + 1.0),
    )
}

pub fn viewport(width: u32, height: u32) -> Camera {
    Camera {
        viewport: Some(Viewport {
            physical_size: UVec2::new(width, height),
            ..default()
        }),
        ..default()
    }
}

#[derive(Deref, DerefMut)]
pub struct Game {
    #[deref]
    pub app: App,
    pub camera: Entity,
    /// A ball of one primitive.
    pub chain: Handle<LodChain>,
}

impl Game {
    /// A game with its camera at `gap` from where balls are spawned, and morphs of 15 frames.
    pub fn new(gap: f32) -> Self {
        let mut app = App::new();
        app.add_plugins((
            TaskPoolPlugin::default(),
            TimePlugin,
            AssetPlugin {
                watch_for_changes_override: Some(false),
                ..default()
            },
            TransformPlugin,
            MeshPlugin,
            CameraPlugin,
            LodRuntimePlugin,
        ));
        let mut game = Self {
            camera: app.world_mut().spawn(camera(gap)).id(),
            chain: Handle::default(),
            app,
        };
        game.chain = game.add_chain(fixture::ball(1));
        (game.config().morph_seconds, game.config().morph_steps) = (0.25, 15);
        game
    }

    pub fn make_chain(&mut self, chain: Chain) -> LodChain {
        fixture::asset(chain, &mut self.assets(), |_| {})
    }

    pub fn add_chain(&mut self, chain: Chain) -> Handle<LodChain> {
        let chain = self.make_chain(chain);
        self.assets().add(chain)
    }

    pub fn assets<A: Asset>(&mut self) -> Mut<'_, Assets<A>> {
        self.world_mut().resource_mut()
    }

    pub fn spawn(&mut self, bundle: impl Bundle) -> Entity {
        self.world_mut().spawn(bundle).id()
    }

    /// Spawns a ball with `extra` components, and runs its first frame.
    pub fn ball(&mut self, extra: impl Bundle) -> Entity {
        let ball = self.spawn((MeshLod::from(self.chain.clone()), extra));
        self.frame();
        ball
    }

    pub fn entity(&mut self, entity: Entity) -> EntityWorldMut<'_> {
        self.world_mut().entity_mut(entity)
    }

    pub fn get<C: Component>(&self, entity: Entity) -> &C {
        self.world().get(entity).unwrap()
    }

    pub fn edit<C: Component<Mutability = Mutable>>(&mut self, entity: Entity) -> Mut<'_, C> {
        self.world_mut().get_mut(entity).unwrap()
    }

    pub fn config(&mut self) -> Mut<'_, LodConfig> {
        self.world_mut().resource_mut()
    }

    pub fn stats(&self) -> &LodStats {
        self.world().resource()
    }

    pub fn state(&self, entity: Entity) -> &LodState {
        self.get(entity)
    }

    pub fn mesh(&self, entity: Entity) -> Handle<Mesh> {
        self.get::<Mesh3d>(entity).0.clone()
    }

    /// The mesh of a level of the entity's chain.
    pub fn level_mesh(&self, entity: Entity, level: usize) -> Handle<Mesh> {
        let lod = self.get::<MeshLod>(entity);
        let chains = self.world().resource::<Assets<LodChain>>();
        chains.get(&lod.chain).unwrap().levels()[level].meshes[lod.primitive].clone()
    }

    /// The level of an entity at rest, checked against its mesh.
    #[track_caller]
    pub fn level(&self, entity: Entity) -> usize {
        let state = self.state(entity);
        assert!(!state.is_morphing(), "{state:?}");
        assert_eq!(self.mesh(entity), self.level_mesh(entity, state.level()));
        state.level()
    }

    /// The level and the share of the way to the next.
    pub fn position(&self, entity: Entity) -> f32 {
        self.state(entity).level() as f32 + self.state(entity).morph()
    }

    pub fn set_gap(&mut self, gap: f32) {
        let camera = self.camera;
        self.edit::<Transform>(camera).translation.z = gap + 1.0;
    }

    pub fn tick(&mut self, time: Duration) {
        self.insert_resource(TimeUpdateStrategy::ManualDuration(time));
        self.update();
    }

    /// Stops the clock until background work has made `done` true.
    #[track_caller]
    pub fn wait_until(&mut self, done: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !done(self) {
            assert!(start.elapsed().as_secs() < 120, "background work hangs");
            std::thread::sleep(Duration::from_millis(1));
            self.tick(Duration::ZERO);
        }
    }

    /// One sixtieth of a second, on a machine that builds in-betweens within a frame.
    pub fn frame(&mut self) {
        self.tick(FRAME);
        self.wait_until(|game| game.stats().building == 0);
    }

    pub fn frames(&mut self, count: usize) {
        (0..count).for_each(|_| self.frame());
    }

    /// Runs until nothing morphs, and returns where `entity` was in each frame.
    #[track_caller]
    pub fn settle(&mut self, entity: Entity) -> Vec<f32> {
        let mut positions = Vec::new();
        while positions.is_empty() || self.stats().transitions > 0 {
            assert!(positions.len() < 200, "a transition does not end");
            self.frame();
            positions.push(self.position(entity));
        }
        positions
    }

    /// The level at which `entity` comes to rest.
    #[track_caller]
    pub fn settled(&mut self, entity: Entity) -> usize {
        self.settle(entity);
        self.level(entity)
    }

    /// Puts a visible ball a third of the way from level 1 to level 2.
    pub fn mid_morph() -> (Self, Entity) {
        let mut game = Self::new(7.0);
        let ball = game.ball(());
        game.set_gap(15.0);
        game.frames(6);
        assert_eq!(game.state(ball).morph(), 5.0 / 15.0);
        (game, ball)
    }

    /// How many meshes are alive once dropped handles have been noticed.
    pub fn live_meshes(&mut self) -> usize {
        self.frames(5);
        self.assets::<Mesh>().len()
    }
}
