//! The arrays of a stored chain, which a checksum hides from the glTF target.

#![no_main]

use bevy_geomorph::formats::{CHAIN_EXTENSION, read_chain};
use serde_json::json;

/// A unit square, whose x and y are its texture coordinates.
const POSITIONS: [f32; 12] = [0., 0., 0., 1., 0., 0., 1., 1., 0., 0., 1., 0.];
const INDICES: [u32; 6] = [0, 1, 2, 0, 2, 3];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    // The input starts with the version, and the triangle counts of up to three levels.
    let Some(([version, counts @ ..], arrays)) = data.split_first_chunk::<4>() else {
        return;
    };
    let words = POSITIONS.map(f32::to_bits).into_iter().chain(INDICES);
    let mut buffer: Vec<u8> = words.flat_map(u32::to_le_bytes).collect();
    buffer.extend(arrays);
    let counts = [2].iter().chain(counts).take_while(|&&count| count > 0);
    let levels = counts.map(|count| json!({"triangles": count, "error": 0, "visibleError": 0}));
    let document = json!({
        "bufferViews": [
            {"buffer": 0, "byteLength": 48, "byteStride": 12},
            {"buffer": 0, "byteOffset": 48, "byteLength": 24},
            {"buffer": 0, "byteOffset": 72, "byteLength": arrays.len()},
        ],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"},
            {"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC2"},
            {"bufferView": 1, "componentType": 5125, "count": 6, "type": "SCALAR"},
        ],
        "meshes": [{
            "primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "indices": 2}],
            "extensions": {CHAIN_EXTENSION: {
                "version": 1 + version % 2,
                "stop": "SmallestLevel",
                "primitives": [{"index": 0, "attributes": [["TEXCOORD_0", 2]]}],
                "levels": levels.collect::<Vec<_>>(),
                "bufferView": 2,
                "checksum": crc32fast::hash(&buffer),
            }},
        }],
    });
    if let Ok(Some(stored)) = read_chain(&document, 0, &[buffer]) {
        for level in 1..stored.chain.levels.len() {
            assert!(stored.chain.in_between(level - 1, 0.5).is_some());
        }
    }
});
