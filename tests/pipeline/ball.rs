//! The test model: an egg-shaped ball off the origin, as a Bevy mesh and in every file format.

use std::{fmt::Write, io::Cursor};

use base64::{Engine, prelude::BASE64_STANDARD};
use bevy::prelude::*;
use bevy_geomorph::{formats::ModelFile, prelude::*};
use bytemuck::{Pod, cast_slice};
use serde_json::{Value, json};

use crate::support::glb::join_glb;

pub const TRIANGLES: usize = 720;

pub fn mesh() -> Mesh {
    let ball = Sphere::new(1.0).mesh().ico(5).unwrap();
    let stretched = ball.scaled_by(Vec3::new(1.0, 1.3, 0.8));
    stretched.translated_by(Vec3::X * 0.25)
}

pub fn vectors(mesh: &Mesh, attribute: bevy::mesh::MeshVertexAttribute) -> Vec<Vec3> {
    let rows = mesh.attribute(attribute).unwrap().as_float3().unwrap();
    rows.iter().copied().map(Vec3::from).collect()
}

fn geometry() -> (Vec<Vec3>, Vec<[u32; 3]>) {
    let mesh = mesh();
    let indices: Vec<_> = mesh.indices().unwrap().iter().map(|i| i as u32).collect();
    (
        vectors(&mesh, Mesh::ATTRIBUTE_POSITION),
        indices.as_chunks().0.to_vec(),
    )
}

/// A glTF document with the ball as its mesh "hull", to be edited before it is written.
#[derive(Clone)]
pub struct Ball {
    pub json: Value,
    pub bin: Vec<u8>,
    pub positions: Vec<Vec3>,
}

impl Ball {
    pub fn new() -> Self {
        let (source, (positions, triangles)) = (mesh(), geometry());
        let json = json!({
            "asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": [0]}],
            "nodes": [{"name": "ship", "mesh": 0}], "accessors": [], "bufferViews": [],
            "meshes": [{"name": "hull", "primitives": [{"attributes": {}}]}],
        });
        let mut ball = Self {
            json,
            bin: Vec::new(),
            positions: positions.clone(),
        };
        let position = ball.positions(&positions);
        ball.primitive()["attributes"]["POSITION"] = position.into();
        ball.attribute(
            "NORMAL",
            &vectors(&source, Mesh::ATTRIBUTE_NORMAL),
            "VEC3",
            5126,
        );
        let uvs: Vec<_> = positions.iter().map(|p| p.xy() + p.z).collect();
        ball.attribute("TEXCOORD_0", &uvs, "VEC2", 5126);
        ball.primitive()["indices"] = ball
            .accessor(triangles.as_flattened(), "SCALAR", 5125)
            .into();
        ball
    }

    pub fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    fn push(&mut self, list: &str, item: Value) -> usize {
        let list = self.json[list].as_array_mut().unwrap();
        list.push(item);
        list.len() - 1
    }

    pub fn accessor<T: Pod>(&mut self, rows: &[T], kind: &str, component: u32) -> usize {
        let (offset, length) = (self.bin.len(), size_of_val(rows));
        self.bin.extend_from_slice(cast_slice(rows));
        let view = json!({"buffer": 0, "byteOffset": offset, "byteLength": length});
        let view = self.push("bufferViews", view);
        let accessor = json!({
            "bufferView": view, "count": rows.len(), "type": kind, "componentType": component,
        });
        self.push("accessors", accessor)
    }

    pub fn positions(&mut self, rows: &[Vec3]) -> usize {
        let accessor = self.accessor(rows, "VEC3", 5126);
        for (name, pick) in [("min", Vec3::min as fn(_, _) -> _), ("max", Vec3::max)] {
            let corner = rows.iter().copied().reduce(pick).unwrap();
            self.json["accessors"][accessor][name] = json!(corner.to_array());
        }
        accessor
    }

    pub fn attribute<T: Pod>(&mut self, name: &str, rows: &[T], kind: &str, component: u32) {
        self.primitive()["attributes"][name] = self.accessor(rows, kind, component).into();
    }

    pub fn without(mut self, attribute: &str) -> Self {
        let attributes = self.primitive()["attributes"].as_object_mut().unwrap();
        attributes.remove(attribute);
        self
    }

    /// Adds a copy of the mesh under this name, on a node of its own.
    pub fn with_mesh(mut self, name: &str) -> Self {
        let mut copy = self.json["meshes"][0].clone();
        copy["name"] = name.into();
        let mesh = self.push("meshes", copy);
        let node = self.push("nodes", json!({"mesh": mesh}));
        self.json["scenes"][0]["nodes"]
            .as_array_mut()
            .unwrap()
            .push(node.into());
        self
    }

    /// Makes the mesh three primitives: some points, then the two halves of the ball.
    pub fn in_parts(mut self) -> Self {
        let (positions, triangles) = geometry();
        let is_upper = |t: &[u32; 3]| t.iter().map(|&i| positions[i as usize].y).sum::<f32>() > 0.0;
        let (upper, lower): (Vec<_>, Vec<_>) = triangles.into_iter().partition(is_upper);
        let attributes = self.primitive()["attributes"].clone();
        let [upper, lower] = [upper, lower].map(|half| {
            let indices = self.accessor(half.as_flattened(), "SCALAR", 5125);
            json!({"attributes": attributes, "indices": indices})
        });
        let points = json!({"attributes": attributes, "mode": 0});
        self.json["meshes"][0]["primitives"] = json!([points, upper, lower]);
        self
    }

    pub fn with_normal_map(mut self) -> Self {
        let uri = format!("data:image/png;base64,{}", BASE64_STANDARD.encode(png(255)));
        self.json["images"] = json!([{"uri": uri}]);
        self.json["textures"] = json!([{"source": 0}]);
        self.json["materials"] = json!([{"normalTexture": {"index": 0}}]);
        self.primitive()["material"] = 0.into();
        self
    }

    /// The text of a `.gltf` file whose buffer is at `uri`.
    pub fn gltf(&self, uri: &str) -> String {
        let mut json = self.json.clone();
        json["buffers"] = json!([{"byteLength": self.bin.len(), "uri": uri}]);
        json.to_string()
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut json = self.json.clone();
        json["buffers"] = json!([{"byteLength": self.bin.len()}]);
        join_glb(&json, &self.bin)
    }

    /// The GLB with chains, as `geomorph build` writes it.
    pub fn built(&self, settings: impl Into<LodSettings>) -> Vec<u8> {
        let mut model = ModelFile::new("ball.glb", self.glb())
            .unwrap()
            .decode()
            .unwrap();
        model.build_chains(&settings.into(), &|_| {}).unwrap();
        model.into_glb().unwrap()
    }
}

/// Settings for this many levels after the source.
pub fn halvings(count: i32) -> ChainSettings {
    let ratios = (1..=count).map(|i| 0.5_f32.powi(i)).collect();
    ChainSettings::default().with_levels(Levels::Ratios(ratios))
}

pub fn png(blue: u8) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let image = image::RgbImage::from_pixel(2, 2, image::Rgb([128, 128, blue]));
    image.write_to(&mut file, image::ImageFormat::Png).unwrap();
    file.into_inner()
}

/// With the material "paint" from `library`.
pub fn obj(library: &str) -> String {
    let (positions, triangles) = geometry();
    let mut text = format!("mtllib {library}\nusemtl paint\n");
    for Vec3 { x, y, z } in positions {
        writeln!(text, "v {x} {y} {z}\nvt {x} {y}").unwrap();
    }
    for [a, b, c] in triangles.iter().map(|triangle| triangle.map(|i| i + 1)) {
        writeln!(text, "f {a}/{a} {b}/{b} {c}/{c}").unwrap();
    }
    text
}

pub fn ply() -> String {
    let (positions, triangles) = geometry();
    let mut text = format!(
        "ply\nformat ascii 1.0\nelement vertex {}\nproperty float x\nproperty float y\n\
         property float z\nelement face {TRIANGLES}\nproperty list uchar int vertex_indices\n\
         end_header\n",
        positions.len()
    );
    text.extend(
        positions
            .iter()
            .map(|p| format!("{} {} {}\n", p.x, p.y, p.z)),
    );
    text.extend(triangles.iter().map(|[a, b, c]| format!("3 {a} {b} {c}\n")));
    text
}

pub fn stl() -> Vec<u8> {
    let (positions, triangles) = geometry();
    let mut bytes = [&[0; 80][..], &(TRIANGLES as u32).to_le_bytes()].concat();
    for triangle in triangles {
        let corners = triangle.map(|i| positions[i as usize]);
        bytes.extend([&[0; 12], cast_slice::<_, u8>(&corners), &[0; 2]].concat());
    }
    bytes
}
