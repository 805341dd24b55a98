//! What a contraction costs and where its vertex goes: one file for each metric.

mod accumulated;
mod features;
mod hybrid;
mod memoryless;
mod metric;
mod thinning;
mod vertex_quadrics;
mod view;

pub use self::features::FeatureKind;
pub(crate) use self::{
    accumulated::Accumulated, features::Features, hybrid::Hybrid, memoryless::Memoryless,
    metric::Metric, vertex_quadrics::sum_vertex_quadrics, view::View,
};
