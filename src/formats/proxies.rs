//! Proxies for the scenes of a model.

use glam::{Affine3A, Vec3};
use rayon::prelude::*;
use serde_json::Value;

use super::{
    FileError, Model,
    gltf::{
        json::{floats, list, whole},
        proxies::{NodePart, SceneProxies, parts_of},
        statics::{mesh_node_count, static_nodes},
    },
};
use crate::{
    appearance::Material,
    chain::LodSettings,
    mesh::Bounds,
    proxy::{
        self, Group, Part, Proxy, ProxySettings,
        tree::{self, Unit},
    },
};

/// By default proxies may take this many bytes, or this share of the file if that is more.
const BYTES: usize = 256 << 10;
const SHARE: usize = 10;
/// The scenes of a file share those bytes, and a scene gets no proxy rather than less than this.
const SCENE_BYTES: usize = 32 << 10;
/// What the extension's JSON takes of those: once, and for each part.
const HEADER_BYTES: [usize; 2] = [300, 8];
/// Lines and points are left out of a proxy if they reach over at most this share of the model.
/// Longer ones are drawn beside it.
const SHORT_LINES: f32 = 0.03;

impl Model {
    /// Builds the [proxies](crate::proxy) of its scenes, in place of any that it had. Build the
    /// chains first.
    ///
    /// A proxy stands in for the nodes that are not animated or skinned, and whose meshes have
    /// chains that were built with their materials. The result does not depend on the thread count.
    pub fn build_proxies(&mut self, settings: &LodSettings) -> Result<(), FileError> {
        let of_meshes = self.settings_of_meshes(settings)?;
        let may_join = (self.meshes.iter().zip(of_meshes)).map(|(mesh, own)| {
            own.is_some_and(|own| own.use_materials && !own.lock_border)
                && (mesh.chain().is_some() || mesh.primitives().is_empty())
        });
        let (may_join, settings) = (
            Vec::from_iter(may_join),
            settings.proxies.unwrap_or_default(),
        );
        self.proxies.clear();
        if !settings.enabled || !may_join.contains(&true) {
            return Ok(());
        }
        let materials = self.materials();
        let bytes = settings
            .max_bytes
            .unwrap_or(BYTES.max(self.file_bytes / SHARE));
        let mut scenes = Vec::from_iter(0..list(&self.json()["scenes"]).len());
        scenes.sort_by_key(|&own| own != self.default_scene());
        scenes.truncate((bytes / SCENE_BYTES).max(1));
        scenes.sort_unstable();
        let bytes = bytes / scenes.len().max(1);
        let (root, mut copies) = (self.json(), vec![0; self.meshes.len()]);
        let nodes = scenes
            .iter()
            .filter_map(|&own| static_nodes(root, own).ok())
            .flatten();
        (nodes.filter_map(|own| whole(&root["nodes"][own.0]["mesh"])))
            .for_each(|own| copies[own] += 1);
        let meshes = (&may_join[..], &materials[..], &copies[..]);
        let of_scene = |scene| self.build_for(scene, meshes, &settings, bytes);
        self.proxies = scenes.into_par_iter().filter_map(of_scene).collect();
        Ok(())
    }

    /// The proxies of the default scene as a whole, from the finest to the coarsest.
    pub fn proxies(&self) -> &[Proxy] {
        self.default_proxies().map_or(&[], |own| &own.group.proxies)
    }

    /// How many entities those stand in for: one for each primitive of each static node.
    #[doc(hidden)]
    pub fn proxied_parts(&self) -> usize {
        self.default_proxies().map_or(0, |own| own.parts.len())
    }

    /// How many smaller groups of the default scene have proxies of their own: those of a scene of
    /// many parts, and the chunks of its large meshes.
    #[doc(hidden)]
    pub fn proxy_groups(&self) -> usize {
        fn below(group: &Group) -> usize {
            group.children.iter().map(|own| 1 + below(own)).sum()
        }
        self.default_proxies().map_or(0, |own| below(&own.group))
    }

    pub(super) fn default_proxies(&self) -> Option<&SceneProxies> {
        self.proxies
            .iter()
            .find(|own| own.scene == self.default_scene())
    }

    fn default_scene(&self) -> usize {
        whole(&self.json()["scene"]).unwrap_or(0)
    }

    fn build_for(
        &self,
        scene: usize,
        (may_join, materials, copies): (&[bool], &[Vec<Material>], &[usize]),
        settings: &ProxySettings,
        bytes: usize,
    ) -> Option<SceneProxies> {
        let root = self.json();
        let mut nodes = static_nodes(root, scene).ok()?;
        let mesh_of = |node: usize| whole(&root["nodes"][node]["mesh"]);
        nodes.retain(|own| mesh_of(own.0).is_some_and(|mesh| may_join[mesh]));
        let boxes = |node: &(usize, Affine3A), lines_only: bool| {
            let parts = parts_of(root, [*node]).into_iter();
            let parts = parts.filter(move |own| !lines_only || self.place_of(own).is_none());
            parts.flat_map(|own| stated_corners(root, &own))
        };
        let size = Bounds::of_points(nodes.iter().flat_map(|own| boxes(own, false))).diagonal();
        nodes.retain(|own| Bounds::of_points(boxes(own, true)).diagonal() <= SHORT_LINES * size);

        let is_alone = mesh_node_count(root, scene).ok()? == nodes.len();
        let (places, plain) = (parts_of(root, nodes), Material::default());
        let parts = Vec::from_iter(places.iter().map(|own| self.part(own, materials, &plain)));
        let extra = settings
            .max_bytes
            .map_or(tree::extra_bytes(places.len()), |_| 0);
        let bytes =
            (bytes + extra).checked_sub(HEADER_BYTES[0] + HEADER_BYTES[1] * places.len())?;
        let mut group = Group {
            parts: 0..places.len(),
            proxies: proxy::build(&parts, is_alone, settings, bytes),
            ..Group::default()
        };
        let left = bytes.saturating_sub(group.to_bytes().len());
        let order = tree::grow(
            &mut group,
            (&parts, &self.units(&places, copies)),
            settings,
            left,
        );
        (!group.proxies.is_empty() || !group.children.is_empty()).then(|| SceneProxies {
            scene,
            parts: order.into_iter().map(|own| places[own]).collect(),
            group,
        })
    }

    /// The parts of each node.
    fn units(&self, places: &[NodePart], copies: &[usize]) -> Vec<Unit<'_>> {
        let mut next = 0;
        let unit = |own: &[NodePart]| {
            next += own.len();
            Unit {
                parts: next - own.len()..next,
                mesh: own[0].mesh,
                copies: copies[own[0].mesh],
                primitives: self.meshes[own[0].mesh].primitives(),
            }
        };
        places.chunk_by(|a, b| a.node == b.node).map(unit).collect()
    }

    /// Where a part is among its mesh's primitives that have triangles.
    fn place_of(&self, part: &NodePart) -> Option<usize> {
        self.meshes[part.mesh]
            .slots
            .binary_search(&part.primitive)
            .ok()
    }

    fn part<'a>(
        &'a self,
        part: &NodePart,
        materials: &'a [Vec<Material>],
        plain: &'a Material,
    ) -> Part<'a> {
        let (root, place) = (self.json(), self.place_of(part));
        let levels = self.meshes[part.mesh]
            .chain()
            .into_iter()
            .flat_map(|own| &own.levels);
        let levels = levels.filter_map(|own| Some((&own.primitives[place?], own.visible_error)));
        let index = whole(&root["meshes"][part.mesh]["primitives"][part.primitive]["material"]);
        Part {
            levels: levels.collect(),
            material: place.map_or(plain, |place| &materials[part.mesh][place]),
            material_id: index.unwrap_or(usize::MAX),
            is_textured: index.is_some_and(|own| names_a_texture(&root["materials"][own])),
            transform: part.transform,
            is_mirrored: part.transform.matrix3.determinant() < 0.0,
        }
    }
}

/// Two opposite corners of the box that the file states for a part, in the scene.
fn stated_corners(root: &Value, part: &NodePart) -> impl Iterator<Item = Vec3> + use<> {
    let primitive = &root["meshes"][part.mesh]["primitives"][part.primitive];
    let accessor = whole(&primitive["attributes"]["POSITION"]).map(|own| &root["accessors"][own]);
    let corners = ["min", "max"].map(|key| floats::<3>(accessor?, key).ok().flatten());
    let transform = part.transform;
    corners
        .into_iter()
        .flatten()
        .map(move |own| transform.transform_point3(own.into()))
}

/// Also finds the textures of extensions, which a game may draw although we do not.
fn names_a_texture(material: &Value) -> bool {
    super::gltf::json::members(material)
        .any(|(key, value)| key.ends_with("Texture") || names_a_texture(value))
}
