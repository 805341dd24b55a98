//! The members that have the same traits, and a group for each cell of their octree.

use std::collections::{BTreeMap, BTreeSet};

use bevy::{prelude::*, tasks::Task};

use super::Keeper;
use crate::{
    mesh::Bounds,
    pipeline::proxies::Branch,
    proxy::tree::{Cell, Octree},
    runtime::proxies::{
        bind::enrol,
        groups::{Group, Role, Traits},
    },
};

/// The most members in a leaf. Larger leaves save more entities, but take over further away, and
/// more falls back when one member changes.
const CAPACITY: usize = 96;

pub(super) struct Stand {
    pub traits: Traits,
    pub octree: Octree<Entity>,
    pub nodes: BTreeMap<Cell, Node>,
    /// The cells whose members or children have changed in this frame.
    changed: BTreeSet<Cell>,
    /// The cells that are waiting for their proxies, the smallest first, each with the time of its
    /// last change.
    pub unbuilt: BTreeMap<Cell, f64>,
    pub building: Vec<(Cell, Task<Result<Branch, String>>)>,
}

pub(super) struct Node {
    pub group: u32,
    pub bounds: Bounds,
}

impl Stand {
    pub fn top(&self) -> Option<u32> {
        Some(self.nodes.get(&self.octree.root()?)?.group)
    }
}

impl Keeper<'_, '_, '_> {
    pub(super) fn join_stand(&mut self, entity: Entity) {
        let worlds = &mut *self.worlds;
        let Some(member) = worlds
            .members
            .get_mut(&entity)
            .filter(|own| own.stand.is_none())
        else {
            return;
        };
        let stands = &mut worlds.all.entry(member.root).or_default().stands;
        let place = stands.iter().position(|own| own.traits == member.traits);
        let place = place.or_else(|| stands.iter().position(|own| own.octree.root().is_none()));
        let place = place.unwrap_or_else(|| {
            stands.push(Stand {
                traits: member.traits.clone(),
                octree: Octree::new(CAPACITY),
                nodes: BTreeMap::new(),
                changed: BTreeSet::new(),
                unbuilt: BTreeMap::new(),
                building: Vec::new(),
            });
            stands.len() - 1
        });
        let Stand {
            traits,
            octree,
            changed,
            ..
        } = &mut stands[place];
        traits.clone_from(&member.traits);
        octree.insert(entity, member.home(), &mut |cell| _ = changed.insert(cell));
        member.stand = Some(place);
    }

    pub(super) fn leave_stand(&mut self, entity: Entity) {
        let worlds = &mut *self.worlds;
        if let Some(member) = worlds.members.get_mut(&entity)
            && let Some(place) = member.stand.take()
            && let Some(region) = worlds.all.get_mut(&member.root)
            && let Stand {
                octree, changed, ..
            } = &mut region.stands[place]
            && let Some(cell) = octree.find(member.home())
        {
            octree.remove(&entity, cell, &mut |cell| _ = changed.insert(cell));
        }
    }

    /// Gives the groups of the changed cells, and of all above them, what the octree now has there.
    pub(super) fn refill(&mut self) {
        let (groups, members) = (&mut *self.groups, &self.worlds.members);
        for (&root, region) in &mut self.worlds.all {
            for stand in region
                .stands
                .iter_mut()
                .filter(|own| !own.changed.is_empty())
            {
                let mut cells = std::mem::take(&mut stand.changed);
                for cell in cells.clone() {
                    let mut next = stand.octree.parent(cell);
                    while let Some(own) = next.filter(|&own| cells.insert(own)) {
                        next = stand.octree.parent(own);
                    }
                }
                stand.building.retain(|own| !cells.contains(&own.0));
                // All are emptied first, as a member may have moved from one to another.
                for cell in &cells {
                    stand.unbuilt.remove(cell);
                    if let Some(node) = stand.nodes.remove(cell) {
                        self.stage.strip(&mut groups[node.group]);
                        groups.remove(node.group);
                    }
                }
                for (cell, node) in cells
                    .into_iter()
                    .filter_map(|own| Some((own, stand.octree.get(own)?)))
                {
                    let own = || node.members.iter().map(|own| (own.0, &members[&own.0]));
                    let id = groups.insert(Group {
                        parts: own().filter_map(|own| own.1.part(own.0)).collect(),
                        ..Group::new(root, self.survey.transform(root), Role::Node)
                    });
                    enrol(groups, id, &mut self.stage.commands);
                    for (entity, member) in own().filter(|own| own.1.expected.is_none()) {
                        if let Some(&model) = groups.of_anchor.get(&entity) {
                            groups[model].seat = Some(member.pose);
                            groups.attach(model, Some(id));
                        }
                    }
                    let children = || node.children.iter().map(|own| &stand.nodes[own]);
                    children().for_each(|own| groups.attach(own.group, Some(id)));
                    let boxes =
                        (own().map(|own| own.1.bounds)).chain(children().map(|own| own.bounds));
                    let bounds = Bounds::of_points(boxes.flat_map(|own| [own.min, own.max]));
                    stand.nodes.insert(cell, Node { group: id, bounds });
                    stand.unbuilt.insert(cell, self.now);
                }
            }
        }
    }
}
