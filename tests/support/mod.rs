//! Generated meshes, and checks on meshes, that several test suites and benchmarks share.
#![expect(dead_code, reason = "each suite uses a part")]

pub mod checks;
pub mod shapes;
