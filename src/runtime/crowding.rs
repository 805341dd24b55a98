//! When meshes are added in a world of very many entities.
//!
//! Bevy looks at every mesh entity in each frame in which any mesh asset is added, which takes 2 ms
//! for 100,000 of them. So in such a world, the meshes that will soon be needed are added together,
//! and are kept for longer.

use bevy::prelude::*;

use super::instances::Instances;

/// Below this many entities that look costs less than adding meshes early.
const CROWD: usize = 20_000;
/// One in so many frames adds meshes. A morph then starts up to 80 ms later.
const PERIOD: u32 = 6;
/// The in-betweens that are worth keeping for each entity of a crowd.
const SPARE_BYTES: usize = 1024;

#[derive(Resource, Default)]
pub(super) struct Crowding {
    /// 0 unless they are a crowd.
    entities: usize,
    frame: u32,
}

impl Crowding {
    /// Whether meshes are better added in a later frame.
    pub fn holds_back(&self) -> bool {
        self.entities > 0 && self.frame > 0
    }

    /// Whether this frame should add all meshes that may be needed before the next such frame.
    pub fn adds_ahead(&self) -> bool {
        self.entities > 0 && self.frame == 0
    }

    /// The least that [`LodConfig::spare_bytes`](super::LodConfig::spare_bytes) is taken to be.
    pub fn spare_bytes(&self) -> usize {
        SPARE_BYTES.saturating_mul(self.entities)
    }
}

pub(super) fn follow(mut crowding: ResMut<Crowding>, instances: Res<Instances>) {
    let count = instances.entity_count();
    crowding.entities = if count >= CROWD { count } else { 0 };
    crowding.frame = (crowding.frame + 1) % PERIOD;
}
