//! `KHR_draco_mesh_compression`.

use std::collections::BTreeSet;

use draco_core::{DataType, DecodeLimits, DecoderBuffer, Mesh, MeshDecoder, PointIndex};
use serde_json::Value;

use super::{
    Document,
    accessor::{Component, Layout, Reader},
    document::{Array, Usage},
    json::{self, optional, required},
    load::DRACO,
    mode,
};
use crate::formats::error::{Result, ensure, fault};

/// Triangles that a stream may claim for each of its bytes. A flat grid has a few hundred.
const MAX_TRIANGLES_A_BYTE: u64 = 4096;

/// Fills the accessors of every compressed primitive with its decoded data, and returns them.
pub fn decompress(document: &mut Document) -> Result<BTreeSet<usize>> {
    let reader = document.reader();
    let (mut decoded, mut views) = (Vec::new(), BTreeSet::new());
    for (place, primitive) in json::primitives(&document.json) {
        if let Some(extension) = primitive["extensions"].get(DRACO) {
            let within = || format!("{}: {DRACO}", json::primitive_name(place));
            let arrays = decode(&reader, primitive, extension).map_err(|f| f.within(within()))?;
            views.extend(json::whole(&extension["bufferView"]));
            decoded.push((place, arrays));
        }
    }
    for (place, _) in &decoded {
        let primitive = document.primitive_mut(*place);
        json::remove_extension(primitive, DRACO);
        primitive["mode"] = mode::TRIANGLES.into();
    }
    document.release_views(views);
    let mut filled = BTreeSet::new();
    for (place, arrays) in decoded {
        for (name, array) in arrays {
            store(document, place, name.as_deref(), array, &mut filled);
        }
    }
    document.forget_extension(DRACO);
    Ok(filled)
}

/// Puts an array into the accessor of an attribute, or with no name into that of the indices.
///
/// Accessors with no data look alike, so optimisers merge those of different primitives. One that
/// is `filled` already is therefore left to its first user.
fn store(
    document: &mut Document,
    place: (usize, usize),
    name: Option<&str>,
    array: Array,
    filled: &mut BTreeSet<usize>,
) {
    let mut primitive = document.primitive_mut(place).take();
    let slot = match name {
        Some(name) => &mut primitive["attributes"][name],
        None => &mut primitive["indices"],
    };
    let is_position = name == Some("POSITION") && array.layout.component == Component::F32;
    let words = array.bytes.as_chunks().0.iter();
    let positions = is_position.then(|| Vec::from_iter(words.map(|&b| f32::from_le_bytes(b))));
    let index = match json::whole(slot).filter(|index| !filled.contains(index)) {
        Some(index) => {
            document.set_accessor(index, array);
            index
        }
        None => document.add_accessor(array),
    };
    if let Some(positions) = positions {
        document.set_bounds(index, &positions);
    }
    filled.insert(index);
    *slot = index.into();
    *document.primitive_mut(place) = primitive;
}

fn decode(
    reader: &Reader<'_>,
    primitive: &Value,
    extension: &Value,
) -> Result<Vec<(Option<String>, Array)>> {
    let stream = reader.view(required(extension, "bufferView")?)?;
    let most = stream.len() as u64 * MAX_TRIANGLES_A_BYTE;
    let limits = DecodeLimits::default()
        .with_max_faces(most)
        .with_max_points(3 * most)
        .with_max_decoded_bytes(16 * most);
    let mut mesh = Mesh::new();
    MeshDecoder::new()
        .decode(
            &mut DecoderBuffer::new(stream).with_limits(limits),
            &mut mesh,
        )
        .map_err(|error| fault!("the compressed data is damaged: {error}"))?;

    reader.reserve(mesh.num_faces(), 12)?;
    let indices: Vec<_> = mesh.faces().iter().flatten().map(|point| point.0).collect();
    let mut arrays = vec![(None, Array::indices(&indices))];
    for (name, _) in json::members(&extension["attributes"]) {
        if let Some(accessor) = optional(&primitive["attributes"], name)? {
            let layout = Layout::of(json::item(reader.json, "accessors", accessor)?)?;
            reader.reserve(mesh.num_points(), layout.size())?;
            let id = required(&extension["attributes"], name)?;
            let bytes = attribute_bytes(&mesh, id, layout).map_err(|fault| fault.within(name))?;
            let usage = Usage::Vertices;
            arrays.push((
                Some(name.clone()),
                Array {
                    layout,
                    usage,
                    bytes,
                },
            ));
        }
    }
    Ok(arrays)
}

fn attribute_bytes(mesh: &Mesh, id: usize, layout: Layout) -> Result<Vec<u8>> {
    let attribute = u32::try_from(id)
        .ok()
        .and_then(|id| mesh.attribute_by_unique_id(id));
    let attribute = attribute.ok_or_else(|| fault!("the compressed data has no attribute {id}"))?;
    let size = match attribute.data_type() {
        DataType::Int8 | DataType::Uint8 => 1,
        DataType::Int16 | DataType::Uint16 => 2,
        DataType::Int32 | DataType::Uint32 | DataType::Float32 => 4,
        _ => 0,
    };
    // A wider integer is cut to the accessor's type.
    let (kept, width) = (
        layout.component.size(),
        usize::from(attribute.num_components()),
    );
    let is_float = attribute.data_type() == DataType::Float32;
    ensure!(
        size >= kept
            && is_float == (layout.component == Component::F32)
            && (width, 1) == (layout.width, layout.columns),
        "the compressed data is not of the accessor's type"
    );
    let (data, stride) = (attribute.buffer().data(), attribute.byte_stride() as usize);
    let mut bytes = Vec::with_capacity(mesh.num_points() * layout.size());
    for point in 0..mesh.num_points() as u32 {
        let start = (attribute.mapped_index(PointIndex(point)).0 as usize).saturating_mul(stride);
        let element = data.get(start..).and_then(|rest| rest.get(..size * width));
        let element = element.ok_or_else(|| fault!("the compressed data lacks vertex {point}"))?;
        bytes.extend(element.chunks(size).flat_map(|number| &number[..kept]));
    }
    Ok(bytes)
}
