//! Image error beside meshoptimizer's, at equal triangle counts.
//!
//! `cargo bench --no-default-features --bench appearance -- [FOLDER] [--sheets DIR]` renders each
//! glTF model under `FOLDER`, by default the bundled ones, from six sides at 1/4 and 1/16 of its
//! triangles. `--sheets` also writes a contact sheet for each model. Its rows are the source, then
//! ours and the peer's at 1/4, then both at 1/16.

#[path = "../common/mod.rs"]
mod common;
mod peer;
mod render;
mod scene;

use std::path::Path;

use bevy_geomorph::{
    appearance::Material,
    chain::{Chain, ChainSettings, Levels},
    mesh::{TriMesh, triangle_count},
};
use common::{Arguments, Outcome, geometric_mean, model_files};
use image::{RgbImage, imageops};
use rayon::prelude::*;
use render::{SIDES, SIZE, difference, render};
use scene::{Meshes, Scene};

const DIVISORS: [usize; 2] = [4, 16];

fn main() -> Outcome<()> {
    let arguments = Arguments::parse(&["--sheets"])?;
    let bundled = vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("assets")];
    let folders = if arguments.paths.is_empty() {
        &bundled
    } else {
        &arguments.paths
    };
    println!("| Model | Kept | Triangles | Ours | meshopt | Ratio |\n|---|--:|--:|--:|--:|--:|");
    let mut ratios = Vec::new();
    for path in model_files(folders, &["gltf", "glb"])? {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let scene = Scene::open(&path)?;
        let mut rows = vec![pictures(&scene, &scene.meshes)];
        for divisor in DIVISORS {
            let theirs = best_of_peer(&scene, &rows[0], divisor);
            let counts = theirs.iter().map(|mesh| triangle_count(mesh));
            let ours = scene
                .meshes
                .iter()
                .zip(&scene.materials)
                .zip(counts)
                .map(|((mesh, materials), count)| simplify(mesh, materials, count));
            let ours: Meshes = ours.collect::<Outcome<_>>()?;
            let seen = [&ours, &theirs].map(|meshes| pictures(&scene, meshes));
            let [our_error, their_error] = seen.each_ref().map(|seen| difference(&rows[0], seen));
            let (count, ratio) = (
                ours.iter().map(|mesh| triangle_count(mesh)).sum::<usize>(),
                our_error / their_error,
            );
            println!(
                "| {name} | 1/{divisor} | {count} | {our_error:.2} | {their_error:.2} | {ratio:.2} |"
            );
            ratios.push(ratio);
            rows.extend(seen);
        }
        if let Some(folder) = arguments.option("--sheets") {
            std::fs::create_dir_all(folder)?;
            contact_sheet(&rows).save(Path::new(folder).join(format!("{name}.png")))?;
        }
    }
    let worst = ratios.iter().copied().fold(0.0, f64::max);
    println!(
        "\nRMS image error, ours over meshopt's: {:.2} as a geometric mean, {worst:.2} at worst",
        geometric_mean(ratios)
    );
    Ok(())
}

fn pictures(scene: &Scene, meshes: &Meshes) -> Vec<RgbImage> {
    SIDES
        .par_iter()
        .map(|&side| render(scene, meshes, side))
        .collect()
}

fn simplify(mesh: &[TriMesh], materials: &[Material], triangles: usize) -> Outcome<Vec<TriMesh>> {
    let settings = ChainSettings::default().with_levels(Levels::Triangles(vec![triangles.max(1)]));
    let last = Chain::build_with_materials(mesh.to_vec(), materials.to_vec(), &settings)?
        .levels
        .pop();
    Ok(last.map(|level| level.primitives).unwrap_or_default())
}

/// The peer's best-looking result among those that come within a tenth of its fewest triangles.
fn best_of_peer(scene: &Scene, source: &[RgbImage], divisor: usize) -> Meshes {
    let results = peer::SETUPS.map(|setup| {
        let reduce =
            |mesh: &TriMesh| peer::simplify(mesh, mesh.triangles.len().div_ceil(divisor), setup);
        let meshes: Meshes = scene
            .meshes
            .iter()
            // A floor of two triangles has no sixteenth, and its loss would drown everything else.
            .map(|mesh| match triangle_count(mesh) < DIVISORS[1] {
                true => mesh.clone(),
                false => mesh.iter().map(reduce).collect(),
            })
            .collect();
        let count: usize = meshes.iter().map(|mesh| triangle_count(mesh)).sum();
        (difference(source, &pictures(scene, &meshes)), count, meshes)
    });
    let fewest = results.iter().map(|result| result.1).min().unwrap_or(0);
    let reached = results
        .into_iter()
        .filter(|result| 10 * result.1 <= 11 * fewest);
    reached
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|result| result.2)
        .unwrap_or_default()
}

fn contact_sheet(rows: &[Vec<RgbImage>]) -> RgbImage {
    let mut sheet = RgbImage::new(SIZE * SIDES.len() as u32, SIZE * rows.len() as u32);
    for (y, row) in (0..).step_by(SIZE as usize).zip(rows) {
        for (x, picture) in (0..).step_by(SIZE as usize).zip(row) {
            imageops::replace(&mut sheet, picture, x, y);
        }
    }
    sheet
}
