//! The Stanford polygon format.

mod faces;
mod header;
mod read;
mod values;
mod write;

pub use read::read;
pub use write::write;
