//! From a path to a model on the stage.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use bevy::{
    asset::{RecursiveDependencyLoadState, io::embedded::EmbeddedAssetRegistry},
    gltf::{GltfLoaderSettings, GltfMesh},
    prelude::*,
};
use bevy_geomorph::{
    formats::{FileError, Model, plain_text},
    mesh::Bounds,
};

use super::{
    build::Builder,
    files,
    job::Job,
    model::Subject,
    overlay::Overlays,
    pose::{Poser, Timeline},
    proxies::Proxies,
    settings::Settings,
    splits::Recorder,
    stage::Orbit,
    ui::Notice,
};

/// A model that has been read and found fit to show.
#[derive(Clone)]
pub struct ModelData {
    pub path: PathBuf,
    /// With no chains.
    pub model: Arc<Model>,
    pub bounds: Bounds,
    /// The same model for Bevy's loader, which makes its materials and scene.
    glb: Arc<Vec<u8>>,
}

impl ModelData {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let mut model = Model::open(path)?;
        let bounds = model.scene_bounds()?;
        if !bounds.diagonal().is_normal() {
            return Err(FileError::new(path, "its scene has no triangles"));
        }
        model.build_each(&[], &|_| {})?;
        Ok(Self {
            path: path.to_owned(),
            glb: model.clone().into_glb()?.into(),
            model: model.into(),
            bounds,
        })
    }
}

/// Takes one model at a time through reading and loading. The last one stays until then.
#[derive(Resource, Default)]
pub struct Opener {
    wanted: Option<PathBuf>,
    reading: Job<(), ModelData>,
    read: Option<ModelData>,
    loading: Option<(ModelData, Handle<Gltf>)>,
    /// Gives each model an asset path of its own.
    count: usize,
}

impl Opener {
    pub fn starting_with(model: ModelData) -> Self {
        let read = Some(model);
        Self { read, ..default() }
    }

    pub fn is_busy(&self) -> bool {
        self.wanted.is_some() || self.read.is_some() || self.loading.is_some()
    }

    /// Opens a model, or reads a settings file.
    pub fn open(&mut self, path: &Path, settings: &mut Settings, notice: &mut Notice) {
        if files::holds_settings(path) {
            *notice = settings.load(path);
        } else {
            self.reading = Job::default();
            self.wanted = Some(path.to_owned());
        }
    }

    fn poll_reading(&mut self, notice: &mut Notice) {
        let Some(path) = self.wanted.clone() else {
            return;
        };
        let read = move |_: &_| ModelData::read(&path).map_err(|error| error.to_string());
        if let Some(outcome) = self.reading.poll((), || read) {
            self.wanted = None;
            self.read = outcome.map_err(|text| *notice = Notice::Fault(text)).ok();
        }
    }

    fn start_loading(&mut self, files: &EmbeddedAssetRegistry, server: &AssetServer) {
        let Some(mut data) = self.read.take_if(|_| self.loading.is_none()) else {
            return;
        };
        self.count += 1;
        let bytes = std::mem::take(&mut data.glb);
        files.insert_asset(
            PathBuf::new(),
            self.name().as_ref(),
            Arc::unwrap_or_clone(bytes),
        );
        let loader = server.load_builder();
        let loader = loader.with_settings(|settings: &mut GltfLoaderSettings| {
            (settings.load_cameras, settings.load_lights) = (false, false);
        });
        self.loading = Some((data, loader.load(format!("embedded://{}", self.name()))));
    }

    fn name(&self) -> String {
        format!("model-{}.glb", self.count)
    }
}

pub fn take_drops(
    mut drops: MessageReader<FileDragAndDrop>,
    mut opener: ResMut<Opener>,
    mut settings: ResMut<Settings>,
    mut notice: ResMut<Notice>,
) {
    for drop in drops.read() {
        if let FileDragAndDrop::DroppedFile { path_buf, .. } = drop {
            opener.open(path_buf, &mut settings, &mut notice);
        }
    }
}

pub fn advance(
    mut opener: ResMut<Opener>,
    files: Res<EmbeddedAssetRegistry>,
    server: Res<AssetServer>,
    mut notice: ResMut<Notice>,
    mut commands: Commands,
) {
    opener.poll_reading(&mut notice);
    opener.start_loading(&files, &server);
    let state = |file: &Handle<Gltf>| server.recursive_dependency_load_state(file);
    let has_ended = |(_, file): &mut (_, _)| state(file).is_loaded() || state(file).is_failed();
    let Some((data, file)) = opener.loading.take_if(has_ended) else {
        return;
    };
    files.remove_asset(opener.name().as_ref());
    let cause = match state(&file) {
        RecursiveDependencyLoadState::Failed(error) => error.to_string(),
        _ => "it has no scene".to_owned(),
    };
    commands.queue(move |world: &mut World| match loaded(world, &file) {
        Some((scene, meshes)) => present(world, data, scene, &meshes),
        None => {
            let error = FileError::new(&data.path, cause);
            world.insert_resource(Notice::Fault(error.to_string()));
        }
    });
}

type Loaded = (Handle<WorldAsset>, Vec<Vec<Handle<Mesh>>>);

/// The scene and every primitive of every mesh. A missing texture is no reason to fail.
fn loaded(world: &World, file: &Handle<Gltf>) -> Option<Loaded> {
    let file = world.resource::<Assets<Gltf>>().get(file)?;
    let scene = file.default_scene.as_ref().or(file.scenes.first())?;
    let primitives = |mesh| {
        let mesh = world.resource::<Assets<GltfMesh>>().get(mesh)?;
        Some(mesh.primitives.iter().map(|p| p.mesh.clone()).collect())
    };
    let meshes = file.meshes.iter().map(primitives).collect::<Option<_>>()?;
    Some((scene.clone(), meshes))
}

/// Replaces the last model, and all that has been made of it.
fn present(
    world: &mut World,
    data: ModelData,
    scene: Handle<WorldAsset>,
    meshes: &[Vec<Handle<Mesh>>],
) {
    if let Some(last) = world.remove_resource::<Subject>() {
        world.despawn(last.root);
    }
    world.insert_resource(Builder::default());
    world.insert_resource(Recorder::default());
    world.insert_resource(Poser::default());
    world.insert_resource(Proxies::default());
    world.insert_resource(Orbit::default());
    world.resource_mut::<Timeline>().rewind();
    world.resource_mut::<Overlays>().forget();

    let mut notice = world.resource_mut::<Settings>().follow_model(&data.path);
    if let (Some(first), false) = (data.model.warnings().first(), notice.is_fault()) {
        notice = Notice::Fault(plain_text(first).into_owned());
    }
    world.insert_resource(notice);
    let subject = Subject::spawn(world, data, &scene, meshes);
    world.insert_resource(subject);
}
