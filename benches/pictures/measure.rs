//! The set on which Bevy draws a model, and the comparison of its pictures.

use std::{thread, time::Duration};

use bevy::{
    core_pipeline::tonemapping::{DebandDither, Tonemapping},
    prelude::*,
};
use bevy_geomorph::prelude::*;
use image::RgbImage;

use super::{
    compare::{self, OVERSIZE},
    folder::{AssetFolder, Staged},
    headless::{self, Headless},
};

/// How many pixels the model's bounding sphere is across.
pub const SIZES: [u32; 5] = [256, 128, 64, 32, 16];
/// The directions to the camera.
const SIDES: [Vec3; 2] = [vec3(0.55, 0.35, 1.0), vec3(-1.0, 0.6, -0.45)];
const SUN: Vec3 = vec3(-1.0, 3.0, 2.0);
const SKY: Color = Color::srgb(0.35, 0.5, 0.75);
/// The height in pixels of the screen that each picture is cut from. It has Bevy's field of view.
const SCREEN: f32 = 1080.0;

/// The most that a picture of this size should differ from the source's.
pub fn flip_limit(size: u32) -> f32 {
    if size >= 128 { 0.06 } else { 0.10 }
}

/// What is drawn at one size. The counts are those of the side that has more.
pub struct Reading {
    pub size: u32,
    pub source_triangles: usize,
    pub triangles: usize,
    pub entities: usize,
    /// The mean over the pixels that either model covers, from both sides.
    pub flip: f32,
    /// How many such pixels there are on a side.
    pub covered: f32,
    /// For each side, the source and then the levels.
    pub pictures: Vec<RgbImage>,
}

pub struct Set {
    app: Headless,
    camera: Entity,
}

impl Set {
    pub fn new(folder: &AssetFolder) -> Self {
        let mut app = App::new();
        app.add_plugins(headless::plugins().set(folder.asset_plugin()))
            .add_plugins((LodPlugin::default(), folder.log_plugin()))
            .insert_resource(ClearColor(SKY));
        let mut app = Headless::new(app, UVec2::splat(16));
        let target = app.target();
        let world = app.world_mut();
        let mut config = world.resource_mut::<LodConfig>();
        config.pixel_threshold *= OVERSIZE as f32;
        // With no hysteresis, each level shows as early as it ever does.
        (config.hysteresis, config.morph_seconds) = (0.0, 0.0);
        let sun = DirectionalLight {
            illuminance: 2500.0,
            ..default()
        };
        world.spawn((sun, looking_from(SUN)));
        let ambient = AmbientLight {
            brightness: 600.0,
            ..default()
        };
        let plain = (Msaa::Off, Tonemapping::None, DebandDither::Disabled);
        let camera = world.spawn((Camera3d::default(), plain, ambient, target));
        let camera = camera.id();
        Self { app, camera }
    }

    /// One reading for each of the [`SIZES`], with the model turned by some radians.
    pub fn measure(&mut self, model: &Staged, turn: f32) -> Result<Vec<Reading>, String> {
        let scene = WorldAssetRoot(self.load(model)?);
        let place = Transform::from_rotation(Quat::from_rotation_y(turn)) * model.fit;
        let root = self.app.world_mut().spawn((scene, place)).id();
        self.aim(SIZES[SIZES.len() - 1], SIDES[0]);
        self.app.still();
        let readings = SIZES.map(|size| self.read(root, size));
        self.app.world_mut().despawn(root);
        Ok(readings.into())
    }

    fn load(&mut self, model: &Staged) -> Result<Handle<WorldAsset>, String> {
        let server = self.app.world().resource::<AssetServer>().clone();
        let file = model.load(&server);
        while !server.is_loaded_with_dependencies(&file) {
            let state = server.recursive_dependency_load_state(&file);
            if let bevy::asset::RecursiveDependencyLoadState::Failed(error) = state {
                return Err(error.to_string());
            }
            self.app.draw(Duration::ZERO);
            thread::sleep(Duration::from_millis(100));
        }
        let gltf = self.app.world().resource::<Assets<Gltf>>().get(&file);
        let scene = gltf.and_then(|gltf| gltf.default_scene.as_ref().or(gltf.scenes.first()));
        scene.cloned().ok_or_else(|| "it has no scene".to_owned())
    }

    /// Puts the camera where the unit sphere is `size` pixels across.
    fn aim(&mut self, size: u32, side: Vec3) {
        let focal_length = SCREEN / 2.0 / (PerspectiveProjection::default().fov / 2.0).tan();
        let distance = (2.0 * focal_length / size as f32).hypot(1.0);
        let frame = size + size / 4;
        let lens = PerspectiveProjection {
            fov: 2.0 * (frame as f32 / 2.0 / focal_length).atan(),
            ..default()
        };
        self.app.resize(UVec2::splat(OVERSIZE * frame));
        let place = looking_from(side.normalize() * distance);
        let parts = (self.app.target(), Projection::from(lens), place);
        self.app.world_mut().entity_mut(self.camera).insert(parts);
        self.app.draw(Duration::ZERO);
    }

    fn read(&mut self, root: Entity, size: u32) -> Reading {
        let (mut pictures, mut errors) = (Vec::new(), Vec::new());
        let mut counts = [[0; 2]; 2];
        for side in SIDES {
            self.aim(size, side);
            let controls = [LodControl::default().with_level(0), LodControl::default()];
            let frames = [0, 1].map(|own| {
                self.app
                    .world_mut()
                    .entity_mut(root)
                    .insert(controls[own].clone());
                let frame = self.settled();
                counts[own] = compare::count(self.app.world_mut()).max(counts[own]);
                frame
            });
            let (small, flip) = compare::errors(&frames, frames[0][(0, 0)]);
            errors.extend(flip);
            pictures.extend(small);
        }
        let [[source_triangles, _], [triangles, entities]] = counts;
        Reading {
            size,
            source_triangles,
            triangles,
            entities,
            flip: errors.iter().sum::<f32>() / errors.len().max(1) as f32,
            covered: errors.len() as f32 / SIDES.len() as f32,
            pictures,
        }
    }

    /// The first frame in which no proxy waits for the renderer.
    fn settled(&mut self) -> RgbImage {
        loop {
            let frame = self.app.draw(Duration::ZERO);
            if self.app.world().resource::<LodStats>().transitions == 0 {
                return frame;
            }
        }
    }
}

fn looking_from(place: Vec3) -> Transform {
    Transform::from_translation(place).looking_at(Vec3::ZERO, Vec3::Y)
}
