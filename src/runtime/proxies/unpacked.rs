//! Which proxies of nodes and chunks have their meshes, so that memory follows the cut.

use std::sync::{Arc, Weak, atomic::Ordering::Relaxed};

use bevy::prelude::*;

use crate::pipeline::proxies::{StandIn, Stores};

/// A proxy is packed again when it has not been needed for this many frames, or up to twice as many.
const IDLE_FRAMES: u32 = 256;

/// The most proxies whose assets one frame adds before they are shown.
const AHEAD: usize = 32;

#[derive(Resource, Default)]
pub(super) struct Unpacked {
    all: Vec<Weak<StandIn>>,
    frame: u32,
}

impl Unpacked {
    pub fn begin_frame(&mut self) {
        self.frame = self.frame.wrapping_add(1).max(1);
        if !self.frame.is_multiple_of(IDLE_FRAMES) {
            return;
        }
        self.all.retain(|stand_in| {
            let Some(stand_in) = stand_in.upgrade() else {
                return false;
            };
            let is_idle = self.frame.wrapping_sub(stand_in.needed.load(Relaxed)) > IDLE_FRAMES;
            if is_idle {
                stand_in.needed.store(0, Relaxed);
                stand_in.pack();
            }
            !is_idle
        });
    }

    /// Adds the assets of the proxies that may soon be shown.
    pub fn publish_ahead(&self, stores: &mut Stores) {
        let all = self.all.iter().filter_map(Weak::upgrade);
        for stand_in in all.filter(|own| own.awaits_publishing()).take(AHEAD) {
            stand_in.publish(stores);
        }
    }

    /// For a proxy that is shown, or may soon be.
    pub fn need(&mut self, stand_in: &Arc<StandIn>) {
        if stand_in.needed.swap(self.frame, Relaxed) == 0 {
            self.all.push(Arc::downgrade(stand_in));
            stand_in.clone().prepare_ahead();
        }
    }
}
