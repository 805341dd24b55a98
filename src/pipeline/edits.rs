//! Which meshes the game has edited, and which chains that has outdated.

use bevy::{
    platform::collections::{HashMap, HashSet},
    prelude::*,
};

use super::LodChain;

#[derive(Resource, Default)]
pub(crate) struct Edits {
    /// The meshes that are no longer as they were loaded or added.
    meshes: HashSet<AssetId<Mesh>>,
    /// The meshes that the game has taken out of their collection, and may put back.
    taken: HashSet<AssetId<Mesh>>,
    /// The chains that were built from a mesh before it was edited.
    stale: HashSet<AssetId<LodChain>>,
    /// Whether a chain became stale when [`track`] last ran.
    fresh: bool,
    /// Whether a mesh was edited then, or ceased to be.
    any_new: bool,
}

impl Edits {
    pub fn is_edited(&self, mesh: AssetId<Mesh>) -> bool {
        self.meshes.contains(&mesh)
    }

    #[cfg(feature = "pbr")]
    pub fn any_edited(&self) -> bool {
        !self.meshes.is_empty()
    }

    #[cfg(feature = "pbr")]
    pub fn any_new(&self) -> bool {
        self.any_new
    }

    pub fn is_stale(&self, chain: AssetId<LodChain>) -> bool {
        self.stale.contains(&chain)
    }

    pub fn is_fresh(&self) -> bool {
        self.fresh
    }

    pub fn any_stale(&self) -> bool {
        !self.stale.is_empty()
    }
}

/// What has happened to an asset in one frame.
#[derive(Default)]
pub(crate) struct History {
    added: u32,
    modified: u32,
    loaded: u32,
    is_removed: bool,
    is_unused: bool,
}

impl History {
    /// A loader's write looks like any other, but is followed by an event of its own.
    pub fn is_the_games(&self) -> bool {
        self.added + self.modified > self.loaded
    }

    #[cfg(feature = "pbr")]
    pub fn is_modified(&self) -> bool {
        self.modified > 0
    }

    #[cfg(feature = "pbr")]
    pub fn is_gone(&self) -> bool {
        self.is_removed
    }
}

/// Has an entry for every asset that was written or dropped.
pub(crate) fn histories<A: Asset>(
    events: &mut MessageReader<AssetEvent<A>>,
) -> HashMap<AssetId<A>, History> {
    let mut all = HashMap::<_, History>::new();
    for event in events.read() {
        match *event {
            AssetEvent::Added { id } => all.entry(id).or_default().added += 1,
            AssetEvent::Modified { id } => all.entry(id).or_default().modified += 1,
            AssetEvent::LoadedWithDependencies { id } => all.entry(id).or_default().loaded += 1,
            AssetEvent::Removed { id } => all.entry(id).or_default().is_removed = true,
            AssetEvent::Unused { id } => all.entry(id).or_default().is_unused = true,
        }
    }
    all
}

pub(crate) fn track(
    mut edits: ResMut<Edits>,
    mut mesh_events: MessageReader<AssetEvent<Mesh>>,
    mut chain_events: MessageReader<AssetEvent<LodChain>>,
    chains: Res<Assets<LodChain>>,
) {
    let mut edited = HashSet::new();
    edits.any_new = false;
    for (mesh, history) in histories(&mut mesh_events) {
        let was_taken = edits.taken.remove(&mesh) || history.is_removed;
        if was_taken && history.added == 0 && !history.is_unused {
            edits.taken.insert(mesh);
        }
        if (history.modified > 0 || was_taken) && history.is_the_games() && !history.is_unused {
            edits.any_new |= edits.meshes.insert(mesh);
            edited.insert(mesh);
        } else {
            edits.any_new |= edits.meshes.remove(&mesh);
        }
    }
    let written = histories(&mut chain_events);
    edits.stale.retain(|chain| !written.contains_key(chain));
    edits.fresh = false;
    for (id, chain) in chains.iter().take_while(|_| !edited.is_empty()) {
        // A chain that the game has written along with the mesh is up to date. An artist's levels
        // do not come from the source, and those of a stream are not all there.
        let follows_source = chain.geometry().is_some()
            && chain.pending() == 0
            && !written.get(&id).is_some_and(History::is_the_games);
        let is_edited = |mesh: &Handle<Mesh>| edited.contains(&mesh.id());
        if follows_source && chain.levels()[0].meshes.iter().any(is_edited) {
            edits.fresh |= edits.stale.insert(id);
        }
    }
}
