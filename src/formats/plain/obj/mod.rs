//! Wavefront OBJ.

mod names;
mod parts;
mod read;
mod write;

pub use names::SidecarNames;
pub use read::read;
pub use write::write;
