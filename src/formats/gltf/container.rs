//! The JSON and the binary chunk of a `.gltf` or `.glb` file.

use std::ops::Range;

use serde_json::Value;

use super::{json, unused::drop_unused_files, uri::Uri};
use crate::formats::{
    error::{Result, ensure, fault},
    limits, text,
};

pub const MAGIC: &[u8; 4] = b"glTF";
pub const JSON_CHUNK: &[u8; 4] = b"JSON";
pub const BINARY_CHUNK: &[u8; 4] = b"BIN\0";

/// A glTF file whose buffers have yet to be fetched.
#[derive(Clone, Debug)]
pub struct Container {
    pub json: Value,
    pub binary: Option<Vec<u8>>,
    /// The GLB's chunks of other kinds, with their headers.
    pub other_chunks: Vec<u8>,
    pub warnings: Vec<String>,
}

impl Container {
    /// Tells the two forms apart by their content, as files are often misnamed.
    pub fn parse(mut bytes: Vec<u8>) -> Result<Self> {
        if !bytes.starts_with(MAGIC) {
            return Ok(Self::new(parse_json(&bytes)?, None, Vec::new()));
        }
        let mut other_chunks = Vec::new();
        let (json, binary) = chunks(&bytes, &mut other_chunks)?;
        // Old exporters pad with zero bytes in place of spaces.
        let text = &bytes[json];
        let padding = text.iter().rev().take_while(|&&byte| byte == 0).count();
        let json = parse_json(&text[..text.len() - padding])?;
        let binary = binary.map(|range| {
            bytes.truncate(range.end);
            bytes.drain(..range.start);
            bytes
        });
        Ok(Self::new(json, binary, other_chunks))
    }

    fn new(mut json: Value, binary: Option<Vec<u8>>, other_chunks: Vec<u8>) -> Self {
        let warnings = drop_unused_files(&mut json);
        Self {
            json,
            binary,
            other_chunks,
            warnings,
        }
    }

    /// The paths of the external buffers, and of the images if they are to be embedded.
    pub fn sidecars(&self) -> Vec<String> {
        let buffers = json::list(&self.json["buffers"]).iter();
        let images = json::list(&self.json["images"]).iter();
        let objects = buffers.filter(|b| !is_fallback(b)).chain(images);
        let path = |object: &Value| match Uri::parse(object["uri"].as_str()?) {
            Ok(Uri::File(path)) => Some(path),
            _ => None,
        };
        objects.filter_map(path).collect()
    }
}

/// Whether a buffer is only for readers that cannot decode meshopt compression.
pub fn is_fallback(buffer: &Value) -> bool {
    json::members(&buffer["extensions"])
        .any(|(name, body)| name.ends_with("_meshopt_compression") && body["fallback"] == true)
}

fn parse_json(bytes: &[u8]) -> Result<Value> {
    let bytes = text::to_utf8(bytes);
    limits::check_json_text(&bytes)?;
    let root: Value = serde_json::from_str(&text::to_str(&bytes))
        .map_err(|error| fault!("not valid glTF JSON: {error}"))?;
    let version = match &root["asset"]["version"] {
        Value::String(version) => version.clone(),
        Value::Number(version) => version.to_string(),
        _ => return Err(fault!("not glTF: `asset.version` is missing")),
    };
    ensure!(
        version.split('.').next() == Some("2"),
        "this is glTF {}, but only version 2 is read",
        text::quoted(version.as_bytes())
    );
    json::check_shape(&root)?;
    Ok(root)
}

/// Where the JSON and the binary chunk lie. Unknown chunks are added to `others`.
fn chunks(glb: &[u8], others: &mut Vec<u8>) -> Result<(Range<usize>, Option<Range<usize>>)> {
    let word = |at: usize| Some(u32::from_le_bytes(*glb.get(at..)?.first_chunk()?) as usize);
    let header = word(4).zip(word(8));
    let (version, length) = header.ok_or_else(|| fault!("the file is cut short in its header"))?;
    ensure!(
        version == 2,
        "this is GLB version {version}, but only version 2 is read"
    );
    ensure!(
        length <= glb.len(),
        "the file is cut short: it has {} of its {length} bytes",
        glb.len()
    );
    let (mut json, mut binary, mut at) = (None, None, 12);
    while at + 8 <= length {
        let (start, size) = (at + 8, word(at).unwrap_or_default());
        ensure!(
            size <= length - start,
            "a chunk of {size} bytes runs past the end of the file"
        );
        match &glb[at + 4..start] {
            kind if kind == JSON_CHUNK => json = json.or(Some(start..start + size)),
            kind if kind == BINARY_CHUNK => binary = binary.or(Some(start..start + size)),
            // A chunk that is not aligned would misalign those after it.
            kind if kind != [0; 4] && size % 4 == 0 => others.extend(&glb[at..start + size]),
            _ => {}
        }
        at = start + size;
    }
    let json = json.ok_or_else(|| fault!("the GLB has no JSON chunk"))?;
    Ok((json, binary))
}
