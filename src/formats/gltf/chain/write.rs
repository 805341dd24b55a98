//! Storing a chain.

use serde_json::json;

use super::{
    CHAIN_EXTENSION, CHAIN_VERSION, Header, LevelHeader, PrimitiveHeader, arrays::ArrayWriter,
    checksum,
};
use crate::{
    chain::{Ancestors, Chain},
    formats::{
        ModelMesh,
        gltf::{Document, accessor::Layout, attribute::Place, encode::may_round},
    },
    mesh::{Attribute, TriMesh},
};

/// Adds the chain of a mesh, if it has one, to a document that holds its primitives.
pub fn write_chain(document: &mut Document, index: usize, mesh: &ModelMesh) {
    let Some(chain) = mesh.chain() else { return };
    let (root, source) = (&document.json, mesh.primitives());
    let mut out = ArrayWriter::default();
    for (at, &slot) in mesh.slots.iter().enumerate() {
        let primitive = &root["meshes"][index]["primitives"][slot];
        let layout = |a: &Attribute| Place::of(&a.semantic).layout_in(primitive, root);
        let layouts: Vec<_> = source[at].attributes.iter().map(layout).collect();
        for [fine, coarse] in chain.levels.array_windows() {
            let ancestors = &fine.ancestors[at];
            write_vertices(&mut out, &coarse.primitives[at], &layouts);
            out.integers(coarse.primitives[at].triangles.as_flattened());
            write_vertices(&mut out, &ancestors.ghosts, &layouts);
            write_ancestors(&mut out, &fine.primitives[at], ancestors);
        }
    }
    let mut header = header(chain, &mesh.slots, checksum(source, &out.0));
    header.buffer_view = (!out.0.is_empty()).then(|| document.add_view(out.0));
    document.json["meshes"][index]["extensions"][CHAIN_EXTENSION] = json!(header);
    document.declare_extension(CHAIN_EXTENSION);
}

fn header(chain: &Chain, slots: &[usize], checksum: u32) -> Header {
    let describe = |a: &Attribute| (Place::of(&a.semantic).path(), a.width);
    let primitives = chain.levels[0].primitives.iter().zip(slots);
    let primitives = primitives.map(|(primitive, &index)| PrimitiveHeader {
        index,
        attributes: primitive.attributes.iter().map(describe).collect(),
    });
    // JSON has no infinity.
    let levels = chain.levels.iter().map(|level| LevelHeader {
        triangles: level.triangle_count(),
        error: level.error.min(f32::MAX),
        visible_error: level.visible_error.min(f32::MAX),
    });
    Header {
        version: CHAIN_VERSION,
        stop: chain.stop,
        notes: chain.notes.clone(),
        primitives: primitives.collect(),
        levels: levels.collect(),
        buffer_view: None,
        checksum,
    }
}

/// Attributes that the source holds as 8- or 16-bit fractions are rounded to the same.
fn write_vertices(out: &mut ArrayWriter, mesh: &TriMesh, sources: &[Option<Layout>]) {
    out.floats(bytemuck::cast_slice(&mesh.positions));
    if mesh.positions.is_empty() {
        return;
    }
    for (attribute, source) in mesh.attributes.iter().zip(sources) {
        match source.filter(|&source| may_round(attribute, &attribute.values, source)) {
            Some(source) => {
                let unit = source.component.unit();
                let round = |value: &f32| (value * unit).round().abs() / unit;
                out.floats(&attribute.values.iter().map(round).collect::<Vec<_>>());
            }
            None => out.floats(&attribute.values),
        }
    }
}

/// One ancestor a vertex, then the corners that differ from their vertex, as only those at seams do.
fn write_ancestors(out: &mut ArrayWriter, fine: &TriMesh, ancestors: &Ancestors) {
    let corners = fine
        .triangles
        .as_flattened()
        .iter()
        .zip(ancestors.corners.as_flattened());
    let mut usual = vec![0; fine.positions.len()];
    for (&vertex, &ancestor) in corners.clone() {
        usual[vertex as usize] = ancestor;
    }
    let (odd_corners, odd_ancestors): (Vec<u32>, Vec<u32>) = corners
        .enumerate()
        .filter(|&(_, (&vertex, &ancestor))| usual[vertex as usize] != ancestor)
        .map(|(corner, (_, &ancestor))| (corner as u32, ancestor))
        .unzip();
    out.integers(&usual);
    out.integers(&odd_corners);
    out.integers(&odd_ancestors);
}
