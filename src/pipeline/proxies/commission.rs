//! Building the proxies of a group of a spawned world, away from the game's frames.

use std::sync::{Arc, LazyLock};

use bevy::{
    math::Affine3A,
    platform::collections::HashMap,
    prelude::*,
    tasks::{AsyncComputeTaskPool, Task},
};

use super::{Branch, Piece, Shape, StandIn};
use crate::{
    appearance::Material,
    chain::LodSettings,
    mesh::TriMesh,
    pipeline::{
        background::{catch_panic, spawn_short},
        builder::{Builder, GroupRequest, Placed, Request},
        generate::{Lookup, Wardrobe},
    },
    proxy::{Group, ProxySettings},
};

/// The most texels a side that the pictures of a node and of a surface are drawn with. A request
/// holds its textures, and is hashed.
const TEXELS: [u32; 2] = [256, 1024];

/// A material as the engine draws it. The first build that needs it converts its images.
pub(crate) struct LazyMaterial(LazyLock<Material, Box<dyn FnOnce() -> Material + Send + Sync>>);

impl LazyMaterial {
    /// `None` while the material is loading.
    pub fn of(material: AssetId<StandardMaterial>, wardrobe: &mut Wardrobe) -> Option<Arc<Self>> {
        let Lookup::Done(recipe) = wardrobe.recipe_of(material) else {
            return None;
        };
        // The build of the mesh's chain has warned of any texture that cannot be read.
        let make = || recipe.map(|own| own(&mut Vec::new())).unwrap_or_default();
        Some(Arc::new(Self(LazyLock::new(Box::new(make)))))
    }

    fn with_texels(&self, side: u32) -> Material {
        let mut material = Material::clone(&self.0);
        for texture in material.slots_mut().into_iter().flatten() {
            texture.image = texture.image.take().and_then(|own| own.shrunk(side));
        }
        material
    }
}

/// Where a mesh comes from.
pub(crate) enum MeshSource {
    Shape(Arc<Shape>),
    /// One primitive of a stand-in.
    StandIn(Arc<StandIn>, usize),
}

/// One of the entities that a group's proxies are to replace.
pub(crate) struct Item {
    pub source: MeshSource,
    pub level: usize,
    /// Into the space of the world's root.
    pub transform: Affine3A,
    pub piece: Piece,
}

pub(crate) struct Commission {
    pub items: Vec<Item>,
    /// One for each of their materials.
    pub materials: HashMap<AssetId<StandardMaterial>, Arc<LazyMaterial>>,
    /// See [`GroupRequest::pixel`].
    pub pixel: Option<f32>,
    pub settings: ProxySettings,
}

impl Commission {
    /// The parts of the branch are the items, in their order.
    pub fn start(self, builder: &Builder) -> Task<Result<Branch, String>> {
        let builder = builder.clone();
        AsyncComputeTaskPool::get().spawn(async move {
            let gather = move || catch_panic(|| (self.request(), self.items));
            let (request, items) = spawn_short(gather).await?;
            let response = match builder.has_cache() {
                true => {
                    let (key, request) = request.with_key().await;
                    builder.find_or_build(key, request).await?
                }
                false => builder.build(request).await?,
            };
            let pieces = Vec::from_iter(items.into_iter().map(|own| own.piece));
            let prepare = move || {
                let group = Group::from_bytes(&response.group, pieces.len(), usize::MAX);
                Ok(Branch::new(
                    group.ok_or("internal error: a proxy is damaged")?,
                    &pieces,
                ))
            };
            spawn_short(|| catch_panic(prepare)?).await
        })
    }

    /// Holds each mesh and material once, in the order of first use, so that it is the same in
    /// every run.
    fn request(&self) -> Request {
        let (mut meshes, mut materials) = (Vec::new(), Vec::new());
        let (mut mesh_places, mut material_places) = (HashMap::new(), HashMap::new());
        let mut unpacked = HashMap::new();
        let mut mesh_of = |item: &Item| -> TriMesh {
            match &item.source {
                MeshSource::Shape(shape) => shape.mesh(item.level).clone(),
                MeshSource::StandIn(stand_in, primitive) => {
                    let proxy = unpacked.entry(Arc::as_ptr(stand_in));
                    let proxy = proxy.or_insert_with(|| stand_in.unpack());
                    proxy.chain.levels[item.level].primitives[*primitive].clone()
                }
            }
        };
        let side = TEXELS[usize::from(self.pixel.is_none())];
        let place = |item: &Item| {
            let source = match &item.source {
                MeshSource::Shape(shape) => (Arc::as_ptr(shape).addr(), 0),
                MeshSource::StandIn(own, primitive) => (Arc::as_ptr(own).addr(), *primitive),
            };
            let material = item.piece.material.and_then(|own| self.materials.get(&own));
            Placed {
                mesh: *mesh_places.entry((source, item.level)).or_insert_with(|| {
                    meshes.push(mesh_of(item));
                    meshes.len() - 1
                }),
                material: *material_places
                    .entry(item.piece.material)
                    .or_insert_with(|| {
                        materials.push(
                            material
                                .map(|own| own.with_texels(side))
                                .unwrap_or_default(),
                        );
                        materials.len() - 1
                    }),
                transform: item.transform,
                is_mirrored: item.piece.is_mirrored,
            }
        };
        let parts = self.items.iter().map(place).collect();
        Request::Group(GroupRequest {
            meshes,
            materials,
            parts,
            pixel: self.pixel,
            settings: LodSettings::default().with_proxies(self.settings),
        })
    }
}
