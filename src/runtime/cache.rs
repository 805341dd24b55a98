//! In-between meshes: built in the background, shared by all instances, and kept within budgets.

use std::{
    sync::{Arc, Weak},
    time::Duration,
};

use bevy::{
    platform::{collections::HashMap, time::Instant},
    prelude::*,
    tasks::{AsyncComputeTaskPool, Task, futures::check_ready},
};

use super::LodConfig;
use crate::pipeline::{LodChain, asset::Geometry, background};

/// How long in-betweens that nothing uses are kept.
const LIFETIME: Duration = Duration::from_secs(20);

/// On the web, how long a build goes on before it lets a frame in. A pause may last a whole frame,
/// and a morph does not wait for many.
const SLICE: Duration = Duration::from_millis(6);

/// Whether there are in-betweens from a level to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Supply {
    Ready,
    Building,
    /// The levels do not morph, or the budgets leave no room.
    None,
}

/// The address of a chain's geometry, and the finer of two levels.
type Key = (usize, usize);

fn key(chain: &LodChain, level: usize) -> Option<Key> {
    Some((Arc::as_ptr(chain.geometry()?).addr(), level))
}

/// The meshes of all primitives at one step. They become assets when they are first shown.
struct InBetween {
    built: Vec<Mesh>,
    published: Vec<Handle<Mesh>>,
}

/// The evenly spaced in-betweens from one level to the next.
struct Span {
    /// Also keeps the address in the key from being used again.
    geometry: Weak<Geometry>,
    task: Option<Task<Vec<InBetween>>>,
    in_betweens: Vec<InBetween>,
    /// How many in-betweens have been paid for.
    count: usize,
    step_bytes: usize,
    /// The frame and the time of the latest request.
    used: (u64, Duration),
}

impl Span {
    fn bytes(&self) -> usize {
        self.count * self.step_bytes
    }

    fn is_idle(&self, frame: u64) -> bool {
        self.used.0 + 1 < frame
    }

    fn supply(&self) -> Supply {
        match (&self.task, self.in_betweens.is_empty()) {
            (Some(_), _) => Supply::Building,
            (None, false) => Supply::Ready,
            (None, true) => Supply::None,
        }
    }
}

#[derive(Resource, Default)]
pub(super) struct InBetweens {
    spans: HashMap<Key, Span>,
    /// Of all spans, those being built included.
    bytes: usize,
    /// Of the spans that may be evicted.
    idle_bytes: usize,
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
        self.spans.values().filter(|s| s.task.is_some()).count()
    }

    /// Collects finished builds and drops what is no longer wanted.
    pub fn begin_frame(&mut self, config: &LodConfig, now: Duration) {
        let frame = self.now.0 + 1;
        self.now = (frame, now);
        self.frame_bytes_left = config.frame_bytes;
        self.spans.retain(|_, span| {
            if let Some(in_betweens) = span.task.as_mut().and_then(check_ready) {
                (span.task, span.in_betweens) = (None, in_betweens);
            }
            // A span that was short of room gets another chance the next time.
            let worth_keeping = span.count == ideal_count(span.step_bytes, config)
                && now.saturating_sub(span.used.1) < LIFETIME;
            span.geometry.strong_count() > 0 && (worth_keeping || !span.is_idle(frame))
        });
        let idle = self.spans.values().filter(|span| span.is_idle(frame));
        self.idle_bytes = idle.map(Span::bytes).sum();
        self.bytes = self.spans.values().map(Span::bytes).sum();
        self.evict_down_to(config.cache_bytes);
    }

    /// Drops idle spans, the longest unused first.
    fn evict_down_to(&mut self, bytes: usize) {
        if self.bytes <= bytes || self.idle_bytes == 0 {
            return;
        }
        let idle = self.spans.iter().filter(|(_, s)| s.is_idle(self.now.0));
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
        let Some(step_bytes) = geometry.step_bytes[level] else {
            return Supply::None;
        };
        let room = (config.cache_bytes).saturating_sub(self.bytes - self.idle_bytes);
        let count = ideal_count(step_bytes, config).min(room / step_bytes.max(1));
        if count == 0 {
            return Supply::None;
        }
        self.evict_down_to(config.cache_bytes - count * step_bytes);
        let work = build(Arc::clone(geometry), level, count);
        let span = Span {
            geometry: Arc::downgrade(geometry),
            task: Some(AsyncComputeTaskPool::get().spawn(work)),
            in_betweens: Vec::new(),
            count,
            step_bytes,
            used: self.now,
        };
        self.bytes += span.bytes();
        self.spans.insert(key, span);
        Supply::Building
    }

    /// Into how many steps the in-betweens at hand divide the way from `level` to the next.
    pub fn steps(&self, chain: &LodChain, level: usize) -> usize {
        let span = key(chain, level).and_then(|key| self.spans.get(&key));
        span.map_or(0, |span| span.in_betweens.len()) + 1
    }

    /// The meshes after `step` steps, from 1. `None` if this frame cannot afford their upload.
    pub fn publish(
        &mut self,
        chain: &LodChain,
        level: usize,
        step: usize,
        meshes: &mut ResMut<Assets<Mesh>>,
    ) -> Option<&[Handle<Mesh>]> {
        let span = self.spans.get_mut(&key(chain, level)?)?;
        let InBetween { built, published } = span.in_betweens.get_mut(step - 1)?;
        if published.is_empty() {
            self.frame_bytes_left = self.frame_bytes_left.checked_sub(span.step_bytes)?;
            published.extend(built.drain(..).map(|mesh| meshes.add(mesh)));
        }
        Some(published)
    }
}

async fn build(geometry: Arc<Geometry>, level: usize, count: usize) -> Vec<InBetween> {
    let Some(geomorphs) = geometry.chain.geomorphs(level) else {
        return Vec::new();
    };
    let (mut in_betweens, mut resumed) = (Vec::new(), Instant::now());
    for step in 1..=count {
        if resumed.elapsed() > SLICE {
            background::pause().await;
            resumed = Instant::now();
        }
        in_betweens.push(InBetween {
            built: geometry.meshes_at(&geomorphs, step as f32 / (count + 1) as f32),
            published: Vec::new(),
        });
    }
    in_betweens
}
