//! Making groups of the scenes that are spawned, and letting go of them.

use bevy::{ecs::entity_disabling::Disabled, math::Affine3A, prelude::*};

use super::{
    fade::Showing,
    groups::{Group, Groups, Part},
    stage::despawn_proxy,
};
use crate::{
    pipeline::{
        GenerateLods,
        proxies::{Branch, SceneModel, SceneParts, Tree},
    },
    runtime::{
        covered::{InGroup, uncover},
        place::Placement,
        thinning::Thinned,
    },
};

/// A part may be this share of a pixel from its place, at the largest size of its proxies.
const PLAY: f32 = 0.25;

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
    generators: Query<(), With<GenerateLods>>,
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
        {
            let mut planting = Planting {
                groups: &mut groups,
                commands: &mut commands,
                anchor,
                scene,
                tree,
                transform: transform.affine(),
            };
            let top = planting.plant(&tree.root, None, f32::MAX);
            groups.of_anchor.insert(anchor, top);
        }
        false
    });
}

/// One copy of a scene on its way into the table.
struct Planting<'a, 'w, 's> {
    groups: &'a mut Groups,
    commands: &'a mut Commands<'w, 's>,
    anchor: Entity,
    scene: &'a SceneParts,
    tree: &'a Tree,
    transform: Affine3A,
}

impl Planting<'_, '_, '_> {
    /// `error` is the least visible error of the proxies above.
    fn plant(&mut self, branch: &Branch, parent: Option<u32>, error: f32) -> u32 {
        let error = branch
            .stand_ins
            .first()
            .map_or(error, |own| own.visible_error().min(error));
        let is_own = |place: &usize| !branch.children.iter().any(|own| own.parts.contains(place));
        let parts = branch.parts.clone().filter(is_own).map(|place| Part {
            entity: self.scene.entities[self.tree.parts[place].0],
            expected: self.tree.parts[place].1,
            play: PLAY * error,
            is_in_place: false,
        });
        let mut group = Group {
            anchor: self.anchor,
            model: self.scene.model.id(),
            parent,
            children: Vec::new(),
            parts: parts.collect(),
            stand_ins: branch.stand_ins.clone(),
            transform: self.transform,
            placement: Placement::default(),
            traits: None,
            is_restyled: false,
            is_moved: false,
            showing: Showing::default(),
            covered: 0,
            thinned: None,
            is_open: true,
            opened: 0,
            was_seen: None,
            spawned: Vec::new(),
        };
        group.place(self.transform);
        let id = self.groups.insert(group);
        for (place, part) in self.groups[id].parts.iter().enumerate() {
            if let Ok(mut entity) = self.commands.get_entity(part.entity) {
                entity.try_insert(InGroup(id, place));
            }
        }
        let children = branch
            .children
            .iter()
            .map(|own| self.plant(own, Some(id), error));
        self.groups[id].children = children.collect();
        id
    }
}

/// Undoes everything that has been done for a scene.
fn release(gone: On<Discard, SceneParts>, mut groups: ResMut<Groups>, mut commands: Commands) {
    let Some(top) = groups.of_anchor.remove(&gone.entity) else {
        return;
    };
    for id in groups.family(top) {
        let group = groups.remove(id);
        commands.queue(move |world: &mut World| {
            for entity in group.spawned.into_iter().flat_map(|own| own.entities) {
                world
                    .get_entity_mut(entity)
                    .into_iter()
                    .for_each(despawn_proxy);
            }
            for Part { entity, .. } in group.parts {
                if let Ok(mut entity) = world.get_entity_mut(entity) {
                    entity.remove::<(InGroup, Thinned)>();
                    uncover(entity);
                }
            }
        });
    }
}
