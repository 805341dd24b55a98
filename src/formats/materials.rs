//! The materials of a model, with their textures decoded.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use serde_json::Value;

use super::{
    Model,
    error::{Fault, Result},
    gltf::{
        json::{list, whole},
        materials::{ImageKey, images_of, material},
    },
};
use crate::appearance::{Image, Material};

impl Model {
    /// For each of [`meshes`](Self::meshes), the material of each of its primitives.
    ///
    /// This decodes the textures. Each that cannot be read is left with no image, and adds one of
    /// the [`warnings`](Self::warnings).
    pub fn materials(&mut self) -> Vec<Vec<Material>> {
        let root = self.json();
        let meshes = || (0..self.meshes.len()).map(|mesh| self.material_objects(mesh));
        let keys = meshes().flatten().flat_map(|json| images_of(root, json));
        let keys: BTreeSet<ImageKey> = keys.collect();
        let decoded: Vec<_> = keys
            .par_iter()
            .map(|&key| (key, self.decode(key)))
            .collect();
        let (mut images, mut warnings) = (BTreeMap::new(), BTreeSet::new());
        for (key, image) in decoded {
            match image {
                Ok(image) => drop(images.insert(key, image)),
                Err(Fault { cause, .. }) => drop(warnings.insert(format!(
                    "image {} cannot be decoded, so levels that use it are shown later: {cause}",
                    key.0
                ))),
            }
        }
        let of_mesh =
            |mesh| Vec::from_iter(Iterator::map(mesh, |json| material(root, json, &images)));
        let materials = meshes().map(of_mesh).collect();
        warnings.retain(|warning| !self.warnings.contains(warning));
        self.warnings.extend(warnings);
        materials
    }

    /// The JSON of each primitive of a mesh that has triangles.
    pub(super) fn primitive_objects(&self, mesh: usize) -> impl Iterator<Item = &Value> {
        let all = &self.json()["meshes"][mesh]["primitives"];
        self.meshes[mesh].slots.iter().map(|&slot| &all[slot])
    }

    /// The JSON of their materials, with `null` for none.
    pub(super) fn material_objects(&self, mesh: usize) -> impl Iterator<Item = &Value> {
        let all = list(&self.json()["materials"]);
        let of = |primitive: &Value| all.get(whole(&primitive["material"])?);
        (self.primitive_objects(mesh)).map(move |primitive| of(primitive).unwrap_or(&Value::Null))
    }

    fn decode(&self, (index, space): ImageKey) -> Result<Image> {
        let file = self.document.image_or_linked(index, &self.sidecars)?;
        Image::decode(file, space).map_err(Fault::new)
    }
}
