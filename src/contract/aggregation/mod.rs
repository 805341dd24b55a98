//! Letting parts merge and small things go, once that no longer shows.
//!
//! The *gap* is the size of what no longer shows. A *join* is a pair with no edge between its ends.

mod gap;
mod grid;
mod interior;
mod joins;
mod shells;

pub(crate) use self::{gap::Gap, interior::InteriorFaces};
