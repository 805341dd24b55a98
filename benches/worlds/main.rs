//! Large worlds: the city along its flight, and large meshes from inside.
//!
//! `cargo bench --all-features --bench worlds -- [--only PART] [--entities N] [--level FILE]
//! [--sheets DIR]`
//!
//! The parts are `pictures`, `frames`, `scaling` and `inside`. `--entities` sets the size of the
//! city, or the largest of those that `scaling` builds. `--level` is a model to walk through, beside
//! the generated terrain. `--sheets` writes each pair of pictures, the source above ours.

#[path = "../../examples/support/adapter.rs"]
mod adapter;
#[path = "../../examples/support/city.rs"]
mod city;
#[path = "../common/mod.rs"]
#[expect(dead_code, reason = "no folder of models is read here")]
mod common;
#[path = "../pictures/compare.rs"]
mod compare;
mod flight;
mod frames;
#[path = "../../examples/support/headless.rs"]
#[expect(dead_code, reason = "the snails never stand still")]
mod headless;
mod inside;
mod ranges;
mod set;
#[path = "../../examples/support/terrain.rs"]
mod terrain;

use std::path::Path;

use common::{Arguments, Outcome};

fn main() -> Outcome<()> {
    let arguments = Arguments::parse(&["--only", "--entities", "--level", "--sheets"])?;
    let entities = (arguments.option("--entities")).map_or(Ok(100_000), str::parse)?;
    let sheets = arguments.option("--sheets").map(Path::new);
    let parts = ["pictures", "frames", "scaling", "inside"];
    let only = arguments.option("--only");
    if only.is_some_and(|own| own != "size" && !parts.contains(&own)) {
        return Err(format!("--only takes one of {}", parts.join(", ")).into());
    }
    // `scaling` starts a process for each size, so that each has its own peak of memory.
    if only == Some("size") {
        frames::one_size(entities);
    }
    let wants = |part| only.is_none_or(|own| own == part);
    if wants("frames") {
        frames::against_ranges(entities);
    }
    if wants("scaling") {
        frames::scaling(entities)?;
    }
    if wants("inside") {
        adapter::require()?;
        inside::run(arguments.option("--level").map(Path::new), sheets)?;
    }
    if wants("pictures") {
        adapter::require()?;
        flight::run(entities, sheets)?;
    }
    Ok(())
}
