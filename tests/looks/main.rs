//! Chains that are built with materials, judged by their pictures.

mod coverage;
mod drift;
#[path = "../formats/fixtures.rs"]
#[expect(dead_code, reason = "only the GLB helpers are used here")]
mod fixtures;
mod hidden;
mod layers;
mod materials;
mod proxies;
mod rasteriser;
mod studio;
#[path = "../support/mod.rs"]
mod support;
