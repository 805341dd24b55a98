//! A proxy as a model of its own.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{
    FileError, Model,
    error::{Result, fault},
    gltf::{
        Document,
        json::{self, list, list_mut, push, whole},
    },
};
use crate::{
    mesh::TriMesh,
    proxy::{Map, Textures},
};

const EMISSIVE_STRENGTH: &str = "KHR_materials_emissive_strength";

impl Model {
    /// The default scene with one of its [`proxies`](Self::proxies) in place of the static parts, as
    /// a plain model that any engine can use. The parts that move are still there.
    ///
    /// `primitives` is a level or an in-between of that proxy's chain.
    pub fn with_proxy(&self, proxy: usize, primitives: &[TriMesh]) -> Result<Self, FileError> {
        self.proxy_model(proxy, primitives)
            .map_err(|fault| fault.in_file(&self.name))
    }

    fn proxy_model(&self, index: usize, primitives: &[TriMesh]) -> Result<Self> {
        let found = self
            .default_proxies()
            .and_then(|own| Some((own, own.group.proxies.get(index)?)));
        let (scene, proxy) = found.ok_or_else(|| fault!("there is no proxy {index}"))?;
        let mut document = self.document.clone();
        document.store_meshes(&self.meshes)?;

        let mut stored = Vec::new();
        for (mesh, lender) in primitives.iter().zip(&proxy.lenders) {
            mesh.validate().map_err(super::error::Fault::new)?;
            if mesh.triangles.is_empty() {
                continue;
            }
            let mut primitive = json!({});
            document.store_vertices(&mut primitive, mesh, &[], false);
            document.store_indices(&mut primitive, mesh.triangles.as_flattened());
            let lent = lender.map(|part| scene.parts[part]).map(|part| {
                whole(&document.json["meshes"][part.mesh]["primitives"][part.primitive]["material"])
            });
            let baked = || Some(add_material(&mut document, proxy.textures.as_ref()?));
            if let Some(material) = lent.unwrap_or_else(baked) {
                primitive["material"] = material.into();
            }
            stored.push(primitive);
        }

        let root = &mut document.json;
        let replaced: BTreeSet<usize> = scene.parts.iter().map(|own| own.node).collect();
        for (_, node) in (0..)
            .zip(list_mut(root, "nodes"))
            .filter(|own| replaced.contains(&own.0))
        {
            json::remove(node, "mesh");
        }
        let mesh = push(
            root,
            "meshes",
            json!({"name": "Proxy", "primitives": stored}),
        );
        let node = push(root, "nodes", json!({"name": "Proxy", "mesh": mesh}));
        push(&mut root["scenes"][scene.scene], "nodes", node.into());
        (root["scenes"], root["scene"]) = (json!([list(&root["scenes"])[scene.scene]]), 0.into());
        document.prune()?;

        let (document, meshes) = document.decode(&mut Vec::new())?;
        let mut model = Self::new(&self.name, document, meshes, self.warnings.clone())?;
        (model.inputs, model.sidecars) = (self.inputs.clone(), self.sidecars.clone());
        Ok(model)
    }
}

fn add_material(document: &mut Document, textures: &Textures) -> usize {
    // Linear filters with mipmaps, and clamped edges.
    let sampler = json!({"magFilter": 9729, "minFilter": 9987, "wrapS": 33071, "wrapT": 33071});
    let sampler = push(&mut document.json, "samplers", sampler);
    let [base_color, emissive, finish, normal] = Map::ALL.map(|map| {
        let (bytes, media_type) = textures.file(map)?;
        let image = json!({"bufferView": document.add_view(bytes), "mimeType": media_type});
        let texture =
            json!({"source": push(&mut document.json, "images", image), "sampler": sampler});
        Some::<Value>(json!({"index": push(&mut document.json, "textures", texture)}))
    });
    let mut material = json!({
        "name": "Proxy",
        "pbrMetallicRoughness": {"baseColorTexture": base_color, "metallicRoughnessTexture": finish},
        "occlusionTexture": finish,
        "normalTexture": normal,
        "alphaMode": if textures.is_masked() { "MASK" } else { "OPAQUE" },
        "doubleSided": textures.double_sided,
    });
    if let Some(emissive) = emissive {
        (material["emissiveTexture"], material["emissiveFactor"]) = (emissive, json!([1, 1, 1]));
        if textures.emissive_strength > 1.0 {
            material["extensions"][EMISSIVE_STRENGTH]["emissiveStrength"] =
                textures.emissive_strength.into();
            document.declare_extension(EMISSIVE_STRENGTH);
        }
    }
    push(&mut document.json, "materials", material)
}
