//! The task that reads and decodes a stream, no faster and no further than it is told.

use std::{
    io,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    task::{Poll, Waker},
};

use bevy::{
    asset::{AssetPath, AssetServerMode},
    prelude::*,
    tasks::{
        IoTaskPool, Task,
        futures_lite::{AsyncRead, AsyncReadExt, future},
    },
};

use super::LodStream;
use crate::{
    chain::Chain,
    formats::{
        FileError,
        stream::{Contents, Decoder, Scene},
    },
};

/// The most that one read asks for.
const PIECE_BYTES: usize = 64 << 10;

/// What one read asks for until the table of contents tells how far to go. A scene is longer.
const BLIND_BYTES: u64 = 256;

/// For how long a rate that goes unused is saved up, in seconds.
const BURST_SECONDS: f64 = 0.1;

/// What the task has to tell.
#[derive(Clone, Default)]
pub(super) struct Status {
    pub read: u64,
    /// The bytes of the chunks that have been applied.
    pub decoded: u64,
    pub contents: Option<Arc<Contents>>,
    pub scene: Option<Arc<Scene>>,
    /// How the reading has ended.
    pub outcome: Option<Result<(), FileError>>,
}

/// What the task may do.
#[derive(Default)]
struct Leash {
    /// The offset to read up to.
    goal: u64,
    /// The bytes that the rate allows now.
    credit: f64,
    waker: Option<Waker>,
}

pub(super) struct Shared {
    /// Held while decoding, so the main thread never waits for it.
    decoder: Mutex<Decoder>,
    status: Mutex<Status>,
    leash: Mutex<Leash>,
}

/// Dropping it stops the task and closes the reader.
pub(super) struct Feed {
    pub name: PathBuf,
    pub shared: Arc<Shared>,
    _task: Task<()>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Feed {
    pub fn open(stream: &LodStream, server: &AssetServer) -> Self {
        let name = stream.path.as_ref().map(AssetPath::to_string);
        let name = PathBuf::from(name.as_deref().unwrap_or("a streamed model"));
        let shared = Arc::new(Shared {
            decoder: Decoder::new(&name).with_levels().into(),
            status: default(),
            leash: default(),
        });
        let (path, reader) = (stream.path.clone(), lock(&stream.reader.0).take());
        let (own, own_name, server) = (Arc::clone(&shared), name.clone(), server.clone());
        let task = IoTaskPool::get().spawn(async move {
            let outcome = match (path, reader) {
                (Some(path), _) => own.read_asset(&server, &path, &own_name).await,
                (None, Some(reader)) => own.read(reader, &own_name).await,
                (None, None) => Err(unreadable(&own_name, "its reader has been used already")),
            };
            lock(&own.status).outcome = Some(outcome);
        });
        Self {
            name,
            shared,
            _task: task,
        }
    }

    pub fn status(&self) -> Status {
        lock(&self.shared.status).clone()
    }

    /// Lets the task read up to `goal`, and gives it the bytes that `seconds` at a rate allow.
    pub fn steer(&self, goal: u64, bytes_per_second: Option<f32>, seconds: f64) {
        let mut leash = lock(&self.shared.leash);
        leash.goal = goal;
        leash.credit = match bytes_per_second.map(f64::from) {
            None | Some(f64::INFINITY) => f64::INFINITY,
            Some(rate) if rate > 0.0 => {
                // What is left from a time with no limit does not count as saved.
                let saved = Some(leash.credit).filter(|credit| credit.is_finite());
                let most = (rate * seconds.max(BURST_SECONDS)).max(1.0);
                (saved.unwrap_or(0.0) + rate * seconds).min(most)
            }
            Some(_) => 0.0,
        };
        if let Some(waker) = leash.waker.take() {
            waker.wake();
        }
    }
}

impl Shared {
    /// The levels of a mesh that have arrived. It may wait for a chunk to be decoded.
    pub fn chain(&self, mesh: usize) -> Option<Chain> {
        lock(&self.decoder).chain(mesh)
    }

    async fn read_asset(
        &self,
        server: &AssetServer,
        path: &AssetPath<'_>,
        name: &Path,
    ) -> Result<(), FileError> {
        if path.is_unapproved() {
            return Err(unreadable(name, "it lies outside of its asset source"));
        }
        let source = server.get_source(path.source());
        let source = source.map_err(|error| unreadable(name, error))?;
        let files = match server.mode() {
            AssetServerMode::Unprocessed => source.reader(),
            AssetServerMode::Processed => {
                (source.processed_reader()).map_err(|error| unreadable(name, error))?
            }
        };
        let reader = files.read(path.path()).await;
        let reader = reader.map_err(|error| unreadable(name, error))?;
        self.read(reader, name).await
    }

    async fn read(&self, mut reader: impl AsyncRead + Unpin, name: &Path) -> Result<(), FileError> {
        let (mut buffer, mut read, mut end) = (vec![0; PIECE_BYTES], 0, None);
        while end.is_none_or(|end| read < end) {
            let allowed = self.allowance(read, end.is_some()).await;
            let count = match reader.read(&mut buffer[..allowed]).await {
                Ok(0) => break,
                Ok(count) => count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(unreadable(name, error)),
            };
            lock(&self.leash).credit -= count as f64;
            read += count as u64;
            end = self.decode(&buffer[..count], read)?;
            // A reader that is always ready would keep the thread from other assets.
            future::yield_now().await;
        }
        lock(&self.decoder).check_complete()
    }

    /// Waits until something may be read, and returns how much.
    async fn allowance(&self, read: u64, has_contents: bool) -> usize {
        future::poll_fn(|context| {
            let mut leash = lock(&self.leash);
            let wanted = match has_contents {
                true => leash.goal.saturating_sub(read),
                false => BLIND_BYTES,
            };
            let allowed = wanted.min(leash.credit as u64).min(PIECE_BYTES as u64);
            if allowed > 0 {
                return Poll::Ready(allowed as usize);
            }
            leash.waker = Some(context.waker().clone());
            Poll::Pending
        })
        .await
    }

    /// Returns the length of the stream, once that is known.
    fn decode(&self, bytes: &[u8], read: u64) -> Result<Option<u64>, FileError> {
        let mut decoder = lock(&self.decoder);
        let pushed = decoder.push(bytes);
        let mut status = lock(&self.status);
        status.read = read;
        (status.scene, status.decoded) = decoder.progress();
        if status.contents.is_none() {
            status.contents = decoder.contents().cloned().map(Arc::new);
        }
        pushed.map(|()| status.contents.as_deref().map(Contents::end))
    }
}

fn unreadable(name: &Path, cause: impl std::fmt::Display) -> FileError {
    FileError::new(name, format_args!("cannot read: {cause}"))
}
