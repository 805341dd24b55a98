//! Chains for meshes that Bevy's glTF loader has loaded, built from their file.
//!
//! The file has what single entities lack: how its meshes hide and cover each other, and its
//! textures in a form that can be read. So these levels are the same as the asset processor's.

use std::{path::Path, sync::Arc, time::Duration};

use async_lock::{Mutex, OnceCell, Semaphore};
use bevy::{
    asset::{
        AssetPath, AssetServerMode,
        io::{AssetSourceId, ErasedAssetReader},
    },
    platform::collections::HashMap,
    prelude::*,
    tasks::IoTaskPool,
};

use crate::{
    chain::LodSettings,
    formats::{ModelFile, plain_text},
    pipeline::{
        background,
        builder::{Builder, FileRequest, Key, Request, Response, Sidecar},
        load::CustomAttributes,
        sidecar_path,
    },
};

/// Enough to look others up in the cache while some are being built. They need not all fit in
/// memory.
const FILES_AT_ONCE: usize = 6;
/// How long a file's chains are kept for further meshes of it, as a level may spawn a kit piecemeal.
/// With no disk cache to come back to, they are kept for as long as the last mesh that asked.
const LIFETIME: Duration = Duration::from_secs(20);

/// Where a mesh comes from.
#[derive(Clone)]
pub struct Origin {
    pub file: AssetPath<'static>,
    pub mesh: usize,
    pub primitive: usize,
    id: AssetId<Mesh>,
}

impl Origin {
    /// `None` unless the mesh is a primitive of a glTF mesh.
    pub fn of(mesh: &Handle<Mesh>) -> Option<Self> {
        let (path, id) = (mesh.path()?, mesh.id());
        let (mesh, primitive) = path
            .label()?
            .strip_prefix("Mesh")?
            .split_once("/Primitive")?;
        Some(Self {
            mesh: mesh.parse().ok()?,
            primitive: primitive.parse().ok()?,
            file: path.without_label().into_owned(),
            id,
        })
    }
}

/// The files that are being built, or lately were.
#[derive(Resource)]
pub struct Files {
    pub custom_attributes: Arc<CustomAttributes>,
    known: HashMap<AssetPath<'static>, Known>,
    turns: Arc<Semaphore>,
}

struct Known {
    file: Arc<File>,
    last_mesh: AssetId<Mesh>,
    unused: Duration,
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
        origin: &Origin,
        settings: &LodSettings,
        server: &AssetServer,
    ) -> Arc<File> {
        let new = || Known {
            file: Arc::new(File {
                path: origin.file.clone(),
                settings: settings.clone(),
                server: server.clone(),
                turns: self.turns.clone(),
                build: OnceCell::new(),
                latest: default(),
            }),
            last_mesh: origin.id,
            unused: Duration::ZERO,
        };
        let known = self.known.entry(origin.file.clone()).or_insert_with(new);
        known.last_mesh = origin.id;
        known.file.clone()
    }

    /// Has the file read again when it is next asked for. If it is the same, it keeps its build:
    /// Bevy loads a whole file again for each of its labels that a game asks for.
    pub fn read_again(&mut self, path: &AssetPath<'static>) {
        if let Some(Known { file, .. }) = self.known.get_mut(path) {
            *file = Arc::new(File {
                path: file.path.clone(),
                settings: file.settings.clone(),
                server: file.server.clone(),
                turns: file.turns.clone(),
                build: OnceCell::new(),
                latest: file.latest.clone(),
            });
        }
    }
}

pub fn forget_unused(mut files: ResMut<Files>, builder: Res<Builder>, time: Res<Time<Real>>) {
    files.known.retain(|_, known| {
        let is_wanted = Arc::strong_count(&known.file) > 1
            || (!builder.has_cache() && known.file.server.is_managed(known.last_mesh));
        known.unused = match is_wanted {
            true => Duration::ZERO,
            false => known.unused + time.delta(),
        };
        known.unused < LIFETIME
    });
}

/// The chains of one state of a file, once they are there. `None` if it cannot be used.
pub type Build = Arc<OnceCell<Option<Response>>>;

pub struct File {
    path: AssetPath<'static>,
    settings: LodSettings,
    server: AssetServer,
    turns: Arc<Semaphore>,
    build: OnceCell<Build>,
    /// The last build of this path, and what it was for.
    latest: Arc<Mutex<Option<(Key, Build)>>>,
}

impl File {
    /// The finished build, which the first to ask starts.
    pub async fn build(&self, builder: &Builder) -> Build {
        let build = self.build.get_or_init(|| self.start(builder.clone())).await;
        build.wait().await;
        build.clone()
    }

    async fn start(&self, builder: Builder) -> Build {
        let (turn, path) = (self.turns.acquire_arc().await, self.path.clone());
        let (key, request) = match self.request().await {
            Ok(request) => request.with_key().await,
            Err(cause) => return Arc::new(report(&path, Err(cause)).into()),
        };
        let mut latest = self.latest.lock().await;
        if let Some((_, build)) = latest.as_ref().filter(|own| own.0 == key) {
            return build.clone();
        }
        let (_, build) = latest.insert((key, Build::default()));
        let result = build.clone();
        // It ends and is cached even if no mesh waits for it any longer.
        let work = async move {
            let outcome = builder.find_or_build(key, request).await;
            result.set(report(&path, outcome)).await.ok();
            drop(turn);
        };
        IoTaskPool::get().spawn(work).detach();
        build.clone()
    }

    async fn request(&self) -> Result<Request, String> {
        let source = self.server.get_source(self.path.source().clone_owned());
        let source = source.map_err(|error| error.to_string())?;
        let mut settings = self.settings.clone();
        let reader = match self.server.mode() {
            AssetServerMode::Unprocessed => source.reader(),
            AssetServerMode::Processed => {
                // What our processor has left without levels, its settings have said to.
                if source.should_process() || source.id() == AssetSourceId::Default {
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

fn report(path: &AssetPath, outcome: Result<Response, String>) -> Option<Response> {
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
}

async fn read(reader: &dyn ErasedAssetReader, path: &Path) -> Result<Vec<u8>, String> {
    let (mut bytes, file) = (Vec::new(), reader.read(path).await);
    let mut file = file.map_err(|error| error.to_string())?;
    let length = file.read_to_end(&mut bytes).await;
    length.map(|_| bytes).map_err(|error| error.to_string())
}
