//! The glTF extension that stores a scene's proxies, as `docs/chain-glb.md` specifies it.

use std::collections::BTreeMap;

use glam::Affine3A;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{
    Document,
    accessor::Reader,
    chain::CHAIN_EXTENSION,
    json::{self, list, whole},
    materials::material,
    statics::static_nodes,
};
use crate::{
    formats::error::{Fault, Result, ensure, fault},
    proxy::Group,
};

/// The name of the glTF extension, which sits on a scene.
pub const PROXY_EXTENSION: &str = "GEOMORPH_proxies";

/// The version of the extension that this release writes, and the newest that it reads.
const PROXY_VERSION: u32 = 1;

/// A primitive of a node's mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NodePart {
    pub node: usize,
    pub mesh: usize,
    pub primitive: usize,
    /// From the mesh to the scene.
    pub transform: Affine3A,
}

/// The proxies of one scene, and the parts that they stand in for.
#[derive(Clone, Debug, PartialEq)]
pub struct SceneProxies {
    pub scene: usize,
    pub parts: Vec<NodePart>,
    pub group: Group,
}

/// The extension's JSON.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Header {
    version: u32,
    /// Each gives one part for each primitive of its mesh.
    nodes: Vec<usize>,
    buffer_view: usize,
    checksum: u32,
}

/// The parts of some nodes, which are given with their transforms.
pub fn parts_of(root: &Value, nodes: impl IntoIterator<Item = (usize, Affine3A)>) -> Vec<NodePart> {
    let of_node = |(node, transform): (usize, Affine3A)| {
        let mesh = whole(&root["nodes"][node]["mesh"]).unwrap_or(usize::MAX);
        (0..list(&root["meshes"][mesh]["primitives"]).len()).map(move |primitive| NodePart {
            node,
            mesh,
            primitive,
            transform,
        })
    };
    nodes.into_iter().flat_map(of_node).collect()
}

/// Covers the parts too, so that proxies are refused once another program has edited them. A mesh
/// is covered by the checksum of its chain.
fn checksum(root: &Value, parts: &[NodePart], bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    for part in parts {
        let mesh = &root["meshes"][part.mesh];
        let json = whole(&mesh["primitives"][part.primitive]["material"]);
        let own = material(
            root,
            json.map_or(&Value::Null, |i| &root["materials"][i]),
            &BTreeMap::new(),
        );
        let finish = [own.metallic, own.roughness, own.textures().count() as f32];
        let numbers = [
            &part.transform.to_cols_array()[..],
            own.base_color.as_ref(),
            own.emissive.as_ref(),
            &finish,
        ];
        // Half of the bits leave room for the rounding of other programs, and adding zero turns -0 into 0.
        for number in numbers.concat() {
            hasher.update(&((number + 0.0).to_bits().wrapping_add(1 << 15) >> 16).to_le_bytes());
        }
        let chain = whole(&mesh["extensions"][CHAIN_EXTENSION]["checksum"]).unwrap_or(0);
        hasher.update(&(chain as u32).to_le_bytes());
    }
    hasher.update(bytes);
    hasher.finalize()
}

/// The proxies of a scene that have passed their checksum, and have yet to be decoded.
pub struct PackedProxies {
    pub scene: usize,
    parts: Vec<NodePart>,
    bytes: Vec<u8>,
    /// Of the whole file's buffers.
    source_bytes: usize,
}

impl PackedProxies {
    /// Finds the proxies of a scene in a glTF document and its buffers. `None` if it has none.
    pub fn open(root: &Value, scene: usize, buffers: &[Vec<u8>]) -> Result<Option<Self>, String> {
        let extension = root["scenes"][scene]["extensions"].get(PROXY_EXTENSION);
        let proxies = extension.map(|own| open(&Reader::new(root, buffers), scene, own));
        (proxies.transpose()).map_err(|Fault { cause, .. }| refusal(scene, &cause))
    }

    pub fn unpack(self) -> Result<SceneProxies, String> {
        let group = Group::from_bytes(&self.bytes, self.parts.len(), self.source_bytes);
        Ok(SceneProxies {
            scene: self.scene,
            parts: self.parts,
            group: group.ok_or_else(|| refusal(self.scene, "their data is damaged"))?,
        })
    }
}

fn refusal(scene: usize, cause: &str) -> String {
    format!("the stored proxies of scene {scene} cannot be used: {cause}")
}

fn open(reader: &Reader, scene: usize, extension: &Value) -> Result<PackedProxies> {
    let version = json::required(extension, "version")?;
    ensure!(
        (1..=PROXY_VERSION as usize).contains(&version),
        "they have version {version}, but this release reads up to {PROXY_VERSION}"
    );
    let header = Header::deserialize(extension).map_err(Fault::new)?;
    let mut statics: BTreeMap<_, _> = static_nodes(reader.json, scene)?.into_iter().collect();
    let changed = || fault!("they or the scene have changed since they were built");
    let nodes = header.nodes.iter().map(|node| statics.remove_entry(node));
    let parts = parts_of(
        reader.json,
        nodes.collect::<Option<Vec<_>>>().ok_or_else(changed)?,
    );
    let bytes = reader.view(header.buffer_view)?;
    if checksum(reader.json, &parts, bytes) != header.checksum {
        return Err(changed());
    }
    Ok(PackedProxies {
        scene,
        parts,
        bytes: bytes.to_vec(),
        source_bytes: reader.buffers.iter().map(Vec::len).sum(),
    })
}

impl Document {
    /// The stored proxies that can be used. The first that cannot adds a warning.
    pub fn proxies(&self, warnings: &mut Vec<String>) -> Vec<SceneProxies> {
        let scenes = 0..list(&self.json["scenes"]).len();
        let all: Vec<_> = scenes
            .map(|scene| PackedProxies::open(&self.json, scene, &self.buffers))
            .map(|own| own?.map(PackedProxies::unpack).transpose())
            .collect();
        warnings.extend(all.iter().find_map(|own| own.as_ref().err().cloned()));
        all.into_iter().flatten().flatten().collect()
    }

    /// The bytes of the stored chains and proxies.
    pub fn added_bytes(&self) -> usize {
        let holders = [("meshes", CHAIN_EXTENSION), ("scenes", PROXY_EXTENSION)];
        let views = holders.into_iter().flat_map(|(key, name)| {
            list(&self.json[key])
                .iter()
                .filter_map(move |own| whole(&own["extensions"][name]["bufferView"]))
        });
        let lengths = views.filter_map(|view| whole(&self.json["bufferViews"][view]["byteLength"]));
        lengths.fold(0, usize::saturating_add)
    }

    /// Adds the proxies of a scene to a document that holds its chains.
    pub fn write_proxies(
        &mut self,
        SceneProxies {
            scene,
            parts,
            group,
        }: &SceneProxies,
    ) {
        let bytes = group.to_bytes();
        let header = Header {
            version: PROXY_VERSION,
            nodes: parts
                .iter()
                .filter(|own| own.primitive == 0)
                .map(|own| own.node)
                .collect(),
            checksum: checksum(&self.json, parts, &bytes),
            buffer_view: self.add_view(bytes),
        };
        self.json["scenes"][scene]["extensions"][PROXY_EXTENSION] = json!(header);
        self.declare_extension(PROXY_EXTENSION);
    }

    /// Removes all stored proxies with their bytes, whatever their version or state.
    pub fn strip_proxies(&mut self) {
        let scenes = json::list_mut(&mut self.json, "scenes").iter_mut();
        let old = scenes.filter_map(|scene| json::remove_extension(scene, PROXY_EXTENSION));
        let views = old
            .filter_map(|header| whole(&header["bufferView"]))
            .collect();
        self.release_views(views);
        self.forget_extension(PROXY_EXTENSION);
    }
}
