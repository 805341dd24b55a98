//! Storing a chain.

use miniz_oxide::deflate::compress_to_vec;
use rayon::prelude::*;
use serde_json::json;

use super::{
    CHAIN_EXTENSION, CHAIN_VERSION, Header, LevelHeader, PrimitiveHeader, checksum, columns::Grid,
    vertices::SourceIndex,
};
use crate::{
    chain::{Chain, Level, Packer, Summary},
    formats::{
        ModelMesh,
        gltf::{Document, attribute::Place},
    },
    mesh::{Attribute, Bounds},
};

/// The step of a level's positions is at most this share of its error. Rounding then moves a vertex
/// by less than 1.4% of that error.
const STEP_OF_ERROR: f32 = 1.0 / 64.0;
/// It is also at most this share of the mesh's diagonal, so that close layers keep their order.
const STEP_OF_DIAGONAL: f32 = 1.0 / 65_536.0;
/// Deflate's effort. The numbers seldom repeat, so a longer search for matches gains little.
const EFFORT: u8 = 2;

/// Adds the chain of a mesh, if it has one, to a document that holds its primitives.
pub fn write_chain(document: &mut Document, index: usize, mesh: &ModelMesh) {
    let Some(chain) = mesh.chain() else { return };
    let bytes = match chain.levels.len() {
        0 | 1 => Vec::new(),
        _ => pack(&chain.levels),
    };
    let mut header = header(chain, &mesh.slots, checksum(mesh.primitives(), &bytes));
    header.buffer_view = (!bytes.is_empty()).then(|| document.add_view(bytes));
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

fn pack(levels: &[Level]) -> Vec<u8> {
    let (summary, source) = (Summary::of(levels), &levels[0].primitives);
    let whole = Bounds::of_points(summary.boxes.iter().flat_map(|own| [own.min, own.max]));
    let largest = whole.min.abs().max(whole.max.abs()).max_element();
    let most_step = STEP_OF_DIAGONAL * Bounds::of(source).diagonal();
    let index = SourceIndex::new(source);
    let pack_level = |finer: usize| {
        let (fine, coarse) = (&levels[finer], &levels[finer + 1]);
        let grid = Grid::within((STEP_OF_ERROR * coarse.error).min(most_step), largest);
        let [mut out, mut meshes, mut ancestors] = <[Packer; 3]>::default();
        for (at, (mesh, way)) in coarse.primitives.iter().zip(&fine.ancestors).enumerate() {
            out.count(mesh.triangles.len());
            out.count(mesh.positions.len());
            out.count(way.ghosts.positions.len());
            out.count(summary.levels[finer].morph_vertices[at]);
            index.write(&mut meshes, mesh, at, grid);
            meshes.triangles(&mesh.triangles);
            index.write(&mut ancestors, &way.ghosts, at, grid);
            ancestors.ancestors(&fine.primitives[at], &way.corners);
        }
        out.bytes(&compress_to_vec(&meshes.0, EFFORT));
        out.bytes(&compress_to_vec(&ancestors.0, EFFORT));
        out.0
    };
    let packed = Vec::from_par_iter((0..levels.len() - 1).into_par_iter().map(pack_level));

    // Rounding may move a vertex out of the boxes by half a step.
    let mut out = Packer::default();
    out.float((summary.radius + most_step).min(f32::MAX));
    let grown = |own: &Bounds| [own.min - most_step / 2.0, own.max + most_step / 2.0];
    let corners = summary.boxes.iter().flat_map(grown);
    let numbers = corners.flat_map(|own| own.to_array().map(|x| x.clamp(f32::MIN, f32::MAX)));
    Grid::EXACT.write(&mut out, &Vec::from_iter(numbers), 3);
    [out.0, packed.concat()].concat()
}
