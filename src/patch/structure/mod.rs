//! What all patch methods share: the welded half-edge mesh, its patches and their outlines.

mod attribute_metric;
mod ears;
mod fill;
mod half_edge;
mod model;
mod orientation;
mod outline;
mod partition;
mod pins;
mod soup;
mod source;
mod stitch;

pub(super) use crate::metro::CostSearch;
pub(super) use ears::EarClipper;
pub(super) use fill::{Filled, Filler, Polygon, fill};
pub(super) use half_edge::{BORDER, HalfEdgeMesh, NON_MANIFOLD, NONE, find_twins, next, previous};
pub(super) use model::{Model, Shading};
pub(super) use orientation::OrientationCheck;
pub(super) use outline::{Outlines, outline_weight};
pub(super) use partition::{GrowthLimits, Partition};
pub(super) use pins::Pins;
pub(super) use soup::Soup;
pub(super) use source::Source;
pub(super) use stitch::stitch;
