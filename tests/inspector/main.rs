//! The panel and the `viewer` example in apps with no renderer, driven by clicks and keys.

#[path = "../runtime/fixture.rs"]
mod fixture;
mod game;
mod overlays;
mod panel;
mod saving;
mod screen;
mod selection;
#[expect(dead_code, reason = "the tests stand in for its `main`")]
#[path = "../../examples/viewer/main.rs"]
mod viewer;
mod viewing;
