//! Chains that are built while the game runs.

mod assign;
mod build;
mod files;
mod job;
mod jobs;
mod materials;
mod rebuild;
mod rest;
#[cfg(feature = "pbr")]
mod standard;

use bevy::prelude::*;
#[cfg(feature = "pbr")]
pub(super) use files::{Files, Origin};
#[cfg(feature = "pbr")]
pub(crate) use materials::{Lookup, Wardrobe};

use super::{Serial, load};
use crate::chain::LodSettings;

/// Builds levels of detail in the background, for this entity's mesh and all meshes below it.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_geomorph::prelude::*;
/// fn spawn(mut commands: Commands, assets: Res<AssetServer>, mut meshes: ResMut<Assets<Mesh>>) {
///     commands.spawn((Mesh3d(meshes.add(Sphere::new(1.0))), GenerateLods::default()));
///     commands.spawn((WorldAssetRoot(assets.load("ship.glb#Scene0")), GenerateLods::default()));
/// }
/// ```
///
/// Each mesh is drawn as it is until its entity gets a [`MeshLod`](super::MeshLod). Entities with
/// the same mesh and settings share one chain, which is rebuilt if the mesh or the settings change.
/// The primitives of one glTF mesh are simplified together. An entity that has a `MeshLod` from
/// elsewhere keeps it, and removing this component puts the source meshes back.
///
/// Levels are judged in the entity's `StandardMaterial`. If the users of one chain differ in their
/// base colour texture, sidedness or transparency, it is rebuilt so that it suits any material.
///
/// It also covers descendants that are added later. A chain is kept for as long as the game holds
/// its mesh, so a later entity has its level in its first frame. A mesh that keeps changing gets no
/// levels until it rests, and does not count as pending. A scene under this component has no proxies
/// of its own.
///
/// A mesh without `RenderAssetUsages::MAIN_WORLD` must get this component before `PostUpdate` of the
/// frame in which it is added or loaded. After that its data is only on the GPU.
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GenerateLods {
    /// A layer on top of the plugin's settings. A name in [`meshes`](LodSettings::meshes) matches
    /// an entity's glTF mesh name or its [`Name`]. Where several ancestors have this component,
    /// the nearest one counts.
    pub settings: LodSettings,
}

impl GenerateLods {
    /// Builds levels with these settings.
    pub fn new(settings: impl Into<LodSettings>) -> Self {
        let settings = settings.into();
        Self { settings }
    }

    /// Gives the mesh of this name settings of its own.
    #[must_use]
    pub fn with_mesh(mut self, name: impl Into<String>, settings: impl Into<LodSettings>) -> Self {
        self.settings.meshes.insert(name.into(), settings.into());
        self
    }

    /// Leaves the mesh of this name alone.
    #[must_use]
    pub fn without_mesh(mut self, name: impl Into<String>) -> Self {
        self.settings.meshes.entry(name.into()).or_default().skip = Some(true);
        self
    }
}

/// Builds a tree of proxies in the background, for all that stands still on and below this entity.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_geomorph::prelude::*;
/// fn spawn_city(mut commands: Commands, assets: Res<AssetServer>) {
///     let tower = assets.load("tower.glb#Scene0");
///     let city = commands.spawn((Transform::default(), Visibility::default(), GenerateProxies)).id();
///     for lot in 0..10_000 {
///         let place = Transform::from_xyz((lot % 100 * 20) as f32, 0.0, (lot / 100 * 20) as f32);
///         commands.spawn((WorldAssetRoot(tower.clone()), place, ChildOf(city)));
///     }
/// }
/// ```
///
/// Distant things that lie together are then drawn as a few entities. A large mesh is drawn in
/// chunks, so that only its near side is fine, and tiles that meet stay closed. Meshes that have no
/// levels get them, as with [`GenerateLods`].
///
/// The game may change, add and remove things at any time. Only the proxies that hold them fall back,
/// and are built again once all is still. [`LodBuilds`] counts the builds, which use the disk cache.
/// Proxies need the feature `pbr`, and meshes that have a `StandardMaterial`.
///
/// A thing joins the tree once it has been still for half a second, and that wait doubles each time
/// it changes again. Things with other render layers, shadow flags or controls get a tree of their
/// own. Moving or hiding this entity, or giving it a `LodControl`, builds nothing.
///
/// Copies of a mesh are merged only once they are down to about 128 triangles each, since Bevy
/// batches the nearer ones. Tiles that share one mesh are copied into chunks up to two million
/// triangles, and further ones stay separate.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[require(Transform, Visibility)]
pub struct GenerateProxies;

/// Keeps the mesh of this entity, and all meshes below it, at full detail.
///
/// No levels are built for them while the game runs, and those that they have are not shown.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_geomorph::prelude::*;
/// fn spawn_sky(mut commands: Commands, assets: Res<AssetServer>) {
///     commands.spawn((WorldAssetRoot(assets.load("sky.glb#Scene0")), NoLods));
/// }
/// ```
#[derive(Component, Clone, Copy, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
pub struct NoLods;

/// How far the chains are that are built while the game runs, as a loading screen needs it.
#[derive(Resource, Clone, Debug, Default, PartialEq, Eq, Reflect)]
#[reflect(Resource, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LodBuilds {
    /// The spawned meshes that are waiting for their levels. Copies of a mesh count once. The
    /// groups under a [`GenerateProxies`] that are waiting for their proxies count too.
    pub pending: usize,
    /// The files, single meshes and groups that have been built since the start.
    pub built: usize,
    /// Those that came from the [disk cache](super::LodCache) instead.
    pub cached: usize,
}

/// Present if every loaded mesh is to get levels.
#[derive(Resource)]
struct Automatic;

/// A component that replaces the mesh of its entity, and remembers the game's.
pub(crate) trait MeshSwapper: Component {
    /// The mesh that the game has given to the entity that shows `shown`.
    fn own_mesh<'a>(&'a self, shown: &'a Mesh3d) -> &'a Handle<Mesh>;
}

/// Starts and collects the builds, and fills in [`LodBuilds`].
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct BuildSystems;

type Asking = Or<(
    With<GenerateLods>,
    With<GenerateProxies>,
    With<rebuild::Rebuild>,
)>;

/// Stored proxies that are being decoded count as pending too, and that count has to be reset.
fn in_use(
    asking: Query<(), Asking>,
    automatic: Option<Res<Automatic>>,
    (jobs, builds): (Res<jobs::Jobs>, Res<LodBuilds>),
) -> bool {
    automatic.is_some() || !asking.is_empty() || !jobs.is_empty() || builds.pending > 0
}

pub(super) fn install<S: MeshSwapper>(app: &mut App, automatic: bool) {
    if automatic {
        app.insert_resource(Automatic);
    }
    let files = files::Files::new(load::custom_attributes(app));
    // This early, an entity whose chain is already built has its level in its first frame.
    let stage = Serial::Assign
        .system(app)
        .before(TransformSystems::Propagate);
    let assign = (rebuild::ask, assign::assign::<S>.run_if(in_use)).chain();
    let build = (jobs::follow_assets, jobs::advance).chain();
    app.register_type::<GenerateLods>()
        .register_type::<GenerateProxies>()
        .register_type::<LodBuilds>()
        .init_resource::<LodBuilds>()
        .insert_resource(files)
        .init_resource::<jobs::Jobs>()
        .add_systems(PostUpdate, stage)
        .add_systems(Serial::Assign, assign)
        .add_systems(
            Serial::Build,
            (build.run_if(in_use), files::forget_unused).in_set(BuildSystems),
        );
}
