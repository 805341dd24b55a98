//! The signatures of `pipeline` and of `LodPlugin`.

use std::{error::Error, fmt::Debug};

use bevy::{
    app::Plugin,
    asset::{Asset, Handle, RenderAssetUsages, VisitAssetDependencies, processor::Process},
    camera::primitives::Aabb,
    ecs::component::Component,
    gltf::{GltfLoader, GltfLoaderSettings},
    mesh::{Mesh, MeshVertexAttribute},
    reflect::{Reflect, TypePath},
};
use bevy_geomorph::{
    LodPlugin,
    chain::{Chain, LodSettings},
    mesh::{MeshError, Semantic, TriMesh},
    pipeline::{
        GenerateLods, LodChain, LodLevel, LodProcessor, LodProcessorSettings, MeshLayout, MeshLod,
        PreparedChain, ReadMeshError,
    },
};
use serde::{Serialize, de::DeserializeOwned};

use crate::signatures::{fields, implements};

implements!(LodChain: Clone, Debug, Reflect, Asset, VisitAssetDependencies, Send, Sync);
const _: fn(&LodChain) -> &[LodLevel] = LodChain::levels;
const _: fn(&LodChain, usize) -> Option<&Handle<Mesh>> = LodChain::source;
const _: fn(&LodChain) -> Option<Aabb> = LodChain::bounds;
const _: fn(&LodChain) -> Option<&Chain> = LodChain::chain;
const _: fn(&LodChain, usize) -> Option<&MeshLayout> = LodChain::layout;
const _: fn(&LodChain, usize, f32) -> Option<Vec<Mesh>> = LodChain::in_between;

fn _lod_chain_from_meshes(meshes: impl IntoIterator<Item = Handle<Mesh>>) -> LodChain {
    LodChain::from_meshes(meshes)
}

implements!(LodLevel: Clone, Debug, PartialEq, Reflect, Send, Sync);
fields!(LodLevel {
    meshes: Vec<Handle<Mesh>>,
    triangles: Vec<usize>,
    error: f32,
    visible_error: f32,
});
const _: fn(&LodLevel) -> usize = LodLevel::triangle_count;

implements!(MeshLayout: Clone, Debug, PartialEq, Send, Sync);
fields!(MeshLayout {
    morph_target_names: Option<Vec<String>>,
    asset_usage: RenderAssetUsages,
    enable_raytracing: bool,
    skinned_bounds: bool,
    flat_normals: bool,
    generated_tangents: bool,
});
const _: fn(&Mesh) -> Result<(TriMesh, MeshLayout), ReadMeshError> = MeshLayout::read;
const _: fn(&MeshLayout, &TriMesh) -> Mesh = MeshLayout::to_mesh;
const _: MeshVertexAttribute = MeshLayout::ATTRIBUTE_IMPORTANCE;
const _: MeshVertexAttribute = MeshLayout::ATTRIBUTE_LOCK;
const _: fn(&TriMesh) -> MeshLayout = MeshLayout::of;
const _: fn(MeshLayout, Semantic, MeshVertexAttribute) -> MeshLayout = MeshLayout::with_attribute;
const _: fn(MeshLayout, &Semantic) -> MeshLayout = MeshLayout::without_attribute;

implements!(
    MeshLod: Component, Clone, Debug, Default, PartialEq, Reflect, From<Handle<LodChain>>, Send,
    Sync
);
fields!(MeshLod { chain: Handle<LodChain>, primitive: usize });
const _: fn(Handle<LodChain>, usize) -> MeshLod = MeshLod::new;

implements!(PreparedChain: Debug, Send, Sync);
const _: fn(Chain, Vec<MeshLayout>) -> PreparedChain = PreparedChain::new;

fn _prepared_chain_into_asset(
    this: PreparedChain,
    sources: Vec<Handle<Mesh>>,
    add: impl FnMut(usize, usize, Mesh) -> Handle<Mesh>,
) -> LodChain {
    PreparedChain::into_asset(this, sources, add)
}

implements!(ReadMeshError: Clone, Debug, PartialEq, Eq, Error, From<MeshError>, Send, Sync);
const _: &[ReadMeshError] = &[
    ReadMeshError::Extracted,
    ReadMeshError::NotTriangles,
    ReadMeshError::NoPositions,
];
const _: fn(MeshError) -> ReadMeshError = ReadMeshError::Invalid;

implements!(GenerateLods: Component, Clone, Debug, Default, PartialEq, Reflect, Send, Sync);
fields!(GenerateLods {
    settings: LodSettings
});

fn _generate_lods_new(settings: impl Into<LodSettings>) -> GenerateLods {
    GenerateLods::new(settings)
}

fn _generate_lods_with_mesh(
    this: GenerateLods,
    name: impl Into<String>,
    settings: impl Into<LodSettings>,
) -> GenerateLods {
    GenerateLods::with_mesh(this, name, settings)
}

fn _generate_lods_without_mesh(this: GenerateLods, name: impl Into<String>) -> GenerateLods {
    GenerateLods::without_mesh(this, name)
}

implements!(
    LodProcessor: TypePath, Process<Settings = LodProcessorSettings, OutputLoader = GltfLoader>,
    Send, Sync
);

implements!(
    LodProcessorSettings: Default, Serialize, DeserializeOwned, From<LodSettings>, Clone, Send, Sync
);
fields!(LodProcessorSettings {
    lod: LodSettings,
    loader: GltfLoaderSettings
});
const _: fn(&LodProcessorSettings) -> String = LodProcessorSettings::to_meta;

implements!(LodPlugin: Clone, Debug, Default, Plugin, Send, Sync);
fields!(LodPlugin {
    settings: LodSettings
});

fn _lod_plugin_new(settings: impl Into<LodSettings>) -> LodPlugin {
    LodPlugin::new(settings)
}
