//! From a plain mesh to a glTF document.

use std::collections::BTreeMap;

use glam::Vec3;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::{Plain, material::Material};
use crate::{
    formats::{
        ModelMesh,
        error::{Fault, Result, ensure},
        gltf::{Document, images::media_type, json::push, mode},
        model::Geometry,
        sidecar::Sidecars,
    },
    mesh::{Attribute, Semantic, TriMesh},
};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'.')
    .remove(b'_')
    .remove(b'-');

impl Plain {
    /// One scene, node and mesh called `name`. Its triangles are stored when the model is written.
    pub fn into_document(
        mut self,
        name: &str,
        sidecars: &Sidecars,
        embed_images: bool,
        warnings: &mut Vec<String>,
    ) -> Result<(Document, Vec<ModelMesh>)> {
        let root = json!({
            "asset": {"version": "2.0", "generator": "bevy_geomorph"},
            "scene": 0,
            "scenes": [{"nodes": [0]}],
            "nodes": [{"name": name}],
        });
        let mut document = Document::new(root, Vec::new());
        warnings.append(&mut self.warnings);
        warnings.extend(self.missing_materials(sidecars));
        add_materials(
            &mut document,
            &self.materials,
            sidecars,
            embed_images,
            warnings,
        );

        let (mut primitives, mut meshes) = (Vec::new(), Vec::new());
        for (mut mesh, material) in self.parts.into_iter().filter(|p| !p.0.triangles.is_empty()) {
            mesh.validate().map_err(Fault::new)?;
            let textured = material.is_some_and(|m| self.materials[m].texture_paths().count() > 0);
            finish(&mut mesh, textured);
            let mut primitive = json!({"attributes": {}});
            if let Some(material) = material {
                primitive["material"] = material.into();
            }
            primitives.push(primitive);
            meshes.push(mesh);
        }
        for (vertices, mode) in [(self.lines, mode::LINES), (self.points, mode::POINTS)] {
            if !vertices.positions.is_empty() {
                vertices.validate().map_err(Fault::new)?;
                let mut primitive = json!({"attributes": {}, "mode": mode});
                document.store_vertices(&mut primitive, &vertices, &[], false);
                primitives.push(primitive);
            }
        }
        if primitives.is_empty() {
            return Ok((document, Vec::new()));
        }
        document.json["meshes"] = json!([{"name": name, "primitives": primitives}]);
        document.json["nodes"][0]["mesh"] = 0.into();
        let slots = (0..meshes.len()).collect();
        let mesh = ModelMesh::new(name, slots, Geometry::Source(meshes), false);
        Ok((document, vec![mesh]))
    }

    /// A warning for each library that cannot be read, or else one for what they do not define.
    fn missing_materials(&self, sidecars: &Sidecars) -> Vec<String> {
        let faults = self.libraries.iter().filter_map(|p| sidecars.get(p).err());
        let mut causes: Vec<_> = faults.map(|fault| fault.cause).collect();
        let mut undefined = self.materials.iter().filter(|m| !m.is_defined);
        if let (Some(library), Some(first), []) =
            (self.libraries.first(), undefined.next(), &*causes)
        {
            let others = match undefined.count() {
                0 => String::new(),
                count => format!(" and {count} more"),
            };
            causes.push(format!(
                "`{library}` does not define `{}`{others}",
                first.name
            ));
        }
        let warning = |cause| format!("materials are missing: {cause}");
        causes.into_iter().map(warning).collect()
    }
}

/// Meets glTF's demands: unit normals, and texture coordinates wherever there is a texture.
fn finish(mesh: &mut TriMesh, textured: bool) {
    mesh.positions.shrink_to_fit();
    mesh.triangles.shrink_to_fit();
    let is_blank =
        |a: &Attribute| a.semantic == Semantic::Normal && a.values.iter().all(|&v| v == 0.0);
    mesh.attributes.retain(|attribute| !is_blank(attribute));
    if let Some(normals) = mesh
        .attributes
        .iter_mut()
        .find(|a| a.semantic == Semantic::Normal)
    {
        repair_normals(
            bytemuck::cast_slice_mut(&mut normals.values),
            &mesh.positions,
            &mesh.triangles,
        );
    }
    if textured && mesh.attribute(&Semantic::TexCoord(0)).is_none() {
        let zeros = vec![0.0; 2 * mesh.positions.len()];
        mesh.set_attribute(Attribute::new(Semantic::TexCoord(0), 2, zeros));
    }
}

/// A normal with no length takes that of a face at its vertex.
fn repair_normals(normals: &mut [Vec3], positions: &[Vec3], triangles: &[[u32; 3]]) {
    normals.iter_mut().for_each(|n| *n = n.normalize_or_zero());
    if !normals.contains(&Vec3::ZERO) {
        return;
    }
    for triangle in triangles {
        let [a, b, c] = triangle.map(|vertex| positions[vertex as usize]);
        for &vertex in triangle {
            if normals[vertex as usize] == Vec3::ZERO {
                normals[vertex as usize] = (b - a).cross(c - a).normalize_or_zero();
            }
        }
    }
    normals
        .iter_mut()
        .for_each(|n| *n = n.normalize_or(Vec3::Y));
}

fn add_materials(
    document: &mut Document,
    materials: &[Material],
    sidecars: &Sidecars,
    embed: bool,
    warnings: &mut Vec<String>,
) {
    let mut textures = BTreeMap::new();
    for material in materials {
        let material = material.to_json(|map| {
            let texture = textures.entry(map.path.clone()).or_insert_with(|| {
                let image = image(document, &map.path, sidecars, embed).map_err(|fault| {
                    warnings.push(format!("a texture is left out: {}", fault.cause))
                });
                let source = push(&mut document.json, "images", image.ok()?);
                Some(push(
                    &mut document.json,
                    "textures",
                    json!({"source": source}),
                ))
            });
            if texture.is_some() && map.is_transformed() {
                document.declare_extension("KHR_texture_transform");
            }
            *texture
        });
        push(&mut document.json, "materials", material);
    }
}

fn image(document: &mut Document, path: &str, sidecars: &Sidecars, embed: bool) -> Result<Value> {
    let bytes = sidecars.get(path)?;
    if !embed {
        return Ok(json!({"uri": utf8_percent_encode(path, ESCAPED).to_string()}));
    }
    let media_type = media_type(bytes);
    ensure!(
        matches!(media_type, Some("image/png" | "image/jpeg")),
        "`{path}` is neither PNG nor JPEG"
    );
    Ok(json!({"bufferView": document.add_view(bytes.to_vec()), "mimeType": media_type}))
}
