//! A glTF scene as its proxies know it.

use std::{
    hash::BuildHasher,
    ops::Range,
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use bevy::{
    math::Affine3A,
    platform::{collections::HashMap, hash::FixedHasher},
    prelude::*,
};

use super::{Piece, StandIn};
use crate::{
    formats::{PackedProxies, SceneProxies},
    pipeline::background::catch_panic,
    proxy::Group,
};

/// On the root of a glTF scene that has proxies, or may get some.
#[derive(Component, Clone, Default, Reflect)]
#[reflect(Component, Clone, Default)]
pub(crate) struct SceneParts {
    pub model: Handle<SceneModel>,
    /// The entity of each of the model's [`primitives`](Contents::primitives).
    #[entities]
    pub entities: Vec<Entity>,
}

/// What all copies of a scene share. Cloning it is cheap.
#[derive(Asset, TypePath, Clone, Deref)]
pub(crate) struct SceneModel(pub(super) Arc<Contents>);

pub(crate) struct Contents {
    pub(super) scene: usize,
    /// By their node and their place in its mesh. Each transform is from the mesh to its node.
    pub(super) primitives: Vec<((usize, usize), Expected)>,
    /// The materials as they were loaded.
    pub materials: HashMap<AssetId<StandardMaterial>, LoadedMaterial>,
    /// Whether the proxies came with the file.
    pub is_stored: bool,
    /// Those until they are decoded, with the path of the file.
    pub(super) packed: Mutex<Option<(PackedProxies, String)>>,
    /// Unset while they are being built or decoded.
    pub tree: OnceLock<Option<Arc<Tree>>>,
}

#[derive(Clone)]
pub(crate) struct LoadedMaterial {
    pub print: u64,
    pub images: Vec<AssetId<Image>>,
    pub has_normal_map: bool,
}

impl LoadedMaterial {
    pub fn of(material: &StandardMaterial) -> Self {
        let textures = [
            &material.base_color_texture,
            &material.emissive_texture,
            &material.metallic_roughness_texture,
            &material.normal_map_texture,
            &material.occlusion_texture,
        ];
        Self {
            print: material_print(material),
            images: textures.into_iter().flatten().map(Handle::id).collect(),
            has_normal_map: material.normal_map_texture.is_some(),
        }
    }
}

/// A number that changes with any field of a material, whichever Bevy's features give it.
pub(crate) fn material_print(material: &StandardMaterial) -> u64 {
    FixedHasher.hash_one(format!("{material:?}"))
}

/// What a part must be like for a proxy to be a picture of it.
#[derive(Clone, Copy)]
pub(crate) struct Expected {
    pub mesh: AssetId<Mesh>,
    pub material: AssetId<StandardMaterial>,
    pub transform: Affine3A,
    pub triangles: usize,
    /// No vertex is further from the mesh's origin.
    pub reach: f32,
}

/// The groups of a scene's parts, with their proxies.
pub(crate) struct Tree {
    /// The place of each part among the scene's primitives. Its transform leads to the scene's root.
    pub parts: Vec<(usize, Expected)>,
    pub root: Branch,
}

pub(crate) struct Branch {
    pub parts: Range<usize>,
    pub stand_ins: Vec<Arc<StandIn>>,
    pub children: Vec<Branch>,
    /// Whether it is a [surface](crate::proxy::tree::surface) or a piece of one.
    pub is_surface: bool,
    /// Whether its children each have some of the triangles of all its parts.
    pub has_chunks: bool,
}

impl Contents {
    pub fn meshes(&self) -> impl Iterator<Item = AssetId<Mesh>> {
        self.primitives.iter().map(|own| own.1.mesh)
    }

    /// Sets the tree from the proxies that came with the file, if there are any.
    pub(super) fn unpack(&self) {
        let mut packed = self.packed.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((packed, file)) = packed.take() {
            let tree = catch_panic(|| packed.unpack().map(|own| self.prepare(own))).flatten();
            let tree = tree.inspect_err(|cause| warn!("{file} has no proxies: {cause}"));
            self.tree.get_or_init(|| tree.ok().flatten());
        }
    }

    /// Makes the meshes and images of the scene's proxies. `None` if the loader has left out a part.
    pub(super) fn prepare(&self, proxies: SceneProxies) -> Option<Arc<Tree>> {
        let places = self
            .primitives
            .iter()
            .enumerate()
            .map(|(place, own)| (own.0, place));
        let places: HashMap<_, _> = places.collect();
        let parts = proxies.parts.iter().map(|part| {
            let place = *places.get(&(part.node, part.primitive))?;
            let mut expected = self.primitives[place].1;
            expected.transform = part.transform * expected.transform;
            Some((place, expected))
        });
        let parts: Vec<_> = parts.collect::<Option<_>>()?;
        let piece = |(_, part): &(usize, Expected)| {
            let material = self.materials.get(&part.material);
            part.piece(material.is_some_and(|own| own.has_normal_map))
        };
        let root = Branch::new(proxies.group, &Vec::from_iter(parts.iter().map(piece)));
        // Every copy shows these sooner or later, and they are small.
        root.stand_ins.iter().for_each(|own| own.prepare());
        Some(Arc::new(Tree { parts, root }))
    }
}

impl Expected {
    pub fn piece(&self, has_normal_map: bool) -> Piece {
        Piece {
            material: Some(self.material),
            kept: None,
            has_normal_map,
            is_mirrored: self.transform.matrix3.determinant() < 0.0,
            parts: 1,
            source_triangles: self.triangles,
        }
    }
}

impl Branch {
    pub(super) fn new(group: Group, parts: &[Piece]) -> Self {
        Self::sharing(group, parts, 1)
    }

    /// The group has about one in `shares` of the triangles of its parts.
    fn sharing(group: Group, parts: &[Piece], shares: usize) -> Self {
        let replaces = (&parts[group.parts.clone()], shares);
        let stand_in = |proxy| Arc::new(StandIn::new((proxy, group.grid), parts, replaces));
        let stand_ins = group.proxies.iter().map(stand_in).collect();
        let is_same = |own: &Group| own.parts == group.parts;
        let has_chunks = group.grid.is_some() && group.children.first().is_some_and(is_same);
        let shares = shares.saturating_mul(if has_chunks { group.children.len() } else { 1 });
        let children = group.children.into_iter();
        Self {
            stand_ins,
            children: children
                .map(|own| Self::sharing(own, parts, shares))
                .collect(),
            parts: group.parts,
            is_surface: group.grid.is_some(),
            has_chunks,
        }
    }
}
