//! The picture measure: what Bevy draws of each model at five sizes, and how it differs from the
//! source.
//!
//! `cargo bench --profile dev --all-features --bench pictures -- [FILE | FOLDER]... [--sheets DIR]
//! [--turn DEGREES]` takes the given models, or else the bundled ones, through the asset processor.
//! A GLB from `geomorph build` keeps its chains. `--sheets` writes each model's pictures, the
//! source above the levels. `--turn` turns the models, which changes both the sides and the light.

#[path = "../../examples/support/adapter.rs"]
mod adapter;
#[path = "../common/mod.rs"]
mod common;
mod compare;
#[path = "../../examples/support/folder.rs"]
mod folder;
#[path = "../../examples/support/headless.rs"]
#[expect(dead_code, reason = "the clock stands still here")]
mod headless;
mod measure;

use std::{fs, path::Path};

use common::{Arguments, Outcome, geometric_mean, model_files};
use folder::AssetFolder;
use image::{RgbImage, imageops};
use measure::{Reading, SIZES, Set, flip_limit};

fn main() -> Outcome<()> {
    let mut arguments = Arguments::parse(&["--sheets", "--turn"])?;
    if arguments.paths.is_empty() {
        let bundled = Path::new(env!("CARGO_MANIFEST_DIR")).join("assets");
        arguments.paths.push(bundled);
    }
    let turn: f32 = arguments.option("--turn").map_or(Ok(0.0), str::parse)?;
    let files = model_files(&arguments.paths, &["gltf", "glb", "obj", "ply", "stl"])?;
    let folder = AssetFolder::new()?;
    let staged = files.iter().map(|path| folder.add(path));
    let staged = staged.collect::<Result<Vec<_>, _>>();
    let staged = staged.map_err(|error| error.to_string())?;
    adapter::require()?;
    let mut set = Set::new(&folder);

    let sizes = SIZES.map(|size| format!("{size} px")).join(" | ");
    println!("Triangles and FLIP. A figure over its limit is marked with `!`.\n");
    println!("| Model | Source | {sizes} | Entities at each size | Triangles a pixel at 32 px |");
    println!("|---{}|", "|--:".repeat(SIZES.len() + 3));
    let mut all = Vec::new();
    for (path, model) in files.iter().zip(&staged) {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let readings = set.measure(model, turn.to_radians());
        let readings = readings.map_err(|cause| format!("{}: {cause}", path.display()))?;
        println!("{}", row(&name, &readings));
        if let Some(sheets) = arguments.option("--sheets") {
            fs::create_dir_all(sheets)?;
            sheet(&readings).save(Path::new(sheets).join(format!("{name}.png")))?;
        }
        all.extend(readings);
    }
    let (cases, over) = (all.len(), all.iter().filter(|own| is_over(own)).count());
    let shares = all
        .iter()
        .map(|own| own.triangles as f64 / own.source_triangles as f64);
    let share = geometric_mean(Vec::from_iter(shares));
    println!("\n{over} of {cases} are over their limit. Triangles over the source's: {share:.4}");
    for size in [32, 16] {
        let readings = all.iter().filter(|own| own.size == size);
        let densities = readings.map(|own| own.triangles as f64 / f64::from(own.covered));
        let density = geometric_mean(Vec::from_iter(densities));
        println!("Triangles for each covered pixel at {size} px: {density:.2}");
    }
    Ok(())
}

fn is_over(reading: &Reading) -> bool {
    reading.flip > flip_limit(reading.size)
}

fn row(name: &str, readings: &[Reading]) -> String {
    let cell = |reading: &Reading| {
        let mark = if is_over(reading) { "!" } else { "" };
        format!("{}, {:.3}{mark}", reading.triangles, reading.flip)
    };
    let cells: Vec<_> = readings.iter().map(cell).collect();
    let small = readings.iter().find(|reading| reading.size == 32);
    let small = small.unwrap_or(&readings[0]);
    format!(
        "| {name} | {} | {} | {} | {:.1} |",
        small.source_triangles,
        cells.join(" | "),
        Vec::from_iter(readings.iter().map(|own| own.entities.to_string())).join(", "),
        small.triangles as f32 / small.covered
    )
}

/// A column for each size, enlarged to the first, and two rows for each side.
fn sheet(readings: &[Reading]) -> RgbImage {
    let (cell, rows) = (readings[0].pictures[0].width(), readings[0].pictures.len());
    let mut sheet = RgbImage::new(cell * readings.len() as u32, cell * rows as u32);
    for (x, reading) in (0..).step_by(cell as usize).zip(readings) {
        for (y, picture) in (0..).step_by(cell as usize).zip(&reading.pictures) {
            let enlarged = imageops::resize(picture, cell, cell, imageops::Nearest);
            imageops::replace(&mut sheet, &enlarged, x, y);
        }
    }
    sheet
}
