//! Fitting the pixel threshold to a triangle budget.
//!
//! A controller that reacts to the triangles just drawn chases its own effect and oscillates. This
//! one predicts instead: from the visible entities alone it works out the total at every threshold,
//! and reads off the lowest that fits.

use bevy::prelude::*;

use super::{
    LodConfig, LodProxy, LodState, covered::InGroup, instances::Instances, select::Rule,
    view::Views,
};

/// The threshold is lowered only to where the total is at most this share of the budget.
const HEADROOM: f64 = 0.9;

/// The bits of a float's mantissa that a notch ignores, which leaves 16 notches to a doubling.
const NOTCH_SHIFT: u32 = 19;

/// Enough for a threshold 65,536 times the configured one.
pub(super) const NOTCHES: usize = 16 * 16 + 1;

/// By how many notches the budget has raised the threshold.
#[derive(Resource, Default)]
pub(super) struct Pressure(usize);

impl Pressure {
    pub fn threshold(&self, config: &LodConfig) -> f32 {
        let factor = f32::from_bits(1_f32.to_bits() + ((self.0 as u32) << NOTCH_SHIFT));
        config.pixel_threshold.max(0.0) * factor
    }
}

/// The first notch that raises the threshold at least `factor` times.
pub(super) fn notch_for(factor: f32) -> usize {
    let above_one = factor.max(1.0).to_bits() - 1_f32.to_bits();
    above_one.div_ceil(1 << NOTCH_SHIFT) as usize
}

/// Parts and their proxies are counted by their groups.
type Ungrouped = (Without<InGroup>, Without<LodProxy>);

pub(super) fn fit(
    (mut pressure, mut forecast): (ResMut<Pressure>, ResMut<Forecast>),
    config: Res<LodConfig>,
    instances: Res<Instances>,
    views: Res<Views>,
    entities: Query<(&LodState, Option<&ViewVisibility>), Ungrouped>,
) {
    let Some(budget) = config.triangle_budget else {
        pressure.0 = 0;
        return;
    };
    if config.frozen {
        return;
    }
    let visible = entities.iter().filter(|(_, v)| v.is_none_or(|v| v.get()));
    for (state, _) in visible {
        forecast.add_entity(
            state,
            (&instances, &views),
            Forecast::threshold(&config),
            NOTCHES,
        );
    }
    let mut total = 0;
    let totals = std::mem::take(&mut *forecast).0.map(|change| {
        total += change;
        total
    });
    // A budget that cannot be met raises the threshold only as far as that still saves something.
    let floor = totals.into_iter().min().unwrap_or(0);
    let lowest_within = |limit: f64| {
        let fits = |&total: &i64| total as f64 <= limit || total <= floor;
        totals.iter().position(fits).unwrap_or(0)
    };
    let needed = lowest_within(budget as f64);
    let comfortable = lowest_within(budget as f64 * HEADROOM);
    pressure.0 = pressure.0.min(comfortable).max(needed);
}

/// For each notch, by how much the most triangles that what is visible can come to rest at change.
#[derive(Resource)]
pub(super) struct Forecast([i64; NOTCHES]);

impl Default for Forecast {
    fn default() -> Self {
        Self([0; NOTCHES])
    }
}

impl Forecast {
    /// The threshold at notch 0, at the end of the band that keeps the finer level.
    pub fn threshold(config: &LodConfig) -> f32 {
        config.pixel_threshold.max(0.0) / config.band()
    }

    /// Adds something that has so many triangles from each of some rising notches on, and none from
    /// the notch `until` on.
    pub fn add(&mut self, steps: impl Iterator<Item = (usize, usize)>, until: usize) {
        let mut before = 0;
        for (notch, triangles) in steps.take_while(|step| step.0 < until).chain([(until, 0)]) {
            if let Some(change) = self.0.get_mut(notch) {
                *change += triangles as i64 - std::mem::replace(&mut before, triangles as i64);
            }
        }
    }

    pub fn add_entity(
        &mut self,
        state: &LodState,
        (instances, views): (&Instances, &Views),
        threshold: f32,
        until: usize,
    ) {
        let Some(instance) = instances.get(state.slot) else {
            return;
        };
        let probe = &instances.probes[state.slot as usize];
        let (levels, views) = (instance.chain.levels(), views.audience(probe.audience));
        let triangles = |level: usize| {
            levels[level]
                .triangles
                .get(state.primitive)
                .copied()
                .unwrap_or(0)
        };
        if probe.rule != Rule::Error || views.is_empty() {
            return self.add(
                [(0, triangles(instance.transition.target()))].into_iter(),
                until,
            );
        }
        let tolerance = probe.tolerance(views, threshold);
        let coarser = (1..levels.len()).map(|level| {
            (
                notch_for(instance.limit(&levels[level]) / tolerance),
                triangles(level),
            )
        });
        self.add([(0, triangles(0))].into_iter().chain(coarser), until);
    }
}
