//! The structure that all patch methods share: a welded surface, its patches and their outlines.

mod compass;
mod ears;
mod fill;
mod model;
mod outline;
mod paint;
mod partition;
mod pins;
mod sheet;
mod soup;
mod source;
mod stitch;
mod tree;

pub(super) use compass::Compass;
pub(super) use ears::Clipper;
pub(super) use fill::{Filled, Filler, Polygon, fill};
pub(super) use model::{Model, Shading};
pub(super) use outline::{Outlines, outline_weight};
pub(super) use partition::{Growth, Partition};
pub(super) use pins::Pins;
pub(super) use sheet::{BORDER, NONE, Sheet, TANGLE, find_twins, next, previous};
pub(super) use soup::Soup;
pub(super) use source::Source;
pub(super) use stitch::stitch;
pub(super) use tree::Tree;
