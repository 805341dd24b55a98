//! Writes GLB files without the crate's own writer, so that its reader gets independent input.

use serde_json::Value;

/// A GLB with these two chunks. The binary one is not padded.
pub fn join_glb(json: &Value, binary: &[u8]) -> Vec<u8> {
    let mut text = json.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let word = |number: usize| (number as u32).to_le_bytes();
    let total = word(28 + text.len() + binary.len());
    let header = [*b"glTF", word(2), total, word(text.len()), *b"JSON"];
    let between = [word(binary.len()), *b"BIN\0"];
    [header.as_flattened(), &text, between.as_flattened(), binary].concat()
}
