//! From glTF materials to those of the engine. What is malformed counts as left out.

use std::collections::BTreeMap;

use glam::{Affine2, Vec2, Vec3, Vec4};
use serde_json::Value;

use super::json::{floats, list, whole};
use crate::appearance::{AlphaMode, ColorSpace, Image, Material, Texture, Wrap};

/// The index of a glTF image, and how it is read.
pub type ImageKey = (usize, ColorSpace);

/// Each texture of a material, in the order of [`Material::slots_mut`].
fn slots(material: &Value) -> [(&Value, ColorSpace); 5] {
    let pbr = &material["pbrMetallicRoughness"];
    [
        (&pbr["baseColorTexture"], ColorSpace::Srgb),
        (&material["emissiveTexture"], ColorSpace::Srgb),
        (&pbr["metallicRoughnessTexture"], ColorSpace::Linear),
        (&material["normalTexture"], ColorSpace::Linear),
        (&material["occlusionTexture"], ColorSpace::Linear),
    ]
}

/// The texture that a slot names, if it names one.
fn texture_of<'a>(root: &'a Value, slot: &Value) -> Option<&'a Value> {
    list(&root["textures"]).get(whole(&slot["index"])?)
}

/// The image of a texture. An extension names one only in place of a plain source, or beside it.
fn source(texture: &Value) -> Option<usize> {
    let extensions = super::json::members(&texture["extensions"]).map(|(_, body)| body);
    std::iter::once(texture)
        .chain(extensions)
        .find_map(|own| whole(&own["source"]))
}

/// The images that a material uses.
pub fn images_of(root: &Value, material: &Value) -> impl Iterator<Item = ImageKey> {
    let each = slots(material).into_iter();
    each.filter_map(move |(slot, space)| Some((source(texture_of(root, slot)?)?, space)))
}

/// A glTF material, or the default one for `null`. `images` has those that could be read.
pub fn material(root: &Value, json: &Value, images: &BTreeMap<ImageKey, Image>) -> Material {
    let (pbr, extensions) = (&json["pbrMetallicRoughness"], &json["extensions"]);
    let textures = slots(json).map(|(slot, space)| {
        let texture = texture_of(root, slot)?;
        let sampler = whole(&texture["sampler"]).map_or(&Value::Null, |i| &root["samplers"][i]);
        let moved = &slot["extensions"]["KHR_texture_transform"];
        let pair = |key, default| numbers(moved, key).map_or(default, Vec2::from);
        let (scale, offset) = (pair("scale", Vec2::ONE), pair("offset", Vec2::ZERO));
        let angle = -number(&moved["rotation"], 0.0);
        Some(Texture {
            image: source(texture).and_then(|index| images.get(&(index, space)).cloned()),
            tex_coord: u32::from(whole(&slot["texCoord"]) == Some(1)),
            transform: Affine2::from_scale_angle_translation(scale, angle, offset),
            wrap: ["wrapS", "wrapT"].map(|key| wrap(&sampler[key])),
        })
    });
    let strength = &extensions["KHR_materials_emissive_strength"]["emissiveStrength"];
    let mut material = Material {
        base_color: numbers(pbr, "baseColorFactor").map_or(Vec4::ONE, Vec4::from),
        emissive: numbers(json, "emissiveFactor").map_or(Vec3::ZERO, Vec3::from)
            * number(strength, 1.0),
        metallic: number(&pbr["metallicFactor"], 1.0).clamp(0.0, 1.0),
        roughness: number(&pbr["roughnessFactor"], 1.0).clamp(0.0, 1.0),
        alpha_mode: match json["alphaMode"].as_str() {
            Some("MASK") => AlphaMode::Mask(number(&json["alphaCutoff"], 0.5)),
            Some("BLEND") => AlphaMode::Blend,
            _ => AlphaMode::Opaque,
        },
        double_sided: json["doubleSided"] == true,
        unlit: extensions["KHR_materials_unlit"].is_object(),
        ..Material::default()
    };
    for (slot, texture) in material.slots_mut().into_iter().zip(textures) {
        *slot = texture;
    }
    material.let_through(number(
        &extensions["KHR_materials_transmission"]["transmissionFactor"],
        0.0,
    ));
    material
}

fn number(value: &Value, default: f32) -> f32 {
    let number = value.as_f64().map(|number| number as f32);
    number
        .filter(|number| number.is_finite())
        .unwrap_or(default)
}

fn numbers<const N: usize>(object: &Value, key: &str) -> Option<[f32; N]> {
    floats(object, key).ok().flatten()
}

fn wrap(mode: &Value) -> Wrap {
    match whole(mode) {
        Some(33071) => Wrap::Clamp,
        Some(33648) => Wrap::Mirror,
        _ => Wrap::Repeat,
    }
}
