//! One chain on its way from source meshes to the entities that want it.

use bevy::{
    ecs::entity::EntityHashMap,
    prelude::*,
    tasks::{Task, futures::check_ready},
};

use super::build::{Built, Input, Output, build};
use crate::{
    chain::ChainSettings,
    formats::plain_text,
    pipeline::{LodChain, MeshLod, ReadMeshError, background},
};

pub struct Job {
    pub settings: ChainSettings,
    name: String,
    /// Empty while there are no users, so that the game can free its meshes.
    sources: Vec<Handle<Mesh>>,
    /// Each entity, with the place of its mesh in `sources`.
    users: EntityHashMap<usize>,
    stage: Stage,
    /// The result, for as long as it matches the meshes.
    pub built: Option<Built>,
}

enum Stage {
    /// For the meshes to load, or for a user.
    Waiting,
    /// A frame passes here, so that a mesh that changes in every frame starts no build.
    Copied(Input),
    Building(Task<Result<Option<Output>, String>>),
    Ready(Handle<LodChain>),
    /// The meshes need no levels, or cannot have any.
    Plain,
}

impl Job {
    pub fn new(settings: ChainSettings, name: String) -> Self {
        Self {
            settings,
            name,
            sources: Vec::new(),
            users: EntityHashMap::new(),
            stage: Stage::Waiting,
            built: None,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.users.is_empty()
    }

    /// Whether there is work done, or under way, that a later user would be glad of.
    pub fn has_begun(&self) -> bool {
        self.built.is_some() || !matches!(self.stage, Stage::Waiting)
    }

    pub fn chain(&self) -> Option<&Handle<LodChain>> {
        match &self.stage {
            Stage::Ready(chain) => Some(chain),
            _ => None,
        }
    }

    pub fn join(
        &mut self,
        entity: Entity,
        place: usize,
        sources: &[Handle<Mesh>],
        commands: &mut Commands,
    ) {
        if self.sources.is_empty() {
            self.sources = sources.to_vec();
        }
        self.users.insert(entity, place);
        self.attach(entity, place, commands);
    }

    pub fn leave(&mut self, entity: Entity, commands: &mut Commands) {
        self.users.remove(&entity);
        self.detach(entity, commands);
    }

    /// Lets go of every asset. What has been built stays for the next user.
    pub fn shelve(&mut self) {
        self.sources.clear();
        if self.chain().is_some() {
            self.stage = Stage::Waiting;
        }
    }

    /// Starts again, as a source mesh has changed.
    pub fn restart(&mut self, commands: &mut Commands) {
        for &entity in self.users.keys() {
            self.detach(entity, commands);
        }
        (self.stage, self.built) = (Stage::Waiting, None);
    }

    /// Takes the next step, if it can. `related` finds a chain of the same meshes.
    pub fn advance(
        &mut self,
        related: Option<&Built>,
        meshes: &mut ResMut<Assets<Mesh>>,
        chains: &mut ResMut<Assets<LodChain>>,
        commands: &mut Commands,
    ) {
        self.stage = match std::mem::replace(&mut self.stage, Stage::Plain) {
            Stage::Waiting => self.gather(related, meshes),
            Stage::Copied(input) => self.start(input),
            Stage::Building(mut task) => match check_ready(&mut task) {
                None => Stage::Building(task),
                Some(Ok(None)) => Stage::Plain,
                Some(Err(cause)) => self.fail(&cause),
                Some(Ok(Some(output))) => return self.finish(output, meshes, chains, commands),
            },
            settled => settled,
        };
    }

    fn gather(&self, related: Option<&Built>, meshes: &Assets<Mesh>) -> Stage {
        if let Some(built) = &self.built {
            return self.start(Input::Shelved(built.clone()));
        }
        let loaded: Option<Vec<_>> = self.sources.iter().map(|id| meshes.get(id)).collect();
        let Some(loaded) = loaded else {
            return Stage::Waiting;
        };
        if loaded.iter().all(|mesh| mesh.try_attributes().is_ok()) {
            return Stage::Copied(Input::Meshes(loaded.into_iter().cloned().collect()));
        }
        match related {
            Some(built) => self.start(Input::SourceOf(built.clone())),
            None => self.fail(&ReadMeshError::Extracted.to_string()),
        }
    }

    fn start(&self, input: Input) -> Stage {
        let settings = self.settings.clone();
        let work = move || build(input, &settings).map_err(|error| error.to_string());
        Stage::Building(background::spawn(|| background::catch_panic(work)?))
    }

    fn fail(&self, cause: &str) -> Stage {
        let name = plain_text(&self.name);
        warn!("{name} is drawn without levels of detail: {cause}");
        Stage::Plain
    }

    fn finish(
        &mut self,
        Output { prepared, places }: Output,
        meshes: &mut Assets<Mesh>,
        chains: &mut Assets<LodChain>,
        commands: &mut Commands,
    ) {
        let sources = places.iter().map(|&place| self.sources[place].clone());
        let chain = prepared.into_asset(sources.collect(), |_, _, mesh| meshes.add(mesh));
        let geometry = chain.geometry().cloned();
        self.built = geometry.map(|geometry| Built { geometry, places });
        self.stage = Stage::Ready(chains.add(chain));
        for (&entity, &place) in &self.users {
            self.attach(entity, place, commands);
        }
    }

    fn attach(&self, entity: Entity, place: usize, commands: &mut Commands) {
        if let (Some(chain), Some(built)) = (self.chain(), &self.built)
            && let Some(primitive) = built.places.iter().position(|&own| own == place)
        {
            let lod = MeshLod::new(chain.clone(), primitive);
            commands.entity(entity).try_insert_if_new(lod);
        }
    }

    /// Removes the entity's [`MeshLod`], unless it is gone or the game has put its own there.
    fn detach(&self, entity: Entity, commands: &mut Commands) {
        let Some(chain) = self.chain().map(Handle::id) else {
            return;
        };
        commands.queue(move |world: &mut World| {
            if (world.get::<MeshLod>(entity)).is_some_and(|lod| lod.chain.id() == chain) {
                world.entity_mut(entity).remove::<MeshLod>();
            }
        });
    }
}
