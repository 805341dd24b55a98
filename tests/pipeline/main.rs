//! Models on their way from disk to entities, in real apps with Bevy's asset processor and no GPU.

mod automatic;
mod ball;
mod caching;
mod disk_cache;
mod editing;
mod failures;
mod game;
mod generating;
mod generating_lifecycle;
mod lazy;
mod loading;
mod log;
mod materials;
mod other_formats;
mod processing;
mod proxies;
mod proxy_fallbacks;
mod scenes;
mod settings;
#[path = "../support/mod.rs"]
mod support;
#[path = "../../examples/support/terrain.rs"]
mod terrain;
mod village;
mod worlds;
