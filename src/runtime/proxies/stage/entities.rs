//! The entities that draw proxies.

use std::sync::atomic::Ordering::Relaxed;

use bevy::{
    camera::visibility::NoFrustumCulling,
    ecs::relationship::RelationshipHookMode,
    light::{NotShadowCaster, NotShadowReceiver},
    prelude::*,
};

use super::Stage;
use crate::{
    pipeline::MeshLod,
    runtime::{
        LodControl, LodProxy,
        proxies::{
            cut::locate_level,
            groups::{Group, Groups, Role, Spawned},
        },
        view::Views,
    },
};

/// How many pixels, at its largest size, a fading proxy slides either way.
const SLIDE: f32 = 3.0;

impl Stage<'_, '_> {
    pub(super) fn despawn(&mut self, group: &mut Group, is_unwanted: impl Fn(usize) -> bool) {
        let unwanted = group.spawned.extract_if(.., |own| is_unwanted(own.index));
        for entity in unwanted.flat_map(|own| own.entities) {
            self.commands.entity(entity).queue_silenced(despawn_proxy);
        }
    }

    pub(super) fn spawn(&mut self, groups: &mut Groups, id: u32, index: usize) {
        let (group, depth) = (&groups[id], groups.above(id).count());
        let stand_in = &group.stand_ins[index];
        // A chunk takes after the parts above it, and a node after the first part below.
        let mut line = std::iter::successors(Some(group), |own| match own.role {
            Role::Chunk => own.parent.map(|id| &groups[id]),
            _ => own.children.first().map(|&id| &groups[id]),
        });
        let owner = line.find(|own| !own.parts.is_empty()).unwrap_or(group);
        let assets = stand_in.publish(&mut self.stores);
        let is_cold = !stand_in.is_prepared.load(Relaxed);
        let (mut entities, model) = (Vec::new(), owner.parts.first().map(|own| own.entity));
        for (primitive, piece) in stand_in.pieces.iter().enumerate() {
            let mut alike =
                (owner.parts.iter()).filter(|own| Some(own.expected.material) == piece.material);
            // Picking a piece of one mesh picks that mesh.
            let anchor = match (owner.role, alike.next(), alike.next()) {
                (Role::Surface, Some(only), None)
                    if group.role == Role::Chunk || !group.parts.is_empty() =>
                {
                    only.entity
                }
                _ => group.anchor,
            };
            let lent = piece
                .material
                .and_then(|id| self.stores.materials.get_strong_handle(id));
            let mut entity = self.commands.spawn((
                LodProxy {
                    kind: stand_in.kind,
                    parts: piece.parts,
                    source_triangles: piece.source_triangles,
                    depth,
                },
                Name::new("Proxy"),
                Mesh3d(assets.meshes[primitive].clone()),
                MeshLod::new(assets.chain.clone(), primitive),
                MeshMaterial3d(lent.or_else(|| assets.baked.clone()).unwrap_or_default()),
                GlobalTransform::from(group.transform),
                Visibility::Visible,
            ));
            // Its pipelines are then compiled at once, and not when a camera first turns to it.
            entity.insert_if(NoFrustumCulling, || is_cold);
            entity.queue_silenced(move |mut entity: EntityWorldMut| {
                entity.insert_with_relationship_hook_mode(
                    ChildOf(anchor),
                    RelationshipHookMode::Skip,
                );
                model
                    .into_iter()
                    .for_each(|part| copy_pickable(part, &mut entity));
            });
            entities.push(entity.id());
        }
        let spawned = Spawned {
            index,
            entities,
            cold_since: is_cold.then_some(self.renderer.frame),
            is_shifted: false,
            thinned: None,
            steepness: None,
        };
        self.restyle(group, &spawned);
        groups[id].spawned.push(spawned);
    }

    /// Gives proxies the traits of their group.
    pub(super) fn restyle(&mut self, group: &Group, spawned: &Spawned) {
        let Some(traits) = &group.traits else {
            return;
        };
        let control = LodControl {
            level: traits
                .control
                .level
                .map(|level| locate_level(group, level).1),
            ..traits.control.clone()
        };
        for &entity in &spawned.entities {
            let mut entity = self.commands.entity(entity);
            entity.try_remove::<(NotShadowCaster, NotShadowReceiver, LodControl)>();
            entity.try_insert(traits.layers.clone());
            entity.try_insert_if(NotShadowCaster, || !traits.casts_shadows);
            entity.try_insert_if(NotShadowReceiver, || !traits.receives_shadows);
            entity.try_insert_if(control.clone(), || control != LodControl::default());
        }
    }

    /// No transform is propagated to a proxy, as it is not among its parent's children.
    pub(super) fn place(&mut self, group: &mut Group, views: &Views) {
        let is_moved = std::mem::take(&mut group.is_moved);
        let slides = !group.showing.is_seamless(group);
        for spawned in &mut group.spawned {
            let is_shifted = slides && group.showing.fade.is_some_and(|own| own.0 == spawned.index);
            if !(std::mem::replace(&mut spawned.is_shifted, is_shifted) || is_shifted || is_moved) {
                continue;
            }
            let pixel = group.stand_ins[spawned.index].visible_error() * group.placement.scale;
            let slide = group.traits.as_ref().filter(|_| is_shifted).map(|traits| {
                let distance = SLIDE * pixel * group.showing.shift();
                views.towards_nearest(group.placement.center, &traits.layers, distance)
            });
            let transform = GlobalTransform::from(slide.unwrap_or_default() * group.transform);
            for &entity in &spawned.entities {
                self.commands.entity(entity).try_insert(transform);
            }
        }
    }

    pub(super) fn tell_steepness(&mut self, group: &mut Group) {
        for spawned in &mut group.spawned {
            if group.stand_ins[spawned.index].ground.is_some()
                && spawned.steepness.replace(group.steepness) != Some(group.steepness)
            {
                for &entity in &spawned.entities {
                    self.commands.entity(entity).try_insert(group.steepness);
                }
            }
        }
    }

    /// Returns whether the renderer can draw all proxies of a group.
    pub(super) fn warm_up(&mut self, group: &mut Group) -> bool {
        for spawned in &mut group.spawned {
            if (spawned
                .cold_since
                .take_if(|own| self.renderer.has_prepared(*own)))
            .is_none()
            {
                continue;
            }
            // The renderer learns nothing from a copy that is hidden.
            if self
                .visibilities
                .iter_many(&spawned.entities)
                .filter(|own| own.get())
                .count()
                == spawned.entities.len()
            {
                group.stand_ins[spawned.index]
                    .is_prepared
                    .store(true, Relaxed);
            }
            for &entity in &spawned.entities {
                self.commands
                    .entity(entity)
                    .try_remove::<NoFrustumCulling>();
            }
        }
        group.spawned.iter().all(|own| own.cold_since.is_none())
    }
}

/// Leaves its parent first, whose `Children` would otherwise count as changed.
pub(in crate::runtime::proxies) fn despawn_proxy(mut proxy: EntityWorldMut) {
    proxy.insert_with_relationship_hook_mode(
        ChildOf(Entity::PLACEHOLDER),
        RelationshipHookMode::Skip,
    );
    proxy.despawn();
}

/// Makes a proxy as pickable as a part. The type is found by its name, so that a game without
/// picking need not build that crate.
fn copy_pickable(part: Entity, proxy: &mut EntityWorldMut) {
    let id = proxy.id();
    proxy.world_scope(|world| {
        let registry = world.get_resource::<AppTypeRegistry>()?.read();
        let kind = registry
            .get_with_type_path("bevy_picking::Pickable")?
            .type_id();
        drop(registry);
        let component = world.components().get_id(kind)?;
        world
            .get_entity_mut(part)
            .ok()?
            .clone_with_opt_in(id, move |only| {
                only.allow_by_ids(component);
            });
        Some(())
    });
}
