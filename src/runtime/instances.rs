//! The runtime's own table of what it drives.
//!
//! An *instance* is one copy of a mesh: an entity for each primitive, and one level for all of
//! them. Selection reads every instance in every frame, so what it needs lies apart, in a dense
//! array of [`Probe`]s.

use std::collections::BTreeSet;

use bevy::{ecs::entity::EntityHashMap, prelude::*};

use super::{
    LodControl, place::Placement, select::Probe, steepness::Steepness, transition::Transition,
};
use crate::pipeline::{LodChain, LodLevel};

/// What the entities of one instance have in common when they are bound.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Family {
    chain: AssetId<LodChain>,
    parent: Option<Entity>,
    transform: [u32; 10],
}

impl Family {
    pub fn new(chain: AssetId<LodChain>, parent: Option<Entity>, transform: &Transform) -> Self {
        let mut numbers = [0.0; 10];
        transform.translation.write_to_slice(&mut numbers);
        transform.rotation.write_to_slice(&mut numbers[3..]);
        transform.scale.write_to_slice(&mut numbers[7..]);
        Self {
            chain,
            parent,
            transform: numbers.map(f32::to_bits),
        }
    }
}

/// The entity that draws one primitive of an instance.
pub(super) struct Member {
    pub entity: Entity,
    pub primitive: usize,
    pub placement: Placement,
    /// Whether a proxy stands in for it.
    pub is_covered: bool,
}

pub(super) struct Instance {
    /// The asset as it was when the instance was bound or refined.
    pub chain: LodChain,
    /// Never empty.
    pub members: Vec<Member>,
    /// With everything inherited filled in.
    pub control: LodControl,
    /// The level that selection has chosen, which a stream may have yet to bring.
    pub wanted: Option<usize>,
    pub transition: Transition,
    pub steepness: Steepness,
    family: Family,
    awake: bool,
}

impl Instance {
    pub fn asset(&self) -> AssetId<LodChain> {
        self.family.chain
    }

    pub fn entities(&self) -> impl Iterator<Item = Entity> {
        self.members.iter().map(|member| member.entity)
    }

    /// The tolerance from which on a level looks like the source.
    pub fn limit(&self, level: &LodLevel) -> f32 {
        self.steepness.limit(level.visible_error, level.error)
    }

    fn primitives(&self) -> usize {
        self.chain.levels()[0].meshes.len()
    }
}

#[derive(Resource, Default)]
pub(super) struct Instances {
    /// One for each of `slots`.
    pub probes: Vec<Probe>,
    pub slots: Vec<Option<Instance>>,
    free: Vec<u32>,
    slot_of: EntityHashMap<u32>,
    /// Each primitive that an instance has no entity for, and the instance's slot.
    vacancies: BTreeSet<(Family, usize, u32)>,
    /// Slots whose members or control have changed since their bounds were last worked out.
    pub regrouped: Vec<u32>,
    /// Slots that have become specks, or have ceased to be.
    pub resized: Vec<(u32, bool)>,
    /// A bit for each slot whose members are all covered.
    pub covered: Vec<u64>,
    /// Slots whose entities may have to change.
    awake: Vec<u32>,
}

impl Instances {
    pub fn get(&self, slot: u32) -> Option<&Instance> {
        self.slots.get(slot as usize)?.as_ref()
    }

    pub fn get_mut(&mut self, slot: u32) -> Option<&mut Instance> {
        self.slots.get_mut(slot as usize)?.as_mut()
    }

    pub fn slot_of(&self, entity: Entity) -> Option<u32> {
        self.slot_of.get(&entity).copied()
    }

    pub fn entity_count(&self) -> usize {
        self.slot_of.len()
    }

    /// Adds `entity` to an instance of its family that lacks its primitive, or to a new one.
    pub fn join(
        &mut self,
        entity: Entity,
        primitive: usize,
        chain: &LodChain,
        family: Family,
    ) -> u32 {
        let fitting = (family, primitive, 0)..=(family, primitive, u32::MAX);
        let vacant = self.vacancies.range(fitting).next().map(|found| found.2);
        let slot = vacant.unwrap_or_else(|| self.create(chain, family, primitive));
        self.vacancies.remove(&(family, primitive, slot));
        if let Some(instance) = self.get_mut(slot) {
            instance.members.push(Member {
                entity,
                primitive,
                placement: Placement::default(),
                is_covered: false,
            });
        }
        self.mark_covered(slot);
        self.slot_of.insert(entity, slot);
        self.probes[slot as usize].speck = None;
        self.regrouped.push(slot);
        self.wake(slot);
        slot
    }

    fn create(&mut self, chain: &LodChain, family: Family, taken: usize) -> u32 {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.probes.push(Probe::IDLE);
            self.covered.resize(self.slots.len().div_ceil(64), 0);
            self.slots.len() as u32 - 1
        });
        let instance = Instance {
            chain: chain.clone(),
            members: Vec::with_capacity(1),
            control: LodControl::default(),
            wanted: None,
            transition: Transition::at(chain.pending()),
            steepness: Steepness::default(),
            family,
            awake: false,
        };
        let others = (0..instance.primitives()).filter(|&other| other != taken);
        self.vacancies.extend(others.map(|i| (family, i, slot)));
        self.probes[slot as usize] = Probe::IDLE.ruled_by(&instance.control);
        self.slots[slot as usize] = Some(instance);
        slot
    }

    /// Takes `entity` out of its instance, which ends with its last member.
    pub fn leave(&mut self, entity: Entity) {
        let Some(slot) = self.slot_of.remove(&entity) else {
            return;
        };
        let Some(instance) = &mut self.slots[slot as usize] else {
            return;
        };
        let family = instance.family;
        let leaving = instance.members.extract_if(.., |m| m.entity == entity);
        self.vacancies
            .extend(leaving.map(|member| (family, member.primitive, slot)));
        if !instance.members.is_empty() {
            self.regrouped.push(slot);
            return;
        }
        for primitive in 0..instance.primitives() {
            self.vacancies.remove(&(family, primitive, slot));
        }
        self.slots[slot as usize] = None;
        self.probes[slot as usize] = Probe::IDLE;
        self.free.push(slot);
        if self.slot_of.is_empty() {
            *self = Self::default();
        }
    }

    /// Notes whether a proxy stands in for an entity. One that is drawn again has its level chosen
    /// afresh.
    pub fn cover(&mut self, entity: Entity, is_covered: bool) {
        let Some(slot) = self.slot_of(entity) else {
            return;
        };
        let Some(instance) = &mut self.slots[slot as usize] else {
            return;
        };
        let members = instance
            .members
            .iter_mut()
            .filter(|own| own.entity == entity);
        members.for_each(|member| member.is_covered = is_covered);
        if !is_covered {
            let probe = &mut self.probes[slot as usize];
            *probe = probe.ruled_by(&instance.control);
            self.wake(slot);
        }
        self.mark_covered(slot);
    }

    fn mark_covered(&mut self, slot: u32) {
        let all = self
            .get(slot)
            .is_some_and(|own| own.members.iter().all(|member| member.is_covered));
        let (word, bit) = (&mut self.covered[slot as usize / 64], slot % 64);
        *word = *word & !(1 << bit) | u64::from(all) << bit;
    }

    pub fn set_control(&mut self, slot: u32, control: LodControl) {
        let Some(instance) = &mut self.slots[slot as usize] else {
            return;
        };
        if instance.control != control {
            let probe = &mut self.probes[slot as usize];
            *probe = probe.ruled_by(&control);
            instance.control = control;
            self.regrouped.push(slot);
            self.wake(slot);
        }
    }

    /// Gives an instance a chain with more of its levels there, and has it choose again.
    pub fn refine(&mut self, slot: u32, chain: &LodChain) {
        if let Some(instance) = &mut self.slots[slot as usize] {
            instance.chain = chain.clone();
            let probe = &mut self.probes[slot as usize];
            *probe = probe.ruled_by(&instance.control);
            self.regrouped.push(slot);
            self.wake(slot);
        }
    }

    /// Has the instance's entities brought up to date in this frame.
    pub fn wake(&mut self, slot: u32) {
        if let Some(instance) = self.get_mut(slot)
            && !std::mem::replace(&mut instance.awake, true)
        {
            self.awake.push(slot);
        }
    }

    /// Runs `update` on each instance that is awake. It stays awake if that returns true.
    pub fn update_awake(&mut self, mut update: impl FnMut(&mut Instance) -> bool) {
        // A slot that has been freed and taken again is listed twice.
        self.awake.sort_unstable();
        self.awake.dedup();
        self.awake.retain(|&slot| {
            self.slots[slot as usize].as_mut().is_some_and(|instance| {
                instance.awake = update(instance);
                instance.awake
            })
        });
    }

    pub fn awake_count(&self) -> usize {
        self.awake.len()
    }
}
