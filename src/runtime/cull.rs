//! Hiding what is past its cull distance, whether it has levels or not.
//!
//! [`Visibility`] belongs to the game, so culling acts on [`InheritedVisibility`], which Bevy
//! derives from it and which cameras and lights both obey.

use bevy::{
    camera::{primitives::Aabb, visibility::RenderLayers},
    ecs::system::SystemParam,
    prelude::*,
};

use super::{LodConfig, LodState, instances::Instances, view::Views};

/// On every mesh that has, or once had, a cull distance.
#[derive(Component)]
pub(super) struct Cutoff {
    distance: f32,
    culled: bool,
}

#[derive(SystemParam)]
pub(super) struct Cutoffs<'w, 's> {
    existing: Query<'w, 's, &'static mut Cutoff>,
    commands: Commands<'w, 's>,
}

impl Cutoffs<'_, '_> {
    pub fn set(&mut self, entity: Entity, distance: Option<f32>) {
        if let Ok(cutoff) = self.existing.get_mut(entity) {
            let own = &mut cutoff.map_unchanged(|cutoff| &mut cutoff.distance);
            own.set_if_neq(distance.unwrap_or(f32::INFINITY));
        } else if let Some(distance) = distance {
            let culled = false;
            (self.commands.entity(entity)).try_insert(Cutoff { distance, culled });
        }
    }
}

type Candidate<'a> = (
    &'a mut Cutoff,
    &'a mut Visibility,
    Option<&'a mut LodState>,
    (&'a GlobalTransform, Option<&'a Aabb>),
    Option<&'a RenderLayers>,
);

/// Works out which meshes are culled.
pub(super) fn decide(
    meshes: Query<Candidate>,
    instances: Res<Instances>,
    views: Res<Views>,
    config: Res<LodConfig>,
) {
    for (mut cutoff, mut visibility, state, (transform, aabb), layers) in meshes {
        if !config.frozen || cutoff.is_changed() {
            // The primitives of a mesh with levels share a middle, and so go together.
            let probe = (state.as_ref()).and_then(|s| instances.probes.get(s.slot as usize));
            let own = || transform.transform_point(aabb.map_or(Vec3::ZERO, |b| b.center.into()));
            let middle = probe.map_or_else(own, |probe| probe.center);
            let band = if cutoff.culled { config.band() } else { 1.0 };
            let nearest = views.nearest(middle, layers.unwrap_or_default());
            let culled = nearest.is_some_and(|distance| distance * band > cutoff.distance);
            if culled != cutoff.culled {
                cutoff.culled = culled;
                // This has Bevy work out the inherited visibility again, for the children too.
                visibility.set_changed();
            }
        }
        if let Some(mut state) = state.filter(|state| state.culled != cutoff.culled) {
            state.culled = cutoff.culled;
        }
    }
}

type Touched = Or<(Changed<Cutoff>, Changed<InheritedVisibility>)>;

type Visibilities<'w, 's> = (
    Query<'w, 's, (Entity, &'static Cutoff), Touched>,
    Query<'w, 's, (&'static mut InheritedVisibility, &'static Visibility)>,
);

/// Hides entities that have just been culled, or that Bevy has just made visible again.
pub(super) fn hide_culled(mut visibilities: ParamSet<Visibilities>, children: Query<&Children>) {
    let touched = visibilities.p0();
    let culled = touched.iter().filter(|(_, cutoff)| cutoff.culled);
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
