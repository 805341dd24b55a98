//! Where in the world each instance is, how large, and on which render layers.

use bevy::{
    camera::visibility::RenderLayers,
    ecs::system::SystemParam,
    math::{Affine3A, Mat3A},
    mesh::skinning::{SkinnedMesh, SkinnedMeshInverseBindposes},
    prelude::*,
};

use super::{LodState, instances::Instances, view::Views};
use crate::pipeline::{Written, asset::Extent};

/// A sphere round a mesh in the world, and the most that a length of the model is stretched there.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Placement {
    pub center: Vec3,
    pub radius: f32,
    pub scale: f32,
}

impl Placement {
    pub fn new(center: Vec3, radius: f32, world_from_model: &Affine3A) -> Self {
        let scale = largest_stretch(world_from_model.matrix3);
        Self {
            center: world_from_model.transform_point3(center),
            radius: radius * scale,
            scale,
        }
    }

    fn of(extent: &Extent, world_from_model: &Affine3A) -> Self {
        Self::new(extent.whole.center.into(), extent.radius, world_from_model)
    }

    /// The smallest sphere round both.
    pub fn union(self, other: Self) -> Self {
        let (large, small) = if self.radius < other.radius {
            (other, self)
        } else {
            (self, other)
        };
        let offset = small.center - large.center;
        let growth = ((offset.length() + small.radius - large.radius) / 2.0).max(0.0);
        Self {
            center: large.center + offset.normalize_or_zero() * growth,
            radius: large.radius + growth,
            scale: self.scale.max(other.scale),
        }
    }
}

/// Exact while the axes are at right angles, and never too small under the shear that a rotation
/// below a non-uniform scale gives (Gershgorin's bound on the Gram matrix).
fn largest_stretch(matrix: Mat3A) -> f32 {
    let gram = (matrix.transpose() * matrix).abs();
    let sums = gram.x_axis + gram.y_axis + gram.z_axis;
    sums.max_element().sqrt()
}

#[derive(SystemParam)]
pub(super) struct Poses<'w, 's> {
    transforms: Query<'w, 's, &'static GlobalTransform>,
    skins: Query<'w, 's, (Entity, &'static LodState, &'static SkinnedMesh)>,
    bindposes: Option<Res<'w, Assets<SkinnedMeshInverseBindposes>>>,
    meshes: Res<'w, Assets<Mesh>>,
}

impl Poses<'_, '_> {
    fn rigid(&self, entity: Entity, extent: &Extent) -> Placement {
        let transform = self.transforms.get(entity).copied().unwrap_or_default();
        Placement::of(extent, &transform.affine())
    }

    /// A skinned mesh is where its joints are, whatever its own transform.
    fn skinned(&self, state: &LodState, skin: &SkinnedMesh, extent: &Extent) -> Option<Placement> {
        let bindposes = self.bindposes.as_ref()?.get(&skin.inverse_bindposes)?;
        let world_from_model = |joint: usize| {
            let pose = self.transforms.get(*skin.joints.get(joint)?).ok()?;
            Some(pose.affine() * Affine3A::from_mat4(*bindposes.get(joint)?))
        };
        let source = self.meshes.get(&state.source);
        match source.and_then(Mesh::skinned_mesh_bounds) {
            Some(bounds) => (bounds.iter())
                .filter_map(|(joint, part)| {
                    let pose = world_from_model(joint.0.into())?;
                    Some(Placement::new(part.center, part.half_size.length(), &pose))
                })
                .reduce(Placement::union),
            None => (0..skin.joints.len())
                .filter_map(|joint| Some(Placement::of(extent, &world_from_model(joint)?)))
                .reduce(Placement::union),
        }
    }
}

/// Brings the probes of new, moved and skinned instances up to date.
pub(super) fn track_bounds(
    mut instances: ResMut<Instances>,
    moved: Written<GlobalTransform, With<LodState>>,
    placed: Query<(Entity, &LodState, &GlobalTransform)>,
    poses: Poses,
) {
    let instances = &mut *instances;
    let mut slots = std::mem::take(&mut instances.regrouped);
    slots.sort_unstable();
    slots.dedup();
    for &slot in &slots {
        if let Some(instance) = instances.get_mut(slot)
            && let Some(extent) = instance.chain.extent()
        {
            let members = instance.members.iter_mut();
            members.for_each(|member| member.placement = poses.rigid(member.entity, extent));
        }
    }
    for (entity, state, transform) in placed.iter_many(moved.entities()) {
        let place = |extent: &_| Some(Placement::of(extent, &transform.affine()));
        slots.extend(place_member(instances, entity, state.slot, place));
    }
    for (entity, state, skin) in &poses.skins {
        let place = |extent: &_| poses.skinned(state, skin, extent);
        slots.extend(place_member(instances, entity, state.slot, place));
    }

    slots.dedup();
    for slot in slots {
        let Some(instance) = &instances.slots[slot as usize] else {
            continue;
        };
        let placements = instance.members.iter().map(|member| member.placement);
        let whole = placements.reduce(Placement::union).unwrap_or_default();
        instances.probes[slot as usize].place(whole, &instance.control);
    }
}

/// Returns the slot if the member has been given a place.
fn place_member(
    instances: &mut Instances,
    entity: Entity,
    slot: u32,
    place: impl FnOnce(&Extent) -> Option<Placement>,
) -> Option<u32> {
    let instance = instances.get_mut(slot)?;
    let member = instance.members.iter_mut().find(|m| m.entity == entity)?;
    member.placement = place(instance.chain.extent()?)?;
    Some(slot)
}

/// Puts each instance on the render layers of all its entities.
pub(super) fn track_layers(
    mut instances: ResMut<Instances>,
    mut views: ResMut<Views>,
    edited: Query<&LodState, Changed<RenderLayers>>,
    mut removed: RemovedComponents<RenderLayers>,
    states: Query<&LodState>,
    layers: Query<&RenderLayers>,
) {
    let changed = edited.iter().chain(states.iter_many(removed.read()));
    let mut slots: Vec<_> = changed.map(|state| state.slot).collect();
    slots.extend(&instances.regrouped);
    for slot in slots {
        let Some(instance) = instances.get(slot) else {
            continue;
        };
        let union = instance
            .entities()
            .fold(RenderLayers::none(), |all, entity| {
                all.union(layers.get(entity).ok().unwrap_or_default())
            });
        instances.probes[slot as usize].audience = views.audience_for(union);
    }
}
