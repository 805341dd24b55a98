//! The set on which Bevy draws a model, and the comparison of its pictures.

use std::{thread, time::Duration};

use bevy::{
    core_pipeline::tonemapping::{DebandDither, Tonemapping},
    prelude::*,
};
use bevy_geomorph::prelude::*;
use image::{Rgb, RgbImage};
use nv_flip::{DEFAULT_PIXELS_PER_DEGREE, FlipImageRgb8};

use super::{
    folder::{AssetFolder, Staged},
    headless::{self, Headless},
};

/// How many pixels the model's bounding sphere is across.
pub const SIZES: [u32; 5] = [256, 128, 64, 32, 16];
/// Each picture is drawn this many times too large, and averaged down.
const OVERSIZE: u32 = 4;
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
            let mut frames = Vec::new();
            for (control, counts) in controls.into_iter().zip(&mut counts) {
                self.app.world_mut().entity_mut(root).insert(control);
                frames.push(self.settled());
                *counts = self.count().max(*counts);
            }
            let small: Vec<_> = frames.iter().map(averaged_down).collect();
            let covered = covered_pixels(&frames);
            let flip = flip(&small[0], &small[1]).into_iter().zip(covered);
            errors.extend(flip.filter_map(|(error, covered)| covered.then_some(error)));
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

    /// The triangles and the entities of the last frame.
    fn count(&mut self) -> [usize; 2] {
        let world = self.app.world_mut();
        let mut entities = world.query::<(&Mesh3d, &ViewVisibility)>();
        let meshes = world.resource::<Assets<Mesh>>();
        let visible = entities.iter(world).filter(|(_, seen)| seen.get());
        let drawn = visible.filter_map(|(mesh, _)| meshes.get(mesh));
        let corners = |mesh: &Mesh| mesh.indices().map_or(mesh.count_vertices(), |i| i.len());
        drawn.fold([0; 2], |[triangles, entities], mesh| {
            [triangles + corners(mesh) / 3, entities + 1]
        })
    }
}

fn looking_from(place: Vec3) -> Transform {
    Transform::from_translation(place).looking_at(Vec3::ZERO, Vec3::Y)
}

/// The samples of one pixel of the final picture.
fn samples(frame: &RgbImage, x: u32, y: u32) -> impl Iterator<Item = Rgb<u8>> {
    (0..OVERSIZE * OVERSIZE)
        .map(move |i| frame[(OVERSIZE * x + i % OVERSIZE, OVERSIZE * y + i / OVERSIZE)])
}

/// The mean is that of the light, as in a renderer's own antialiasing.
fn averaged_down(frame: &RgbImage) -> RgbImage {
    let linear = (0..=255).map(|value| Srgba::gamma_function(value as f32 / 255.0));
    let linear: Vec<f32> = linear.collect();
    let size = frame.width() / OVERSIZE;
    RgbImage::from_fn(size, size, |x, y| {
        let light = |sample: Rgb<u8>| Vec3::from(sample.0.map(|value| linear[usize::from(value)]));
        let mean = samples(frame, x, y).map(light).sum::<Vec3>() / OVERSIZE.pow(2) as f32;
        Rgb(Srgba::from(LinearRgba::from_vec3(mean)).to_u8_array_no_alpha())
    })
}

/// For each pixel of the final picture, whether any of the frames has more than sky there.
fn covered_pixels(frames: &[RgbImage]) -> impl Iterator<Item = bool> {
    let (size, sky) = (frames[0].width() / OVERSIZE, frames[0][(0, 0)]);
    (0..size * size).map(move |i| {
        let mut all = frames.iter().flat_map(|f| samples(f, i % size, i / size));
        all.any(|sample| sample != sky)
    })
}

fn flip(a: &RgbImage, b: &RgbImage) -> Vec<f32> {
    let [a, b] = [a, b].map(|own| FlipImageRgb8::with_data(own.width(), own.height(), own));
    nv_flip::flip(a, b, DEFAULT_PIXELS_PER_DEGREE).to_vec()
}
