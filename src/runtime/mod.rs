//! Picks a level for every entity with a [`MeshLod`](crate::pipeline::MeshLod), and morphs to it.
//!
//! An entity shows the coarsest level whose error stays under [`LodConfig::pixel_threshold`] in
//! every camera. On a change of level it steps through in-between meshes, which are built in the
//! background and shared by all entities. Nothing here needs a renderer.
//!
//! Systems that run before `PostUpdate` find the source in [`Mesh3d`](bevy::mesh::Mesh3d), so
//! colliders, picking and ray casts get the full mesh. Only drawing gets the level.
//!
//! | To | Use |
//! |---|---|
//! | Tune the whole game | [`LodConfig`] |
//! | Tune an entity or a scene | [`LodControl`] |
//! | Tune a camera | [`LodCamera`] |
//! | See what an entity shows | [`LodState`], [`LodChanged`] |
//! | Tell a proxy from a model's own entities | [`LodProxy`] |
//! | Count triangles and bytes | [`LodStats`], [`LodDiagnosticsPlugin`] |

mod authored;
mod bind;
#[cfg(feature = "pbr")]
mod blend_shapes;
mod budget;
mod cache;
mod config;
mod control;
mod covered;
mod cull;
mod instances;
mod lazy;
mod place;
mod plugin;
#[cfg(feature = "pbr")]
pub(crate) mod proxies;
mod select;
mod span;
mod specks;
mod state;
mod stats;
mod swap;
mod thinning;
mod transition;
mod view;

pub use config::LodConfig;
pub use control::LodControl;
pub use covered::LodProxy;
pub use plugin::{LodRuntimePlugin, LodSystems};
pub use state::{LodChanged, LodState};
pub use stats::{LodDiagnosticsPlugin, LodStats};
pub use view::LodCamera;
