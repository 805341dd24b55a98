//! A temporary asset folder for models from anywhere on disk.

use std::{error::Error, fs, io, path::Path};

use bevy::{
    asset::processor::{AssetProcessor, FileTransactionLogFactory},
    gltf::GltfLoaderSettings,
    prelude::*,
};
use bevy_geomorph::formats::{FileError, Model, plain_text};
use tempfile::TempDir;

/// Copies of models, textures included.
///
/// Bevy processes a whole folder and writes beside it, which a model's own may not be fit for.
/// The copies are deleted when this is dropped, so keep it until the app has ended.
pub struct AssetFolder(TempDir);

/// A model in an [`AssetFolder`].
#[derive(Clone)]
pub struct Staged {
    name: String,
    /// Centres the model and scales it to fit a sphere of radius 1.
    pub fit: Transform,
}

impl AssetFolder {
    pub fn new() -> io::Result<Self> {
        let root = TempDir::with_prefix("bevy_geomorph-")?;
        fs::create_dir(root.path().join("assets"))?;
        Ok(Self(root))
    }

    /// Fails with a message that names the file, unless it is a sound model with triangles.
    pub fn add(&self, path: &Path) -> Result<Staged, Box<dyn Error>> {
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
        let mut name = stem.replace(|c: char| !c.is_alphanumeric() && c != '-', "_") + ".glb";
        let assets = self.0.path().join("assets");
        while assets.join(&name).exists() {
            name.insert(0, '_');
        }
        fs::write(assets.join(&name), model.into_glb()?)?;
        Ok(Staged { name, fit })
    }

    /// To be used in place of the default `AssetPlugin`.
    pub fn asset_plugin(&self) -> AssetPlugin {
        let folder = |name| self.0.path().join(name).to_string_lossy().into_owned();
        AssetPlugin {
            mode: AssetMode::Processed,
            file_path: folder("assets"),
            processed_file_path: folder("processed"),
            watch_for_changes_override: Some(false),
            ..default()
        }
    }

    /// Keeps the processor's log in this folder. To be added after the
    /// [`asset_plugin`](Self::asset_plugin).
    pub fn log_plugin(&self) -> impl Fn(&mut App) + Send + Sync + use<> {
        let log = self.0.path().join("log");
        move |app: &mut App| {
            let file_path = log.clone();
            let processor = app.world().resource::<AssetProcessor>().data();
            let log = processor.set_log_factory(Box::new(FileTransactionLogFactory { file_path }));
            log.expect("the processor starts after plugins are built");
        }
    }
}

impl Staged {
    /// Starts to load the model, without its cameras and lights.
    pub fn load(&self, server: &AssetServer) -> Handle<Gltf> {
        let loader = server.load_builder();
        let loader = loader.with_settings(|settings: &mut GltfLoaderSettings| {
            settings.load_cameras = false;
            settings.load_lights = false;
        });
        loader.load(self.name.clone())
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
