//! The last edits before a document is written, without which Bevy's loader would reject it.

use std::{
    collections::{BTreeMap, BTreeSet},
    io::Cursor,
};

use base64::{Engine, engine::general_purpose::STANDARD};
use image::{DynamicImage, ImageFormat};
use serde_json::{Value, json};

use super::{
    Document,
    document::used_accessors,
    images::media_type,
    json::{self, list, whole},
};
use crate::formats::{error::Result, sidecar::Sidecars};

const WEBP: &str = "EXT_texture_webp";

/// Extensions that name an image which Bevy can decode, though it looks only at a plain `source`.
const IMAGE_EXTENSIONS: [&str; 3] = [WEBP, "KHR_texture_basisu", "MSFT_texture_dds"];

/// The extensions that Bevy's loader lets a file require.
const ACCEPTED: [&str; 6] = [
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_texture_transform",
];

/// The size of the largest element, a `MAT4` of floats.
const LARGEST_ELEMENT: usize = 64;

/// What becomes the plain `source` of a texture that has only a WebP image.
#[derive(Clone, Copy)]
pub enum WebpFallback<'a> {
    /// A PNG copy, as glTF demands. The image may lie in one of these files.
    Png(&'a Sidecars),
    /// The image itself, which adds no bytes.
    Itself,
}

impl Document {
    pub(super) fn make_loadable(&mut self, webp: WebpFallback<'_>) -> Result<()> {
        self.give_textures_sources(webp);
        self.name_media_types();
        // The loader takes the chunk after the JSON for the binary one.
        if !self.other_chunks.is_empty()
            && list(&self.json["bufferViews"]).iter().all(Value::is_null)
        {
            self.add_view(vec![0; 4]);
        }
        if let Some(Value::Array(required)) = self.json.get_mut("extensionsRequired") {
            required.retain(|name| !name.as_str().is_some_and(can_be_optional));
            if required.is_empty() {
                json::remove(&mut self.json, "extensionsRequired");
            }
        }
        // An extension that is still required may be what fills the accessors.
        if self.unloadable_extensions().next().is_none() {
            self.give_accessors_data()?;
            self.bound_positions()?;
        }
        Ok(())
    }

    /// The required extensions that Bevy rejects, and that the model cannot do without.
    pub(super) fn unloadable_extensions(&self) -> impl Iterator<Item = &str> {
        let required = list(&self.json["extensionsRequired"]).iter();
        let names = required.filter_map(Value::as_str);
        names.filter(|name| !ACCEPTED.contains(name) && !can_be_optional(name))
    }

    fn give_textures_sources(&mut self, fallback: WebpFallback<'_>) {
        let (mut copies, mut white) = (BTreeMap::new(), None);
        for index in 0..list(&self.json["textures"]).len() {
            let texture = &self.json["textures"][index];
            let named = |name: &str| whole(&texture["extensions"][name]["source"]);
            let (plain, webp) = (whole(&texture["source"]), named(WEBP));
            let alternative = IMAGE_EXTENSIONS.into_iter().find_map(named);
            let is_bare = json::members(&texture["extensions"]).next().is_none();
            let source = match (webp, fallback) {
                _ if !texture.is_object() => None,
                (Some(webp), WebpFallback::Png(sidecars)) if plain.is_none_or(|p| p == webp) => {
                    let copy = || self.add_png_copy(webp, sidecars).unwrap_or(webp);
                    Some(*copies.entry(webp).or_insert_with(copy))
                }
                _ if plain.is_none() && is_bare => {
                    white = white.or_else(|| Some(self.add_png(white_pixel())));
                    white
                }
                _ => plain.or(alternative),
            };
            if let Some(source) = source {
                self.json["textures"][index]["source"] = source.into();
            }
        }
    }

    fn add_png_copy(&mut self, webp: usize, sidecars: &Sidecars) -> Option<usize> {
        let bytes = self.image_or_linked(webp, sidecars).ok()?;
        let image = image::load_from_memory_with_format(bytes, ImageFormat::WebP).ok()?;
        Some(self.add_png(to_png(&image)?))
    }

    fn add_png(&mut self, png: Vec<u8>) -> usize {
        let image = json!({"bufferView": self.add_view(png), "mimeType": "image/png"});
        json::push(&mut self.json, "images", image)
    }

    fn name_media_types(&mut self) {
        for index in 0..list(&self.json["images"]).len() {
            if self.json["images"][index]["mimeType"].is_null()
                && let Some(media_type) = self.image(index).and_then(media_type)
            {
                self.json["images"][index]["mimeType"] = media_type.into();
            }
        }
    }

    /// An accessor with no view stands for zeros. So does a sparse one whose only value is zero.
    fn give_accessors_data(&mut self) -> Result<()> {
        let used: BTreeSet<_> = used_accessors(&self.json).collect();
        let (reader, mut empty) = (self.reader(), Vec::new());
        for (index, object) in list(&self.json["accessors"]).iter().enumerate() {
            if object.is_object() && object["bufferView"].is_null() && object["sparse"].is_null() {
                let accessor = reader.accessor(index)?;
                if used.contains(&index) {
                    reader.reserve(accessor.count, accessor.layout.size())?;
                }
                empty.push((index, accessor.count));
            }
        }
        if empty.is_empty() {
            return Ok(());
        }
        let zeros = self.add_view(vec![0; LARGEST_ELEMENT]);
        for (index, count) in empty {
            let accessor = &mut self.json["accessors"][index];
            json::remove(accessor, "byteOffset");
            for bound in ["min", "max"] {
                json::list_mut(accessor, bound).fill(0.into());
            }
            if count == 0 {
                accessor["bufferView"] = zeros.into();
                continue;
            }
            accessor["sparse"] = json!({
                "count": 1,
                "indices": {"bufferView": zeros, "componentType": 5121},
                "values": {"bufferView": zeros},
            });
        }
        Ok(())
    }

    fn bound_positions(&mut self) -> Result<()> {
        let lacks_bounds = |index: &usize| {
            let accessor = &self.json["accessors"][*index];
            let has = |key| matches!(json::floats::<3>(accessor, key), Ok(Some(_)));
            accessor["type"] == "VEC3" && !(has("min") && has("max"))
        };
        let unbounded: BTreeSet<_> = json::primitives(&self.json)
            .filter_map(|(_, primitive)| whole(&primitive["attributes"]["POSITION"]))
            .filter(lacks_bounds)
            .collect();
        let reader = self.reader();
        let read = |index| Ok((index, reader.accessor(index)?.floats(None)?));
        let positions: Vec<_> = unbounded.into_iter().map(read).collect::<Result<_>>()?;
        for (index, values) in positions {
            self.set_bounds(index, &values);
        }
        Ok(())
    }
}

/// Whether Bevy rejects a file that requires the extension, but draws one that only uses it.
fn can_be_optional(name: &str) -> bool {
    let is_material = name.starts_with("KHR_materials_") && !ACCEPTED.contains(&name);
    is_material || IMAGE_EXTENSIONS.contains(&name)
}

fn to_png(image: &DynamicImage) -> Option<Vec<u8>> {
    let mut png = Cursor::new(Vec::new());
    image.write_to(&mut png, ImageFormat::Png).ok()?;
    Some(png.into_inner())
}

fn white_pixel() -> Vec<u8> {
    let image = image::RgbImage::from_pixel(1, 1, image::Rgb([u8::MAX; 3]));
    to_png(&image.into()).unwrap_or_default()
}

pub(super) fn white_pixel_uri() -> String {
    format!("data:image/png;base64,{}", STANDARD.encode(white_pixel()))
}
