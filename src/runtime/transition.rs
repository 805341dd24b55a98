//! The way from one level to another, and the meshes shown on it.

use std::ops::Range;

use bevy::prelude::*;

use super::{
    LodConfig, LodState,
    cache::InBetweens,
    crowding::Crowding,
    instances::{Instance, Instances},
    lazy::LazyLevels,
    span::Supply,
    thinning::{Thinned, ThinnedMeshes},
};
use crate::pipeline::LodChain;

/// How long a transition waits for its in-betweens before it does without them, in seconds.
const PATIENCE: f32 = 0.5;

/// Where an instance is among its levels.
#[derive(Debug)]
pub(super) struct Transition {
    target: usize,
    /// A level, and the share of the way to the next coarser one.
    position: f32,
    /// Levels to cover in one morph time, so that a long way takes no longer than a short one.
    pace: f32,
    waited: f32,
    /// Whether any level has been shown yet.
    started: bool,
}

impl Transition {
    pub fn at(level: usize) -> Self {
        Self {
            target: level,
            position: level as f32,
            pace: 1.0,
            waited: 0.0,
            started: false,
        }
    }

    pub fn target(&self) -> usize {
        self.target
    }

    pub fn head_for(&mut self, level: usize) {
        self.target = level;
        self.pace = self.remaining().abs().max(1.0);
    }

    pub fn jump_to(&mut self, level: usize) {
        self.target = level;
        self.position = level as f32;
        self.waited = 0.0;
    }

    fn remaining(&self) -> f32 {
        self.target as f32 - self.position
    }

    /// The finer level of each pair that is still to be crossed.
    fn spans(&self) -> Range<usize> {
        let (fine, coarse) = (self.position.floor(), self.position.ceil());
        (fine as usize).min(self.target)..(coarse as usize).max(self.target)
    }

    fn travel(&mut self, morph_times: f32) {
        let stride = self.pace * morph_times;
        // The margin keeps rounding from adding a frame.
        if stride + 1e-3 >= self.remaining().abs() {
            self.jump_to(self.target);
        } else {
            self.position += stride.copysign(self.remaining());
        }
    }
}

type Shown<'a> = (
    &'a mut Mesh3d,
    &'a mut LodState,
    Option<&'a Thinned>,
    Option<&'a ViewVisibility>,
);

/// Moves every instance that is under way, and updates its entities.
pub(super) fn advance(
    mut instances: ResMut<Instances>,
    (mut cache, mut thinned): (ResMut<InBetweens>, Local<ThinnedMeshes>),
    (mut meshes, mut events): (ResMut<Assets<Mesh>>, MessageWriter<AssetEvent<Mesh>>),
    mut lazy: ResMut<LazyLevels>,
    mut entities: Query<Shown>,
    (config, crowding): (Res<LodConfig>, Res<Crowding>),
    // Real time, so that a camera in a paused game does not leave meshes half way.
    time: Res<Time<Real>>,
) {
    cache.begin_frame(&config, &crowding, time.elapsed());
    thinned.begin_frame();
    if lazy.begin_frame(time.elapsed()) {
        for instance in instances.slots.iter().flatten() {
            for (_, state, ..) in entities.iter_many(instance.entities()) {
                lazy.request(&instance.chain, state.level, &mut meshes);
            }
        }
    }
    instances.update_awake(|instance| {
        let seen = |entity| {
            let parts = entities.get(entity);
            parts.is_ok_and(|(.., visibility)| visibility.is_none_or(|v| v.get()))
        };
        let morphs = instance.transition.remaining() != 0.0
            && instance.transition.started
            && instance.control.morph != Some(false)
            && config.morph_seconds > 0.0
            && instance.entities().any(seen);
        let is_decoded = lazy.request(&instance.chain, instance.transition.target, &mut meshes);
        if morphs {
            step(instance, is_decoded, &mut cache, &config, time.delta_secs());
        } else {
            instance.transition.jump_to(instance.transition.target);
        }
        let is_first = !std::mem::replace(&mut instance.transition.started, true);

        let frame = frame(instance, (&mut cache, &mut lazy), &mut meshes);
        let is_there = frame.is_some() && instance.transition.remaining() == 0.0;
        // What a new member has in its place may be about to go.
        let frame = frame.or(is_first.then(|| Frame::of_level(&instance.chain, 0)));
        let thin = |place, share| thinned.get(&instance.chain, place, share, &mut meshes);
        show(instance, frame, &mut entities, thin);
        !is_there
    });
    if crowding.adds_ahead() {
        cache.publish_ahead(&mut meshes);
    }
    lazy.end_frame(&mut meshes, &mut events);
}

/// Lets `seconds` pass, unless the in-betweens or the target are worth waiting for.
fn step(
    instance: &mut Instance,
    is_decoded: bool,
    cache: &mut InBetweens,
    config: &LodConfig,
    seconds: f32,
) {
    let transition = &mut instance.transition;
    let (mut ready, mut building) = (false, !is_decoded);
    for level in transition.spans() {
        let supply = cache.request(&instance.chain, level, config);
        ready |= supply == Supply::Ready;
        building |= supply == Supply::Building;
    }
    if building && transition.waited < PATIENCE {
        transition.waited += seconds;
    } else if ready {
        transition.travel(seconds / config.morph_seconds);
    } else {
        transition.jump_to(transition.target);
    }
}

/// A level or an in-between.
#[derive(Clone, Copy)]
struct Frame<'a> {
    level: usize,
    morph: f32,
    meshes: &'a [Handle<Mesh>],
}

impl<'a> Frame<'a> {
    fn of_level(chain: &'a LodChain, level: usize) -> Self {
        Self {
            level,
            morph: 0.0,
            meshes: &chain.levels()[level].meshes,
        }
    }
}

/// What lies nearest to the instance's position. `None` if this frame's bytes are used up, or the
/// level is still being decoded.
fn frame<'a>(
    instance: &'a Instance,
    (cache, lazy): (&'a mut InBetweens, &mut LazyLevels),
    meshes: &mut ResMut<Assets<Mesh>>,
) -> Option<Frame<'a>> {
    let (chain, position) = (&instance.chain, instance.transition.position);
    let (level, share) = (position as usize, position.fract());
    let steps = match share {
        0.0 => 1,
        _ => cache.steps(chain, level),
    };
    let step = (share * steps as f32).round() as usize;
    if step.is_multiple_of(steps) {
        let level = level + step / steps;
        return (lazy.request(chain, level, meshes)).then(|| Frame::of_level(chain, level));
    }
    Some(Frame {
        level,
        morph: step as f32 / steps as f32,
        meshes: cache.publish(chain, level, step, meshes)?,
    })
}

/// Marks only what differs as changed. `thin` is given a level and a primitive.
fn show(
    instance: &Instance,
    frame: Option<Frame>,
    entities: &mut Query<Shown>,
    mut thin: impl FnMut((usize, usize), Thinned) -> Option<Handle<Mesh>>,
) {
    let target = instance.transition.target;
    let wanted = (instance.wanted).unwrap_or(instance.chain.levels().len() - 1);
    for member in &instance.members {
        let Ok((mut mesh, mut state, thinned, _)) = entities.get_mut(member.entity) else {
            continue;
        };
        if (state.target, state.wanted) != (target, wanted) {
            (state.target, state.wanted) = (target, wanted);
        }
        let Some(frame) = frame.filter(|_| mesh.id() == state.shown) else {
            continue;
        };
        let thinned = thinned.and_then(|&share| thin((frame.level, member.primitive), share));
        // A part that is not drawn keeps its source, and still tells its level.
        let handle = match member.is_covered {
            true => &instance.chain.levels()[0].meshes[member.primitive],
            false => thinned.as_ref().unwrap_or(&frame.meshes[member.primitive]),
        };
        if mesh.0 != *handle {
            mesh.0 = handle.clone();
        }
        if (state.shown, state.level, state.morph) != (handle.id(), frame.level, frame.morph) {
            state.shown = handle.id();
            state.level = frame.level;
            state.morph = frame.morph;
            state.triangles = instance.chain.levels()[frame.level].triangles[member.primitive];
        }
    }
}
