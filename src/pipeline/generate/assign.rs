//! Works out which entities want which chain, whenever that may have changed.

use bevy::{
    asset::AssetPath,
    ecs::{entity::EntityHashSet, entity_disabling::Disabled, system::SystemParam},
    gltf::GltfMeshName,
    platform::collections::HashMap,
    prelude::*,
};

use super::{GenerateLods, MeshSwapper, jobs::Jobs};
use crate::{
    chain::ChainSettings,
    pipeline::{DefaultSettings, MeshLod},
};

/// One entity's wish for a chain.
pub struct Wish {
    pub entity: Entity,
    pub mesh: Handle<Mesh>,
    pub settings: ChainSettings,
    /// What a warning calls the mesh.
    pub name: String,
}

pub fn assign<S: MeshSwapper>(
    mut changes: Changes,
    scene: Scene<S>,
    mut jobs: ResMut<Jobs>,
    mut commands: Commands,
) {
    let mut touched = changes.entities(&scene, &jobs);
    // A glTF primitive is simplified with its siblings, which are therefore looked at again too.
    let of_primitive = |&entity: &Entity| scene.family(entity).map(|family| family.parent);
    let parents: EntityHashSet = touched.iter().filter_map(of_primitive).collect();
    let siblings = parents.iter().filter_map(|&p| scene.children.get(p).ok());
    touched.extend(siblings.flatten());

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

type MovedOrReset = Or<(Changed<GenerateLods>, Changed<ChildOf>)>;

/// Everything that can change an entity's wish.
#[derive(SystemParam)]
pub struct Changes<'w, 's> {
    roots: Query<'w, 's, Entity, MovedOrReset>,
    meshes: Query<'w, 's, Entity, Changed<Mesh3d>>,
    no_longer_roots: RemovedComponents<'w, 's, GenerateLods>,
    orphans: RemovedComponents<'w, 's, ChildOf>,
    enabled: RemovedComponents<'w, 's, Disabled>,
    no_longer_meshes: RemovedComponents<'w, 's, Mesh3d>,
    no_longer_chained: RemovedComponents<'w, 's, MeshLod>,
}

impl Changes<'_, '_> {
    fn entities<S: MeshSwapper>(&mut self, scene: &Scene<S>, jobs: &Jobs) -> EntityHashSet {
        let mut touched = EntityHashSet::new();
        let lost = self.no_longer_roots.read().chain(self.orphans.read());
        for root in self.roots.iter().chain(lost).chain(self.enabled.read()) {
            if touched.insert(root) {
                touched.extend(scene.children.iter_descendants(root));
            }
        }
        // Each step of a morph changes `Mesh3d` too.
        let is_new = |&entity: &Entity| scene.own_mesh(entity).map(Handle::id) != jobs.mesh(entity);
        touched.extend(self.meshes.iter().filter(is_new));
        touched.extend(self.no_longer_meshes.read());
        touched.extend(self.no_longer_chained.read());
        touched
    }
}

/// What the entities that draw one instance of a glTF mesh have in common.
#[derive(PartialEq, Eq, Hash)]
struct Family {
    parent: Entity,
    mesh: AssetPath<'static>,
    transform: [u32; 16],
}

type Names<'a> = (Option<&'a GltfMeshName>, Option<&'a Name>);

#[derive(SystemParam)]
pub struct Scene<'w, 's, S: MeshSwapper> {
    defaults: Res<'w, DefaultSettings>,
    roots: Query<'w, 's, &'static GenerateLods>,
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

    /// The nearest [`GenerateLods`] at or above the entity.
    fn root(&self, entity: Entity) -> Option<&GenerateLods> {
        let mut line = std::iter::once(entity).chain(self.parents.iter_ancestors(entity));
        line.find_map(|entity| self.roots.get(entity).ok())
    }

    fn wish(&self, entity: Entity, jobs: &Jobs) -> Option<Wish> {
        let (mesh, root) = (self.own_mesh(entity)?, self.root(entity)?);
        if (self.lods.get(entity)).is_ok_and(|lod| !jobs.has_made(&lod.chain)) {
            return None;
        }
        let layers = root.settings.over(&self.defaults.0);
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
        })
    }

    /// `None` unless the entity draws a glTF primitive for a [`GenerateLods`] above it.
    fn family(&self, entity: Entity) -> Option<Family> {
        let path = self.own_mesh(entity)?.path()?;
        let (mesh, _) = path.label()?.split_once("/Primitive")?;
        let parent = self.parents.get(entity).ok()?.parent();
        self.root(parent)?;
        let transform = self.transforms.get(entity).ok()?.to_matrix();
        Some(Family {
            parent,
            mesh: path.clone().with_label(mesh.to_owned()),
            transform: transform.to_cols_array().map(f32::to_bits),
        })
    }
}
