//! Models on their way from disk to entities, in real apps with Bevy's asset processor and no GPU.

mod ball;
mod caching;
mod failures;
mod game;
mod generating;
mod generating_lifecycle;
mod loading;
mod log;
mod materials;
mod other_formats;
mod processing;
mod settings;
