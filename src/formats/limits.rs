//! Limits that keep a small file from taking a large share of the memory.
//!
//! The documentation of `formats` lists them. Each is set so that the work just under it takes less
//! than 2 GiB.

use std::collections::HashSet;

use serde_json::Value;

use super::error::{Result, ensure};
use crate::mesh::TriMesh;

/// Instances of meshes in a scene, which take 80 bytes each and are copied once.
pub const INSTANCES: usize = 5_000_000;

/// Attributes of a primitive, with those of its blend shapes. They are compared in pairs.
pub const ATTRIBUTES: usize = 8192;

/// Triangles that primitives may have beyond what the buffers hold, by sharing their indices.
pub const REPEATED_TRIANGLES: usize = 5_000_000;

/// Bytes that the copies of meshes may take once every instance has its own.
pub const COPIED_BYTES: usize = 768 << 20;

/// Bytes of attributes that the vertices of a mesh may lack, but others of its primitives have.
const PADDING_BYTES: usize = 256 << 20;

/// Objects of JSON in memory, which take about 1 kB each.
const OBJECTS: usize = 1_800_000;

/// Checks the text of a document before it is parsed.
pub fn check_json_text(text: &[u8]) -> Result<()> {
    if text.iter().filter(|&&byte| byte == b'{').count() <= OBJECTS {
        return Ok(());
    }
    let (mut objects, mut in_string, mut bytes) = (0, false, text.iter());
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => in_string = !in_string,
            b'\\' => _ = bytes.next(),
            b'{' if !in_string => objects += 1,
            _ => {}
        }
    }
    check_objects(objects, "reading it")
}

/// Checks the number of objects that a `task` holds at once.
pub fn check_objects(count: usize, task: &str) -> Result<()> {
    ensure!(
        count <= OBJECTS,
        "{task} takes {count} JSON objects, more than the limit of {OBJECTS}: \
         join small meshes, or split the model"
    );
    Ok(())
}

pub fn count_objects(value: &Value) -> usize {
    match value {
        Value::Object(members) => 1 + members.values().map(count_objects).sum::<usize>(),
        Value::Array(elements) => elements.iter().map(count_objects).sum(),
        _ => 0,
    }
}

/// While a mesh is simplified, each of its vertices has room for the attributes of all primitives.
pub fn check_attribute_table(primitives: &[TriMesh]) -> Result<()> {
    let attributes = || primitives.iter().flat_map(|mesh| &mesh.attributes);
    let columns: HashSet<_> = attributes().map(|own| (&own.semantic, own.width)).collect();
    let width: usize = columns.iter().map(|column| column.1).sum();
    let vertices: usize = primitives.iter().map(|mesh| mesh.positions.len()).sum();
    let held: usize = attributes().map(|own| own.values.len()).sum();
    let padding = (vertices.saturating_mul(width) - held).saturating_mul(size_of::<f32>());
    ensure!(
        padding <= PADDING_BYTES.max(held * size_of::<f32>()),
        "its primitives differ so much in their attributes and blend shapes that {} MiB would be \
         wasted: give them meshes of their own",
        padding >> 20
    );
    Ok(())
}
