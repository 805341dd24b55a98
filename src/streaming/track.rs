//! The chain asset of one streamed mesh, which is replaced as levels arrive.
//!
//! It lists every level from the start, so that the runtime can tell which one the cameras ask for.

use std::sync::Arc;

use bevy::{
    prelude::*,
    tasks::{AsyncComputeTaskPool, Task, futures::check_ready},
};

use super::feed::Shared;
use crate::{
    chain::Level,
    formats::stream::{Contents, LevelEntry, Scene},
    pipeline::{
        LodChain, PreparedChain,
        background::catch_panic,
        load::{CustomAttributes, conform},
    },
};

/// All that it takes to turn the levels of one mesh into Bevy's, on any thread.
pub(super) struct Recipe {
    pub mesh: usize,
    pub shared: Arc<Shared>,
    pub contents: Arc<Contents>,
    pub scene: Arc<Scene>,
    /// What the glTF loader has made of the stand-ins, which the levels must match.
    pub loaded: Vec<Mesh>,
    pub custom_attributes: Arc<CustomAttributes>,
}

struct Prepared {
    chain: PreparedChain,
    pending: usize,
    /// The meshes of level 0, if it has arrived.
    sources: Vec<Mesh>,
}

impl Recipe {
    fn levels(&self) -> &[LevelEntry] {
        &self.contents.meshes[self.mesh].levels
    }

    fn prepare(&self) -> Result<Prepared, String> {
        let mut chain = (self.shared.chain(self.mesh)).ok_or("it has no base mesh")?;
        let pending = self.levels().len() - chain.levels.len();
        let stand_ins = self.scene.model.meshes()[self.mesh].primitives();
        chain.levels.insert(0, Level::new(stand_ins.to_vec()));
        let loaded: Vec<_> = self.loaded.iter().collect();
        let layouts = conform::to_loaded(&mut chain, &loaded, &self.custom_attributes)?;
        let placeholder = |entry: &LevelEntry| Level {
            error: entry.error,
            visible_error: entry.visible_error,
            ..Level::new(stand_ins.iter().map(|like| like.gather(&[])).collect())
        };
        (chain.levels).splice(..1, self.levels()[..pending].iter().map(placeholder));
        let sources = layouts.iter().zip(&chain.levels[0].primitives);
        Ok(Prepared {
            sources: sources.map(|(layout, p)| layout.to_mesh(p)).collect(),
            chain: PreparedChain::new(chain, layouts),
            pending,
        })
    }
}

pub(super) struct Track {
    pub chain: Handle<LodChain>,
    recipe: Arc<Recipe>,
    /// How many levels the asset lacks. All of them until there is an asset.
    pending: usize,
    task: Option<Task<Result<Prepared, String>>>,
    /// For how many seconds a morph has held the next asset back.
    waited: f32,
}

impl Track {
    pub fn new(recipe: Recipe, world: &World) -> Self {
        Self {
            chain: world.resource::<Assets<LodChain>>().reserve_handle(),
            pending: recipe.levels().len(),
            recipe: recipe.into(),
            task: None,
            waited: 0.0,
        }
    }

    pub fn has_asset(&self) -> bool {
        self.pending < self.recipe.levels().len()
    }

    /// The bytes of the stream that give `level`.
    pub fn end_of(&self, level: usize) -> u64 {
        self.recipe.levels().get(level).map_or(0, |level| level.end)
    }

    /// Whether the first `decoded` bytes of the stream hold a level that the asset lacks.
    pub fn is_behind(&self, decoded: u64) -> bool {
        self.pending > 0 && self.end_of(self.pending - 1) <= decoded
    }

    /// Prepares the levels that have arrived, and replaces the asset with them. A new asset needs
    /// new in-betweens, so it waits up to `patience` seconds for a morph to end.
    pub fn advance(
        &mut self,
        decoded: u64,
        patience: f32,
        world: &mut World,
    ) -> Result<(), String> {
        if self.task.is_none() && self.is_behind(decoded) {
            let recipe = Arc::clone(&self.recipe);
            let work = async move { catch_panic(|| recipe.prepare())? };
            (self.task, self.waited) = (Some(AsyncComputeTaskPool::get().spawn(work)), 0.0);
        }
        if self.waited < patience {
            self.waited += world.resource::<Time<Real>>().delta_secs();
        } else if let Some(prepared) = self.task.as_mut().and_then(check_ready) {
            self.task = None;
            let failed = |cause| format!("mesh {}: {cause}", self.recipe.mesh);
            self.publish(prepared.map_err(failed)?, world)?;
        }
        Ok(())
    }

    fn publish(&mut self, prepared: Prepared, world: &mut World) -> Result<(), String> {
        if prepared.pending >= self.pending {
            return Err("a level that the stream lists is missing".to_owned());
        }
        let old = world
            .resource::<Assets<LodChain>>()
            .get(&self.chain)
            .cloned();
        let mut meshes = world.resource_mut::<Assets<Mesh>>();
        let mut store = |level: usize, primitive: usize, mesh: Mesh| match &old {
            Some(old) if level >= self.pending => old.levels()[level].meshes[primitive].clone(),
            _ if level < prepared.pending => Handle::default(),
            _ => meshes.add(mesh),
        };
        let sources = prepared.sources.into_iter().enumerate();
        let sources = sources.map(|(at, mesh)| store(0, at, mesh)).collect();
        let chain = prepared.chain.into_asset(sources, store);
        self.pending = prepared.pending;
        let mut chains = world.resource_mut::<Assets<LodChain>>();
        let inserted = chains.insert(&self.chain, chain.with_pending(self.pending));
        inserted.map_err(|error| error.to_string())
    }
}
