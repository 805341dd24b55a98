//! The triangles of the groups at every threshold, for the [budget](crate::runtime::budget).

use bevy::prelude::*;

use super::{
    cut::{forced, tolerance},
    fade::Choice,
    groups::Groups,
    stage::is_seen,
};
use crate::runtime::{
    LodConfig, LodState,
    budget::{Forecast, NOTCHES, notch_for},
    instances::Instances,
    view::Views,
};

pub(super) fn add_groups(
    mut forecast: ResMut<Forecast>,
    (groups, instances): (Res<Groups>, Res<Instances>),
    (views, config): (Res<Views>, Res<LodConfig>),
    (states, visibilities): (Query<&LodState>, Query<&ViewVisibility>),
) {
    if config.triangle_budget.is_none() || config.frozen {
        return;
    }
    let threshold = Forecast::threshold(&config);
    // Each group comes with the notch at which a proxy above takes over, and whether one is drawn.
    let mut pending = Vec::from_iter(groups.tops().into_iter().map(|id| (id, NOTCHES, false)));
    while let Some((id, mut until, is_under_proxy)) = pending.pop() {
        let group = &groups[id];
        let is_seen = || (group.was_seen).unwrap_or_else(|| is_seen(&groups, id, &visibilities));
        if !is_under_proxy && !is_seen() {
            continue;
        }
        let control = group.traits.as_ref().map(|own| &own.control);
        let may_switch = control.is_some_and(|own| forced(group, own) != Some(Choice::Below));
        if let Some(tolerance) = tolerance(group, &views, threshold).filter(|_| may_switch) {
            let is_forced = control.is_some_and(|own| own.proxy == Some(true));
            let levels = group.stand_ins.iter().flat_map(|own| &own.levels);
            let mut steps: Vec<_> = levels
                .map(|&own| (notch_for(group.limit(own) / tolerance), own.triangles))
                .collect();
            steps[0].0 *= usize::from(!is_forced);
            forecast.add(steps.iter().copied(), until);
            until = until.min(steps[0].0);
        }
        if until == 0 {
            continue;
        }
        let is_under_proxy = is_under_proxy || !group.is_open || group.was_seen.is_some();
        for part in group
            .parts
            .iter()
            .take_while(|_| !(group.has_chunks && may_switch))
        {
            if let Ok(state) = states.get(part.entity)
                && (is_under_proxy || visibilities.get(part.entity).is_ok_and(|own| own.get()))
            {
                forecast.add_entity(state, (&instances, &views), threshold, until);
            }
        }
        pending.extend(
            group
                .children
                .iter()
                .take_while(|_| !group.has_chunks || may_switch)
                .map(|&own| (own, until, is_under_proxy)),
        );
    }
}
