//! The tree of groups over what the game has spawned under a [`GenerateProxies`].
//!
//! A *member* is a model that has groups of its own, or a single mesh entity. It waits in the
//! [`lobby`] until it is still. Then it joins a [`stand`], the octree of all members with the same
//! traits, or the [`ground`]. A member that changes goes back to the lobby, and the groups above it
//! lose their proxies until [`build`] has made new ones.

mod build;
mod examine;
mod gather;
mod ground;
mod lobby;
mod plan;
mod stand;
mod stock;

use bevy::{
    ecs::{
        entity::{EntityHashMap, EntityHashSet},
        entity_disabling::Disabled,
    },
    prelude::*,
};
pub(super) use stock::track_writes;

use self::{examine::Survey, ground::Ground, lobby::Lobby, stand::Stand, stock::Stock};
use super::{
    bind::{free, uproot},
    groups::{Group, Groups, Part, Pose, Traits},
    stage::Stage,
};
use crate::{
    mesh::Bounds,
    pipeline::{
        GenerateProxies, Serial,
        builder::Builder,
        generate::BuildSystems,
        proxies::{Expected, ModelBuilds},
    },
    proxy::tree::Cell,
};

/// The seconds for which something must not change before it is built into a proxy.
const STILL: f64 = 0.5;
/// The seconds that a frame counts for if the clock has been stopped, so that builds still begin.
const STOPPED_FRAME: f64 = 1.0 / 60.0;

#[derive(Resource, Default)]
pub(super) struct Worlds {
    /// By their roots.
    all: EntityHashMap<Region>,
    /// By the anchor of a model, or the entity of a mesh.
    members: EntityHashMap<Member>,
    lobby: Lobby,
    stock: Stock,
    /// The seconds since the first world came.
    now: f64,
    /// Whether chains or the proxies of models were being built in one of the last two frames.
    are_others_building: bool,
}

/// What belongs to one root.
#[derive(Default)]
struct Region {
    stands: Vec<Stand>,
    ground: Ground,
}

#[derive(Clone)]
struct Member {
    root: Entity,
    /// What a mesh must be like. `None` for a model.
    expected: Option<Expected>,
    /// Where it is, and the box round it, in the root's space.
    pose: Pose,
    bounds: Bounds,
    traits: Traits,
    /// The place of its stand, if it is in one.
    stand: Option<usize>,
    /// How often it has changed after it was taken in.
    strikes: u32,
}

impl Member {
    fn home(&self) -> Cell {
        Cell::of(self.bounds.center(), self.bounds.diagonal())
    }

    fn part(&self, entity: Entity) -> Option<Part> {
        Some(Part {
            entity,
            expected: self.expected?,
            play: self.pose.play,
            is_in_place: false,
        })
    }
}

pub(super) fn install(app: &mut App) {
    // One more run takes the last world's builds off those that are pending.
    let in_use = |worlds: Res<Worlds>, mut was_in_use: Local<bool>| {
        std::mem::replace(&mut *was_in_use, !worlds.all.is_empty()) || *was_in_use
    };
    let building = build::advance.run_if(in_use);
    app.init_resource::<Worlds>()
        .add_observer(arrive::<Insert, (ChildOf, Mesh3d)>)
        .add_observer(arrive::<Remove, (ChildOf, Disabled, GenerateProxies)>)
        .add_observer(found)
        .add_systems(
            Serial::Build,
            building.after(BuildSystems).after(ModelBuilds),
        );
}

fn found(
    root: On<Add, GenerateProxies>,
    (mut worlds, mut groups): (ResMut<Worlds>, ResMut<Groups>),
    (builder, materials): (Option<Res<Builder>>, Option<Res<Assets<StandardMaterial>>>),
) {
    if builder.is_some() && materials.is_some() {
        worlds.all.entry(root.entity).or_default();
        groups.arrived.push(root.entity);
    }
}

fn arrive<E: EntityEvent, B: Bundle>(
    event: On<E, B>,
    worlds: Res<Worlds>,
    mut groups: ResMut<Groups>,
) {
    if !worlds.all.is_empty() {
        groups.arrived.push(event.event_target());
    }
}

/// One frame's work on the worlds.
struct Keeper<'a, 'w, 's> {
    worlds: &'a mut Worlds,
    groups: &'a mut Groups,
    stage: Stage<'w, 's>,
    survey: &'a Survey<'a, 'a>,
    now: f64,
}

/// Brings the trees up to date with what the game has done, before the cut is chosen.
pub(super) fn tend(
    (mut worlds, mut groups): (ResMut<Worlds>, ResMut<Groups>),
    stage: Stage,
    survey: Survey,
    time: Res<Time<Real>>,
) {
    let arrived = std::mem::take(&mut groups.arrived);
    let (departed, troubled) = (
        std::mem::take(&mut groups.departed),
        std::mem::take(&mut groups.troubled),
    );
    if worlds.all.is_empty() {
        return;
    }
    worlds.now += Some(time.delta_secs_f64())
        .filter(|&own| own > 0.0)
        .unwrap_or(STOPPED_FRAME);
    let mut keeper = Keeper {
        now: worlds.now,
        worlds: &mut worlds,
        groups: &mut groups,
        stage,
        survey: &survey,
    };
    keeper.close_worlds();
    keeper.follow_traits();
    let misfits = troubled.into_iter().flat_map(|id| keeper.misfits(id));
    for entity in [departed, misfits.collect()].concat() {
        keeper.evict(entity);
    }
    keeper.welcome(arrived);
    keeper.admit();
    keeper.tend_ground();
    keeper.refill();
}

impl Keeper<'_, '_, '_> {
    /// Undoes all that has been done for the roots that are gone.
    fn close_worlds(&mut self) {
        let closed = (self.worlds.all).extract_if(|&root, _| !self.survey.is_root(root));
        let closed = EntityHashSet::from_iter(closed.map(|own| own.0));
        if closed.is_empty() {
            return;
        }
        (self.worlds.members).retain(|_, own| !closed.contains(&own.root));
        let all = self.groups.iter();
        let own = all.filter(|own| own.1.model.is_none() && closed.contains(&own.1.anchor));
        for id in Vec::from_iter(own.map(|own| own.0)) {
            uproot(self.groups.remove(id), &mut self.stage.commands);
        }
        if self.worlds.all.is_empty() {
            *self.worlds = Worlds::default();
        }
    }

    /// A change to the whole of a world, such as a control on its root, leaves its tree standing.
    fn follow_traits(&mut self) {
        let regions = self.worlds.all.values_mut();
        for stand in regions.flat_map(|own| &mut own.stands) {
            if let Some(traits) = stand.top().and_then(|id| self.groups[id].traits.as_ref()) {
                stand.traits.clone_from(traits);
            }
        }
    }

    /// The members of a group that keep it from having traits.
    fn misfits(&self, id: u32) -> Vec<Entity> {
        let is_troubled = |own: &&Group| own.traits.is_none() && own.model.is_none();
        let Some(group) = self.groups.get(id).filter(is_troubled) else {
            return Vec::new();
        };
        // A world that is hidden as a whole comes back as it was.
        let (root, inspector) = (group.anchor, &self.survey.inspector);
        if !inspector.is_shown_under(root, root) {
            return Vec::new();
        }
        let parts = group.parts.iter().map(|part| {
            let traits = inspector.traits(&mut Part { ..*part }, (root, &group.transform));
            (part.entity, traits)
        });
        let models = group.children.iter().map(|&own| &self.groups[own]);
        let models = models.filter(|own| own.model.is_some());
        let all = parts.chain(models.map(|own| (own.anchor, own.traits.clone())));
        let is_misfit = |(entity, traits): &(Entity, Option<Traits>)| {
            self.worlds.members.get(entity).is_some_and(|member| {
                let stand = member.stand.map(|own| &self.worlds.all[&root].stands[own]);
                traits.as_ref() != Some(stand.map_or(&member.traits, |own| &own.traits))
            })
        };
        all.filter(is_misfit).map(|own| own.0).collect()
    }

    /// Sends a member back to the lobby.
    fn evict(&mut self, entity: Entity) {
        self.leave_stand(entity);
        let Some(member) = self.worlds.members.remove(&entity) else {
            return;
        };
        if member.expected.is_some() {
            self.leave_ground(entity, member.root);
            self.stage.commands.queue(move |world: &mut World| {
                world.get_entity_mut(entity).into_iter().for_each(free);
            });
        }
        (self.worlds.lobby).enter(
            entity,
            member.expected.is_none(),
            member.strikes + 1,
            self.now,
        );
    }
}
