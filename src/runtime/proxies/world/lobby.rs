//! What has come under a root, or has changed, waits here until it is still.

use std::{cmp::Reverse, collections::BinaryHeap};

use bevy::{
    ecs::entity::EntityHashSet, math::Affine3A, platform::collections::HashMap, prelude::*,
};

use super::{Keeper, Member, STILL, examine::Refusal};

/// Each time that a member changes, its wait doubles, up to this many times. So what stops only
/// now and then stays out of the tree.
const MOST_STRIKES: u32 = 10;
/// What cannot join is looked at again after this many seconds.
const RETRY: f64 = 2.0;
/// The most guests that are looked at in one frame.
const AT_ONCE: usize = 2048;

/// An entity, and whether it stands for a model.
pub(super) type Key = (Entity, bool);

#[derive(Default)]
pub(super) struct Lobby {
    guests: HashMap<Key, Guest>,
    /// When each is due. The bits of a positive float sort as it does.
    turns: BinaryHeap<Reverse<(u64, Key)>>,
    /// How many of them are expected to join.
    pub expected: usize,
}

pub(super) struct Guest {
    /// Where it and its root were when it was last looked at.
    pub places: Option<[Affine3A; 2]>,
    /// How often it has changed as a member.
    pub strikes: u32,
    is_expected: bool,
}

impl Lobby {
    pub fn enter(&mut self, entity: Entity, is_model: bool, strikes: u32, now: f64) {
        if !self.guests.contains_key(&(entity, is_model)) {
            let guest = Guest {
                places: None,
                strikes,
                is_expected: true,
            };
            // The first look only notes where it is.
            self.seat((entity, is_model), guest, now.next_up());
        }
    }

    fn seat(&mut self, key: Key, guest: Guest, due: f64) {
        self.expected += usize::from(guest.is_expected);
        self.guests.insert(key, guest);
        self.turns.push(Reverse((due.to_bits(), key)));
    }

    fn next(&mut self, now: f64) -> Option<(Key, Guest)> {
        self.turns.peek().filter(|own| own.0.0 <= now.to_bits())?;
        let (key, guest) = self.guests.remove_entry(&self.turns.pop()?.0.1)?;
        self.expected -= usize::from(guest.is_expected);
        Some((key, guest))
    }
}

impl Keeper<'_, '_, '_> {
    /// Lets in what lies at and below some entities, and evicts the members that have left their root.
    pub(super) fn welcome(&mut self, mut arrived: Vec<Entity>) {
        let mut seen = EntityHashSet::new();
        while let Some(entity) = arrived.pop() {
            let Ok((is_mesh, is_model, is_grouped)) = self.survey.kinds.get(entity) else {
                continue;
            };
            if !seen.insert(entity) {
                continue;
            }
            arrived.extend(self.survey.children.get(entity).into_iter().flatten());
            if !(is_mesh || is_model) {
                continue;
            }
            let root = self.survey.root_of(entity);
            match self.worlds.members.get(&entity) {
                Some(member) if Some(member.root) != root => self.evict(entity),
                None if root.is_some() && (is_model || !is_grouped) => {
                    self.worlds.lobby.enter(entity, is_model, 0, self.now);
                }
                _ => {}
            }
        }
    }

    /// Looks at the guests whose turn has come.
    pub(super) fn admit(&mut self) {
        for _ in 0..AT_ONCE {
            let Some((key, mut guest)) = self.worlds.lobby.next(self.now) else {
                return;
            };
            let wait = STILL * f64::from(1 << guest.strikes.min(MOST_STRIKES));
            let (is_expected, wait) = match self.examine(key, &mut guest, wait) {
                Ok(member) => {
                    self.join(key.0, member);
                    continue;
                }
                Err(Refusal::Gone) => continue,
                Err(Refusal::Soon) => (guest.is_expected && guest.strikes <= 1, wait),
                Err(Refusal::Unfit) => (false, wait.max(RETRY)),
            };
            guest.is_expected = is_expected;
            self.worlds.lobby.seat(key, guest, self.now + wait);
        }
    }

    fn join(&mut self, entity: Entity, member: Member) {
        let mesh = member.expected.map(|own| own.mesh);
        self.worlds.members.insert(entity, member);
        if !mesh.is_some_and(|mesh| self.join_ground(entity, mesh)) {
            self.join_stand(entity);
        }
    }
}
