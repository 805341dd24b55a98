//! Generated meshes, and checks on meshes, that several test suites and benchmarks share.
#![allow(dead_code, reason = "most suites use only a part")]

pub mod checks;
pub mod glb;
pub mod hamlet;
pub mod shapes;
