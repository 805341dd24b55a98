//! The time of whole game models, with their normals and UVs.

use std::{
    array::from_fn,
    hint::black_box,
    path::{Path, PathBuf},
    time::Instant,
};

use bevy_geomorph::{
    chain::LodSettings,
    formats::Model,
    mesh::{Semantic, TriMesh},
};
use meshopt::{SimplifyOptions, VertexDataAdapter};
use rayon::prelude::*;

use crate::{
    common::{Outcome, geometric_mean},
    timing::{halvings, medians, pools},
};

/// The peer's weights of a normal and of a UV.
const WEIGHTS: [f32; 5] = [0.5, 0.5, 0.5, 1.0, 1.0];

/// A position, a normal and a UV.
type Vertex = [f32; 8];

/// The jobs take turns, and the median of these rounds counts.
const ROUNDS: usize = 5;

const COLUMNS: [&str; 6] = [
    "Peer, 1 thread",
    "Peer, 2 threads",
    "Ours, 2 threads",
    "Ours, 1 thread",
    "Simplifying alone, 2 threads",
    "Proxies, 2 threads",
];

/// The seconds of each of the [`COLUMNS`].
type Row = [f64; COLUMNS.len()];

pub fn print(files: &[PathBuf]) -> Outcome<()> {
    println!("Time of the halving chain in ms. Ours includes measuring and pictures.\n");
    println!("| Model | {} | Ratio |", COLUMNS.join(" | "));
    println!("|---{}|", "|--:".repeat(COLUMNS.len() + 1));
    let mut rows = Vec::new();
    for path in files {
        let model = Model::open(path)?;
        let meshes = model.meshes().iter();
        let primitives: Vec<_> = meshes.flat_map(|mesh| mesh.primitives()).collect();
        let triangles: usize = primitives.iter().map(|mesh| mesh.triangles.len()).sum();
        let rounds = (0..ROUNDS).map(|_| round(path, &primitives));
        let row = medians(rounds.collect::<Outcome<_>>()?);
        println!(
            "| {} ({triangles}) | {} | {:.1} |",
            path.file_stem().unwrap_or_default().display(),
            row.map(|own| format!("{:.1}", 1e3 * own)).join(" | "),
            row[2] / row[0]
        );
        rows.push(row);
    }
    let means: Row = from_fn(|column| geometric_mean(rows.iter().map(|own| own[column] / own[0])));
    println!(
        "| Geometric mean, over the peer on 1 thread | {} | {:.1} |",
        means.map(|own| format!("{own:.2}")).join(" | "),
        means[2]
    );
    Ok(())
}

fn round(path: &Path, primitives: &[&TriMesh]) -> Outcome<Row> {
    let [two, one] = pools()?;
    let peer = || {
        // The peer takes one primitive at a time, and the threads share them out.
        let each = primitives.par_iter().with_max_len(1);
        seconds(|| each.try_for_each(|mesh| peer_chain(mesh)))
    };
    let peers = [one.install(peer)?, two.install(peer)?];
    let (mut model, mut again) = (Model::open(path)?, Model::open(path)?);
    let settings = LodSettings::default();
    let build = |model: &mut Model| seconds(|| Ok(model.build_chains(&settings, &|_| {})?));
    let whole = two.install(|| build(&mut model))?;
    let alone = one.install(|| build(&mut again))?;
    // Meshes are built side by side, so their own times give only the shares.
    let chains = || model.meshes().iter().filter_map(|mesh| mesh.chain());
    let simplifying: f64 = chains().map(|chain| chain.simplify_seconds).sum();
    let measuring: f64 = chains().map(|chain| chain.measure_seconds).sum();
    let simplify = whole * simplifying / (simplifying + measuring);
    let proxies = two.install(|| seconds(|| Ok(model.build_proxies(&settings)?)))?;
    Ok([peers[0], peers[1], whole, alone, simplify, proxies])
}

fn seconds(work: impl FnOnce() -> Outcome<()>) -> Outcome<f64> {
    let start = Instant::now();
    work()?;
    Ok(start.elapsed().as_secs_f64())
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
