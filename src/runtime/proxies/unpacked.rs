//! Which proxies of nodes and chunks have their meshes, so that memory follows the cut.

use std::sync::{Arc, Weak, atomic::Ordering::Relaxed};

use bevy::prelude::*;

use crate::pipeline::proxies::{StandIn, Stores};

/// The frames between two looks for proxies to pack. The cut asks for all that it needs within fewer.
const ROUND: u32 = 32;
/// A proxy is packed again when it has not been needed for this many frames.
const IDLE_FRAMES: u32 = 256;
/// The most proxies that stay unpacked after a whole round without need. While a world is built,
/// each of its proxies is shown for a moment, until the one above is ready.
const SPARE: usize = 128;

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
        if !self.frame.is_multiple_of(ROUND) {
            return;
        }
        let idleness = |own: &StandIn| self.frame.wrapping_sub(own.needed.load(Relaxed));
        let all = self.all.iter().filter_map(Weak::upgrade);
        let limit = idle_limit(all.map(|own| idleness(&own)));
        self.all.retain(|stand_in| {
            let Some(stand_in) = stand_in.upgrade() else {
                return false;
            };
            let is_idle = idleness(&stand_in) >= limit;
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

/// From how many frames without need on a proxy is packed, given those frames of every proxy.
fn idle_limit(idleness: impl Iterator<Item = u32>) -> u32 {
    let mut spare = Vec::from_iter(idleness.filter(|own| (ROUND..IDLE_FRAMES).contains(own)));
    spare.sort_unstable();
    spare.get(SPARE).copied().unwrap_or(IDLE_FRAMES)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_that_are_in_use_stay_and_only_the_newest_of_the_others() {
        let kept = |all: Vec<u32>| {
            let limit = idle_limit(all.iter().copied());
            all.iter().filter(|&&own| own < limit).count()
        };
        assert_eq!(kept(vec![1, ROUND, IDLE_FRAMES - 1, IDLE_FRAMES]), 3);
        let crowd = [vec![ROUND - 1; 1000], Vec::from_iter(ROUND..1000)];
        assert_eq!(kept(crowd.concat()), 1000 + SPARE);
    }
}
