//! The time of whole game models, with their normals and UVs.

use std::{
    hint::black_box,
    path::{Path, PathBuf},
    time::Instant,
};

use bevy_geomorph::{
    chain::ChainSettings,
    formats::Model,
    mesh::{Semantic, TriMesh},
};
use meshopt::{SimplifyOptions, VertexDataAdapter};
use rayon::prelude::*;

use crate::{
    common::Outcome,
    timing::{Table, Timing, halvings},
};

/// The peer's weights of a normal and of a UV.
const WEIGHTS: [f32; 5] = [0.5, 0.5, 0.5, 1.0, 1.0];

/// A position, a normal and a UV.
type Vertex = [f32; 8];

pub fn print(files: &[PathBuf]) -> Outcome<()> {
    if files.is_empty() {
        return Err("the table of games needs models, such as assets/tower.glb".into());
    }
    let mut table = Table::start(["meshopt with attributes", "hybrid (default)"]);
    for path in files {
        let model = Model::open(path)?;
        let meshes = model.meshes().iter();
        let primitives: Vec<_> = meshes.flat_map(|mesh| mesh.primitives()).collect();
        let triangles: usize = primitives.iter().map(|mesh| mesh.triangles.len()).sum();
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        table.add(&format!("{name} ({triangles})"), |job| match job {
            0 => time_peer(&primitives),
            _ => time_ours(path),
        })?;
    }
    table.finish();
    Ok(())
}

/// Does what the asset processor does between reading and writing.
fn time_ours(path: &Path) -> Outcome<Timing> {
    let mut model = Model::open(path)?;
    let each = vec![Some(ChainSettings::default()); model.meshes().len()];
    let start = Instant::now();
    model.build_each(&each, &|_| {})?;
    let whole = start.elapsed().as_secs_f64();
    // Meshes are built side by side, so their own times give only the shares.
    let chains = || model.meshes().iter().filter_map(|mesh| mesh.chain());
    let simplifying: f64 = chains().map(|chain| chain.simplify_seconds).sum();
    let measuring: f64 = chains().map(|chain| chain.measure_seconds).sum();
    Ok(Timing {
        whole,
        simplify: whole * simplifying / (simplifying + measuring),
    })
}

/// The peer takes one primitive at a time, and the threads share them out.
fn time_peer(primitives: &[&TriMesh]) -> Outcome<Timing> {
    let start = Instant::now();
    let each = primitives.par_iter().with_max_len(1);
    each.try_for_each(|mesh| peer_chain(mesh))?;
    let whole = start.elapsed().as_secs_f64();
    Ok(Timing {
        whole,
        simplify: whole,
    })
}

/// Joins equal vertices, makes each level from the one before, and orders and compacts it.
fn peer_chain(mesh: &TriMesh) -> Outcome<()> {
    let source = mesh.triangles.as_flattened();
    let vertices = interleaved(mesh);
    let (count, remap) = meshopt::generate_vertex_remap(&vertices, Some(source));
    let mut indices = meshopt::remap_index_buffer(Some(source), count, &remap);
    let mut vertices = meshopt::remap_vertex_buffer(&vertices, count, &remap);
    for target in halvings(mesh.triangles.len())? {
        if indices.is_empty() {
            break;
        }
        let stride = size_of::<Vertex>();
        indices = meshopt::simplify_with_attributes_and_locks(
            &indices,
            &VertexDataAdapter::new(bytemuck::cast_slice(&vertices), stride, 0)?,
            &vertices.as_flattened()[3..],
            &WEIGHTS,
            stride,
            &vec![false; vertices.len()],
            3 * target,
            f32::MAX,
            SimplifyOptions::Permissive,
            None,
        );
        meshopt::optimize_vertex_cache_in_place(&mut indices, vertices.len());
        vertices = meshopt::optimize_vertex_fetch(&mut indices, &vertices);
        black_box((&indices, &vertices));
    }
    Ok(())
}

/// Attributes that the mesh lacks are zero.
fn interleaved(mesh: &TriMesh) -> Vec<Vertex> {
    let attributes = [(Semantic::Normal, 3), (Semantic::TexCoord(0), 6)]
        .map(|(semantic, place)| (mesh.attribute(&semantic), place));
    let vertex = |number: usize| {
        let mut vertex = Vertex::default();
        mesh.positions[number].write_to_slice(&mut vertex);
        for (attribute, place) in attributes {
            let row = attribute.map_or(&[][..], |attribute| attribute.row(number));
            vertex[place..][..row.len()].copy_from_slice(row);
        }
        vertex
    };
    (0..mesh.positions.len()).map(vertex).collect()
}
