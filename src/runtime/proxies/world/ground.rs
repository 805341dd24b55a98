//! The members that are drawn in chunks: large meshes, and tiles whose borders meet.

use std::sync::Arc;

use bevy::{
    ecs::entity::{EntityHashMap, EntityHashSet},
    prelude::*,
    tasks::{Task, futures::check_ready},
};

use super::{
    Keeper, STILL,
    plan::{Sheet, plan},
};
use crate::{
    pipeline::{
        background::spawn_short,
        proxies::{Branch, Shape},
    },
    proxy::tree::{surface, tiles},
    runtime::proxies::{
        bind::{Planting, enrol, free, uproot},
        groups::Role,
    },
};

#[derive(Default)]
pub(super) struct Ground {
    /// The members that may belong to a surface.
    sheets: EntityHashMap<Arc<Shape>>,
    /// When those last changed, unless the surfaces have been planned since.
    changed: Option<f64>,
    planning: Option<Task<Vec<Vec<Entity>>>>,
    pub surfaces: Vec<Surface>,
    /// The tops of those that are drawn until new ones replace them.
    outdated: Vec<u32>,
}

pub(super) struct Surface {
    /// In [order](surface::order).
    pub tiles: Vec<Entity>,
    pub progress: Progress,
}

pub(super) enum Progress {
    Planned,
    Building(Task<Result<Branch, String>>),
    Built(Branch),
    /// With its top group, unless it could not be built.
    Planted(Option<u32>),
}

impl Ground {
    /// How many builds are to come.
    pub fn pending(&self) -> usize {
        let is_pending = |own: &&Surface| !matches!(own.progress, Progress::Planted(_));
        usize::from(self.changed.is_some() || self.planning.is_some())
            + self.surfaces.iter().filter(is_pending).count()
    }

    fn change(&mut self, now: f64) {
        (self.changed, self.planning) = (Some(now), None);
    }

    /// Gives up the surfaces that are not wanted. Those that are drawn stay until others are ready.
    fn retire(&mut self, is_unwanted: impl Fn(&Surface) -> bool) {
        for surface in self.surfaces.extract_if(.., |own| is_unwanted(own)) {
            if let Progress::Planted(top) = surface.progress {
                self.outdated.extend(top);
            }
        }
    }
}

impl Keeper<'_, '_, '_> {
    /// Returns whether the member may belong to a surface, and so waits for the next plan.
    pub(super) fn join_ground(&mut self, entity: Entity, mesh: AssetId<Mesh>) -> bool {
        let (member, shape) = (
            &self.worlds.members[&entity],
            &self.worlds.stock.shapes[&mesh],
        );
        let is_sheet = shape.outline().is_some_and(tiles::Outline::is_sheet);
        let may_belong = is_sheet || surface::is_large(shape.family_triangles(), Vec3::MAX, 1);
        if may_belong {
            let ground = &mut self.worlds.all.entry(member.root).or_default().ground;
            ground.sheets.insert(entity, shape.clone());
            ground.change(self.now);
        }
        may_belong
    }

    pub(super) fn leave_ground(&mut self, entity: Entity, root: Entity) {
        let Some(ground) = self.worlds.all.get_mut(&root).map(|own| &mut own.ground) else {
            return;
        };
        if ground.sheets.remove(&entity).is_none() {
            return;
        }
        ground.change(self.now);
        ground.retire(|own| own.tiles.contains(&entity));
        for id in ground
            .outdated
            .iter()
            .flat_map(|&top| self.groups.family(top))
            .collect::<Vec<_>>()
        {
            let group = &mut self.groups[id];
            if group.parts.iter().any(|own| own.entity == entity) {
                self.stage.strip(group);
                group.parts.retain(|own| own.entity != entity);
                (group.is_spoilt, group.traits) = (true, None);
                enrol(self.groups, id, &mut self.stage.commands);
                for above in Vec::from_iter(self.groups.above(id)) {
                    self.groups[above].traits = None;
                }
            }
        }
    }

    pub(super) fn tend_ground(&mut self) {
        for root in Vec::from_iter(self.worlds.all.keys().copied()) {
            let region = self.worlds.all.entry(root).or_default();
            let mut ground = std::mem::take(&mut region.ground);
            if ground
                .changed
                .take_if(|when| *when + STILL <= self.now)
                .is_some()
            {
                let sheets = self.sheets(&ground);
                ground.planning = Some(spawn_short(|| plan(sheets)));
            }
            if let Some(sets) = ground.planning.as_mut().and_then(check_ready) {
                ground.planning = None;
                self.follow_plan(&mut ground, sets);
            }
            let is_built =
                |own: &Surface| matches!(own.progress, Progress::Built(_) | Progress::Planted(_));
            let has_plan = ground.changed.is_none() && ground.planning.is_none();
            let has_news = ground.pending() > 0 || !ground.outdated.is_empty();
            if has_plan && has_news && ground.surfaces.iter().all(is_built) {
                self.replant(&mut ground, root);
            }
            self.worlds.all.entry(root).or_default().ground = ground;
        }
    }

    fn sheets(&self, ground: &Ground) -> Vec<Sheet> {
        let mut kinds = Vec::new();
        let sheet = |(&entity, shape): (&Entity, &Arc<Shape>)| {
            let member = &self.worlds.members[&entity];
            let kind = kinds.iter().position(|&own| own == &member.traits);
            Sheet {
                entity,
                shape: shape.clone(),
                transform: member.pose.transform,
                center: member.bounds.center(),
                size: member.bounds.max - member.bounds.min,
                kind: kind.unwrap_or_else(|| {
                    kinds.push(&member.traits);
                    kinds.len() - 1
                }),
            }
        };
        ground.sheets.iter().map(sheet).collect()
    }

    fn follow_plan(&mut self, ground: &mut Ground, mut sets: Vec<Vec<Entity>>) {
        ground.retire(|own| !sets.contains(&own.tiles));
        let mut taken = EntityHashSet::from_iter(sets.iter().flatten().copied());
        let drawn = ground
            .outdated
            .iter()
            .flat_map(|&top| self.groups.family(top));
        taken.extend(
            drawn
                .flat_map(|id| &self.groups[id].parts)
                .map(|own| own.entity),
        );
        for &entity in ground.sheets.keys().filter(|&own| !taken.contains(own)) {
            self.join_stand(entity);
        }
        sets.retain(|set| ground.surfaces.iter().all(|own| own.tiles != *set));
        ground
            .surfaces
            .extend(sets.into_iter().map(|tiles| Surface {
                tiles,
                progress: Progress::Planned,
            }));
    }

    /// Replaces the outdated surfaces by those that have been built.
    fn replant(&mut self, ground: &mut Ground, root: Entity) {
        for top in std::mem::take(&mut ground.outdated) {
            for id in self.groups.family(top) {
                uproot(self.groups.remove(id), &mut self.stage.commands);
            }
        }
        let tiles =
            EntityHashSet::from_iter(ground.surfaces.iter().flat_map(|own| own.tiles.clone()));
        for &entity in ground.sheets.keys() {
            if !tiles.contains(&entity) {
                self.join_stand(entity);
            } else if self.worlds.members[&entity].stand.is_some() {
                self.leave_stand(entity);
                self.stage.commands.queue(move |world: &mut World| {
                    world.get_entity_mut(entity).into_iter().for_each(free);
                });
            }
        }
        // The stands let go of their tiles before the surfaces take them.
        self.refill();
        for Surface { tiles, progress } in &mut ground.surfaces {
            let Progress::Built(branch) = progress else {
                continue;
            };
            let expected = tiles
                .iter()
                .filter_map(|own| self.worlds.members[own].expected);
            let expected = Vec::from_iter(expected);
            let mut planting = Planting {
                groups: self.groups,
                commands: &mut self.stage.commands,
                anchor: root,
                model: None,
                part: &|place| (tiles[place], expected[place]),
                transform: self.survey.transform(root),
            };
            let top = (branch.is_surface).then(|| planting.plant(branch, Role::Surface, f32::MAX));
            *progress = Progress::Planted(top);
        }
    }
}
