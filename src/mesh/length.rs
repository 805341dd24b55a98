//! Lengths in settings.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

/// A distance, absolute or relative to the size of the mesh.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "plugin", derive(bevy::reflect::Reflect))]
#[non_exhaustive]
pub enum Length {
    /// In the model's own units.
    Units(f32),
    /// In percent of the diagonal of the bounding box.
    Percent(f32),
}

impl Length {
    /// The length in model units, for a mesh with this bounding-box diagonal.
    pub fn resolve(self, diagonal: f32) -> f32 {
        match self {
            Self::Units(units) => units,
            Self::Percent(percent) => percent / 100.0 * diagonal,
        }
    }

    /// Whether the number is finite and not negative.
    pub(crate) fn is_valid(self) -> bool {
        let (Self::Units(number) | Self::Percent(number)) = self;
        number.is_finite() && number >= 0.0
    }
}

/// Text that is not a [`Length`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a length: write a number of 0 or more, such as 0.01 or 0.5%")]
pub struct ParseLengthError(String);

/// Reads `0.01` as model units and `0.5%` as a percentage.
impl FromStr for Length {
    type Err = ParseLengthError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let length = match text.trim().strip_suffix('%') {
            Some(percent) => percent.trim().parse().map(Self::Percent),
            None => text.trim().parse().map(Self::Units),
        };
        let valid = length.ok().filter(|length| length.is_valid());
        valid.ok_or_else(|| ParseLengthError(text.to_owned()))
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Units(units) => write!(f, "{units}"),
            Self::Percent(percent) => write!(f, "{percent}%"),
        }
    }
}
