//! Answers requests for chains while the game runs: from the disk cache, or by building them on
//! other threads, or on the web in a worker.

mod bytes;
mod cache;
mod group;
mod request;
#[cfg(target_arch = "wasm32")]
mod worker;

use std::sync::{
    Arc, Once,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use bevy::prelude::*;
pub use cache::LodCache;
#[cfg(feature = "pbr")]
pub(super) use group::{GroupRequest, Placed};
pub(super) use request::{
    FileRequest, Key, MeshRequest, Request, Response, Sidecar, TangentRequest,
};
#[cfg(target_arch = "wasm32")]
pub(super) use worker::run;

use self::bytes::Bytes;
use super::background;

/// Runs a request away from the game's frames.
#[cfg(not(target_arch = "wasm32"))]
pub(super) async fn run(request: Request) -> Result<Response, String> {
    background::spawn(|| background::catch_panic(|| request.run())?).await
}

#[derive(Resource, Clone, Deref)]
pub(crate) struct Builder(Arc<Shared>);

pub(crate) struct Shared {
    cache: Option<LodCache>,
    /// How many requests have been built, and how many were in the cache.
    built: AtomicUsize,
    cached: AtomicUsize,
    eviction: Once,
    warning: Once,
}

impl Builder {
    pub fn new(cache: Option<LodCache>) -> Self {
        Self(Arc::new(Shared {
            cache,
            built: AtomicUsize::new(0),
            cached: AtomicUsize::new(0),
            eviction: Once::new(),
            warning: Once::new(),
        }))
    }

    pub fn has_cache(&self) -> bool {
        self.cache.is_some()
    }

    pub fn built(&self) -> usize {
        self.built.load(Relaxed)
    }

    pub fn cached(&self) -> usize {
        self.cached.load(Relaxed)
    }

    /// For a request that is not expected again.
    pub(super) async fn build(&self, request: Request) -> Result<Response, String> {
        let response = run(request).await?;
        (self.built).fetch_add(usize::from(!response.was_stored), Relaxed);
        Ok(response)
    }

    pub(super) async fn find_or_build(
        &self,
        key: Key,
        request: Request,
    ) -> Result<Response, String> {
        let Some(cache) = self.cache.clone() else {
            return self.build(request).await;
        };
        let builder = self.clone();
        let look_up = move || {
            let entry = cache.entry(key);
            let found = cache.read(&entry);
            // The limit may have been lowered since the last write.
            builder.eviction.call_once(|| drop(cache.evict()));
            let found = found.and_then(|bytes| Response::from_bytes(&bytes));
            (cache, entry, found)
        };
        let (cache, entry, found) = background::spawn_short(look_up).await;
        if let Some(response) = found {
            self.cached.fetch_add(1, Relaxed);
            return Ok(response);
        }
        let (builder, response) = (self.clone(), self.build(request).await?);
        let store = move || {
            if !response.was_stored
                && let Err(error) = cache.write(&entry, response.to_bytes())
            {
                let folder = cache.folder.display();
                builder.warning.call_once(|| {
                    warn!("{folder}: levels of detail are built at every start: {error}");
                });
            }
            response
        };
        Ok(background::spawn_short(store).await)
    }
}
