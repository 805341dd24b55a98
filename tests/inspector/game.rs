//! A game of balls, with the panel.

use std::f32::consts::FRAC_PI_2;

use bevy::prelude::*;
use bevy_geomorph::{
    inspector::{LodInspector, LodInspectorPlugin},
    prelude::*,
};

use crate::{fixture, screen::Screen};

#[derive(Resource)]
struct Ball(Handle<LodChain>);

/// A camera at the origin, in which a ball changes level from 5, 10, 20 and 40 units away.
pub fn game(app: &mut App) {
    app.add_plugins((LodPlugin::default(), LodInspectorPlugin));
    let world = app.world_mut();
    world.resource_mut::<LodConfig>().morph_seconds = 0.0;
    let chain = fixture::asset(fixture::ball(1), &mut world.resource_mut(), |_| {});
    let chain = world.add_asset(chain);
    world.insert_resource(Ball(chain));
    let lens = PerspectiveProjection {
        fov: FRAC_PI_2,
        ..default()
    };
    world.spawn((Camera3d::default(), Projection::from(lens)));
}

impl Screen {
    /// Spawns a ball straight ahead, with this much room between it and the camera.
    pub fn ball(&mut self, gap: f32, extra: impl Bundle) -> Entity {
        let lod = MeshLod::from(self.world().resource::<Ball>().0.clone());
        let place = Transform::from_xyz(0.0, 0.0, -1.0 - gap);
        let ball = self.world_mut().spawn((lod, place)).insert(extra).id();
        self.frames(3);
        ball
    }

    pub fn move_to(&mut self, ball: Entity, gap: f32) {
        let mut transform = self.world_mut().get_mut::<Transform>(ball).unwrap();
        transform.translation.z = -1.0 - gap;
        self.frames(3);
    }

    pub fn level(&self, ball: Entity) -> usize {
        self.world().get::<LodState>(ball).unwrap().level()
    }

    pub fn config(&self) -> &LodConfig {
        self.world().resource()
    }

    pub fn inspector(&mut self) -> Mut<'_, LodInspector> {
        self.world_mut().resource_mut()
    }
}
