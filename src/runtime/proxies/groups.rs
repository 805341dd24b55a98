//! The runtime's table of the groups of parts that have proxies.

use std::{
    ops::{Index, IndexMut},
    sync::Arc,
};

use bevy::{
    camera::visibility::RenderLayers, ecs::entity::EntityHashMap, math::Affine3A, prelude::*,
};

use super::fade::Showing;
use crate::{
    pipeline::proxies::{Expected, SceneModel, StandIn},
    runtime::{LodControl, place::Placement, thinning::Thinned},
};

/// One mesh entity of a group.
pub(super) struct Part {
    pub entity: Entity,
    pub expected: Expected,
    /// How far it may be from where it is expected, in the anchor's space.
    pub play: f32,
    /// Whether it had its mesh, material and place when it was last looked at.
    pub is_in_place: bool,
}

/// What all parts of a group must have in common, and what its proxies then have too.
#[derive(Clone, PartialEq)]
pub(super) struct Traits {
    pub layers: RenderLayers,
    pub casts_shadows: bool,
    pub receives_shadows: bool,
    pub control: LodControl,
}

/// The entities of one stand-in.
pub(super) struct Spawned {
    /// Its place among the group's.
    pub index: usize,
    pub entities: Vec<Entity>,
    /// The frame in which it was spawned, while the renderer may still be preparing it.
    pub cold_since: Option<u32>,
    /// Whether it is anywhere but at its anchor.
    pub is_shifted: bool,
    /// How its entities are thinned.
    pub thinned: Option<Thinned>,
}

pub(super) struct Group {
    /// The entity in whose space it lies.
    pub anchor: Entity,
    pub model: AssetId<SceneModel>,
    pub parent: Option<u32>,
    pub children: Vec<u32>,
    /// Those that are in none of its children.
    pub parts: Vec<Part>,
    /// From the finest to the coarsest.
    pub stand_ins: Vec<Arc<StandIn>>,
    /// The anchor's transform, and the sphere round the stand-ins in the world.
    pub transform: Affine3A,
    pub placement: Placement,
    /// `None` while no proxy is a picture of its parts.
    pub traits: Option<Traits>,
    /// Whether the traits or the transform have changed since the cut last came by.
    pub is_restyled: bool,
    pub is_moved: bool,
    pub showing: Showing,
    /// How many of the parts are covered, from the first on.
    pub covered: usize,
    pub thinned: Option<Thinned>,
    /// Whether its children are drawn.
    pub is_open: bool,
    /// The last frame in which its parts began to come back.
    pub opened: u32,
    /// In a frame that changes what it draws: whether the last frame drew anything of it.
    pub was_seen: Option<bool>,
    pub spawned: Vec<Spawned>,
}

impl Group {
    pub fn place(&mut self, transform: Affine3A) {
        let spheres = self
            .stand_ins
            .iter()
            .map(|own| Placement::new(own.center, own.radius, &transform));
        self.placement = spheres.reduce(Placement::union).unwrap_or_default();
        (self.transform, self.is_moved) = (transform, true);
    }
}

#[derive(Resource, Default)]
pub(super) struct Groups {
    slots: Vec<Option<Group>>,
    free: Vec<u32>,
    /// The group of all parts of each anchor.
    pub of_anchor: EntityHashMap<u32>,
    /// Groups whose parts have to be looked at again.
    pub dirty: Vec<u32>,
    /// Entities at and below which parts have to be.
    pub shaken: Vec<Entity>,
    /// How many groups are on their way to another proxy, or to their parts.
    pub fading: usize,
}

impl Groups {
    pub fn is_empty(&self) -> bool {
        self.of_anchor.is_empty()
    }

    pub fn any_dirty(&self) -> bool {
        !self.dirty.is_empty()
    }

    pub fn get_mut(&mut self, id: u32) -> Option<&mut Group> {
        self.slots.get_mut(id as usize)?.as_mut()
    }

    pub fn iter(&self) -> impl Iterator<Item = (u32, &Group)> {
        (0..)
            .zip(&self.slots)
            .filter_map(|(id, slot)| Some((id, slot.as_ref()?)))
    }

    /// The groups that lie in no other.
    pub fn tops(&self) -> Vec<u32> {
        self.iter()
            .filter(|own| own.1.parent.is_none())
            .map(|own| own.0)
            .collect()
    }

    pub fn insert(&mut self, group: Group) -> u32 {
        let id = self.free.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() as u32 - 1
        });
        self.slots[id as usize] = Some(group);
        self.dirty.push(id);
        id
    }

    pub fn remove(&mut self, id: u32) -> Group {
        self.free.push(id);
        self.slots[id as usize]
            .take()
            .expect("a group is removed once")
    }

    /// A group and all below it.
    pub fn family(&self, id: u32) -> Vec<u32> {
        let (mut family, mut next) = (vec![id], 0);
        while let Some(&own) = family.get(next) {
            family.extend(&self[own].children);
            next += 1;
        }
        family
    }
}

impl Index<u32> for Groups {
    type Output = Group;

    fn index(&self, id: u32) -> &Group {
        self.slots[id as usize]
            .as_ref()
            .expect("the group is there")
    }
}

impl IndexMut<u32> for Groups {
    fn index_mut(&mut self, id: u32) -> &mut Group {
        self.get_mut(id).expect("the group is there")
    }
}
