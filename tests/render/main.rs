//! What the runtime draws, frame by frame.

#[path = "../../examples/support/difference.rs"]
mod difference;
mod ends;
#[path = "../../examples/support/headless.rs"]
mod headless;
mod materials;
mod models;
mod outline;
mod proxies;
mod rock;
#[path = "../../examples/support/stage.rs"]
mod stage;
mod studio;
#[path = "../support/mod.rs"]
mod support;
#[path = "../../examples/support/terrain.rs"]
mod terrain;
mod transitions;
mod worlds;
