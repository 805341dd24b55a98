//! Where chains are built, so that the game goes on meanwhile.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::LazyLock,
};

use bevy::tasks::{Task, TaskPool, TaskPoolBuilder};

/// Runs `work` on threads of our own, since a build of several seconds on one of Bevy's pools would
/// hold up asset loads, shader compilation and morphs. Dropping the task cancels work not yet begun.
pub fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Task<T> {
    // Each build spreads over rayon's threads. The second keeps small meshes moving past a huge one.
    static POOL: LazyLock<TaskPool> = LazyLock::new(|| {
        let named = TaskPoolBuilder::new().thread_name("LOD builder".to_owned());
        named.num_threads(2).build()
    });
    POOL.spawn(async move { work() })
}

/// Turns a panic in `work` into an error, so that it costs a model its levels and no more.
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied());
        format!("internal error: {}", text.unwrap_or("no message"))
    })
}
