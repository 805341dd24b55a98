//! Reads the chains of a GLB while Bevy's glTF loader loads the rest of it.

pub(crate) mod conform;

use bevy::{
    asset::LoadContext,
    gltf::{
        GltfMesh, GltfPlugin,
        extensions::{ErasedGltfExtensionHandler, GltfExtensionHandler, GltfExtensionHandlers},
        gltf,
    },
    mesh::MeshVertexAttribute,
    platform::collections::{HashMap, HashSet},
    prelude::*,
    tasks::block_on,
};
use serde_json::{Value, json};

use self::conform::Conversion;
use super::{
    LodChain, MeshLod, PreparedChain,
    asset::{Geometry, SingleLevel},
    background::catch_panic,
};
use crate::formats::{CHAIN_EXTENSION, OpenedChain, open_chain, plain_text};

/// The custom vertex attributes that the game has registered, by their names less the underscore.
pub(crate) type CustomAttributes = HashMap<Box<str>, MeshVertexAttribute>;

/// The first of the glTF modes that draw triangles.
const TRIANGLES: u32 = 4;

pub(crate) fn custom_attributes(app: &App) -> CustomAttributes {
    let plugins = app.get_added_plugins::<GltfPlugin>();
    let first = plugins.first();
    first.map_or_else(default, |gltf| gltf.custom_vertex_attributes.clone())
}

pub(super) fn install(app: &mut App, is_lazy: bool) {
    let world = app.world_mut();
    let handlers = world.get_resource_or_init::<GltfExtensionHandlers>();
    block_on(handlers.0.write()).push(Box::new(ChainHandler::new(is_lazy)));
}

/// The state of loading one file.
#[derive(Default)]
struct ChainHandler {
    /// Whether levels wait to be decoded until they are needed.
    is_lazy: bool,
    /// The file's JSON, once a mesh with a chain needs it.
    document: Option<Value>,
    custom_attributes: CustomAttributes,
    /// The chain of the mesh being loaded, from its first primitive until its last one is there.
    pending: Option<(OpenedChain, Vec<usize>)>,
    /// For a glTF mesh and primitive, the place of that primitive in the mesh's chain.
    places: HashMap<(usize, usize), usize>,
    /// The glTF meshes whose chains end with the source.
    single_levels: HashSet<usize>,
    has_warned: bool,
}

fn chain_label(mesh: usize) -> String {
    format!("{}/Lods", GltfAssetLabel::Mesh(mesh))
}

/// Points and lines are drawn a pixel wide at any distance.
fn has_faces(primitive: &gltf::Primitive) -> bool {
    primitive.mode().as_gl_enum() >= TRIANGLES
}

impl GltfExtensionHandler for ChainHandler {
    fn dyn_clone(&self) -> Box<dyn ErasedGltfExtensionHandler> {
        Box::new(Self::new(self.is_lazy))
    }

    /// The only hook that sees the buffers.
    async fn on_gltf_primitive(
        &mut self,
        context: &mut LoadContext<'_>,
        file: &gltf::Gltf,
        mesh: &gltf::Mesh<'_>,
        primitive: &gltf::Primitive<'_>,
        buffers: &[Vec<u8>],
        custom_attributes: &CustomAttributes,
        _on_skinned_nodes: bool,
        _on_other_nodes: bool,
        _replacement: &mut Option<Mesh>,
    ) {
        if primitive.index() > 0 || mesh.extension_value(CHAIN_EXTENSION).is_none() {
            return;
        }
        let document = self.document.get_or_insert_with(|| {
            self.custom_attributes.clone_from(custom_attributes);
            let root = file.document.as_json();
            json!({
                "meshes": root.meshes,
                "accessors": root.accessors,
                "bufferViews": root.buffer_views,
            })
        });
        match open_chain(document, mesh.index(), buffers) {
            Ok(Some((OpenedChain::Whole(chain), _))) if chain.levels.len() < 2 => {
                self.single_levels.insert(mesh.index());
            }
            Ok(stored) => self.pending = stored,
            Err(error) => self.warn(context, mesh, &error.to_string()),
        }
    }

    fn on_gltf_mesh(&mut self, context: &mut LoadContext, mesh: &gltf::Mesh, _: Handle<GltfMesh>) {
        let Some((stored, primitives)) = self.pending.take() else {
            return;
        };
        match self.make_asset(context, mesh.index(), stored, &primitives) {
            Ok(chain) => {
                context.add_labeled_asset(chain_label(mesh.index()), chain);
                let keys = primitives.into_iter().map(|i| (mesh.index(), i));
                self.places.extend(keys.zip(0..));
            }
            Err(cause) => self.warn(context, mesh, &cause),
        }
    }

    fn on_spawn_mesh_and_material(
        &mut self,
        context: &mut LoadContext,
        primitive: &gltf::Primitive,
        mesh: &gltf::Mesh,
        _material: &gltf::Material,
        entity: &mut EntityWorldMut,
        _material_label: &str,
    ) {
        if let Some(&place) = self.places.get(&(mesh.index(), primitive.index())) {
            let chain = context.get_label_handle(chain_label(mesh.index()));
            entity.insert(MeshLod::new(chain, place));
        } else if self.single_levels.contains(&mesh.index()) && has_faces(primitive) {
            entity.insert(SingleLevel);
        }
    }
}

impl ChainHandler {
    fn new(is_lazy: bool) -> Self {
        Self {
            is_lazy,
            ..default()
        }
    }

    /// Gives every level the form that the loader has given to the source.
    fn make_asset(
        &self,
        context: &mut LoadContext,
        mesh: usize,
        stored: OpenedChain,
        primitives: &[usize],
    ) -> Result<LodChain, String> {
        let label = |&primitive| GltfAssetLabel::Primitive { mesh, primitive }.to_string();
        let labels: Vec<_> = primitives.iter().map(label).collect();
        let sources = labels.iter().cloned();
        let sources = Vec::from_iter(sources.map(|label| context.get_label_handle(label)));
        let loaded = labels.iter().map(|label| context.get_labeled(label)?.get());
        let loaded: Option<Vec<&Mesh>> = loaded.collect();
        let loaded = loaded.ok_or("its chain names a primitive that it does not have")?;
        let custom = &self.custom_attributes;
        let add = |context: &mut LoadContext, level: usize, place: usize, mesh: Mesh| {
            context.add_labeled_asset(format!("{}/Lod{level}", labels[place]), mesh)
        };
        match stored {
            OpenedChain::Whole(mut chain) => {
                let layouts = conform::to_loaded(&mut chain, &loaded, custom)?;
                let prepared = catch_panic(|| PreparedChain::new(chain, layouts))?;
                Ok(prepared.into_asset(sources, |level, at, mesh| add(context, level, at, mesh)))
            }
            OpenedChain::Packed(chain) => {
                let conversion = Conversion::find(&chain.source, &loaded, custom)?;
                let geometry = Geometry::packed(chain, conversion);
                if self.is_lazy {
                    return Ok(LodChain::lazy(geometry, sources));
                }
                let add_level = |geometry: &Geometry, level| {
                    let meshes = geometry.meshes(level).into_iter().enumerate();
                    (meshes.map(|(at, mesh)| add(context, level, at, mesh))).collect()
                };
                catch_panic(|| LodChain::of_geometry(geometry, sources, add_level))
            }
        }
    }

    /// Warns once a file, as what is wrong with one of its chains is often wrong with all.
    fn warn(&mut self, context: &LoadContext, mesh: &gltf::Mesh, cause: &str) {
        if !std::mem::replace(&mut self.has_warned, true) {
            let (file, mesh) = (context.path(), mesh.index());
            let cause = plain_text(cause);
            warn!("{file}: mesh {mesh} loads without levels of detail: {cause}");
        }
    }
}
