//! The settings of the whole runtime.

use bevy::prelude::*;

/// How levels are selected and morphed. Any field may be changed at any time.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_geomorph::runtime::LodConfig;
/// fn low_quality(mut config: ResMut<LodConfig>) {
///     config.pixel_threshold = 3.0;
///     config.triangle_budget = Some(500_000);
/// }
/// ```
#[derive(Resource, Clone, Debug, PartialEq, Reflect)]
#[reflect(Resource, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LodConfig {
    /// The largest error that a level may show, in physical pixels. 1 by default.
    pub pixel_threshold: f32,
    /// How much further than its switch distance an entity must be to become coarser, as a share of
    /// that distance. It keeps an entity at the limit from going to and fro. 0.1 by default.
    pub hysteresis: f32,
    /// Raises the threshold as far as it takes to keep the visible entities with levels under this
    /// many triangles. None by default.
    pub triangle_budget: Option<usize>,
    /// A mesh that is fewer pixels across than this in every camera is not drawn, unless it has
    /// children or a forced level. 0 draws all, and 0.5 is the default. It is multiplied by the
    /// pixel threshold, up to four times. [`Visibility`] is left as the game has set it.
    pub cull_pixels: f32,
    /// Keeps every entity at its level, wherever the cameras go. New entities still get theirs, and
    /// a changed [`LodControl`](super::LodControl) still applies.
    pub frozen: bool,
    /// How long a change of level takes, in real time. 0 swaps at once. 0.3 by default.
    pub morph_seconds: f32,
    /// Into how many steps the way between two levels is divided, if the budgets allow. 18 by
    /// default, which is one a frame at 60 frames a second.
    pub morph_steps: u32,
    /// The most that all in-betweens together may take. 128 MiB by default.
    pub cache_bytes: usize,
    /// In-betweens that no entity shows are kept for the next morph while all together take less
    /// than this. More saves making them again where many copies morph. 6 MiB by default,
    /// and at least 1 KiB for each entity in a world of 20,000 or more.
    pub spare_bytes: usize,
    /// The most in-between data that one frame may hand to the renderer. 16 MiB by default.
    pub frame_bytes: usize,
    /// Leaves an entity's level in its [`Mesh3d`] for all systems to see. By default, those that
    /// run before [`PostUpdate`] see the source.
    pub expose_levels: bool,
}

impl Default for LodConfig {
    fn default() -> Self {
        Self {
            pixel_threshold: 1.0,
            hysteresis: 0.1,
            triangle_budget: None,
            cull_pixels: 0.5,
            frozen: false,
            morph_seconds: 0.3,
            morph_steps: 18,
            cache_bytes: 128 << 20,
            spare_bytes: 6 << 20,
            frame_bytes: 16 << 20,
            expose_levels: false,
        }
    }
}

impl LodConfig {
    /// The ratio between the two ends of the band in which either of two levels may show.
    pub(super) fn band(&self) -> f32 {
        1.0 + self.hysteresis.max(0.0)
    }
}
