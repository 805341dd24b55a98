//! Makes the bundled models from nothing but formulas and seeded noise.
//!
//! `cargo run --no-default-features --example make_assets [FOLDER]` writes them to `assets`, or
//! to the folder given.

#[path = "../../tests/support/glb.rs"]
mod container;
mod glb;
mod masonry;
mod materials;
mod nature;
mod noise;
mod piece;
mod snail;
mod tower;

use std::{error::Error, fs, path::PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    let bundled = || PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("assets");
    let folder = std::env::args_os().nth(1).map_or_else(bundled, Into::into);
    for (name, model) in [("tower.glb", tower::model()), ("snail.glb", snail::model())] {
        let (path, bytes) = (folder.join(name), glb::encode(&model)?);
        fs::write(&path, &bytes).map_err(|error| format!("{}: {error}", path.display()))?;
        let triangles: usize = model.iter().map(glb::Object::triangle_count).sum();
        println!("{name}: {triangles} triangles, {} kB", bytes.len() / 1000);
    }
    Ok(())
}
