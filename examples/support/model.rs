//! Takes a model from anywhere on disk through the asset processor and into the world.

use std::{error::Error, fs, path::Path};

use bevy::{
    asset::{
        RecursiveDependencyLoadState,
        processor::{AssetProcessor, FileTransactionLogFactory},
    },
    gltf::GltfLoaderSettings,
    prelude::*,
    world_serialization::WorldInstanceReady,
};
use bevy_geomorph::formats::{FileError, Model, plain_text};
use tempfile::TempDir;

/// A copy of one model, textures included, in an asset folder of its own.
///
/// Bevy processes a whole folder and writes beside it, which a model's own may not be fit for.
/// The copy is deleted when this is dropped, so keep it until the app has ended.
pub struct StagedModel {
    root: TempDir,
    name: String,
    /// Centres the model and scales it to fit a sphere of radius 1.
    fit: Transform,
}

/// Marks the root of the model once its scene is spawned. The model fits the unit sphere.
#[derive(Component)]
pub struct ModelRoot;

/// The model's file, which may still be loading.
#[derive(Resource, Deref)]
pub struct ModelAsset(Handle<Gltf>);

impl StagedModel {
    /// Fails with a message that names the file, unless it is a sound model with triangles.
    pub fn open(path: &Path) -> Result<Self, Box<dyn Error>> {
        let model = Model::open(path)?;
        let shown = path.display().to_string();
        for warning in model.warnings() {
            eprintln!("warning: {}: {}", plain_text(&shown), plain_text(warning));
        }
        let fit = fit(&model)?;
        let fit =
            fit.ok_or_else(|| format!("{}: its scene has no triangles", plain_text(&shown)))?;

        // `#` and `?` mean something in an asset path, and a leading dot hides a file.
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let name = stem.replace(|c: char| !c.is_alphanumeric() && c != '-', "_") + ".glb";
        let root = TempDir::with_prefix("bevy_geomorph-")?;
        let assets = root.path().join("assets");
        fs::create_dir(&assets)?;
        fs::write(assets.join(&name), model.into_glb()?)?;
        Ok(Self { root, name, fit })
    }

    /// To be used in place of the default `AssetPlugin`.
    pub fn asset_plugin(&self) -> AssetPlugin {
        let folder = |name| self.root.path().join(name).to_string_lossy().into_owned();
        AssetPlugin {
            mode: AssetMode::Processed,
            file_path: folder("assets"),
            processed_file_path: folder("processed"),
            watch_for_changes_override: Some(false),
            ..default()
        }
    }

    /// Spawns the model as a [`ModelRoot`] once it has loaded, or ends the app with an error.
    /// To be added after the [`asset_plugin`](Self::asset_plugin).
    pub fn plugin(&self) -> impl Plugin + use<> {
        let (name, fit) = (self.name.clone(), self.fit);
        let log = self.root.path().join("log");
        move |app: &mut App| {
            let file_path = log.clone();
            let processor = app.world().resource::<AssetProcessor>().data();
            let log = processor.set_log_factory(Box::new(FileTransactionLogFactory { file_path }));
            log.expect("the processor starts after plugins are built");

            let loader = app.world().resource::<AssetServer>().load_builder();
            let loader = loader.with_settings(|settings: &mut GltfLoaderSettings| {
                settings.load_cameras = false;
                settings.load_lights = false;
            });
            let file = ModelAsset(loader.load(name.clone()));
            app.insert_resource(file)
                .add_systems(Update, spawn_when_loaded);
            app.world_mut().spawn((Pending, fit, Visibility::default()));
        }
    }
}

/// `None` if there is nothing to see.
fn fit(model: &Model) -> Result<Option<Transform>, FileError> {
    let bounds = model.scene_bounds()?;
    let centre = bounds.min.midpoint(bounds.max);
    let surface = model.scene_surface()?;
    let points = surface.iter().flat_map(|mesh| &mesh.positions);
    let radius = points
        .map(|point| point.distance(centre))
        .fold(0.0, f32::max);
    let fit = Transform::from_translation(-centre / radius).with_scale(Vec3::splat(1.0 / radius));
    Ok(radius.is_normal().then_some(fit))
}

/// The root, until it has its scene.
#[derive(Component)]
struct Pending;

fn spawn_when_loaded(
    root: Single<Entity, With<Pending>>,
    file: Res<ModelAsset>,
    server: Res<AssetServer>,
    files: Res<Assets<Gltf>>,
    mut commands: Commands,
) {
    let state = server.recursive_dependency_load_state(&file.0);
    let scene = match (files.get(&file.0), state) {
        (None, RecursiveDependencyLoadState::Failed(error)) => Err(error.to_string()),
        // A missing texture has been logged, and is no reason to stop.
        (Some(gltf), state) if state.is_loaded() || state.is_failed() => {
            let scene = gltf.default_scene.as_ref().or(gltf.scenes.first());
            scene.ok_or_else(|| format!("{}: it has no scene", file.path().unwrap_or(&default())))
        }
        _ => return,
    };
    let mut root = commands.entity(*root);
    root.remove::<Pending>();
    match scene {
        Ok(scene) => {
            root.insert(WorldAssetRoot(scene.clone()))
                .observe(mark_root);
        }
        Err(message) => {
            eprintln!("error: {}", plain_text(&message));
            commands.write_message(AppExit::error());
        }
    }
}

fn mark_root(ready: On<WorldInstanceReady>, mut commands: Commands) {
    commands.entity(ready.entity).insert(ModelRoot);
}
