//! Writes objects as a GLB with its textures inside.

use std::error::Error;

use glam::Vec3;
use image::{RgbImage, codecs::jpeg::JpegEncoder};
use serde_json::{Value, json};

use crate::{container::join_glb, materials::Material, piece::Piece};

/// A named mesh with one primitive for each material.
pub struct Object {
    pub name: &'static str,
    pub primitives: Vec<(Material, Vec<Piece>)>,
}

impl Object {
    pub fn triangle_count(&self) -> usize {
        let pieces = self.primitives.iter().flat_map(|(_, pieces)| pieces);
        pieces.map(|piece| piece.triangles.len()).sum()
    }
}

const UNSIGNED_BYTE: u32 = 5121;
const UNSIGNED_SHORT: u32 = 5123;
const FLOAT: u32 = 5126;
const VERTEX_BUFFER: u32 = 34962;
const INDEX_BUFFER: u32 = 34963;

type Fallible<T> = Result<T, Box<dyn Error>>;

struct Writer {
    root: Value,
    buffer: Vec<u8>,
}

pub fn encode(objects: &[Object]) -> Fallible<Vec<u8>> {
    let mut writer = Writer {
        root: json!({
            "asset": {"version": "2.0", "generator": "bevy_geomorph make_assets"},
            "scene": 0,
            "scenes": [{"nodes": (0..objects.len()).collect::<Vec<_>>()}],
            "samplers": [{"wrapS": 10497, "wrapT": 10497}],
        }),
        buffer: Vec::new(),
    };
    for Object { name, primitives } in objects {
        let primitives = primitives
            .iter()
            .map(|(material, pieces)| writer.primitive(material, pieces))
            .collect::<Fallible<Vec<_>>>()?;
        let mesh = writer.add("meshes", json!({"name": name, "primitives": primitives}));
        writer.add("nodes", json!({"name": name, "mesh": mesh}));
    }
    Ok(writer.finish())
}

impl Writer {
    /// Appends to one of the document's lists, and returns the index there.
    fn add(&mut self, list: &str, item: Value) -> usize {
        let mut items = self.root[list].as_array().cloned().unwrap_or_default();
        let index = items.len();
        items.push(item);
        self.root[list] = items.into();
        index
    }

    fn view(&mut self, bytes: &[u8], target: Option<u32>) -> usize {
        let offset = self.buffer.len();
        self.buffer.extend(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        let mut view = json!({"buffer": 0, "byteOffset": offset, "byteLength": bytes.len()});
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.add("bufferViews", view)
    }

    fn attribute<T: bytemuck::Pod>(&mut self, rows: &[T], kind: &str, component: u32) -> usize {
        let view = self.view(bytemuck::cast_slice(rows), Some(VERTEX_BUFFER));
        let accessor = json!({
            "bufferView": view, "count": rows.len(), "type": kind,
            "componentType": component, "normalized": component != FLOAT,
        });
        self.add("accessors", accessor)
    }

    fn indices(&mut self, pieces: &[Piece]) -> Fallible<usize> {
        let (mut indices, mut first) = (Vec::new(), 0);
        for piece in pieces {
            for index in piece.triangles.as_flattened() {
                indices.push(u16::try_from(first + index)?);
            }
            first += piece.vertices.len() as u32;
        }
        let view = self.view(bytemuck::cast_slice(&indices), Some(INDEX_BUFFER));
        let accessor = json!({
            "bufferView": view, "count": indices.len(), "type": "SCALAR",
            "componentType": UNSIGNED_SHORT,
        });
        Ok(self.add("accessors", accessor))
    }

    fn primitive(&mut self, material: &Material, pieces: &[Piece]) -> Fallible<Value> {
        let vertices = || pieces.iter().flat_map(|piece| &piece.vertices);
        let positions: Vec<_> = vertices().map(|vertex| vertex.position).collect();
        let normals: Vec<_> = pieces.iter().flat_map(Piece::normals).collect();
        let byte = |tint: Vec3| tint.extend(1.0).to_array().map(|x| (x * 255.0) as u8);
        let tints: Vec<_> = vertices().map(|vertex| byte(vertex.tint)).collect();

        let position = self.attribute(&positions, "VEC3", FLOAT);
        for (name, pick) in [("min", Vec3::min as fn(_, _) -> _), ("max", Vec3::max)] {
            let corner = positions.iter().copied().reduce(pick).unwrap_or_default();
            self.root["accessors"][position][name] = json!(corner.to_array());
        }
        let mut attributes = json!({
            "POSITION": position,
            "NORMAL": self.attribute(&normals, "VEC3", FLOAT),
            "COLOR_0": self.attribute(&tints, "VEC4", UNSIGNED_BYTE),
        });
        if material.color_map.is_some() {
            let uvs: Vec<_> = vertices().map(|vertex| vertex.uv).collect();
            attributes["TEXCOORD_0"] = self.attribute(&uvs, "VEC2", FLOAT).into();
        }
        if material.normal_map.is_some() {
            let tangents: Vec<_> = pieces.iter().flat_map(Piece::tangents).collect();
            attributes["TANGENT"] = self.attribute(&tangents, "VEC4", FLOAT).into();
        }
        let (indices, material) = (self.indices(pieces)?, self.material(material)?);
        Ok(json!({"attributes": attributes, "indices": indices, "material": material}))
    }

    fn material(&mut self, material: &Material) -> Fallible<usize> {
        let mut json = json!({
            "name": material.name,
            "emissiveFactor": material.glow.to_array(),
            "doubleSided": material.double_sided,
            "pbrMetallicRoughness": {"metallicFactor": 0, "roughnessFactor": material.roughness},
        });
        if let Some(image) = &material.color_map {
            json["pbrMetallicRoughness"]["baseColorTexture"] = self.texture(image)?;
        }
        if let Some(image) = &material.normal_map {
            json["normalTexture"] = self.texture(image)?;
        }
        Ok(self.add("materials", json))
    }

    fn texture(&mut self, image: &RgbImage) -> Fallible<Value> {
        let mut jpeg = Vec::new();
        JpegEncoder::new_with_quality(&mut jpeg, 82).encode_image(image)?;
        let image = json!({"bufferView": self.view(&jpeg, None), "mimeType": "image/jpeg"});
        let texture = json!({"source": self.add("images", image), "sampler": 0});
        Ok(json!({"index": self.add("textures", texture)}))
    }

    fn finish(mut self) -> Vec<u8> {
        self.add("buffers", json!({"byteLength": self.buffer.len()}));
        join_glb(&self.root, &self.buffer)
    }
}
