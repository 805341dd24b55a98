//! Where chains are built, so that the game goes on meanwhile.
//!
//! The threads are our own, since work of several seconds on one of Bevy's pools would hold up
//! asset loads, shader compilation and morphs. The web has no threads, so there all of this runs
//! between frames, and long work must go to a [worker](super::builder).

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::LazyLock,
    thread::available_parallelism,
};

use bevy::tasks::{Task, TaskPool, TaskPoolBuilder};
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Each build spreads over all builder threads. The second keeps small meshes moving past a huge one.
const AT_ONCE: usize = 2;

fn pool(name: &str) -> TaskPool {
    let named = TaskPoolBuilder::new().thread_name(name.to_owned());
    named.num_threads(AT_ONCE).build()
}

/// Runs long and parallel `work`. Dropping the task cancels work not yet begun.
pub fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Task<T> {
    static POOL: LazyLock<TaskPool> = LazyLock::new(|| pool("LOD builder"));
    // Not rayon's global pool, which the game may need in every frame. One core is left to it.
    static THREADS: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
        let count = available_parallelism().ok()?.get() - 1;
        let named = ThreadPoolBuilder::new().thread_name(|i| format!("LOD simplifier {i}"));
        named.num_threads(count.max(AT_ONCE)).build().ok()
    });
    POOL.spawn(async move {
        pause().await;
        match &*THREADS {
            Some(threads) => threads.install(work),
            None => work(),
        }
    })
}

/// Runs `work` that only copies or converts data, which need not wait for the builds before it.
pub fn spawn_short<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Task<T> {
    static POOL: LazyLock<TaskPool> = LazyLock::new(|| pool("LOD loader"));
    POOL.spawn(async move {
        pause().await;
        work()
    })
}

/// Lets a browser draw a frame if one is due.
#[cfg(target_arch = "wasm32")]
pub async fn pause() {
    let timeout = js_sys::Promise::new(&mut |resolve, _| {
        if web_sys::window()
            .is_none_or(|window| window.set_timeout_with_callback(&resolve).is_err())
        {
            resolve.call0(&resolve).ok();
        }
    });
    wasm_bindgen_futures::JsFuture::from(timeout).await.ok();
}

/// Frames do not wait for other threads.
#[cfg(not(target_arch = "wasm32"))]
pub async fn pause() {}

/// Turns a panic in `work` into an error, so that it costs a model its levels and no more.
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied());
        format!("internal error: {}", text.unwrap_or("no message"))
    })
}
