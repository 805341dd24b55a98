//! The runtime's table of the groups of parts that have proxies.

use std::{
    collections::BTreeSet,
    ops::{Index, IndexMut, Range},
    sync::Arc,
};

use bevy::{
    camera::visibility::RenderLayers,
    ecs::entity::EntityHashMap,
    math::{Affine3A, Mat3A, Vec3A},
    prelude::*,
};

use super::{
    cut::forced,
    fade::{Choice, Showing},
};
use crate::{
    pipeline::proxies::{Expected, SceneModel, StandIn, StandInLevel},
    runtime::{LodControl, place::Placement, steepness::Steepness, thinning::Thinned},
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

impl Part {
    pub fn pose(&self) -> Pose {
        Pose {
            transform: self.expected.transform,
            reach: self.expected.reach,
            play: self.play,
        }
    }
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
    /// What they have been told of the group's.
    pub steepness: Option<Steepness>,
}

/// What a group is in its tree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// All static parts of a model.
    Model,
    /// Things that lie together. Its merged proxy starts as exactly what it replaces.
    Node,
    /// Some meshes of a surface, which must stay closed.
    Surface,
    /// Some of the triangles of the surface above it. It has no parts of its own.
    Chunk,
}

/// A place in the space of an anchor.
#[derive(Clone, Copy)]
pub(super) struct Pose {
    pub transform: Affine3A,
    /// No vertex is further from the origin that it moves.
    pub reach: f32,
    /// How far a vertex may be from its place.
    pub play: f32,
}

impl Pose {
    /// Whether something that `is` placed so in the world has this pose.
    pub fn holds(&self, is: &Affine3A, anchor: &Affine3A) -> bool {
        let longest = |own: Mat3A| {
            let axes = [own.x_axis, own.y_axis, own.z_axis];
            axes.map(Vec3A::length).into_iter().fold(0.0, f32::max)
        };
        let due = *anchor * self.transform;
        let apart = is.translation.distance(due.translation)
            + longest(is.matrix3 - due.matrix3) * self.reach;
        // Far from the origin, the rounding of transforms alone moves a part.
        let rounding = 8.0 * f32::EPSILON * due.translation.length();
        apart <= self.play * longest(anchor.matrix3) + rounding
    }
}

pub(super) struct Group {
    /// The entity in whose space it lies.
    pub anchor: Entity,
    /// `None` if it was built for a world.
    pub model: Option<AssetId<SceneModel>>,
    pub role: Role,
    /// Where a model stood when a world took it into its tree.
    pub seat: Option<Pose>,
    /// Whether it has lost something that its proxies show.
    pub is_spoilt: bool,
    /// Set through [`Groups::attach`].
    pub parent: Option<u32>,
    pub children: Vec<u32>,
    /// Whether they are chunks.
    pub has_chunks: bool,
    /// Whether it is a mesh with chunks that is so small on screen that its own levels do better.
    pub is_distant: bool,
    pub steepness: Steepness,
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
    /// The share of all that it draws that has gone, as a proxy above fades in.
    pub leaving: f32,
    /// The tolerances at which it is at rest and needs no work, before hysteresis.
    pub rest: Range<f32>,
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
    /// A group with nothing in it, which shows what it will be given.
    pub fn new(anchor: Entity, transform: Affine3A, role: Role) -> Self {
        Self {
            anchor,
            model: None,
            role,
            seat: None,
            is_spoilt: false,
            parent: None,
            children: Vec::new(),
            has_chunks: false,
            is_distant: false,
            steepness: Steepness::default(),
            parts: Vec::new(),
            stand_ins: Vec::new(),
            transform,
            placement: Placement::default(),
            traits: None,
            is_restyled: false,
            is_moved: false,
            showing: Showing::default(),
            leaving: 0.0,
            rest: 0.0..0.0,
            covered: 0,
            thinned: None,
            is_open: role != Role::Chunk,
            opened: 0,
            was_seen: None,
            spawned: Vec::new(),
        }
    }

    /// Whether a proxy above has been drawn in its place until now.
    pub fn is_closed(&self) -> bool {
        let draws_nothing = self.spawned.is_empty() && self.covered == self.parts.len();
        draws_nothing && !self.is_open && self.showing.wanted.is_none()
    }

    /// Whether chunks are drawn below it, and not its parts.
    pub fn uses_chunks(&self) -> bool {
        let is_free = |own: &Traits| forced(self, &own.control) != Some(Choice::Below);
        self.has_chunks
            && !self.is_distant
            && self.showing.wanted.is_some()
            && self.traits.as_ref().is_some_and(is_free)
    }

    /// How many times later than its visible error its first proxy is due.
    pub fn delay(&self) -> f32 {
        let first = self.stand_ins.first().map(|own| own.levels[0]);
        let first = first.filter(|own| self.steepness.0 > 0.0 && own.visible_error > 0.0);
        first.map_or(1.0, |own| self.limit(own) / own.visible_error)
    }

    /// The tolerance from which on a level of one of its proxies is shown.
    pub fn limit(&self, level: StandInLevel) -> f32 {
        self.steepness.limit(level.visible_error, level.from_above)
    }

    pub fn place(&mut self, transform: Affine3A) {
        let spheres = self
            .stand_ins
            .iter()
            .map(|own| Placement::new(own.center, own.radius, &transform));
        self.placement = spheres.reduce(Placement::union).unwrap_or_default();
        (self.transform, self.is_moved) = (transform, true);
    }
}

/// All that the cut reads of a model at rest. A frame looks at thousands, and would otherwise spend
/// most of its time fetching their groups from memory.
#[derive(Clone)]
pub(super) struct Resting {
    pub placement: Placement,
    pub tolerances: Range<f32>,
}

#[derive(Resource, Default)]
pub(super) struct Groups {
    slots: Vec<Option<Group>>,
    /// One for each slot. Any write to a group takes its own away.
    pub resting: Vec<Option<Resting>>,
    free: Vec<u32>,
    /// The groups that lie in no other.
    tops: BTreeSet<u32>,
    /// The group of all parts of each anchor.
    pub of_anchor: EntityHashMap<u32>,
    /// Groups whose parts have to be looked at again.
    pub dirty: Vec<u32>,
    /// Entities at and below which parts have to be.
    pub shaken: Vec<Entity>,
    /// For the worlds: the groups that have been found without traits, the entities that have left
    /// their groups, and those at and below which something may have come.
    pub troubled: Vec<u32>,
    pub departed: Vec<Entity>,
    pub arrived: Vec<Entity>,
    /// How many groups are on their way to another proxy, or to their parts.
    pub fading: usize,
}

impl Groups {
    pub fn is_empty(&self) -> bool {
        self.tops.is_empty()
    }

    pub fn any_dirty(&self) -> bool {
        !self.dirty.is_empty()
    }

    pub fn get(&self, id: u32) -> Option<&Group> {
        self.slots.get(id as usize)?.as_ref()
    }

    pub fn get_mut(&mut self, id: u32) -> Option<&mut Group> {
        *self.resting.get_mut(id as usize)? = None;
        self.slots[id as usize].as_mut()
    }

    pub fn iter(&self) -> impl Iterator<Item = (u32, &Group)> {
        (0..)
            .zip(&self.slots)
            .filter_map(|(id, slot)| Some((id, slot.as_ref()?)))
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Group> {
        self.resting.fill(None);
        self.slots.iter_mut().flatten()
    }

    pub fn tops(&self) -> Vec<u32> {
        self.tops.iter().copied().collect()
    }

    /// Puts a group below another, or at the top.
    pub fn attach(&mut self, id: u32, parent: Option<u32>) {
        if let Some(old) = std::mem::replace(&mut self[id].parent, parent) {
            self[old].children.retain(|&own| own != id);
        }
        match parent {
            Some(parent) => {
                self.tops.remove(&id);
                self[parent].children.push(id);
            }
            None => {
                self.tops.insert(id);
                (self[id].leaving, self[id].rest) = (0.0, 0.0..0.0);
            }
        }
    }

    /// Has a group fall back, as an entity in it is no longer what its proxies show.
    pub fn spoil(&mut self, id: u32, entity: Entity) {
        self[id].is_spoilt = true;
        self.dirty.push(id);
        self.departed.push(entity);
    }

    /// The groups above one, from its parent on.
    pub fn above(&self, id: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(self[id].parent, |&own| self[own].parent)
    }

    pub fn insert(&mut self, group: Group) -> u32 {
        let id = self.free.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.resting.push(None);
            self.slots.len() as u32 - 1
        });
        self.slots[id as usize] = Some(group);
        self.dirty.push(id);
        self.tops.insert(id);
        id
    }

    /// Its children go to the top.
    pub fn remove(&mut self, id: u32) -> Group {
        (self[id].children.clone().into_iter()).for_each(|own| self.attach(own, None));
        self.attach(id, None);
        self.tops.remove(&id);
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
