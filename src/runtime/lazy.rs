//! The levels of stored chains that become meshes when they are first needed, and cease to be when
//! they have long been unused.

use std::{
    sync::{Arc, Weak},
    time::Duration,
};

use bevy::{
    platform::collections::HashMap,
    prelude::*,
    tasks::{AsyncComputeTaskPool, Task, futures::check_ready},
};

use crate::pipeline::{LodChain, asset::Geometry};

/// How often the levels that entities show are counted. One that two counts in a row have not
/// found is freed.
const CENSUS: Duration = Duration::from_secs(15);

/// How many triangles a frame decodes on the spot, which takes under a millisecond. A distant model
/// then has its level in the frame in which it appears.
const TRIANGLES_AT_ONCE: usize = 8192;

struct Decoded {
    /// Also keeps the address in the key from being used again.
    geometry: Weak<Geometry>,
    task: Option<Task<Vec<Mesh>>>,
    meshes: Vec<AssetId<Mesh>>,
    /// The latest census before which it was needed.
    needed: u64,
}

#[derive(Resource, Default)]
pub(super) struct LazyLevels {
    /// By the address of a chain's geometry, and the level.
    decoded: HashMap<(usize, usize), Decoded>,
    census: u64,
    counted_at: Duration,
    triangles_left: usize,
}

impl LazyLevels {
    /// Returns whether a census is due, in which every level that shows must be requested.
    pub fn begin_frame(&mut self, now: Duration) -> bool {
        self.triangles_left = TRIANGLES_AT_ONCE;
        let is_due = !self.decoded.is_empty() && now.saturating_sub(self.counted_at) >= CENSUS;
        if is_due {
            (self.census, self.counted_at) = (self.census + 1, now);
        }
        is_due
    }

    /// Whether the meshes of a level are there. If not, they are on their way.
    pub fn request(
        &mut self,
        chain: &LodChain,
        level: usize,
        meshes: &mut ResMut<Assets<Mesh>>,
    ) -> bool {
        let Some(geometry) = chain.geometry().filter(|_| chain.is_lazy() && level > 0) else {
            return true;
        };
        let (wanted, mut made) = (&chain.levels()[level], None);
        let start = || {
            let left = self.triangles_left.checked_sub(wanted.triangle_count());
            self.triangles_left = left.unwrap_or(self.triangles_left);
            made = left.map(|_| geometry.meshes(level));
            let own = Arc::clone(geometry);
            let work = async move { own.meshes(level) };
            Decoded {
                geometry: Arc::downgrade(geometry),
                task: (left.is_none()).then(|| AsyncComputeTaskPool::get().spawn(work)),
                meshes: wanted.meshes.iter().map(Handle::id).collect(),
                needed: 0,
            }
        };
        let key = (Arc::as_ptr(geometry).addr(), level);
        let decoded = self.decoded.entry(key).or_insert_with(start);
        decoded.needed = self.census;
        decoded.publish(made, meshes);
        decoded.task.is_none()
    }

    /// Collects what has been decoded, and frees the levels that are not needed any more.
    pub fn end_frame(
        &mut self,
        meshes: &mut ResMut<Assets<Mesh>>,
        events: &mut MessageWriter<AssetEvent<Mesh>>,
    ) {
        self.decoded.retain(|_, own| {
            own.publish(None, meshes);
            let stays = own.geometry.strong_count() > 0 && own.needed + 1 >= self.census;
            for &id in own.meshes.iter().filter(|_| !stays) {
                meshes.remove(id);
                // The renderer frees its copy on this event, which Bevy sends for counted handles only.
                events.write(AssetEvent::Unused { id });
            }
            stays
        });
    }
}

impl Decoded {
    /// Adds the meshes that were `made` on the spot, or those of a task that has finished.
    fn publish(&mut self, made: Option<Vec<Mesh>>, meshes: &mut ResMut<Assets<Mesh>>) {
        let Some(made) = made.or_else(|| check_ready(self.task.as_mut()?)) else {
            return;
        };
        self.task = None;
        for (&id, mesh) in self.meshes.iter().zip(made) {
            (meshes.insert(id, mesh)).expect("only an index can be out of date, and not a UUID");
        }
    }
}
