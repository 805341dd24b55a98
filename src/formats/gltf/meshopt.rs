//! `EXT_meshopt_compression` and `KHR_meshopt_compression`.

use std::collections::BTreeSet;

use bytemuck::{cast_slice, cast_slice_mut};
use optimesh::{indexcodec, vertexcodec, vertexfilter};
use serde_json::Value;

use super::{
    Document,
    accessor::Reader,
    document::views_of,
    json::{self, list, required},
    load::MESHOPT,
};
use crate::formats::error::{Result, ensure, fault};

/// No stream of the format expands more than this.
const MAX_EXPANSION: usize = 2048;

/// Points every compressed view at its decoded bytes, and returns the accessors that lie there.
pub fn decompress(document: &mut Document) -> Result<BTreeSet<usize>> {
    let mut views = BTreeSet::new();
    for name in MESHOPT {
        let reader = document.reader();
        let mut decoded = Vec::new();
        for (index, view) in list(&document.json["bufferViews"]).iter().enumerate() {
            if let Some(extension) = view["extensions"].get(name) {
                let bytes = decode(&reader, extension)
                    .map_err(|fault| fault.within(format_args!("buffer view {index}: {name}")))?;
                decoded.push((index, bytes));
            }
        }
        for (index, bytes) in decoded {
            let view = &mut document.json["bufferViews"][index];
            json::remove_extension(view, name);
            view["buffer"] = document.buffers.len().into();
            view["byteOffset"] = 0.into();
            document.buffers.push(bytes);
            views.insert(index);
        }
        for buffer in json::list_mut(&mut document.json, "buffers") {
            json::remove_extension(buffer, name);
        }
        document.forget_extension(name);
    }
    let accessors = list(&document.json["accessors"]).iter().enumerate();
    let decoded = accessors.filter(|(_, own)| views_of(own).any(|view| views.contains(&view)));
    Ok(decoded.map(|(index, _)| index).collect())
}

fn decode(reader: &Reader<'_>, extension: &Value) -> Result<Vec<u8>> {
    let stream = reader.range(extension)?;
    let (count, stride) = (
        required(extension, "count")?,
        required(extension, "byteStride")?,
    );
    let length = count.saturating_mul(stride);
    ensure!(
        length / MAX_EXPANSION <= stream.len(),
        "{} bytes cannot hold {count} elements",
        stream.len()
    );
    reader.reserve(count, stride)?;
    // Words keep the bytes aligned for the filters.
    let mut words = vec![0_u32; length.div_ceil(4)];
    let bytes = &mut cast_slice_mut::<u32, u8>(&mut words)[..length];
    let mode = extension["mode"].as_str().unwrap_or_default();
    let is_whole = match (mode, stride) {
        ("ATTRIBUTES", 4..=256) if stride % 4 == 0 => {
            vertexcodec::decode_vertex_buffer(bytes, count, stride, stream).is_ok()
        }
        ("TRIANGLES", 2) if count % 3 == 0 => {
            indexcodec::decode_index_buffer::<u16>(cast_slice_mut(bytes), stream).is_ok()
        }
        ("TRIANGLES", 4) if count % 3 == 0 => {
            indexcodec::decode_index_buffer::<u32>(cast_slice_mut(bytes), stream).is_ok()
        }
        ("INDICES", 2) => {
            indexcodec::decode_index_sequence::<u16>(cast_slice_mut(bytes), stream).is_ok()
        }
        ("INDICES", 4) => {
            indexcodec::decode_index_sequence::<u32>(cast_slice_mut(bytes), stream).is_ok()
        }
        _ => return Err(fault!("its mode, count and stride do not go together")),
    };
    ensure!(is_whole, "the compressed data is damaged");
    unfilter(
        &mut words,
        extension["filter"].as_str().unwrap_or("NONE"),
        stride,
    )?;
    Ok(cast_slice(&words)[..length].to_vec())
}

fn unfilter(words: &mut [u32], filter: &str, stride: usize) -> Result<()> {
    match (filter, stride) {
        ("NONE", _) => {}
        ("OCTAHEDRAL", 4) => vertexfilter::decode_filter_oct8(cast_slice_mut(words)),
        ("OCTAHEDRAL", 8) => vertexfilter::decode_filter_oct16(cast_slice_mut(words)),
        ("QUATERNION", 8) => vertexfilter::decode_filter_quat(cast_slice_mut(words)),
        ("EXPONENTIAL", _) => vertexfilter::decode_filter_exp(words),
        ("COLOR", 4) => vertexfilter::decode_filter_color8(cast_slice_mut(words)),
        ("COLOR", 8) => vertexfilter::decode_filter_color16(cast_slice_mut(words)),
        _ => return Err(fault!("its filter is unknown or does not suit its stride")),
    }
    Ok(())
}
