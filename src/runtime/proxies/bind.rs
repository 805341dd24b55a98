//! Making groups of the scenes that are spawned, and letting go of them.

use bevy::{ecs::entity_disabling::Disabled, math::Affine3A, prelude::*};

use super::{
    groups::{Group, Groups, Part, Role},
    stage::despawn_proxy,
};
use crate::{
    pipeline::{
        GenerateLods,
        proxies::{Branch, Expected, SceneModel, SceneParts},
    },
    runtime::{
        covered::{InGroup, uncover},
        place::Placement,
        thinning::Thinned,
    },
};

/// A part may be this share of a pixel from its place, at the largest size of its proxies.
const PLAY: f32 = 0.25;
/// It may always be this share of its distance from its anchor.
const LEAST_PLAY: f32 = 32.0 * f32::EPSILON;

/// The roots of scenes that have no groups yet.
#[derive(Resource, Default)]
pub(super) struct Waiting(Vec<Entity>);

pub(super) fn observe(app: &mut App) {
    let wait =
        |added: On<Insert, SceneParts>, mut waiting: ResMut<Waiting>| waiting.0.push(added.entity);
    app.init_resource::<Waiting>()
        .add_observer(wait)
        .add_observer(release);
}

/// Takes over the scenes whose proxies are there.
pub(super) fn bind(
    (mut waiting, mut groups): (ResMut<Waiting>, ResMut<Groups>),
    scenes: Query<(&SceneParts, &GlobalTransform), Allow<Disabled>>,
    parents: Query<&ChildOf, Allow<Disabled>>,
    (generators, taken): (Query<(), With<GenerateLods>>, Query<(), With<InGroup>>),
    models: Res<Assets<SceneModel>>,
    mut commands: Commands,
) {
    waiting.0.retain(|&anchor| {
        let Ok((scene, transform)) = scenes.get(anchor) else {
            return false;
        };
        let Some((model, tree)) = models
            .get(&scene.model)
            .and_then(|own| Some((own, own.tree.get()?)))
        else {
            return true;
        };
        // Proxies that are built with the plugin's settings are not for a copy that has its own.
        let has_own_settings = || {
            parents
                .iter_ancestors(anchor)
                .any(|own| generators.contains(own))
        };
        // A clone of a spawned scene still names the parts of the original.
        let is_under = |&part: &Entity| parents.iter_ancestors(part).any(|own| own == anchor);
        if let Some(tree) = tree
            && scene.entities.iter().any(is_under)
            && tree.parts.iter().all(|own| own.0 < scene.entities.len())
            && (model.is_stored || !has_own_settings())
            && !groups.of_anchor.contains_key(&anchor)
            // A world may have taken them one by one meanwhile.
            && !(tree.parts.iter()).any(|own| taken.contains(scene.entities[own.0]))
        {
            let part = |place: usize| (scene.entities[tree.parts[place].0], tree.parts[place].1);
            let mut planting = Planting {
                groups: &mut groups,
                commands: &mut commands,
                anchor,
                model: Some(scene.model.id()),
                part: &part,
                transform: transform.affine(),
            };
            let top = planting.plant(&tree.root, Role::Model, f32::MAX);
            groups.of_anchor.insert(anchor, top);
            groups.arrived.push(anchor);
        }
        false
    });
}

/// One copy of a tree on its way into the table.
pub(super) struct Planting<'a, 'w, 's> {
    pub groups: &'a mut Groups,
    pub commands: &'a mut Commands<'w, 's>,
    pub anchor: Entity,
    pub model: Option<AssetId<SceneModel>>,
    /// The part at each place.
    pub part: &'a dyn Fn(usize) -> (Entity, Expected),
    pub transform: Affine3A,
}

impl Planting<'_, '_, '_> {
    /// `error` is the least visible error of the proxies above.
    pub fn plant(&mut self, branch: &Branch, role: Role, error: f32) -> u32 {
        let first = branch.stand_ins.first();
        let error = first.map_or(error, |own| own.visible_error().min(error));
        let is_own = |place: &usize| {
            branch.has_chunks || !branch.children.iter().any(|own| own.parts.contains(place))
        };
        let places = branch.parts.clone().take_while(|_| role != Role::Chunk);
        let parts = places
            .filter(is_own)
            .map(self.part)
            .map(|(entity, expected)| Part {
                entity,
                expected,
                play: match role {
                    Role::Surface => least_play(&expected.transform, expected.reach),
                    _ => PLAY * error,
                },
                is_in_place: false,
            });
        let mut group = Group {
            model: self.model,
            has_chunks: branch.has_chunks,
            is_open: role != Role::Chunk && !branch.has_chunks,
            parts: parts.collect(),
            stand_ins: branch.stand_ins.clone(),
            ..Group::new(self.anchor, self.transform, role)
        };
        group.place(self.transform);
        let id = self.groups.insert(group);
        enrol(self.groups, id, self.commands);
        for child in &branch.children {
            let role = match (branch.has_chunks, child.is_surface) {
                (true, _) => Role::Chunk,
                (false, true) => Role::Surface,
                (false, false) => Role::Node,
            };
            let child = self.plant(child, role, error);
            self.groups.attach(child, Some(id));
        }
        id
    }
}

/// How far the rounding of transforms may move something that has not moved.
pub(super) fn least_play(transform: &Affine3A, reach: f32) -> f32 {
    let reach = Placement::new(Vec3::ZERO, reach, transform).radius;
    LEAST_PLAY * (reach + transform.translation.length())
}

/// Tells the parts of a group their places in it.
pub(super) fn enrol(groups: &Groups, id: u32, commands: &mut Commands) {
    for (place, part) in groups[id].parts.iter().enumerate() {
        if let Ok(mut entity) = commands.get_entity(part.entity) {
            entity.try_insert(InGroup(id, place));
        }
    }
}

fn release(gone: On<Discard, SceneParts>, mut groups: ResMut<Groups>, mut commands: Commands) {
    dissolve(gone.entity, &mut groups, &mut commands);
}

/// Undoes everything that has been done for a scene.
pub(super) fn dissolve(anchor: Entity, groups: &mut Groups, commands: &mut Commands) {
    let Some(top) = groups.of_anchor.remove(&anchor) else {
        return;
    };
    if let Some(parent) = groups[top].parent {
        groups.spoil(parent, anchor);
    }
    for id in groups.family(top) {
        uproot(groups.remove(id), commands);
    }
}

/// Takes away the proxies of a group that has left the table, and frees its parts.
pub(super) fn uproot(group: Group, commands: &mut Commands) {
    commands.queue(move |world: &mut World| {
        for entity in group.spawned.into_iter().flat_map(|own| own.entities) {
            (world.get_entity_mut(entity).into_iter()).for_each(despawn_proxy);
        }
        for Part { entity, .. } in group.parts {
            world.get_entity_mut(entity).into_iter().for_each(free);
        }
    });
}

/// Undoes everything that has been done to a part.
pub(super) fn free(mut part: EntityWorldMut) {
    part.remove::<(InGroup, Thinned)>();
    uncover(part);
}
