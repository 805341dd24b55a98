//! Chains for meshes that Bevy's glTF loader has loaded, built from their file.
//!
//! The file has what single entities lack: how its meshes hide and cover each other, and its
//! textures in a form that can be read. So these levels are the same as the asset processor's.

use std::{path::Path, sync::Arc, time::Duration};

use async_lock::{OnceCell, Semaphore};
use bevy::{
    asset::{AssetPath, AssetServerMode, io::ErasedAssetReader},
    platform::collections::HashMap,
    prelude::*,
};

use crate::{
    chain::LodSettings,
    formats::{ModelFile, plain_text},
    pipeline::{
        background,
        builder::{Builder, FileRequest, Request, Response, Sidecar},
        load::CustomAttributes,
        sidecar_path,
    },
};

/// Enough to look others up in the cache while some are being built. They need not all fit in
/// memory.
const FILES_AT_ONCE: usize = 6;
/// How long a file's chains are kept for further meshes of it, as a level may spawn a kit piecemeal.
const LIFETIME: Duration = Duration::from_secs(20);

/// Where a mesh comes from.
#[derive(Clone)]
pub struct Origin {
    pub file: AssetPath<'static>,
    pub mesh: usize,
    pub primitive: usize,
}

impl Origin {
    /// `None` unless the mesh is a primitive of a glTF mesh.
    pub fn of(mesh: &Handle<Mesh>) -> Option<Self> {
        let path = mesh.path()?;
        let (mesh, primitive) = path
            .label()?
            .strip_prefix("Mesh")?
            .split_once("/Primitive")?;
        Some(Self {
            mesh: mesh.parse().ok()?,
            primitive: primitive.parse().ok()?,
            file: path.without_label().into_owned(),
        })
    }
}

/// The files that are being built, or lately were.
#[derive(Resource)]
pub struct Files {
    pub custom_attributes: Arc<CustomAttributes>,
    /// With how long no mesh has waited for each.
    known: HashMap<AssetPath<'static>, (Arc<File>, Duration)>,
    turns: Arc<Semaphore>,
}

impl Files {
    pub fn new(custom_attributes: CustomAttributes) -> Self {
        Self {
            custom_attributes: Arc::new(custom_attributes),
            known: HashMap::new(),
            turns: Arc::new(Semaphore::new(FILES_AT_ONCE)),
        }
    }

    /// The meshes of one file share one build.
    pub fn get(
        &mut self,
        path: &AssetPath<'static>,
        settings: &LodSettings,
        server: &AssetServer,
    ) -> Arc<File> {
        let new = || File {
            path: path.clone(),
            settings: settings.clone(),
            server: server.clone(),
            turns: self.turns.clone(),
            chains: OnceCell::new(),
        };
        let entry = self.known.entry(path.clone());
        let (file, _) = entry.or_insert_with(|| (Arc::new(new()), Duration::ZERO));
        file.clone()
    }

    /// Has the file read again when it is next asked for.
    pub fn forget(&mut self, path: &AssetPath<'static>) {
        self.known.remove(path);
    }
}

pub fn forget_unused(mut files: ResMut<Files>, time: Res<Time<Real>>) {
    files.known.retain(|_, (file, unused)| {
        *unused = match Arc::strong_count(file) {
            1 => *unused + time.delta(),
            _ => Duration::ZERO,
        };
        *unused < LIFETIME
    });
}

pub struct File {
    path: AssetPath<'static>,
    settings: LodSettings,
    server: AssetServer,
    turns: Arc<Semaphore>,
    chains: OnceCell<Option<Response>>,
}

impl File {
    /// Builds the chains, or waits for whoever is doing that. `None` if the file cannot be used.
    pub async fn chains(&self, builder: &Builder) -> Option<&Response> {
        let build = || async {
            let _turn = self.turns.acquire().await;
            let outcome = async { builder.find_or_build(self.request().await?).await };
            let (outcome, path) = (outcome.await, &self.path);
            match &outcome {
                Ok(Response { warnings, .. }) if warnings.is_empty() => {}
                Ok(Response { warnings, .. }) => {
                    warn!(
                        "{}",
                        plain_text(&format!("{path}: {}", warnings.join("; ")))
                    );
                }
                Err(cause) => debug!("{path} gets its levels mesh by mesh: {cause}"),
            }
            outcome.ok()
        };
        self.chains.get_or_init(build).await.as_ref()
    }

    /// What [`chains`](Self::chains) has returned.
    pub fn finished(&self) -> Option<&Response> {
        self.chains.get()?.as_ref()
    }

    async fn request(&self) -> Result<Request, String> {
        let source = self.server.get_source(self.path.source().clone_owned());
        let source = source.map_err(|error| error.to_string())?;
        let mut settings = self.settings.clone();
        let reader = match self.server.mode() {
            AssetServerMode::Unprocessed => source.reader(),
            AssetServerMode::Processed => {
                // What our processor has left without levels, its settings have said to.
                if cfg!(feature = "processor") && source.should_process() {
                    (settings.skip, settings.meshes) = (Some(true), default());
                }
                source.processed_reader().map_err(|e| e.to_string())?
            }
        };
        let bytes = read(reader, self.path.path()).await?;
        let list_sidecars = move || (ModelFile::new(FileRequest::NAME, bytes.clone()), bytes);
        let (file, bytes) = background::spawn_short(list_sidecars).await;
        let (mut file, mut sidecars) = (file.map_err(|error| error.cause)?, Vec::new());
        while let Some(path) = file.wanted() {
            let contents = async { read(reader, &sidecar_path(self.path.path(), &path)?).await };
            let contents = contents.await;
            file.supply(&path, Ok(Vec::new()));
            sidecars.push(Sidecar { path, contents });
        }
        Ok(Request::File(FileRequest {
            bytes,
            sidecars,
            settings,
        }))
    }
}

async fn read(reader: &dyn ErasedAssetReader, path: &Path) -> Result<Vec<u8>, String> {
    let (mut bytes, file) = (Vec::new(), reader.read(path).await);
    let mut file = file.map_err(|error| error.to_string())?;
    let length = file.read_to_end(&mut bytes).await;
    length.map(|_| bytes).map_err(|error| error.to_string())
}
