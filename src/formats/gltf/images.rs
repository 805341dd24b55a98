//! Where the bytes of images lie.

use std::collections::BTreeMap;

use super::{
    Document,
    json::{self, list, whole},
    uri::{Uri, decode_data},
};
use crate::formats::{
    error::{Result, fault},
    sidecar::Sidecars,
};

/// The media type of an image that glTF or one of its extensions can hold, by its first bytes.
pub fn media_type(bytes: &[u8]) -> Option<&'static str> {
    let signatures: [(usize, &[u8], &str); 6] = [
        (0, b"\x89PNG", "image/png"),
        (0, b"\xff\xd8\xff", "image/jpeg"),
        (0, b"\xabKTX 20", "image/ktx2"),
        (0, b"DDS ", "image/vnd-ms.dds"),
        (8, b"WEBP", "image/webp"),
        (4, b"ftypavi", "image/avif"),
    ];
    let starts = |at: usize, magic| bytes.get(at..).is_some_and(|rest| rest.starts_with(magic));
    let known = signatures.iter().find(|(at, magic, _)| starts(*at, magic));
    known.map(|signature| signature.2)
}

impl Document {
    /// The bytes of an image that lies in a view.
    pub fn image(&self, index: usize) -> Option<&[u8]> {
        let view = whole(&self.json["images"][index]["bufferView"])?;
        self.reader().view(view).ok()
    }

    /// The bytes of an image, also if it lies in one of the `sidecars`.
    pub fn image_or_linked<'a>(&'a self, index: usize, sidecars: &'a Sidecars) -> Result<&'a [u8]> {
        let uri = json::item(&self.json, "images", index)?["uri"].as_str();
        match (self.image(index), uri.map(Uri::parse).transpose()?) {
            (Some(bytes), _) => Ok(bytes),
            (None, Some(Uri::File(path))) => sidecars.get(&path),
            _ => Err(fault!("it has no data")),
        }
    }

    /// Moves images from `data:` URIs into views, and from files too if `sidecars` has them.
    pub(super) fn embed_images(
        &mut self,
        sidecars: Option<&mut Sidecars>,
        warnings: &mut Vec<String>,
    ) {
        let sidecars = sidecars.as_deref();
        let mut embedded = BTreeMap::new();
        for index in 0..list(&self.json["images"]).len() {
            let Some(uri) = self.json["images"][index]["uri"]
                .as_str()
                .map(str::to_owned)
            else {
                continue;
            };
            let stored = embedded.entry(uri).or_insert_with_key(|uri| {
                let image = fetch(uri, sidecars).unwrap_or_else(|fault| {
                    warnings.push(format!("image {index} keeps its URI: {}", fault.cause));
                    None
                });
                image.map(|(bytes, media_type)| (self.add_view(bytes), media_type))
            });
            if let Some((view, media_type)) = *stored {
                let image = &mut self.json["images"][index];
                json::remove(image, "uri");
                image["bufferView"] = view.into();
                image["mimeType"] = media_type.into();
            }
        }
    }
}

fn fetch(uri: &str, sidecars: Option<&Sidecars>) -> Result<Option<(Vec<u8>, &'static str)>> {
    let bytes = match (Uri::parse(uri), sidecars) {
        (Ok(Uri::Data(data)), _) => decode_data(data)?,
        (_, None) => return Ok(None),
        (Ok(Uri::File(path)), Some(sidecars)) => sidecars.get(&path)?.to_vec(),
        (Err(fault), _) => return Err(fault),
    };
    let unknown = || fault!("it is not in an image format that glTF holds");
    let media_type = media_type(&bytes).ok_or_else(unknown)?;
    Ok(Some((bytes, media_type)))
}
