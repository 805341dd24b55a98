//! What the runtime draws, frame by frame.

mod ends;
#[path = "../../examples/support/headless.rs"]
mod headless;
mod materials;
mod models;
mod rock;
mod studio;
#[path = "../support/mod.rs"]
mod support;
mod transitions;
