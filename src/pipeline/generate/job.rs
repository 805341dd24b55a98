//! One chain on its way from source meshes to the entities that want it.

use bevy::{
    asset::RenderAssetUsages,
    ecs::{entity::EntityHashMap, system::SystemParam},
    prelude::*,
    tasks::{ConditionalSendFuture, IoTaskPool, Task, futures::check_ready},
};

use super::{
    assign::Wish,
    build::{self, Built, Input, Order, Outcome, Output},
    files::{Files, Origin},
    materials::{Kind, Lookup, Outfit, Wardrobe, Worn},
    rest::Rest,
};
use crate::{
    chain::ChainSettings,
    formats::plain_text,
    pipeline::{
        DefaultSettings, LodChain, MeshLod, ReadMeshError, asset::SingleLevel, builder::Builder,
        edits::Edits,
    },
};

/// What jobs work with.
#[derive(SystemParam)]
pub struct Context<'w, 's> {
    pub wardrobe: Wardrobe<'w, 's>,
    pub builder: Res<'w, Builder>,
    files: ResMut<'w, Files>,
    server: Res<'w, AssetServer>,
    defaults: Res<'w, DefaultSettings>,
    edits: Res<'w, Edits>,
    meshes: ResMut<'w, Assets<Mesh>>,
    chains: ResMut<'w, Assets<LodChain>>,
    commands: Commands<'w, 's>,
}

pub struct Job {
    pub settings: ChainSettings,
    name: String,
    /// Whether the chain may come from the file of the meshes.
    is_automatic: bool,
    /// Empty while there are no users, so that the game can free its meshes.
    sources: Vec<Handle<Mesh>>,
    /// Each entity, with the place of its mesh in `sources`.
    users: EntityHashMap<usize>,
    /// For each of `sources`: what its users have worn, and what of that the last build knew.
    worn: Vec<Worn>,
    built_for: Vec<Worn>,
    stage: Stage,
    pub rest: Rest,
    /// Whether the next start is likely to have these meshes: they are loaded, and edited at most once.
    is_lasting: bool,
    /// The result, for as long as it matches the meshes.
    pub built: Option<Built>,
}

enum Stage {
    /// For the meshes to load, or for a user.
    Waiting,
    /// For the materials to load. At least a frame passes here, so that a mesh that changes in
    /// every frame starts no build.
    Copied(Input),
    Building(Task<Result<Outcome, String>>),
    Ready(Handle<LodChain>),
    /// The meshes at these places need no levels, and the others cannot have any.
    Plain(Vec<usize>),
}

/// The task only waits: for files, and for work on other threads.
fn building(work: impl ConditionalSendFuture<Output = Result<Outcome, String>> + 'static) -> Stage {
    Stage::Building(IoTaskPool::get().spawn(work))
}

impl Job {
    pub fn new(wish: &Wish) -> Self {
        Self {
            settings: wish.settings.clone(),
            name: wish.name.clone(),
            is_automatic: wish.is_automatic,
            sources: Vec::new(),
            users: EntityHashMap::new(),
            worn: Vec::new(),
            built_for: Vec::new(),
            stage: Stage::Waiting,
            rest: Rest::default(),
            is_lasting: wish.mesh.path().is_some(),
            built: None,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.users.is_empty()
    }

    fn is_settled(&self) -> bool {
        matches!(self.stage, Stage::Ready(_) | Stage::Plain(_))
    }

    /// Whether users are waiting for it, and not for a mesh that keeps changing.
    pub fn is_pending(&self) -> bool {
        !self.is_idle() && !self.is_settled() && !self.rest.may_never_end()
    }

    /// Whether [`advance`](Self::advance) has anything to do.
    pub fn is_due(&self) -> bool {
        !self.is_settled() || (self.built.is_some() && self.is_outgrown())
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
            self.worn.resize(sources.len(), Worn::Nothing);
        }
        self.users.insert(entity, place);
        self.attach(entity, place, commands);
    }

    /// Notes the material of a user of the mesh at `place`.
    pub fn wear(&mut self, place: usize, kind: Option<Kind>) {
        self.worn[place] = self.worn[place].and(kind);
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

    /// Starts again, as a source mesh has changed. A reload is no sign that it will again.
    pub fn follow_change(&mut self, is_edit: bool, commands: &mut Commands) {
        if is_edit {
            self.is_lasting &= !self.rest.has_seen_edit();
            self.rest.follow_edit(self.is_settled());
        }
        self.restart(commands);
    }

    fn restart(&mut self, commands: &mut Commands) {
        for &entity in self.users.keys() {
            self.detach(entity, commands);
        }
        (self.stage, self.built) = (Stage::Waiting, None);
    }

    /// Takes the next step, if it can. `related` finds a chain of the same meshes.
    pub fn advance(&mut self, related: Option<&Built>, context: &mut Context) {
        if let Some(built) = self.built.as_ref().filter(|_| self.is_outgrown()).cloned() {
            self.restart(&mut context.commands);
            self.stage = Stage::Copied(Input::SourceOf(built));
        }
        self.stage = match std::mem::replace(&mut self.stage, Stage::Waiting) {
            Stage::Waiting => self.gather(related, context),
            Stage::Copied(input) => match self.outfit(&mut context.wardrobe) {
                Some(outfit) => self.start(input, outfit, context),
                None => Stage::Copied(input),
            },
            Stage::Building(mut task) => match check_ready(&mut task) {
                None => Stage::Building(task),
                Some(Err(cause)) => self.fail(&cause),
                Some(Ok(outcome)) => return self.finish(outcome, context),
            },
            settled => settled,
        };
    }

    /// Whether a user has a material that the chain may not suit. One that was built without any
    /// suits all.
    fn is_outgrown(&self) -> bool {
        let is_known = |worn: &Worn| matches!(worn, Worn::One(Some(_)));
        self.settings.use_materials
            && self.worn != self.built_for
            && self.built_for.iter().all(is_known)
    }

    /// The materials to build with, once they have loaded.
    fn outfit(&mut self, wardrobe: &mut Wardrobe) -> Option<Outfit> {
        let mut outfit = Outfit::default();
        for place in (0..self.sources.len()).filter(|_| self.settings.use_materials) {
            let users = self.users.iter().filter(|user| *user.1 == place);
            let first = users.map(|user| *user.0).min_by_key(|own| own.index_u32());
            match first.map_or(Lookup::Done(None), |user| wardrobe.recipe(user)) {
                Lookup::Loading => return None,
                Lookup::Done(recipe) => outfit.recipes.push(recipe),
            }
        }
        outfit.varies = self.worn.contains(&Worn::Several);
        self.built_for.clone_from(&self.worn);
        Some(outfit)
    }

    fn gather(&mut self, related: Option<&Built>, context: &mut Context) -> Stage {
        if let Some(built) = &self.built {
            return building(build::from_shelf(built.clone()));
        }
        let loaded = self.sources.iter().map(|id| context.meshes.get(id));
        let Some(loaded): Option<Vec<_>> = loaded.collect() else {
            let has_failed = |id: &Handle<Mesh>| context.server.load_state(id).is_failed();
            return match self.sources.iter().any(has_failed) {
                true => Stage::Plain(Vec::new()),
                false => Stage::Waiting,
            };
        };
        if loaded.iter().any(|mesh| mesh.try_attributes().is_err()) {
            return match related {
                Some(built) => Stage::Copied(Input::SourceOf(built.clone())),
                None => self.fail(&ReadMeshError::Extracted.to_string()),
            };
        }
        // A mesh for the renderer alone can be read now or never.
        let stays = |mesh: &&Mesh| mesh.asset_usage.contains(RenderAssetUsages::MAIN_WORLD);
        if self.rest.holds_back(!loaded.iter().all(stays)) {
            return Stage::Waiting;
        }
        let meshes = loaded.into_iter().cloned().collect();
        let origins: Option<Vec<_>> = self.sources.iter().map(Origin::of).collect();
        let Some(origins) = origins.filter(|_| self.is_automatic && !self.is_edited(context))
        else {
            return Stage::Copied(Input::Meshes(meshes));
        };
        // As with a stored chain, another material starts no new build.
        self.built_for = vec![Worn::Several; self.sources.len()];
        let file = (context.files).get(&origins[0], &context.defaults.0, &context.server);
        let (custom, builder) = (&context.files.custom_attributes, context.builder.clone());
        building(build::from_file(
            (meshes, origins),
            (file, custom.clone()),
            builder,
        ))
    }

    fn is_edited(&self, context: &Context) -> bool {
        (self.sources.iter()).any(|mesh| context.edits.is_edited(mesh.id()))
    }

    fn start(&self, input: Input, outfit: Outfit, context: &Context) -> Stage {
        let order = Order {
            name: self.name.clone(),
            outfit,
            settings: self.settings.clone(),
            is_lasting: self.is_lasting,
        };
        building(build::from_meshes(input, order, context.builder.clone()))
    }

    fn fail(&self, cause: &str) -> Stage {
        let name = plain_text(&self.name);
        warn!("{name} is drawn without levels of detail: {cause}");
        Stage::Plain(Vec::new())
    }

    fn finish(&mut self, outcome: Outcome, context: &mut Context) {
        let Context {
            meshes,
            chains,
            commands,
            ..
        } = context;
        self.stage = match outcome {
            Outcome::NotInFile(meshes) => Stage::Copied(Input::Meshes(meshes)),
            Outcome::Plain(places) => Stage::Plain(places),
            Outcome::Levels(output) => {
                let Output { prepared, places } = *output;
                let sources = places.iter().map(|&place| self.sources[place].clone());
                let chain = prepared.into_asset(sources.collect(), |_, _, mesh| meshes.add(mesh));
                let geometry = chain.geometry().cloned();
                self.built = geometry.map(|geometry| Built { geometry, places });
                Stage::Ready(chains.add(chain))
            }
        };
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
        } else if matches!(&self.stage, Stage::Plain(places) if places.contains(&place)) {
            commands.entity(entity).try_insert(SingleLevel);
        }
    }

    /// Removes the entity's [`MeshLod`], unless it is gone or the game has put its own there.
    fn detach(&self, entity: Entity, commands: &mut Commands) {
        let Some(chain) = self.chain().map(Handle::id) else {
            if matches!(self.stage, Stage::Plain(_)) {
                commands.entity(entity).try_remove::<SingleLevel>();
            }
            return;
        };
        commands.queue(move |world: &mut World| {
            if (world.get::<MeshLod>(entity)).is_some_and(|lod| lod.chain.id() == chain) {
                world.entity_mut(entity).remove::<MeshLod>();
            }
        });
    }
}
