//! Takes a model from anywhere on disk through the asset processor and into the world.

#[path = "folder.rs"]
mod folder;

use std::{error::Error, path::Path};

use bevy::{
    asset::RecursiveDependencyLoadState, prelude::*, world_serialization::WorldInstanceReady,
};
use bevy_geomorph::formats::plain_text;
use folder::{AssetFolder, Staged};

/// A copy of one model in an asset folder of its own. Keep it until the app has ended.
pub struct StagedModel {
    folder: AssetFolder,
    model: Staged,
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
        let folder = AssetFolder::new()?;
        let model = folder.add(path)?;
        Ok(Self { folder, model })
    }

    /// To be used in place of the default `AssetPlugin`.
    pub fn asset_plugin(&self) -> AssetPlugin {
        self.folder.asset_plugin()
    }

    /// Spawns the model as a [`ModelRoot`] once it has loaded, or ends the app with an error.
    /// To be added after the [`asset_plugin`](Self::asset_plugin).
    pub fn plugin(&self) -> impl Plugin + use<> {
        let (model, keep_log) = (self.model.clone(), self.folder.log_plugin());
        move |app: &mut App| {
            keep_log(app);
            let file = ModelAsset(model.load(app.world().resource()));
            app.insert_resource(file)
                .add_systems(Update, spawn_when_loaded);
            app.world_mut()
                .spawn((Pending, model.fit, Visibility::default()));
        }
    }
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
