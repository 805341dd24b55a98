//! Hiding *specks*: meshes that are too small on screen to be worth drawing.
//!
//! As in [`cull`](super::cull), this acts on [`InheritedVisibility`]. Children would inherit that,
//! however large they are, so a mesh that has any is always drawn.

use bevy::{
    camera::{primitives::Aabb, visibility::RenderLayers},
    mesh::skinning::SkinnedMesh,
    prelude::*,
};

use super::{
    LodConfig, LodState,
    control::Controls,
    covered::Covered,
    instances::Instances,
    place::Placement,
    view::{View, Views},
};
use crate::pipeline::asset::SingleLevel;

/// On a mesh while it is hidden for its size.
#[derive(Component)]
#[component(storage = "SparseSet")]
pub(super) struct Speck;

/// The widths in pixels below which a mesh is hidden, and from which it shows again.
#[derive(Clone, Copy)]
pub(super) struct SpeckSize([f32; 2]);

impl SpeckSize {
    /// The most that the pixel threshold enlarges a speck. Beyond what supersampling needs, a large
    /// threshold asks for coarse levels, not for missing ones.
    const MOST_GROWTH: f32 = 4.0;

    pub fn new(config: &LodConfig) -> Self {
        let size = config.cull_pixels * config.pixel_threshold.clamp(0.0, Self::MOST_GROWTH);
        Self([size / config.band(), size])
    }

    /// Whether a sphere is a speck in all `views`. One that `was_drawn` must shrink further.
    #[inline(always)]
    pub fn holds(self, center: Vec3, radius: f32, views: &[View], was_drawn: bool) -> bool {
        let size = self.0[usize::from(!was_drawn)];
        views.iter().all(|view| {
            let gap = (view.position.distance(center) - radius).max(0.0);
            2.0 * radius * view.leniency < size * view.pixel_at(gap)
        })
    }
}

/// Marks the entities of the instances that selection has found to be specks, or no longer.
pub(super) fn mark_instances(
    mut instances: ResMut<Instances>,
    mut entities: Query<(&mut LodState, Has<Children>)>,
    mut commands: Commands,
) {
    for (slot, is_speck) in std::mem::take(&mut instances.resized) {
        for entity in instances.get(slot).into_iter().flat_map(|i| i.entities()) {
            if let Ok((mut state, is_parent)) = entities.get_mut(entity)
                && state.speck != (is_speck && !is_parent)
            {
                state.speck = !state.speck;
                mark(&mut commands, entity, state.speck);
            }
        }
    }
}

fn mark(commands: &mut Commands, entity: Entity, is_speck: bool) {
    match is_speck {
        true => commands.entity(entity).try_insert(Speck),
        false => commands.entity(entity).try_remove::<Speck>(),
    };
}

type Shape<'a> = (&'a GlobalTransform, &'a Aabb, Option<&'a RenderLayers>);
/// The box of a skinned mesh need not be where the mesh is.
type Plain = (
    With<SingleLevel>,
    Without<LodState>,
    Without<SkinnedMesh>,
    Without<Children>,
    Without<Covered>,
);

/// Marks the meshes that have too few triangles for a second level, and so form no instance.
pub(super) fn mark_single_levels(
    meshes: Query<(Entity, Shape, Has<Speck>), Plain>,
    controls: Controls,
    views: Res<Views>,
    config: Res<LodConfig>,
    mut commands: Commands,
) {
    let (size, mut audience) = (SpeckSize::new(&config), Vec::new());
    let any_control = !controls.is_empty();
    let is_forced = |entity| any_control && controls.of(&[entity]).level.is_some();
    for (entity, (transform, aabb, layers), was_speck) in meshes.iter().filter(|_| !config.frozen) {
        audience.clear();
        audience.extend(views.seeing(layers.unwrap_or_default()));
        let (middle, reach) = (aabb.center.into(), aabb.half_extents.length());
        let Placement { center, radius, .. } = Placement::new(middle, reach, &transform.affine());
        let is_speck = size.holds(center, radius, &audience, !was_speck) && !is_forced(entity);
        if is_speck != was_speck && !audience.is_empty() {
            mark(&mut commands, entity, is_speck);
        }
    }
}

/// Hides new specks, and those that Bevy has just made visible again.
pub(super) fn hide(specks: Query<&mut InheritedVisibility, With<Speck>>) {
    for mut visibility in specks {
        visibility.set_if_neq(InheritedVisibility::HIDDEN);
    }
}

/// Gives a former speck, or a part that is no longer covered, the visibility that Bevy would have
/// given it.
pub(super) fn reveal<C: Component>(
    revealed: On<Remove, C>,
    own: Query<(&Visibility, Option<&ChildOf>)>,
    mut inherited: Query<&mut InheritedVisibility>,
) {
    let is_visible = match own.get(revealed.entity) {
        Ok((Visibility::Inherited, Some(child_of))) => {
            (inherited.get(child_of.parent()).ok()).is_none_or(|parent| parent.get())
        }
        Ok((Visibility::Hidden, _)) | Err(_) => false,
        Ok(_) => true,
    };
    if is_visible && let Ok(mut visibility) = inherited.get_mut(revealed.entity) {
        visibility.set_if_neq(InheritedVisibility::VISIBLE);
    }
}

/// Shows a speck that has got a child, or that the plugin no longer looks after.
pub(super) fn let_go<E: EntityEvent, C: Component>(
    event: On<E, C>,
    mut specks: Query<Option<&mut LodState>, With<Speck>>,
    mut commands: Commands,
) {
    if let Ok(state) = specks.get_mut(event.event_target()) {
        state.into_iter().for_each(|mut state| state.speck = false);
        mark(&mut commands, event.event_target(), false);
    }
}
