//! Taking over entities, and letting go of them.

use bevy::{
    camera::{primitives::Aabb, visibility::NoAutoAabb},
    ecs::{entity::EntityHashMap, entity_disabling::Disabled},
    prelude::*,
};

use super::{
    LodState,
    covered::Covered,
    instances::{Family, Instances},
    specks::Speck,
    swap::Spare,
};
use crate::pipeline::{LodChain, MeshLod, Written, edits::Edits};

#[derive(Resource, Default)]
pub(super) struct Queue {
    /// Entities to let go of, and to take over afresh if they still qualify.
    entities: Vec<Entity>,
    /// Entities whose chain is not ready, each with the mesh that the runtime has left on it, if any.
    waiting: EntityHashMap<Option<AssetId<Mesh>>>,
}

pub(super) fn queue_removed(
    removed: On<Remove, (MeshLod, Mesh3d)>,
    instances: Res<Instances>,
    mut queue: ResMut<Queue>,
) {
    if instances.slot_of(removed.entity).is_some() {
        queue.entities.push(removed.entity);
    }
}

/// Queries do not see a disabled entity, so it would miss every change of its level.
pub(super) fn queue_disabled(disabled: On<Add, Disabled>, mut queue: ResMut<Queue>) {
    queue.entities.push(disabled.entity);
}

pub(super) fn queue_enabled(enabled: On<Remove, Disabled>, mut queue: ResMut<Queue>) {
    queue.entities.push(enabled.entity);
}

type Tie<'a> = (Entity, Ref<'a, MeshLod>, &'a Mesh3d, Option<&'a LodState>);

/// Finds entities with a new chain, or a mesh that the game has put there.
pub(super) fn queue_changed(
    mut queue: ResMut<Queue>,
    instances: Res<Instances>,
    (lods, meshes): (Written<MeshLod>, Written<Mesh3d, With<MeshLod>>),
    ties: Query<Tie>,
) {
    for (entity, lod, mesh, state) in ties.iter_many([lods.entities(), meshes.entities()].concat())
    {
        let undisturbed = state.is_some_and(|state| {
            let same_chain = || {
                let instance = instances.slot_of(entity).and_then(|s| instances.get(s));
                instance.is_some_and(|instance| instance.asset() == lod.chain.id())
            };
            state.shown == mesh.id()
                && (!lod.is_changed() || (state.primitive == lod.primitive && same_chain()))
        });
        if !undisturbed {
            queue.entities.push(entity);
        }
    }
}

/// Lets instances go on with a chain that a stream has refined, and rebinds those of a reloaded one.
pub(super) fn follow_chains(
    mut events: MessageReader<AssetEvent<LodChain>>,
    chains: Res<Assets<LodChain>>,
    mut queue: ResMut<Queue>,
    mut instances: ResMut<Instances>,
    mut entities: Query<(&mut LodState, Option<&mut Aabb>)>,
) {
    let replaces = |e: &&_| matches!(e, AssetEvent::Modified { .. } | AssetEvent::Removed { .. });
    if events.read().filter(replaces).count() == 0 {
        return;
    }
    for slot in 0..instances.slots.len() as u32 {
        let Some(instance) = instances.get(slot) else {
            continue;
        };
        match chains.get(instance.asset()) {
            Some(chain) if chain.identity() == instance.chain.identity() => {}
            Some(chain) if chain.refines(&instance.chain) => {
                for member in &instance.members {
                    if let Ok((state, aabb)) = entities.get_mut(member.entity) {
                        refine(state, aabb, chain);
                    }
                }
                instances.refine(slot, chain);
            }
            _ => queue.entities.extend(instance.entities()),
        }
    }
}

fn refine(mut state: Mut<LodState>, aabb: Option<Mut<Aabb>>, chain: &LodChain) {
    let (source, primitive) = (&chain.levels()[0], state.primitive);
    state.source = source.meshes[primitive].clone();
    state.source_triangles = source.triangles[primitive];
    if let (Some(mut aabb), Some(extent), true) = (aabb, chain.extent(), state.owns_bounds) {
        *aabb = extent.primitives[primitive];
    }
}

/// Puts the sources back on the entities whose chain an edit has outdated.
pub(super) fn release_stale(world: &mut World) {
    let (edits, instances) = (world.resource::<Edits>(), world.resource::<Instances>());
    let stale = (instances.slots.iter().flatten()).filter(|own| edits.is_stale(own.asset()));
    let entities: Vec<_> = stale.flat_map(|instance| instance.entities()).collect();
    world.resource_mut::<Queue>().entities.extend(entities);
    bind_queued(world);
}

pub(super) fn bind_queued(world: &mut World) {
    let Queue {
        mut entities,
        mut waiting,
    } = std::mem::take(&mut *world.resource_mut());
    entities.extend(waiting.keys());
    // In the order of spawning, copies that nothing else tells apart still pair up as they should.
    entities.sort_unstable_by_key(|entity| (entity.index_u32(), entity.to_bits()));
    entities.dedup();
    for &entity in &entities {
        world.resource_mut::<Instances>().leave(entity);
    }
    for id in entities {
        let left = waiting.remove(&id).flatten();
        let Ok(mut entity) = world.get_entity_mut(id) else {
            continue;
        };
        match prospect(&entity, left) {
            Prospect::Ready(lod, chain, shown) => take_over(&mut entity, &lod, &chain, shown),
            Prospect::Waiting => {
                waiting.insert(id, release(&mut entity).or(left));
            }
            Prospect::None => {
                release(&mut entity);
            }
        }
    }
    world.resource_mut::<Queue>().waiting = waiting;
}

/// Whether an entity can be taken over.
enum Prospect {
    Ready(MeshLod, LodChain, AssetId<Mesh>),
    Waiting,
    None,
}

/// `left` is a mesh that the runtime has left on the entity.
fn prospect(entity: &EntityWorldMut, left: Option<AssetId<Mesh>>) -> Prospect {
    let (Some(lod), Some(mesh)) = (entity.get::<MeshLod>(), entity.get::<Mesh3d>()) else {
        return Prospect::None;
    };
    if entity.contains::<Disabled>() {
        return Prospect::None;
    }
    let chain = entity.resource::<Assets<LodChain>>().get(&lod.chain);
    let is_stale = entity.resource::<Edits>().is_stale(lod.chain.id());
    let Some(chain) = chain.filter(|chain| chain.extent().is_some() && !is_stale) else {
        return Prospect::Waiting;
    };
    if chain.source(lod.primitive).is_none() {
        let (id, primitive) = (entity.id(), lod.primitive);
        warn!("{id} gets no levels of detail: its chain has no primitive {primitive}");
        return Prospect::None;
    }
    let shown = entity.get::<LodState>().map(|state| state.shown);
    let mut levels = chain.levels().iter().map(|l| &l.meshes[lod.primitive]);
    if mesh.0 == Handle::default()
        || shown.or(left) == Some(mesh.id())
        || levels.any(|level| *level == mesh.0)
    {
        Prospect::Ready(lod.clone(), chain.clone(), mesh.id())
    } else {
        Prospect::None
    }
}

fn take_over(entity: &mut EntityWorldMut, lod: &MeshLod, chain: &LodChain, shown: AssetId<Mesh>) {
    let (id, primitive) = (entity.id(), lod.primitive);
    let family = Family::new(
        lod.chain.id(),
        entity.get::<ChildOf>().map(ChildOf::parent),
        entity.get().unwrap_or(&Transform::IDENTITY),
    );
    let slot = (entity.resource_mut::<Instances>()).join(id, primitive, chain, family);
    if entity.contains::<Covered>() {
        entity.resource_mut::<Instances>().cover(id, true);
    }

    let old = entity.get::<LodState>();
    let owns_bounds = old.map_or(!entity.contains::<NoAutoAabb>(), |old| old.owns_bounds);
    let source = &chain.levels()[0];
    let state = LodState {
        level: 0,
        target: 0,
        wanted: 0,
        morph: 0.0,
        culled: false,
        speck: entity.contains::<Speck>(),
        triangles: source.triangles[primitive],
        source_triangles: source.triangles[primitive],
        source: source.meshes[primitive].clone(),
        shown,
        owns_bounds,
        primitive,
        slot,
    };
    let state = (state, Spare::default());
    // Left to itself, Bevy goes through every vertex for a new box at each step of a morph.
    match chain.extent().filter(|_| owns_bounds) {
        Some(extent) => entity.insert((state, extent.primitives[primitive], NoAutoAabb)),
        None => entity.insert(state),
    };
}

/// Undoes everything that the runtime has done to the entity. Returns the source if it is put back.
fn release(entity: &mut EntityWorldMut) -> Option<AssetId<Mesh>> {
    let state = entity.take::<LodState>()?;
    entity.remove::<Spare>();
    if state.owns_bounds {
        entity.remove::<NoAutoAabb>();
    }
    // Even if the handle stays, the change has Bevy work out the box again.
    let mut mesh = entity.get_mut::<Mesh3d>()?;
    mesh.0 = state.source_of(&mesh).clone();
    (mesh.0 == state.source).then(|| mesh.id())
}
