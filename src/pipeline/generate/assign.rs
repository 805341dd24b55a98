//! Works out which entities want which chain, whenever that may have changed.

use bevy::{
    asset::AssetPath,
    ecs::{entity::EntityHashSet, entity_disabling::Disabled, system::SystemParam},
    gltf::GltfMeshName,
    platform::collections::{HashMap, HashSet},
    prelude::*,
};

use super::{
    Automatic, GenerateLods, GenerateProxies, MeshSwapper, NoLods, files::Origin, jobs::Jobs,
    rebuild::Rebuild,
};
use crate::{
    chain::ChainSettings,
    pipeline::{DefaultSettings, MeshLod, Written, asset::SingleLevel},
};

/// One entity's wish for a chain.
pub struct Wish {
    pub entity: Entity,
    pub mesh: Handle<Mesh>,
    pub settings: ChainSettings,
    /// What a warning calls the mesh.
    pub name: String,
    /// Whether nothing but its having been loaded asks for it.
    pub is_automatic: bool,
}

pub fn assign<S: MeshSwapper>(
    mut changes: Changes,
    scene: Scene<S>,
    mut jobs: ResMut<Jobs>,
    mut commands: Commands,
) {
    let mut touched = changes.entities(&scene, &jobs);
    // A glTF primitive is simplified with its siblings, which are therefore looked at again too.
    let seats = touched.iter().filter_map(|&entity| scene.family(entity));
    let seats: HashSet<_> = seats.map(|family| family.seat).collect();
    let parents: EntityHashSet = seats.iter().map(|seat| seat.parent).collect();
    let siblings = parents.iter().filter_map(|&p| scene.children.get(p).ok());
    let is_near = |&&sibling: &&Entity| scene.seat(sibling).is_some_and(|s| seats.contains(&s));
    touched.extend(siblings.flatten().filter(is_near));

    let mut families = HashMap::<_, Vec<_>>::new();
    for entity in touched {
        match (scene.wish(entity, &jobs), scene.family(entity)) {
            (None, _) => jobs.release(entity, &mut commands),
            (Some(wish), None) => jobs.request(vec![wish], &mut commands),
            (Some(wish), Some(family)) => families.entry(family).or_default().push(wish),
        }
    }
    for mut wishes in families.into_values() {
        while let Some(settings) = wishes.first().map(|wish| wish.settings.clone()) {
            let alike = wishes.extract_if(.., |wish| wish.settings == settings);
            jobs.request(alike.collect(), &mut commands);
        }
    }
}

type Reset = Or<(Changed<GenerateLods>, Added<GenerateProxies>, Added<NoLods>)>;

/// Everything that can change an entity's wish.
#[derive(SystemParam)]
pub struct Changes<'w, 's> {
    roots: Query<'w, 's, Entity, Reset>,
    moved: Written<'w, 's, ChildOf>,
    meshes: Written<'w, 's, Mesh3d>,
    no_longer_roots: RemovedComponents<'w, 's, GenerateLods>,
    no_longer_worlds: RemovedComponents<'w, 's, GenerateProxies>,
    opted_in: RemovedComponents<'w, 's, NoLods>,
    orphans: RemovedComponents<'w, 's, ChildOf>,
    enabled: RemovedComponents<'w, 's, Disabled>,
    no_longer_meshes: RemovedComponents<'w, 's, Mesh3d>,
    no_longer_chained: RemovedComponents<'w, 's, MeshLod>,
}

impl Changes<'_, '_> {
    fn entities<S: MeshSwapper>(&mut self, scene: &Scene<S>, jobs: &Jobs) -> EntityHashSet {
        let mut touched = EntityHashSet::new();
        let lost = self.no_longer_roots.read().chain(self.orphans.read());
        let lost = (lost.chain(self.opted_in.read())).chain(self.no_longer_worlds.read());
        for root in self
            .roots
            .iter()
            .chain(self.moved.entities())
            .chain(lost)
            .chain(self.enabled.read())
        {
            if touched.insert(root) {
                touched.extend(scene.children.iter_descendants(root));
            }
        }
        // Each step of a morph changes `Mesh3d` too.
        let is_new = |&entity: &Entity| match jobs.mesh(entity) {
            Some(asked) => scene.own_mesh(entity).map(Handle::id) != Some(asked),
            None => !scene.has_foreign_chain(entity, jobs),
        };
        touched.extend(self.meshes.entities().into_iter().filter(is_new));
        touched.extend(self.no_longer_meshes.read());
        touched.extend(self.no_longer_chained.read());
        touched
    }
}

/// What the entities that draw one instance of a glTF mesh have in common.
#[derive(PartialEq, Eq, Hash)]
struct Family {
    seat: Seat,
    file: AssetPath<'static>,
    mesh: usize,
}

/// A place in the hierarchy. It is quick to compare, as a parent may have very many children.
#[derive(PartialEq, Eq, Hash)]
struct Seat {
    parent: Entity,
    transform: [u32; 16],
}

type Names<'a> = (Option<&'a GltfMeshName>, Option<&'a Name>);

#[derive(SystemParam)]
pub struct Scene<'w, 's, S: MeshSwapper> {
    defaults: Res<'w, DefaultSettings>,
    automatic: Option<Res<'w, Automatic>>,
    roots: Query<'w, 's, &'static GenerateLods>,
    worlds: Query<'w, 's, (), With<GenerateProxies>>,
    opted_out: Query<'w, 's, (), With<NoLods>>,
    rebuilds: Query<'w, 's, &'static Rebuild>,
    single_levels: Query<'w, 's, (), With<SingleLevel>>,
    parents: Query<'w, 's, &'static ChildOf>,
    children: Query<'w, 's, &'static Children>,
    meshes: Query<'w, 's, (&'static Mesh3d, Option<&'static S>)>,
    lods: Query<'w, 's, &'static MeshLod>,
    names: Query<'w, 's, Names<'static>>,
    transforms: Query<'w, 's, &'static Transform>,
}

impl<S: MeshSwapper> Scene<'_, '_, S> {
    fn own_mesh(&self, entity: Entity) -> Option<&Handle<Mesh>> {
        let (shown, swapper) = self.meshes.get(entity).ok()?;
        Some(swapper.map_or(&shown.0, |swapper| swapper.own_mesh(shown)))
    }

    /// The entity and its ancestors.
    fn line(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        std::iter::once(entity).chain(self.parents.iter_ancestors(entity))
    }

    fn is_in_world(&self, entity: Entity) -> bool {
        self.line(entity).any(|own| self.worlds.contains(own))
    }

    /// The nearest [`GenerateLods`] at or above the entity.
    fn root(&self, entity: Entity) -> Option<&GenerateLods> {
        self.roots.iter_many(self.line(entity)).next()
    }

    fn has_foreign_chain(&self, entity: Entity, jobs: &Jobs) -> bool {
        (self.lods.get(entity)).is_ok_and(|lod| !jobs.has_made(&lod.chain))
    }

    fn seat(&self, entity: Entity) -> Option<Seat> {
        let transform = self.transforms.get(entity).ok()?.to_matrix();
        Some(Seat {
            parent: self.parents.get(entity).ok()?.parent(),
            transform: transform.to_cols_array().map(f32::to_bits),
        })
    }

    fn wish(&self, entity: Entity, jobs: &Jobs) -> Option<Wish> {
        let mesh = self.own_mesh(entity)?;
        if self.has_foreign_chain(entity, jobs)
            || self.line(entity).any(|own| self.opted_out.contains(own))
        {
            return None;
        }
        let is_rebuilt = self
            .rebuilds
            .get(entity)
            .is_ok_and(|own| own.0 == mesh.id());
        // A loader has marked the mesh if its stored chain has the source alone.
        let is_marked = self.single_levels.contains(entity) && jobs.mesh(entity).is_none();
        let is_loaded = self.automatic.is_some() && mesh.path().is_some() && !is_marked;
        let root = self.root(entity);
        let layers = match root {
            Some(root) => &root.settings.over(&self.defaults.0),
            None if is_rebuilt || is_loaded => &self.defaults.0,
            None if !is_marked && self.is_in_world(entity) => &self.defaults.0,
            None => return None,
        };
        let (mesh_name, name) = self.names.get(entity).ok()?;
        let names = [mesh_name.map(|name| &*name.0), name.map(Name::as_str)];
        let mut names = names.into_iter().flatten();
        let known = names.clone().find(|name| layers.meshes.contains_key(*name));
        Some(Wish {
            entity,
            mesh: mesh.clone(),
            settings: layers.for_mesh(known.unwrap_or_default())?,
            name: match (mesh.path(), names.next()) {
                (Some(path), _) => path.to_string(),
                (None, Some(name)) => format!("the mesh of {name:?}"),
                (None, None) => format!("the mesh of entity {entity}"),
            },
            is_automatic: root.is_none() && !is_rebuilt && is_loaded,
        })
    }

    /// `None` unless the entity draws a glTF primitive, and has no [`GenerateLods`] that its
    /// siblings lack.
    fn family(&self, entity: Entity) -> Option<Family> {
        let seat = self.seat(entity)?;
        let is_asked = self.automatic.is_some()
            || self.rebuilds.contains(entity)
            || self.is_in_world(seat.parent);
        if (!is_asked || self.roots.contains(entity)) && self.root(seat.parent).is_none() {
            return None;
        }
        let Origin { file, mesh, .. } = Origin::of(self.own_mesh(entity)?)?;
        Some(Family { seat, file, mesh })
    }
}
