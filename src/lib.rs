//! Automatic level of detail for Bevy, and the mesh simplifier behind it.
//!
//! # In a game
//!
//! Add `LodPlugin::automatic()` after `DefaultPlugins`. Every model that the game loads then gets
//! its levels in the background, and its meshes switch and morph by themselves. To ship the levels
//! ready-made, turn on the asset processor with `pipeline::processed_assets`.
//!
//! | Module | For |
//! |---|---|
//! | `pipeline` | Getting levels onto entities |
//! | `runtime` | Thresholds, budgets, control of single entities and cameras, diagnostics |
//! | `streaming` | Models that sharpen as they arrive |
//! | `inspector` | An egui panel, behind the feature of that name |
//!
//! # As a library
//!
//! Without default features there is no Bevy. A [`TriMesh`](mesh::TriMesh) for each material goes
//! in, and a [`Chain`](chain::Chain) of levels comes out:
//!
//! ```
//! use bevy_geomorph::{glam::Vec3, prelude::*};
//!
//! let rim = (0..500).map(|i| Vec3::X.rotate_z(i as f32 / 500.0 * std::f32::consts::TAU));
//! let disc = TriMesh::new(rim.collect(), (1..499).map(|i| [0, i, i + 1]).collect());
//!
//! let chain = Chain::build(vec![disc], &ChainSettings::default())?;
//! for level in &chain.levels {
//!     println!("{} triangles, within {}", level.triangle_count(), level.error);
//! }
//! // Half of the way from level 1 to level 2.
//! assert!(chain.in_between(1, 0.5).is_some());
//! # Ok::<(), bevy_geomorph::chain::BuildError>(())
//! ```
//!
//! | Module | For |
//! |---|---|
//! | [`mesh`] | Meshes and their attributes |
//! | [`appearance`] | Materials and textures, by which levels are judged |
//! | [`chain`] | Settings, levels, geomorphs and progressive meshes |
//! | [`contract`], [`patch`] | The options of each method |
//! | [`proxy`] | One stand-in for all parts of a distant model |
//! | [`metro`] | The distance between two surfaces |
//! | [`formats`] | Model files and streams |

pub mod appearance;
pub mod chain;
pub mod contract;
pub mod formats;
#[cfg(feature = "inspector")]
pub mod inspector;
pub mod mesh;
pub mod metro;
pub mod patch;
#[cfg(feature = "plugin")]
pub mod pipeline;
#[cfg(feature = "plugin")]
mod plugin;
pub mod prelude;
pub mod proxy;
#[cfg(feature = "plugin")]
pub mod runtime;
mod stopwatch;
#[cfg(feature = "plugin")]
pub mod streaming;

pub use glam;
#[cfg(feature = "plugin")]
pub use plugin::*;

/// Compiles the Rust in the README and in the manual.
#[cfg(all(doctest, feature = "demo", feature = "inspector"))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/getting-started.md")]
#[doc = include_str!("../docs/shipping.md")]
#[doc = include_str!("../docs/tuning.md")]
#[doc = include_str!("../docs/physics.md")]
#[doc = include_str!("../docs/worlds.md")]
#[doc = include_str!("../docs/library.md")]
#[doc = include_str!("../docs/troubleshooting.md")]
struct Manual;
