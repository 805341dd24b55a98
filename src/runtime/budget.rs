//! Fitting the pixel threshold to a triangle budget.
//!
//! A controller that reacts to the triangles just drawn chases its own effect and oscillates. This
//! one predicts instead: from the visible entities alone it works out the total at every threshold,
//! and reads off the lowest that fits.

use bevy::prelude::*;

use super::{LodConfig, LodState, instances::Instances, select::Rule, view::Views};

/// The threshold is lowered only to where the total is at most this share of the budget.
const HEADROOM: f64 = 0.9;

/// The bits of a float's mantissa that a notch ignores, which leaves 16 notches to a doubling.
const NOTCH_SHIFT: u32 = 19;

/// Enough for a threshold 65,536 times the configured one.
const NOTCHES: usize = 16 * 16 + 1;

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
fn notch_for(factor: f32) -> usize {
    let above_one = factor.max(1.0).to_bits() - 1_f32.to_bits();
    above_one.div_ceil(1 << NOTCH_SHIFT) as usize
}

pub(super) fn fit(
    mut pressure: ResMut<Pressure>,
    config: Res<LodConfig>,
    instances: Res<Instances>,
    views: Res<Views>,
    entities: Query<(&LodState, Option<&ViewVisibility>)>,
) {
    let Some(budget) = config.triangle_budget else {
        pressure.0 = 0;
        return;
    };
    if config.frozen {
        return;
    }
    let visible = entities.iter().filter(|(_, v)| v.is_none_or(|v| v.get()));
    let totals = predict(visible.map(|(state, _)| state), &instances, &views, &config);
    // A budget that cannot be met raises the threshold only as far as that still saves something.
    let floor = totals[NOTCHES - 1];
    let lowest_within = |limit: f64| {
        let fits = |&total: &i64| total as f64 <= limit || total <= floor;
        totals.iter().position(fits).unwrap_or(0)
    };
    let needed = lowest_within(budget as f64);
    let comfortable = lowest_within(budget as f64 * HEADROOM);
    pressure.0 = pressure.0.min(comfortable).max(needed);
}

/// For each notch, the most triangles that `visible` can come to rest at.
fn predict<'a>(
    visible: impl Iterator<Item = &'a LodState>,
    instances: &Instances,
    views: &Views,
    config: &LodConfig,
) -> [i64; NOTCHES] {
    let mut changes = [0; NOTCHES];
    let threshold = config.pixel_threshold.max(0.0) / config.band();
    for state in visible {
        let Some(instance) = instances.get(state.slot) else {
            continue;
        };
        let probe = &instances.probes[state.slot as usize];
        let (levels, views) = (instance.chain.levels(), views.audience(probe.audience));
        let triangles = |level: usize| {
            let of_primitive = levels[level].triangles.get(state.primitive);
            of_primitive.map_or(0, |&count| count as i64)
        };
        if probe.rule != Rule::Error || views.is_empty() {
            changes[0] += triangles(instance.transition.target());
            continue;
        }
        changes[0] += triangles(0);
        let tolerance = probe.tolerance(views, threshold);
        for (level, stored) in levels.iter().enumerate().skip(1) {
            if let Some(change) = changes.get_mut(notch_for(stored.visible_error / tolerance)) {
                *change += triangles(level) - triangles(level - 1);
            }
        }
    }
    let mut total = 0;
    changes.map(|change| {
        total += change;
        total
    })
}
