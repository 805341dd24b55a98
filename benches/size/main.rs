//! What levels cost: bytes in a file, time to load, mesh memory, and in-betweens in flight.
//!
//! `cargo bench --all-features --bench size -- [FILE | FOLDER]...` takes the given models, or else
//! the bundled ones. Each is written twice, as a plain GLB and as a built one, so that neither is
//! compressed.

#[path = "../common/mod.rs"]
#[expect(dead_code, reason = "there are no options here")]
mod common;
mod flight;
mod game;

use std::{fs, path::Path};

use bevy_geomorph::{chain::LodSettings, formats::Model, mesh::triangle_count};
use common::{Arguments, Outcome, geometric_mean, model_files};
use game::Game;
use serde_json::Value;

/// Models with more triangles than this have a mean of their own.
const LARGE: usize = 20_000;
/// A time is the median of this many loads.
const TURNS: usize = 9;

fn main() -> Outcome<()> {
    let bundled = Path::new(env!("CARGO_MANIFEST_DIR")).join("assets");
    let mut paths = Arguments::parse(&[])?.paths;
    if paths.is_empty() {
        paths.push(bundled.clone());
    }
    let folder = tempfile::tempdir()?;
    let mut games = [true, false].map(|is_lazy| Game::new(folder.path(), is_lazy));
    println!("Each ratio is to the plain file. The levels are lazy, or all decoded at once.\n");
    println!(
        "| Model | Triangles | Added bytes | Load, lazy | Load, all | Meshes, lazy | Meshes, all |"
    );
    println!("|---{}|", "|--:".repeat(6));
    let mut rows = Vec::new();
    for path in model_files(&paths, &["gltf", "glb", "obj", "ply", "stl"])? {
        let (triangles, added) = write_both(&path, folder.path())?;
        let [lazy, all] = games.each_mut().map(load_ratios);
        let failed = |cause| format!("{}: {cause}", path.display());
        let ([lazy_time, lazy_memory], [time, memory]) =
            (lazy.map_err(failed)?, all.map_err(failed)?);
        let ratios = [added, lazy_time, time, lazy_memory, memory];
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        println!("| {name} | {triangles} | {} |", cells(ratios));
        rows.push((triangles > LARGE, ratios));
    }
    for (name, is_large) in [("over", true), ("up to", false)] {
        let rows = Vec::from_iter(rows.iter().filter(|own| own.0 == is_large));
        let mean = |column| geometric_mean(rows.iter().map(|own| own.1[column]));
        if !rows.is_empty() {
            let means = cells(std::array::from_fn(mean));
            println!("| Geometric mean | {name} {LARGE} | {means} |");
        }
    }
    write_both(&bundled.join("tower.glb"), folder.path())?;
    flight::run(&mut games[0], "built.glb")
}

fn cells(ratios: [f64; 5]) -> String {
    ratios.map(|own| format!("{own:.2}")).join(" | ")
}

/// Writes `plain.glb` and `built.glb`. Returns the triangles, and the bytes that building adds over
/// those of the vertices and indices.
fn write_both(model: &Path, folder: &Path) -> Outcome<(usize, f64)> {
    let (plain, mut built) = (Model::open(model)?.into_glb()?, Model::open(model)?);
    built.build_chains(&LodSettings::default(), &|_| {})?;
    built.build_proxies(&LodSettings::default())?;
    let meshes = built.meshes().iter();
    let triangles = meshes.map(|own| triangle_count(own.primitives())).sum();
    let built = built.into_glb()?;
    let added = (built.len() - plain.len()) as f64 / geometry_bytes(&plain)? as f64;
    fs::write(folder.join("plain.glb"), plain)?;
    fs::write(folder.join("built.glb"), built)?;
    Ok((triangles, added))
}

/// The bytes of the accessors that the primitives of a GLB use.
fn geometry_bytes(glb: &[u8]) -> Outcome<u64> {
    let mut json = serde_json::Deserializer::from_slice(&glb[20..]).into_iter();
    let root: Value = json.next().ok_or("a GLB has no JSON")??;
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let mut used = std::collections::BTreeSet::new();
    for primitive in list(&root["meshes"])
        .iter()
        .flat_map(|own| list(&own["primitives"]))
    {
        let sets = [
            vec![primitive["attributes"].clone()],
            list(&primitive["targets"]),
        ]
        .concat();
        let attributes = sets
            .iter()
            .filter_map(Value::as_object)
            .flat_map(|own| own.values());
        used.extend(
            attributes
                .chain([&primitive["indices"]])
                .filter_map(Value::as_u64),
        );
    }
    let bytes = |index: u64| {
        let accessor = &root["accessors"][index as usize];
        let size = match accessor["componentType"].as_u64()? {
            5120 | 5121 => 1,
            5122 | 5123 => 2,
            _ => 4,
        };
        let width = accessor["type"].as_str()?.strip_prefix("VEC");
        Some(size * width.map_or(Some(1), |own| own.parse().ok())? * accessor["count"].as_u64()?)
    };
    Ok(used.into_iter().filter_map(bytes).sum())
}

/// The time to load and the mesh memory of the built file, over those of the plain one.
fn load_ratios(game: &mut Game) -> Result<[f64; 2], String> {
    let (mut times, mut memory) = ([Vec::new(), Vec::new()], [0; 2]);
    for _ in 0..TURNS {
        for (side, file) in ["plain.glb", "built.glb"].into_iter().enumerate() {
            let (scene, seconds) = game.load(file)?;
            times[side].push(seconds);
            memory[side] = game.mesh_bytes();
            game.unload(scene);
        }
    }
    let [plain, built] = times.map(|mut own| {
        own.sort_by(f64::total_cmp);
        own[TURNS / 2]
    });
    Ok([built / plain, memory[1] as f64 / memory[0] as f64])
}
