//! Hiding what is past its cull distance.
//!
//! [`Visibility`] belongs to the game, so culling acts on [`InheritedVisibility`], which Bevy
//! derives from it and which cameras and lights both obey.

use bevy::prelude::*;

use super::{LodState, instances::Instances};

type Touched = Or<(Changed<LodState>, Changed<InheritedVisibility>)>;

type Visibilities<'w, 's> = (
    Query<'w, 's, (Entity, &'static LodState), Touched>,
    Query<'w, 's, (&'static mut InheritedVisibility, &'static Visibility)>,
);

/// Hides entities that have just been culled, or that Bevy has just made visible again.
pub(super) fn hide_culled(
    instances: Res<Instances>,
    mut visibilities: ParamSet<Visibilities>,
    children: Query<&Children>,
) {
    if !instances.culls {
        return;
    }
    let touched = visibilities.p0();
    let culled = touched.iter().filter(|(_, state)| state.culled);
    let mut pending: Vec<_> = culled.map(|(entity, _)| (entity, true)).collect();
    let mut visibilities = visibilities.p1();
    while let Some((entity, is_culled)) = pending.pop() {
        if let Ok((mut inherited, visibility)) = visibilities.get_mut(entity)
            && (is_culled || *visibility == Visibility::Inherited)
            && inherited.set_if_neq(InheritedVisibility::HIDDEN)
        {
            let below = children.get(entity).into_iter().flatten();
            pending.extend(below.map(|&child| (child, false)));
        }
    }
}
