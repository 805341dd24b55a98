//! Shares one [`Job`] among all entities with the same meshes and settings.

use std::sync::Arc;

use bevy::{
    ecs::entity::EntityHashMap,
    platform::collections::{HashMap, HashSet},
    prelude::*,
};

use super::{
    LodBuilds,
    assign::Wish,
    files::Files,
    job::{Context, Job},
    materials::{Lookup, Wardrobe},
};
use crate::pipeline::{LodChain, edits::Edits};

/// Meshes that are simplified together.
type MeshSet = Arc<[AssetId<Mesh>]>;

/// Tells apart the jobs of one [`MeshSet`], and grows with each new job.
type Serial = u64;

#[derive(Resource, Default)]
pub struct Jobs {
    /// For each set of meshes, a job for each of the settings that it is wanted with.
    sets: HashMap<MeshSet, Vec<(Serial, Job)>>,
    users: EntityHashMap<User>,
    /// The chains that the jobs had at the end of the last frame.
    chains: HashSet<AssetId<LodChain>>,
    /// Users whose materials have yet to be looked at.
    newcomers: Vec<Entity>,
    last_serial: Serial,
}

#[derive(Clone, PartialEq)]
struct User {
    set: MeshSet,
    job: Serial,
    place: usize,
}

impl Jobs {
    pub fn is_empty(&self) -> bool {
        self.sets.is_empty()
    }

    /// The mesh that the entity has asked a chain for.
    pub fn mesh(&self, entity: Entity) -> Option<AssetId<Mesh>> {
        self.users.get(&entity).map(|user| user.set[user.place])
    }

    pub fn has_made(&self, chain: &Handle<LodChain>) -> bool {
        self.chains.contains(&chain.id())
    }

    /// Has the meshes of `wishes`, which have equal settings, simplified together.
    pub fn request(&mut self, mut wishes: Vec<Wish>, commands: &mut Commands) {
        // Every instance lists its primitives in the order of the file: by length, then by text.
        wishes.sort_by(|a, b| (a.name.len(), &a.name).cmp(&(b.name.len(), &b.name)));
        let mut sources: Vec<_> = wishes.iter().map(|wish| wish.mesh.clone()).collect();
        sources.dedup();
        let set: MeshSet = sources.iter().map(Handle::id).collect();
        let job = self.find_or_add(&set, &wishes[0]);
        for Wish { entity, mesh, .. } in wishes {
            let place = sources.iter().take_while(|&other| *other != mesh).count();
            let set = set.clone();
            let user = User { set, job, place };
            if self.users.get(&entity) != Some(&user) {
                self.release(entity, commands);
                self.job(&user).join(entity, place, &sources, commands);
                self.users.insert(entity, user);
                self.newcomers.push(entity);
            }
        }
    }

    pub fn release(&mut self, entity: Entity, commands: &mut Commands) {
        if let Some(user) = self.users.remove(&entity) {
            self.job(&user).leave(entity, commands);
        }
    }

    fn find_or_add(&mut self, set: &MeshSet, wish: &Wish) -> Serial {
        let jobs = self.sets.entry(set.clone()).or_default();
        if let Some((serial, _)) = jobs.iter().find(|(_, job)| job.settings == wish.settings) {
            return *serial;
        }
        self.last_serial += 1;
        jobs.push((self.last_serial, Job::new(wish)));
        self.last_serial
    }

    /// Tells the jobs of the materials that their users have put on.
    fn follow_materials(&mut self, wardrobe: &mut Wardrobe) {
        let newcomers = std::mem::take(&mut self.newcomers);
        for entity in wardrobe.changed().into_iter().chain(newcomers) {
            if let Some(user) = self.users.get(&entity).cloned()
                && let Lookup::Done(kind) = wardrobe.kind(entity)
            {
                self.job(&user).wear(user.place, kind);
            }
        }
    }

    fn job(&mut self, user: &User) -> &mut Job {
        let mut jobs = self.sets.get_mut(&user.set).into_iter().flatten();
        let found = jobs.find(|(serial, _)| *serial == user.job);
        &mut found.expect("a job lasts as long as it has users").1
    }
}

/// Restarts the jobs whose meshes have changed. Idle ones then have nothing to keep, and go.
pub fn follow_assets(
    mut events: MessageReader<AssetEvent<Mesh>>,
    mut jobs: ResMut<Jobs>,
    (mut files, server, edits): (ResMut<Files>, Res<AssetServer>, Res<Edits>),
    mut commands: Commands,
) {
    let changed = events.read().filter_map(|event| match *event {
        AssetEvent::LoadedWithDependencies { id } => {
            files.read_again(&server.get_path(id)?.without_label().into_owned());
            None
        }
        AssetEvent::Modified { id } | AssetEvent::Removed { id } | AssetEvent::Unused { id } => {
            Some(id)
        }
        _ => None,
    });
    let changed: HashSet<_> = changed.collect();
    if changed.is_empty() {
        return;
    }
    for (set, jobs) in &mut jobs.sets {
        if set.iter().any(|mesh| changed.contains(mesh)) {
            let is_edit = set.iter().any(|&mesh| edits.is_edited(mesh));
            for (_, job) in jobs {
                job.follow_change(is_edit, &mut commands);
            }
        }
    }
}

pub fn advance(mut jobs: ResMut<Jobs>, mut context: Context, mut builds: ResMut<LodBuilds>) {
    jobs.follow_materials(&mut context.wardrobe);
    let mut pending = 0;
    let Jobs {
        sets, chains: made, ..
    } = jobs.into_inner();
    made.clear();
    sets.retain(|_, jobs| {
        for place in 0..jobs.len() {
            jobs[place].1.rest.count_frame();
            if jobs[place].1.is_idle() {
                jobs[place].1.shelve();
            } else if jobs[place].1.is_due() {
                let related = jobs.iter().find_map(|(_, job)| job.built.clone());
                jobs[place].1.advance(related.as_ref(), &mut context);
            }
            let job = &jobs[place].1;
            pending += usize::from(job.is_pending());
            made.extend(job.chain().map(Handle::id));
        }
        drop_spare(jobs);
        !jobs.is_empty()
    });
    builds.set_if_neq(LodBuilds {
        pending,
        built: context.builder.built(),
        cached: context.builder.cached(),
    });
}

/// Keeps one idle job, a finished one if possible, for meshes that are spawned again and again.
fn drop_spare(jobs: &mut Vec<(Serial, Job)>) {
    let idle = jobs
        .iter()
        .filter(|(_, job)| job.is_idle() && job.has_begun());
    let kept = idle
        .map(|(serial, job)| (job.built.is_some(), *serial))
        .max();
    jobs.retain(|(serial, job)| !job.is_idle() || kept.is_some_and(|(_, kept)| kept == *serial));
}
