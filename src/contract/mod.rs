//! The pair-contraction engine and its metrics.
//!
//! The engine works in passes over flat arrays. A pass costs every pair, chooses the cheapest that
//! share no vertex, and writes the mesh anew. Run it through [`chain`](crate::chain).
//!
//! # Passes
//!
//! A pass of the default method removes a quarter to a half of the vertices. The other methods, and
//! meshes of under 2,048 vertices, take smaller passes, which follow the order of costs more closely.
//! No face may flip, and a height field stays one. Vertices lie in Z-order, and fixed runs of them go
//! to different threads, so the output is the same for any thread count, and with or without AVX2.
//!
//! # Keeping the largest error down
//!
//! The largest error sets the switch distance, but a cost cannot see where it arises. A tip recedes
//! along its own planes at almost no cost, a thin part has little area, and small errors add up over
//! many passes. So the default method also measures each contraction against the source:
//!
//! - Each vertex carries four source vertices as *landmarks*: one near it, and the three farthest
//!   from its triangles. A contraction measures those of both ends against its new triangles.
//! - On a crease, a tip or a border, the new vertex is measured against the source. Where the
//!   topology changes, so are the middles of the new triangles.
//! - Each pass tries about 48 of its contractions first, and allows 1.65 to 2.5 times their median
//!   deviation. A pair beyond that *tolerance* is tried once more without keeping the volume, and
//!   then waits for a later pass.
//!
//! Important vertices get a narrower tolerance. Foliage cards and joins between parts are not
//! measured. Within the tolerance a hole may close or a thin plate may flatten, unless
//! `preserve_topology` is set.
//!
//! # Aggregation
//!
//! Each pass estimates the *gap*, which is twice the distance by which it moves the surface. A hole
//! may close, a small part may go and two parts may merge only across that gap or within the
//! tolerance, so fine levels keep their topology. What is left of a small part also goes once it
//! costs a sixteenth of what else is being removed, so that clutter cannot use up the triangles.
//!
//! With [`PairThreshold::Auto`], vertices of different parts or on borders pair up within the gap.
//! A fixed threshold replaces that distance, and also pairs two sheets of one part that face each
//! other. Once two solids have grown together, the walls between them are dropped. Welding needs
//! equal positions, so any wider crack closes only through aggregation.
//!
//! # Attributes
//!
//! Seams stay closed, and no triangle spans two UV charts. A seam holds to its line as firmly as its
//! two sides differ. Each attribute adds a distance to the cost:
//!
//! | Attribute | Distance |
//! |---|---|
//! | UVs | How far the texture slides |
//! | Normals and colours | The change, times the size of a triangle at that stage |
//! | Blend shapes | How far they move the surface |
//! | Skin weights | An estimate of that, from the size of the zone where two joints blend |
//!
//! A flat-shaded region is simplified without its normals, and gets new ones in each level. A flat
//! region with linear attributes costs nothing, so the ground of a scene goes before its props.
//!
//! # Two-sided sheets
//!
//! Some exporters make a sheet two-sided by repeating its triangles back to back. If both faces have
//! the same vertices and diagonals, they are simplified as one sheet, whose rim counts as a border.
//! A thin plate may also flatten into such a sheet. A double-sided material shows only one of its
//! faces, so the one that faces up (+Y) is drawn last.
//!
//! # The feature-preserving method
//!
//! It holds borders, seams and creases: a vertex on such a line moves only along it, where it is
//! straight, and a corner stays. Epsilon is lowered whenever fewer than half of the vertices may go.
//! Unlike the paper's ESOD, it does not use the normal of a vertex that is itself on a crease, which
//! would mark the flat ground beside every crease.

// Each module uses only those above it, and the files of a folder form no cycle either.

// What is asked for.
mod options;

mod job;

// What is worked on.
mod work_mesh;

mod quadric;

mod record;

mod attributes;

mod input;

// The steps of a pass.
mod cost;

mod candidates;

mod validity;

mod aggregation;

mod apply;

// The loop of passes, and the ways in.
mod engine;

mod feature_edges;
mod run;
#[cfg(test)]
mod tests;

pub use cost::FeatureKind;
pub use feature_edges::{FeatureEdge, feature_edges};
pub use options::{
    AttributeWeights, EdgeOperator, FeatureOptions, MemorylessOptions, PairThreshold, Placement,
    QuadricOptions, Stop,
};
pub(crate) use {
    job::{Hints, MetricChoice, Options, Until},
    record::{Lanes, NONE, Record, VertexFront},
    run::run,
};
