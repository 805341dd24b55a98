//! What a game sees of a stream.

use std::{
    fmt,
    pin::Pin,
    sync::{Arc, Mutex},
};

use bevy::{asset::AssetPath, prelude::*, tasks::futures_lite::AsyncRead};

use crate::formats::FileError;

pub(super) type BoxedReader = Pin<Box<dyn AsyncRead + Send>>;

/// Plays a stream from `geomorph stream` as this entity's scene.
///
/// The entity gets a [`WorldAssetRoot`] as soon as the base meshes have arrived. They morph to each
/// finer level as it comes in, and reading rests once they have what the cameras ask for. If
/// textures and animations come later than the base meshes, the scene is spawned again with them.
///
/// The fields may be changed at any time. Inserting the component again starts afresh, and removing
/// it stops the reading and leaves the model as it is.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_geomorph::prelude::*;
/// fn spawn_statue(mut commands: Commands) {
///     commands.spawn(LodStream::from_path("statue.gpm").with_rate(200_000.0));
/// }
/// ```
#[derive(Component, Clone, Debug, Reflect)]
#[reflect(Component, Clone, Debug)]
#[require(Transform, Visibility, StreamState)]
pub struct LodStream {
    /// The most that is read in a second of real time, where 0 pauses. No limit by default.
    pub bytes_per_second: Option<f32>,
    /// Reads to the end, whatever the cameras need.
    pub read_all: bool,
    pub(super) path: Option<AssetPath<'static>>,
    #[reflect(ignore)]
    pub(super) reader: SharedReader,
}

/// A reader, until the first of the component's clones to be spawned takes it.
#[derive(Clone, Default)]
pub(super) struct SharedReader(pub Arc<Mutex<Option<BoxedReader>>>);

impl fmt::Debug for SharedReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

impl LodStream {
    fn new(path: Option<AssetPath<'static>>, reader: Option<BoxedReader>) -> Self {
        Self {
            bytes_per_second: None,
            read_all: false,
            path,
            reader: SharedReader(Arc::new(Mutex::new(reader))),
        }
    }

    /// Reads from any asset source. The path must stay inside the source's folder.
    pub fn from_path<'a>(path: impl Into<AssetPath<'a>>) -> Self {
        Self::new(Some(path.into().into_owned()), None)
    }

    /// Reads from anything else, such as the body of a response. It is polled on Bevy's
    /// [`IoTaskPool`](bevy::tasks::IoTaskPool), and serves one entity only.
    pub fn from_reader(reader: impl AsyncRead + Send + 'static) -> Self {
        Self::new(None, Some(Box::pin(reader)))
    }

    /// Sets [`bytes_per_second`](Self::bytes_per_second).
    #[must_use]
    pub fn with_rate(mut self, bytes_per_second: f32) -> Self {
        self.bytes_per_second = Some(bytes_per_second);
        self
    }

    /// Sets [`read_all`](Self::read_all).
    #[must_use]
    pub fn with_read_all(mut self, read_all: bool) -> Self {
        self.read_all = read_all;
        self
    }
}

/// How far the [`LodStream`] of this entity has come. It is marked as changed only when it has.
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct StreamState {
    pub(super) bytes_read: u64,
    pub(super) total_bytes: Option<u64>,
    pub(super) is_shown: bool,
    pub(super) is_resting: bool,
    pub(super) is_complete: bool,
    pub(super) gltf: Option<Handle<Gltf>>,
    #[reflect(ignore)]
    pub(super) error: Option<FileError>,
}

impl StreamState {
    /// The bytes that have been read.
    pub fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    /// The length of the whole stream, which its first bytes tell.
    pub fn total_bytes(&self) -> Option<u64> {
        self.total_bytes
    }

    /// Whether the entity has been given its scene.
    pub fn is_shown(&self) -> bool {
        self.is_shown
    }

    /// Whether the meshes have all that the cameras ask for, so that nothing is being read.
    pub fn is_resting(&self) -> bool {
        self.is_resting
    }

    /// Whether the whole stream has been read, and every mesh has all its levels.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// The model, once it is shown with its textures and animations. Its scenes may be spawned for
    /// more copies, which share the stream.
    pub fn gltf(&self) -> Option<&Handle<Gltf>> {
        self.gltf.as_ref()
    }

    /// Why the stream has ended early. What had arrived by then is still shown.
    pub fn error(&self) -> Option<&FileError> {
        self.error.as_ref()
    }
}
