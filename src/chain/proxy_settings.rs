//! Which proxies a model gets. It lies here because [`LodSettings`](super::LodSettings) holds it.

use serde::{Deserialize, Serialize};

use super::SettingsError;

/// Which [proxies](crate::proxy) a model gets. They hold for the model as a whole.
///
/// ```
/// # use bevy_geomorph::{chain::LodSettings, proxy::ProxySettings};
/// let settings: LodSettings = ron::from_str("(proxies: (enabled: false))")?;
/// assert_eq!(settings, LodSettings::default().with_proxies(ProxySettings::NONE));
/// # Ok::<(), ron::error::SpannedError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "plugin", derive(bevy::reflect::Reflect))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ProxySettings {
    /// Whether there are any. On by default.
    pub enabled: bool,
    /// Allows proxies that merge the parts which share a material, and the chunks of large meshes.
    /// On by default.
    pub merged: bool,
    /// Allows proxies that are one shell with baked textures. On by default.
    pub baked: bool,
    /// Allows proxies that are a few baked cards. On by default.
    pub cards: bool,
    /// The most pixels across the model's bounding sphere at which baked textures are shown, from 8
    /// to 256. They grow with its square. 72 by default.
    pub baked_pixels: f32,
    /// The most that proxies add to the file. By default it is 256 KiB or a tenth of the file,
    /// whichever is more. Its scenes share that, the default one first, at 32 KiB or more each.
    /// By default a scene of 64 parts or more gets 2 KiB more for each. The chunks of a large mesh
    /// do not count.
    #[serde(with = "super::layered::bare", skip_serializing_if = "Option::is_none")]
    pub max_bytes: Option<usize>,
}

impl ProxySettings {
    /// No proxies.
    pub const NONE: Self = Self {
        enabled: false,
        merged: true,
        baked: true,
        cards: true,
        baked_pixels: 72.0,
        max_bytes: None,
    };

    pub(super) fn validate(&self) -> Result<(), SettingsError> {
        match (8.0..=256.0).contains(&self.baked_pixels) {
            true => Ok(()),
            false => Err(SettingsError::new("proxies.baked_pixels", "from 8 to 256")),
        }
    }
}

impl Default for ProxySettings {
    fn default() -> Self {
        Self {
            enabled: true,
            ..Self::NONE
        }
    }
}
