//! A primitive as the writers of the plain formats see it.

use std::borrow::Cow;

use glam::{Affine2, Vec2};
use serde_json::Value;

use super::{flip_v, to_srgb};
use crate::{
    formats::gltf::json::{floats, whole},
    mesh::{Attribute, Semantic, TriMesh},
};

/// A primitive of the default scene, in world space.
pub struct Placed<'a> {
    pub instance: usize,
    pub name: &'a str,
    pub mesh: Cow<'a, TriMesh>,
    pub material: Option<usize>,
    /// The set and the transform of the colour texture's coordinates, which are the ones written.
    uv_set: Semantic,
    uv_transform: Affine2,
}

impl<'a> Placed<'a> {
    pub fn new(
        instance: usize,
        name: &'a str,
        mesh: Cow<'a, TriMesh>,
        material: &Value,
        root: &Value,
    ) -> Self {
        let material = whole(material).filter(|&index| root["materials"][index].is_object());
        let pbr = material.map_or(
            &Value::Null,
            |m| &root["materials"][m]["pbrMetallicRoughness"],
        );
        let texture = &pbr["baseColorTexture"];
        let transform = &texture["extensions"]["KHR_texture_transform"];
        let set = whole(&transform["texCoord"]).or(whole(&texture["texCoord"]));
        let pair = |key| floats(transform, key).ok().flatten().map(Vec2::from);
        Self {
            instance,
            name,
            mesh,
            material,
            uv_set: Semantic::TexCoord(set.unwrap_or(0) as u32),
            uv_transform: Affine2::from_scale_angle_translation(
                pair("scale").unwrap_or(Vec2::ONE),
                -transform["rotation"].as_f64().unwrap_or(0.0) as f32,
                pair("offset").unwrap_or(Vec2::ZERO),
            ),
        }
    }

    pub fn normals(&self) -> Option<&Attribute> {
        self.mesh.attribute(&Semantic::Normal)
    }

    pub fn has_uvs(&self) -> bool {
        self.mesh.attribute(&self.uv_set).is_some()
    }

    /// From the bottom left.
    pub fn uv(&self, vertex: usize) -> Option<[f32; 2]> {
        let uv = Vec2::from_slice(self.mesh.attribute(&self.uv_set)?.row(vertex));
        let moved = self.uv_transform.transform_point2(uv);
        Some(flip_v(if moved.is_finite() { moved } else { uv }.into()))
    }

    pub fn has_colors(&self) -> bool {
        self.mesh.attribute(&Semantic::Color(0)).is_some()
    }

    /// sRGB and opacity, or white.
    pub fn color(&self, vertex: usize) -> [f32; 4] {
        let Some(colors) = self.mesh.attribute(&Semantic::Color(0)) else {
            return [1.0; 4];
        };
        let row = colors.row(vertex);
        let [r, g, b] = [row[0], row[1], row[2]].map(to_srgb);
        [
            r,
            g,
            b,
            row.get(3).map_or(1.0, |alpha| alpha.clamp(0.0, 1.0)),
        ]
    }
}
