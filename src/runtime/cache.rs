//! In-between meshes: built in the background, shared by all instances, and kept within budgets.

use std::{cmp::Reverse, sync::Arc, time::Duration};

use bevy::{platform::collections::HashMap, prelude::*};

use super::{
    LodConfig,
    crowding::Crowding,
    span::{Span, Supply},
};
use crate::pipeline::LodChain;

/// How long in-betweens that nothing uses are kept.
const LIFETIME: Duration = Duration::from_secs(20);
/// How long they are kept when all take more than the spare bytes. A camera that moves through many
/// copies of a model comes to the same morph again within this time.
const SHORT_LIFETIME: Duration = Duration::from_secs(1);

/// A span's steps are all built at once, in the background, if this many such spans fit in the spare
/// bytes. A crowd has little time in a frame for blending them late, and needs room for fewer.
const SPANS_TO_SPARE: usize = 8;
const CROWD_SPANS: usize = 2;

/// The address of a chain's geometry, and the finer of two levels.
type Key = (usize, usize);

fn key(chain: &LodChain, level: usize) -> Option<Key> {
    Some((Arc::as_ptr(chain.geometry()?).addr(), level))
}

#[derive(Resource, Default)]
pub(super) struct InBetweens {
    spans: HashMap<Key, Span>,
    /// Of all spans, those being built included.
    bytes: usize,
    /// Of the spans that may be evicted.
    idle_bytes: usize,
    /// The most that `bytes` may come to.
    limit: usize,
    /// The most that `bytes` come to with what nothing shows.
    spare: usize,
    /// What a crowd of entities makes of that.
    crowd_bytes: usize,
    frame_bytes_left: usize,
    now: (u64, Duration),
}

/// How many in-betweens a span gets in an empty cache. It leaves half for the other spans.
fn ideal_count(step_bytes: usize, config: &LodConfig) -> usize {
    if step_bytes > config.frame_bytes {
        return 0;
    }
    let wanted = config.morph_steps.saturating_sub(1) as usize;
    wanted.min(config.cache_bytes / 2 / step_bytes.max(1))
}

impl InBetweens {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn building(&self) -> usize {
        let is_building = |span: &&Span| span.supply() == Supply::Building;
        self.spans.values().filter(is_building).count()
    }

    /// Collects finished builds and drops what is no longer wanted.
    pub fn begin_frame(&mut self, config: &LodConfig, crowding: &Crowding, now: Duration) {
        let frame = self.now.0 + 1;
        self.now = (frame, now);
        (self.limit, self.frame_bytes_left) = (config.cache_bytes, config.frame_bytes);
        self.spans.retain(|_, span| {
            if !crowding.holds_back() {
                span.collect();
            }
            // A span that was short of room gets another chance the next time.
            let worth_keeping = span.count == ideal_count(span.step_bytes, config)
                && now.saturating_sub(span.used.1) < LIFETIME;
            span.geometry.strong_count() > 0 && (worth_keeping || !span.is_idle(frame))
        });
        self.bytes = self.spans.values().map(Span::bytes).sum();
        self.crowd_bytes = crowding.spare_bytes().min(config.cache_bytes);
        self.spare = (config.spare_bytes.min(config.cache_bytes)).max(self.crowd_bytes);
        self.shed_down_to(self.spare);
        let idle = self.spans.values().filter(|span| span.is_idle(frame));
        self.idle_bytes = idle.map(Span::bytes).sum();
        self.evict_down_to(self.spare, SHORT_LIFETIME);
        self.evict_down_to(config.cache_bytes, Duration::ZERO);
    }

    /// Drops single steps that can be blended again, the largest first.
    fn shed_down_to(&mut self, bytes: usize) {
        if self.bytes <= bytes {
            return;
        }
        let mut spans = Vec::from_iter(self.spans.values_mut());
        spans.sort_unstable_by_key(|span| Reverse(span.step_bytes));
        for span in spans {
            if self.bytes > bytes {
                self.bytes -= span.shed(self.now.0);
            }
        }
    }

    /// Drops spans that have been idle for some time, the longest unused first.
    fn evict_down_to(&mut self, bytes: usize, idle_for: Duration) {
        if self.bytes <= bytes || self.idle_bytes == 0 {
            return;
        }
        let (frame, now) = self.now;
        let may_go = |own: &Span| own.is_idle(frame) && now.saturating_sub(own.used.1) >= idle_for;
        let idle = self.spans.iter().filter(|(_, span)| may_go(span));
        let mut idle: Vec<_> = idle.map(|(&key, span)| (span.used.0, key)).collect();
        idle.sort_unstable();
        for (_, key) in idle {
            if self.bytes <= bytes {
                break;
            }
            let freed = self.spans.remove(&key).map_or(0, |span| span.bytes());
            self.bytes -= freed;
            self.idle_bytes -= freed;
        }
    }

    /// Keeps the in-betweens from `level` to the next for this frame, or starts to build them.
    pub fn request(&mut self, chain: &LodChain, level: usize, config: &LodConfig) -> Supply {
        let (Some(geometry), Some(key)) = (chain.geometry(), key(chain, level)) else {
            return Supply::None;
        };
        if let Some(span) = self.spans.get_mut(&key) {
            if span.is_idle(self.now.0) {
                self.idle_bytes -= span.bytes();
            }
            span.used = self.now;
            return span.supply();
        }
        let Some(step_bytes) = geometry.step_bytes(level) else {
            return Supply::None;
        };
        let room = (config.cache_bytes).saturating_sub(self.bytes - self.idle_bytes);
        let count = ideal_count(step_bytes, config).min(room / step_bytes.max(1));
        if count == 0 {
            return Supply::None;
        }
        let at_once = (config.spare_bytes / SPANS_TO_SPARE).max(self.crowd_bytes / CROWD_SPANS);
        let mut span = Span::new(geometry, level, (count, step_bytes), at_once);
        span.used = self.now;
        self.evict_down_to(config.cache_bytes - span.bytes(), Duration::ZERO);
        self.bytes += span.bytes();
        self.spans.insert(key, span);
        Supply::Building
    }

    /// Spends what is left of this frame's bytes on steps that have yet to be shown.
    pub fn publish_ahead(&mut self, meshes: &mut ResMut<Assets<Mesh>>) {
        for span in (self.spans.values_mut()).filter(|own| !own.is_idle(self.now.0)) {
            span.publish_ahead(&mut self.frame_bytes_left, meshes);
        }
    }

    /// Into how many steps the in-betweens at hand divide the way from `level` to the next.
    pub fn steps(&self, chain: &LodChain, level: usize) -> usize {
        let span = key(chain, level).and_then(|key| self.spans.get(&key));
        span.map_or(1, Span::steps)
    }

    /// The meshes after `step` steps, from 1. `None` if this frame cannot afford them.
    pub fn publish(
        &mut self,
        chain: &LodChain,
        level: usize,
        step: usize,
        meshes: &mut ResMut<Assets<Mesh>>,
    ) -> Option<&[Handle<Mesh>]> {
        let span = self.spans.get_mut(&key(chain, level)?)?;
        let (upload, held) = span.cost_of(step)?;
        if held > 0 && self.bytes + held > self.limit {
            return None;
        }
        self.frame_bytes_left = self.frame_bytes_left.checked_sub(upload)?;
        self.bytes += held;
        self.idle_bytes += held * usize::from(span.is_idle(self.now.0));
        Some(span.publish(chain.geometry()?, (step, self.now.0), meshes))
    }
}
