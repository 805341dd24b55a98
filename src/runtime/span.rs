//! The evenly spaced in-betweens from one level to the next.
//!
//! Those of a small level are all built at once. A large level would hold many times its own size
//! that way, so it keeps its two ends, and blends each step when an entity comes to it.

use std::{
    sync::{Arc, Weak},
    time::Duration,
};

use bevy::{
    platform::time::Instant,
    prelude::*,
    tasks::{AsyncComputeTaskPool, Task, futures::check_ready},
};

use crate::{
    chain::Geomorph,
    pipeline::{asset::Geometry, background},
};

/// The two ends take about as much as this many steps.
const ENDS: usize = 2;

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

/// The meshes of all primitives at one step. They become assets when they are first shown.
#[derive(Default)]
struct Step {
    built: Vec<Mesh>,
    published: Vec<Handle<Mesh>>,
    /// The frame in which it was last asked for.
    shown: u64,
}

#[derive(Default)]
struct Built {
    /// Empty if the steps have their meshes.
    ends: Vec<Geomorph>,
    steps: Vec<Step>,
}

pub(super) struct Span {
    /// Also keeps its address, by which the span is found, from being used again.
    pub geometry: Weak<Geometry>,
    task: Option<Task<Built>>,
    built: Built,
    /// How many in-betweens it has.
    pub count: usize,
    pub step_bytes: usize,
    is_blended_late: bool,
    /// The frame and the time of the latest request.
    pub used: (u64, Duration),
}

impl Span {
    /// Starts to build `count` in-betweens of `step_bytes` each, all at once if they take no more
    /// than `most_bytes`.
    pub fn new(
        geometry: &Arc<Geometry>,
        level: usize,
        (count, step_bytes): (usize, usize),
        most_bytes: usize,
    ) -> Self {
        // Generating tangents for each step is too slow for a frame.
        let is_quick = geometry.layouts.iter().all(|own| !own.generated_tangents);
        let is_blended_late = is_quick && count > 2 * ENDS && count * step_bytes > most_bytes;
        let work = build(Arc::clone(geometry), level, count, is_blended_late);
        Self {
            geometry: Arc::downgrade(geometry),
            task: Some(AsyncComputeTaskPool::get().spawn(work)),
            built: Built::default(),
            count,
            step_bytes,
            is_blended_late,
            used: (0, Duration::ZERO),
        }
    }

    /// What it holds, or will when it is built.
    pub fn bytes(&self) -> usize {
        let blended = (self.built.steps.iter()).filter(|own| !own.published.is_empty());
        match self.is_blended_late {
            true => (ENDS + blended.count()) * self.step_bytes,
            false => self.count * self.step_bytes,
        }
    }

    pub fn is_idle(&self, frame: u64) -> bool {
        self.used.0 + 1 < frame
    }

    pub fn supply(&self) -> Supply {
        match (&self.task, self.built.steps.is_empty()) {
            (Some(_), _) => Supply::Building,
            (None, false) => Supply::Ready,
            (None, true) => Supply::None,
        }
    }

    /// Takes the result of a build that has finished.
    pub fn collect(&mut self) {
        if let Some(built) = self.task.as_mut().and_then(check_ready) {
            (self.task, self.built) = (None, built);
        }
    }

    /// Into how many steps the in-betweens at hand divide the way.
    pub fn steps(&self) -> usize {
        self.built.steps.len() + 1
    }

    /// What showing `step`, from 1, hands to the renderer, and what it adds to the span's bytes.
    pub fn cost_of(&self, step: usize) -> Option<(usize, usize)> {
        let is_new = self.built.steps.get(step - 1)?.published.is_empty();
        let upload = usize::from(is_new) * self.step_bytes;
        Some((upload, usize::from(self.is_blended_late) * upload))
    }

    pub fn publish(
        &mut self,
        geometry: &Geometry,
        (step, frame): (usize, u64),
        meshes: &mut ResMut<Assets<Mesh>>,
    ) -> &[Handle<Mesh>] {
        let own = &mut self.built.steps[step - 1];
        if self.is_blended_late && own.published.is_empty() {
            own.built = geometry.meshes_at(&self.built.ends, share(step, self.count));
        }
        (own.published).extend(own.built.drain(..).map(|mesh| meshes.add(mesh)));
        own.shown = frame;
        &own.published
    }

    /// Makes assets of the steps that are built, for as long as `bytes_left` last.
    pub fn publish_ahead(&mut self, bytes_left: &mut usize, meshes: &mut ResMut<Assets<Mesh>>) {
        for step in (self.built.steps.iter_mut()).filter(|own| !own.built.is_empty()) {
            let Some(left) = bytes_left.checked_sub(self.step_bytes) else {
                return;
            };
            *bytes_left = left;
            (step.published).extend(step.built.drain(..).map(|mesh| meshes.add(mesh)));
        }
    }

    /// Lets go of the steps that can be blended again and that the last frame did not show.
    /// Returns their bytes.
    pub fn shed(&mut self, frame: u64) -> usize {
        let before = self.bytes();
        for step in &mut self.built.steps {
            if self.is_blended_late && step.shown + 1 < frame {
                step.published.clear();
            }
        }
        before - self.bytes()
    }
}

fn share(step: usize, count: usize) -> f32 {
    step as f32 / (count + 1) as f32
}

async fn build(geometry: Arc<Geometry>, level: usize, count: usize, only_ends: bool) -> Built {
    let Some(ends) = geometry.geomorphs(level) else {
        return Built::default();
    };
    let mut steps = Vec::from_iter((0..count).map(|_| Step::default()));
    if only_ends {
        return Built { ends, steps };
    }
    let mut resumed = Instant::now();
    for (step, own) in (1..).zip(&mut steps) {
        if resumed.elapsed() > SLICE {
            background::pause().await;
            resumed = Instant::now();
        }
        own.built = geometry.meshes_at(&ends, share(step, count));
    }
    let ends = Vec::new();
    Built { ends, steps }
}
