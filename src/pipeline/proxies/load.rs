//! Reads the proxies of a GLB while Bevy's glTF loader loads the rest of it.

use std::sync::{Arc, Mutex, OnceLock};

use bevy::{
    asset::LoadContext,
    gltf::{
        GltfLoaderSettings, GltfMaterial,
        extensions::{ErasedGltfExtensionHandler, GltfExtensionHandler},
    },
    platform::collections::HashMap,
    prelude::*,
};

use super::{
    Expected, SceneModel, SceneParts,
    model::{Contents, LoadedMaterial},
};
use crate::{
    formats::{CHAIN_EXTENSION, PROXY_EXTENSION, PackedProxies, plain_text},
    pipeline::{MeshLod, asset::SingleLevel, load::CustomAttributes},
};

/// The state of loading one file.
#[derive(Default)]
pub(super) struct ProxyHandler {
    /// Whether files with no levels get them while the game runs.
    automatic: bool,
    /// Whether that is so for this file.
    is_built_later: bool,
    /// Whether stored proxies wait to be decoded until their scene is spawned.
    is_lazy: bool,
    has_stored: bool,
    /// Those that have been read, and that no scene has taken yet.
    stored: Option<Vec<PackedProxies>>,
    materials: HashMap<AssetId<StandardMaterial>, LoadedMaterial>,
    /// The mesh entities of the scene being loaded, each with its place in its mesh.
    spawned: Vec<(Entity, usize, Expected)>,
    nodes: HashMap<Entity, usize>,
}

impl ProxyHandler {
    pub fn new(automatic: bool, is_lazy: bool) -> Self {
        Self {
            automatic,
            is_lazy,
            ..default()
        }
    }

    fn is_needed(&self) -> bool {
        self.is_built_later || self.has_stored
    }

    /// Bevy's own handler has added the `StandardMaterial` just before, if the game has any.
    fn note_material(&mut self, context: &mut LoadContext, label: &str) {
        let label = format!("{label}/std");
        let loaded = context.get_labeled(&label).and_then(|own| own.get());
        if let Some(loaded) = loaded.filter(|_| self.is_needed()).map(LoadedMaterial::of) {
            self.materials
                .insert(context.get_label_handle(label).id(), loaded);
        }
    }
}

impl GltfExtensionHandler for ProxyHandler {
    fn dyn_clone(&self) -> Box<dyn ErasedGltfExtensionHandler> {
        Box::new(Self::new(self.automatic, self.is_lazy))
    }

    fn on_root(&mut self, context: &mut LoadContext, file: &gltf::Gltf, _: &GltfLoaderSettings) {
        let uses = |name| file.extensions_used().any(|used| used == name);
        self.is_built_later = self.automatic && !uses(CHAIN_EXTENSION);
        self.has_stored = uses(PROXY_EXTENSION);
        self.note_material(context, &GltfAssetLabel::DefaultMaterial.to_string());
    }

    fn on_material(
        &mut self,
        context: &mut LoadContext,
        _: &gltf::Material,
        _: Handle<GltfMaterial>,
        _: &GltfMaterial,
        label: &str,
    ) {
        self.note_material(context, label);
    }

    /// The only hook that sees the buffers.
    async fn on_gltf_primitive(
        &mut self,
        context: &mut LoadContext<'_>,
        file: &gltf::Gltf,
        _: &gltf::Mesh<'_>,
        _: &gltf::Primitive<'_>,
        buffers: &[Vec<u8>],
        _: &CustomAttributes,
        _on_skinned_nodes: bool,
        _on_other_nodes: bool,
        _replacement: &mut Option<Mesh>,
    ) {
        if !self.has_stored || self.stored.is_some() || self.materials.is_empty() {
            return;
        }
        let root = file.document.as_json();
        let document = serde_json::json!({
            "scenes": root.scenes,
            "nodes": root.nodes,
            "meshes": root.meshes,
            "materials": root.materials,
            "textures": root.textures,
            "animations": root.animations,
            "skins": root.skins,
            "bufferViews": root.buffer_views,
        });
        let scenes =
            (0..file.scenes().len()).map(|scene| PackedProxies::open(&document, scene, buffers));
        let scenes: Vec<_> = scenes.collect();
        if let Some(cause) = scenes.iter().find_map(|own| own.as_ref().err()) {
            warn!("{}: {}", context.path(), plain_text(cause));
        }
        self.stored = Some(scenes.into_iter().flatten().flatten().collect());
    }

    fn on_spawn_mesh_and_material(
        &mut self,
        context: &mut LoadContext,
        primitive: &gltf::Primitive,
        mesh: &gltf::Mesh,
        _: &gltf::Material,
        entity: &mut EntityWorldMut,
        material_label: &str,
    ) {
        if !self.is_needed() || self.materials.is_empty() {
            return;
        }
        let (mesh, place) = (mesh.index(), primitive.index());
        let label = GltfAssetLabel::Primitive {
            mesh,
            primitive: place,
        }
        .to_string();
        let corners = primitive
            .indices()
            .or(primitive.get(&gltf::Semantic::Positions));
        let has_faces = primitive.mode() == gltf::mesh::Mode::Triangles;
        // Where the mesh has been changed, its chain has been refused, and so is the proxy.
        let has_chain = entity.contains::<MeshLod>() || entity.contains::<SingleLevel>();
        if has_faces && !has_chain && !self.is_built_later {
            return;
        }
        let bounds = primitive.bounding_box();
        let expected = Expected {
            mesh: context.get_label_handle(label).id(),
            material: context
                .get_label_handle(format!("{material_label}/std"))
                .id(),
            transform: entity
                .get::<Transform>()
                .copied()
                .unwrap_or_default()
                .compute_affine(),
            triangles: corners
                .filter(|_| has_faces)
                .map_or(0, |own| own.count() / 3),
            reach: Vec3::from(bounds.min)
                .abs()
                .max(Vec3::from(bounds.max).abs())
                .length(),
        };
        self.spawned.push((entity.id(), place, expected));
    }

    fn on_gltf_node(
        &mut self,
        _: &mut LoadContext,
        node: &gltf::Node,
        entity: &mut EntityWorldMut,
    ) {
        if self.is_needed() {
            self.nodes.insert(entity.id(), node.index());
        }
    }

    fn on_scene_completed(
        &mut self,
        context: &mut LoadContext,
        scene: &gltf::Scene,
        root: Entity,
        world: &mut World,
    ) {
        let (spawned, nodes) = (
            std::mem::take(&mut self.spawned),
            std::mem::take(&mut self.nodes),
        );
        let stored = self
            .stored
            .iter_mut()
            .flat_map(|all| all.extract_if(.., |own| own.scene == scene.index()));
        let stored = { stored }.next();
        if spawned.is_empty() || !(stored.is_some() || self.is_built_later) {
            return;
        }
        let primitives = spawned.into_iter().filter_map(|(entity, place, expected)| {
            let node = *nodes.get(&world.get::<ChildOf>(entity)?.parent())?;
            Some((entity, ((node, place), expected)))
        });
        let (entities, primitives) = primitives.unzip();
        let contents = Contents {
            scene: scene.index(),
            primitives,
            materials: self.materials.clone(),
            is_stored: stored.is_some(),
            packed: Mutex::new(stored.map(|own| (own, context.path().to_string()))),
            tree: OnceLock::new(),
        };
        if !self.is_lazy {
            contents.unpack();
        }
        let label = format!("{}/Proxies", GltfAssetLabel::Scene(scene.index()));
        let model = context.add_labeled_asset(label, SceneModel(Arc::new(contents)));
        world
            .entity_mut(root)
            .insert(SceneParts { model, entities });
    }
}
