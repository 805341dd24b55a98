//! New levels for a mesh that the game has edited, in place of those that came with it.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};

use super::jobs::Jobs;
use crate::pipeline::{LodChain, MeshLod, edits::Edits};

/// Asks for levels with the plugin's settings, for as long as the entity has this mesh.
#[derive(Component)]
pub struct Rebuild(pub AssetId<Mesh>);

/// A job follows the edits of its own meshes, so this is for all other chains. It also finds the
/// copies of a scene that are spawned after the edit.
pub fn ask(
    lods: Query<(Entity, Ref<MeshLod>), Allow<Disabled>>,
    (edits, jobs, chains): (Res<Edits>, Res<Jobs>, Res<Assets<LodChain>>),
    mut commands: Commands,
) {
    for (entity, lod) in lods.iter().take_while(|_| edits.any_stale()) {
        if (lod.is_changed() || edits.is_fresh())
            && edits.is_stale(lod.chain.id())
            && !jobs.has_made(&lod.chain)
            && let Some(source) = chains.get(&lod.chain).and_then(|c| c.source(lod.primitive))
        {
            let mut entity = commands.entity(entity);
            let (source, rebuild) = (source.clone(), Rebuild(source.id()));
            entity.try_remove::<MeshLod>().try_insert(rebuild);
            // A `MeshLod` alone stands for its source too.
            entity.entry::<Mesh3d>().and_modify(|mut mesh| {
                if mesh.0 == Handle::default() {
                    mesh.0 = source;
                }
            });
        }
    }
}
