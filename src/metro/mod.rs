//! Distance between two surfaces, after Metro (Cignoni, Rocchini and Scopigno 1998).
//!
//! ```
//! # use bevy_geomorph::{glam::Vec3, mesh::TriMesh, metro};
//! let triangle = |z: f32| {
//!     let corners = [Vec3::ZERO, Vec3::X, Vec3::Y].map(|p| p + z * Vec3::Z);
//!     [TriMesh::new(corners.to_vec(), vec![[0, 1, 2]])]
//! };
//! let distance = metro::compare(&triangle(0.0), &triangle(0.5), 1000).unwrap();
//! assert_eq!(distance.max, 0.5);
//! ```

mod closest;
mod compare;
mod coverage;
mod largest;
mod ray;
mod sampler;
mod samples;
mod screen;
mod search;
mod surface;
mod tracker;
mod tree;

pub(crate) use closest::barycentric;
pub use compare::{DEFAULT_SAMPLES, Distance, compare};
pub(crate) use ray::{Caster, Hit};
pub(crate) use search::CostSearch;
pub use surface::{Nearest, Surface};
pub(crate) use tracker::Tracker;
pub(crate) use {largest::largest_distance, sampler::Largest};
