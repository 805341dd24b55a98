//! What a user can choose about the patch methods.

use serde::{Deserialize, Serialize};

use crate::mesh::Length;

/// Options of boundary merging and small-feature removal (Ho 1999).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "plugin", derive(bevy::reflect::Reflect))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PatchOptions {
    /// Holes, bumps, cavities and cracks up to this size are missing from the first level. Zero,
    /// the default, keeps them all. With an error of 0, every other outline stays exact.
    pub remove_features: Length,
    /// From 1 to 100: how many times larger that size is at each further level.
    pub feature_growth: f32,
    /// From 1 to 60: how far a face may turn from the patch that it joins, in degrees.
    pub angle_degrees: f32,
    /// From 1 to 89: an edge that bends by more degrees than this is sharp. Sharp edges bound
    /// patches and features.
    pub sharp_degrees: f32,
}

impl Default for PatchOptions {
    fn default() -> Self {
        Self {
            remove_features: Length::Units(0.0),
            feature_growth: 2.0,
            angle_degrees: 25.0,
            sharp_degrees: 35.0,
        }
    }
}

impl PatchOptions {
    /// The first setting that is out of range, and the values that it can have.
    pub(crate) fn check(&self) -> Result<(), (&'static str, String)> {
        if !self.remove_features.is_valid() {
            let expected = "a finite length of 0 or more".to_owned();
            return Err(("patches.remove_features", expected));
        }
        let ranges = [
            ("patches.feature_growth", self.feature_growth, 100.0),
            ("patches.angle_degrees", self.angle_degrees, 60.0),
            ("patches.sharp_degrees", self.sharp_degrees, 89.0),
        ];
        match ranges.iter().find(|r| !(1.0..=r.2).contains(&r.1)) {
            Some((setting, _, max)) => Err((setting, format!("from 1 to {max}"))),
            None => Ok(()),
        }
    }
}
