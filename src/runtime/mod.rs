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
//!
//! # Selection
//!
//! Distance is measured in a straight line from the camera to the mesh's bounding sphere, so turning
//! the camera changes nothing. Pixels are the physical ones at the middle of the view. An
//! orthographic camera follows its zoom and ignores distance, and a camera with no renderer and no
//! viewport counts as 1920x1080. Errors are scaled by the largest stretch of the global transform,
//! or of the joints of a skinned mesh. With no camera, levels stay as they are.
//!
//! An entity gets one `Aabb` for all its levels, with `NoAutoAabb`, unless it already has
//! `NoAutoAabb`. Entities at rest are never marked as changed. A pooled entity may be `Disabled`,
//! and has its level in the frame that enables it again.
//!
//! # Morphs
//!
//! In an in-between mesh, every attribute is part of the way to the coarser level. Bevy's morph
//! targets cannot move UVs or colours, so with them a texture would slide and snap back. Plain
//! meshes also work with any material, and leave the skeleton and blend shapes to the game.
//!
//! In-betweens are built on the async compute pool. They are dropped after 20 seconds without use,
//! or when their room is needed. One pair of levels takes at most half of
//! [`LodConfig::cache_bytes`].
//!
//! | Case | What happens |
//! |---|---|
//! | The entity is new, or no camera or light saw it in the last frame | It takes its level at once. |
//! | The camera jumps more than one level, and more than twice past the switch distance | It takes its level at once. |
//! | The target changes midway | The morph turns round where it is. |
//! | The target is several levels away | All are crossed in one morph time. |
//! | The cache is short of room | The morph has fewer steps, down to a plain swap. |
//! | [`LodConfig::frame_bytes`] is used up | The step is skipped. A mesh that is larger than that always swaps. |
//! | The in-betweens are not built yet | The morph waits up to half a second, and then swaps. |
//! | The game is paused | Morphs finish, as they run on real time. |
//!
//! # Proxies
//!
//! A proxy follows when the game moves or hides its whole model, or gives all the parts the same
//! render layers or shadow flags. Biases, budgets and several cameras work as they do for levels.
//! The parts are drawn instead, from the same frame on and until all is as it was, if the game:
//!
//! - moves, hides, disables, despawns or re-parents a part
//! - changes or edits a part's mesh, material or texture
//! - gives a part a child, a `Lightmap`, a `VisibilityRange` or `NoLods`
//! - gives a part other render layers or another [`LodControl`] than the rest
//!
//! In a large world, that brings back only the parts of the groups above it. Whatever the game adds
//! to a scene is drawn beside the proxy. Clones of spawned entities need `GenerateProxies`.
//!
//! # Limits
//!
//! - A morph writes no motion vectors.
//! - Two primitives of a mesh meet exactly, but each has its own values of a custom attribute there.
//!   A vertex shader that moves vertices by such an attribute can open a hairline between them.
//! - An in-between is shown in the frame that adds it. If Bevy's `RenderAssetBytesPerFrame` holds it
//!   back, the entity is not drawn in that frame.

mod authored;
mod bind;
#[cfg(feature = "pbr")]
mod blend_shapes;
mod budget;
mod cache;
mod config;
mod control;
mod covered;
mod crowding;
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
mod steepness;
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
