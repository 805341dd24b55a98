//! Which level each instance is to show.
//!
//! The cameras give each instance one number, its *tolerance*, and each level has a *limit* that
//! the tolerance must reach. A probe remembers the range of tolerances in which its level stands,
//! so an instance at rest costs one distance a camera and two comparisons.

use bevy::prelude::*;

use super::{
    LodChanged, LodConfig, LodControl,
    budget::Pressure,
    instances::{Instance, Instances},
    place::Placement,
    specks::SpeckSize,
    view::{View, Views, leniency},
};

/// A tolerance this many times past the range of its level is a cut or a teleport.
const LEAP: f32 = 2.0;

/// Covered instances take turns, this many times 64 in a frame. They are not drawn, so only their
/// [`LodState`](super::LodState) lags.
const COVERED_WORDS: usize = 16;

/// What a tolerance and the limits of levels stand for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rule {
    /// The error, in model units, that projects to the pixel threshold.
    Error,
    /// The distance to the nearest camera.
    Distance,
    /// Nothing: the level is forced, or the slot is empty.
    Fixed,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Probe {
    pub center: Vec3,
    radius: f32,
    /// From what a view allows in the world to this instance's tolerance.
    gain: f32,
    /// The level stands from the first tolerance up to the second.
    range: (f32, f32),
    pub audience: u32,
    pub rule: Rule,
    /// Whether it is too small to be drawn. `None` until all its entities have been told.
    pub speck: Option<bool>,
    /// Whether `range` has to be worked out again.
    stale: bool,
    /// Whether the limits of its levels have moved a little since then.
    pub has_new_limits: bool,
}

impl Probe {
    pub const IDLE: Self = Self {
        center: Vec3::ZERO,
        radius: 0.0,
        gain: 0.0,
        range: (0.0, f32::INFINITY),
        audience: 0,
        rule: Rule::Fixed,
        speck: Some(false),
        stale: false,
        has_new_limits: false,
    };

    pub fn ruled_by(self, control: &LodControl) -> Self {
        Self {
            rule: match (control.level, &control.distances) {
                (Some(_), _) => Rule::Fixed,
                (None, Some(_)) => Rule::Distance,
                (None, None) => Rule::Error,
            },
            stale: true,
            ..self
        }
    }

    pub fn place(&mut self, placement: Placement, control: &LodControl) {
        let bias = control.bias.unwrap_or(1.0);
        self.center = placement.center;
        self.radius = placement.radius;
        self.gain = leniency(match self.rule {
            Rule::Error => bias * placement.scale,
            _ => bias,
        });
    }

    /// Its tolerance, and whether it is a speck.
    #[inline(always)]
    fn assess(
        &self,
        views: &[View],
        threshold: f32,
        size: SpeckSize,
        was_drawn: bool,
    ) -> (f32, bool) {
        let is_speck = size.holds(self.center, self.radius, views, was_drawn);
        (
            self.tolerance(views, threshold),
            is_speck && self.rule != Rule::Fixed,
        )
    }

    /// The least that any of `views` tolerates. Distances are radial, not depths, so that turning
    /// a camera changes nothing.
    #[inline(always)]
    pub fn tolerance(&self, views: &[View], threshold: f32) -> f32 {
        let distance = |view: &View| view.position.distance(self.center);
        self.gain
            * match self.rule {
                Rule::Error => {
                    let gap = |view: &View| (distance(view) - self.radius).max(0.0);
                    threshold * least(views, |view| view.pixel_at(gap(view)))
                }
                Rule::Distance => least(views, |view| distance(view) * view.leniency),
                Rule::Fixed => 0.0,
            }
    }
}

#[inline]
fn least(views: &[View], measure: impl Fn(&View) -> f32) -> f32 {
    let lesser = |least: f32, x: f32| if x < least { x } else { least };
    views.iter().map(measure).fold(f32::MAX, lesser)
}

pub(super) fn select(
    mut instances: ResMut<Instances>,
    views: Res<Views>,
    config: Res<LodConfig>,
    pressure: Res<Pressure>,
    mut changes: MessageWriter<LodChanged>,
    (mut known_band, mut turn): (Local<f32>, Local<usize>),
) {
    let (band, threshold) = (config.band(), pressure.threshold(&config));
    if std::mem::replace(&mut *known_band, band) != band {
        let live = instances.probes.iter_mut();
        live.for_each(|probe| probe.stale |= probe.rule != Rule::Fixed && !config.frozen);
    }

    let (mut unsettled, mut resized, size) = (Vec::new(), Vec::new(), SpeckSize::new(&config));
    let mut look_at = |slot: u32, probe: &mut Probe| {
        let views = views.audience(probe.audience);
        if (config.frozen && !probe.stale) || (views.is_empty() && probe.rule != Rule::Fixed) {
            return;
        }
        let was_drawn = probe.speck == Some(false);
        // With the usual one camera, both come from one square root.
        let (tolerance, is_speck) = match views {
            [view] => probe.assess(&[*view], threshold, size, was_drawn),
            _ => probe.assess(views, threshold, size, was_drawn),
        };
        let outside = tolerance < probe.range.0 || tolerance >= probe.range.1;
        if outside || probe.stale || probe.has_new_limits {
            unsettled.push((slot, tolerance.min(f32::MAX)));
        }
        if probe.speck != Some(is_speck) {
            probe.speck = Some(is_speck);
            resized.push((slot, is_speck));
        }
    };
    let Instances {
        probes, covered, ..
    } = &mut *instances;
    let rounds = covered.len().div_ceil(COVERED_WORDS).max(1);
    *turn = (*turn + 1) % rounds;
    for (word, (probes, &covered)) in probes.chunks_mut(64).zip(&*covered).enumerate() {
        let skipped = if word / COVERED_WORDS == *turn {
            0
        } else {
            covered
        };
        if skipped != u64::MAX {
            let each = (0..).zip(probes).filter(|(bit, _)| skipped >> bit & 1 == 0);
            each.for_each(|(bit, probe)| look_at(64 * word as u32 + bit, probe));
        }
    }
    instances.resized = resized;

    for (slot, tolerance) in unsettled {
        let Instances { probes, slots, .. } = &mut *instances;
        let Some(instance) = &mut slots[slot as usize] else {
            continue;
        };
        let from = instance.transition.target();
        let to = settle(instance, &mut probes[slot as usize], tolerance, band);
        if to != from {
            let entities = instance.entities();
            changes.write_batch(entities.map(|entity| LodChanged { entity, from, to }));
        }
        instances.wake(slot);
    }
}

/// Sends the instance to the level for `tolerance`, and returns that level.
fn settle(instance: &mut Instance, probe: &mut Probe, tolerance: f32, band: f32) -> usize {
    let current = instance.transition.target();
    let (wanted, range) = match instance.control.level {
        Some(level) => {
            let last = instance.chain.levels().len() - 1;
            (level.min(last), Probe::IDLE.range)
        }
        None => Ladder::new(instance, band).climb(tolerance),
    };
    instance.wanted = Some(wanted);
    let level = wanted.max(instance.chain.pending());
    let leap = tolerance * LEAP < probe.range.0 || tolerance > probe.range.1 * LEAP;
    if leap && !probe.stale && level.abs_diff(current) > 1 {
        instance.transition.jump_to(level);
    } else if level != current {
        instance.transition.head_for(level);
    }
    probe.range = range;
    (probe.stale, probe.has_new_limits) = (false, false);
    level
}

/// The limits of an instance's levels.
struct Ladder<'a> {
    instance: &'a Instance,
    /// Times a level's limit, the tolerance at which it takes over from a finer one.
    enter: f32,
    /// Times a level's limit, the tolerance below which it gives way to a finer one.
    leave: f32,
}

impl<'a> Ladder<'a> {
    /// An error must never be passed, so its band lies beyond the limit. A distance is where people
    /// expect a level to begin, so its band lies before it.
    fn new(instance: &'a Instance, band: f32) -> Self {
        let (enter, leave) = match instance.control.distances {
            Some(_) => (1.0, band.recip()),
            None => (band, 1.0),
        };
        Self {
            instance,
            enter,
            leave,
        }
    }

    /// Infinite for a level that cannot be shown.
    fn limit(&self, level: usize) -> f32 {
        let stored = self.instance.chain.levels().get(level);
        let limit = match &self.instance.control.distances {
            _ if level == 0 => Some(0.0),
            Some(distances) => stored.and(distances.get(level - 1).copied()),
            None => stored.map(|stored| self.instance.limit(stored)),
        };
        limit.unwrap_or(f32::INFINITY)
    }

    fn coarsest(&self, tolerance: f32, factor: f32) -> usize {
        let levels = 1..self.instance.chain.levels().len();
        (levels.take_while(|&level| self.limit(level) * factor <= tolerance)).count()
    }

    /// The level for `tolerance`, and the range of tolerances in which it stands.
    fn climb(&self, tolerance: f32) -> (usize, (f32, f32)) {
        let coarsest = |factor| self.coarsest(tolerance, factor);
        let level = match self.instance.wanted {
            Some(wanted) => wanted.max(coarsest(self.enter)).min(coarsest(self.leave)),
            None => coarsest(1.0),
        };
        let next = self.limit(level + 1) * self.enter;
        (level, (self.limit(level) * self.leave, next))
    }
}
