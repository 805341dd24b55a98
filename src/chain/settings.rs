//! How one mesh is turned into a chain.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::{
    contract::{
        AttributeWeights, FeatureOptions, MemorylessOptions, PairThreshold, QuadricOptions,
    },
    mesh::Length,
    patch::PatchOptions,
};

/// The algorithm that makes the levels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "plugin", derive(bevy::reflect::Reflect))]
#[non_exhaustive]
pub enum Method {
    /// Area-weighted plane distances with volume-preserving placement. The best mix of speed, mean
    /// error and largest error.
    #[default]
    Hybrid,
    /// Quadric error metrics (Garland and Heckbert 1997).
    Quadric,
    /// Memoryless simplification (Lindstrom and Turk 1999).
    Memoryless,
    /// Feature-preserving half-edge collapses (Chen and Nishita 2003). Every vertex of every level
    /// is one of the source's.
    Features,
    /// Merges the boundaries of nearly flat patches, and can remove small holes and bumps (Ho
    /// 1999). For CAD and hard-surface models.
    Patches,
    /// Cuts each patch into as few triangles as a guaranteed error allows (Ho 1999).
    GreedyCuts,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::Hybrid,
        Self::Quadric,
        Self::Memoryless,
        Self::Features,
        Self::Patches,
        Self::GreedyCuts,
    ];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Hybrid => "hybrid",
            Self::Quadric => "quadric",
            Self::Memoryless => "memoryless",
            Self::Features => "features",
            Self::Patches => "patches",
            Self::GreedyCuts => "greedy-cuts",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Reads a method's [name](Method::name), in any letter case.
impl FromStr for Method {
    type Err = SettingsError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let named = |method: &Self| method.name().eq_ignore_ascii_case(text.trim());
        Self::ALL.iter().copied().find(named).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|method| method.name()).collect();
            SettingsError::new("method", format!("one of {}", names.join(", ")))
        })
    }
}

/// Which levels a chain has after the source. Lists may be in any order, and an entry that would
/// not remove a triangle is left out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "plugin", derive(bevy::reflect::Reflect))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Levels {
    /// Each level has half the triangles of the one before. A mesh too small to halve passes
    /// through.
    Halving {
        /// About how many triangles the last level has.
        down_to: usize,
    },
    /// Shares of the source's triangles, each above 0 and at most 1.
    Ratios(Vec<f32>),
    /// Triangle counts, each at least 1.
    Triangles(Vec<usize>),
    /// Largest distances to the source. Each level is as small as its error allows.
    Errors(Vec<Length>),
}

impl Default for Levels {
    fn default() -> Self {
        Self::Halving { down_to: 6 }
    }
}

/// Everything that decides how one mesh is turned into a chain.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "plugin", derive(bevy::reflect::Reflect))]
#[non_exhaustive]
pub struct ChainSettings {
    /// The algorithm.
    pub method: Method,
    /// Which levels to make.
    pub levels: Levels,
    /// How close separate parts must be to merge. [`Method::Features`] and the patch methods
    /// ignore it.
    pub pair_threshold: PairThreshold,
    /// Keeps open borders exactly as they are, so that neighbouring tiles still meet.
    pub lock_border: bool,
    /// Keeps holes, handles and separate parts, and makes nothing non-manifold. Turns aggregation
    /// off.
    pub preserve_topology: bool,
    /// Keeps foliage as dense as it is: as leaf cards go, those that stay grow. On by default. A
    /// card is one of at least 16 small, flat, separate parts. With materials, other small parts
    /// keep their area too. The patch methods ignore it.
    pub keep_coverage: bool,
    /// Judges levels by pictures, and spends triangles where they can be seen. On by default. Turn
    /// it off if the game draws the mesh with other materials than those it is built with.
    pub use_materials: bool,
    /// How much each attribute counts. The patch methods ignore it.
    pub weights: AttributeWeights,
    /// Options of [`Method::Quadric`].
    pub quadric: QuadricOptions,
    /// Options of [`Method::Memoryless`].
    pub memoryless: MemorylessOptions,
    /// Options of [`Method::Features`].
    pub features: FeatureOptions,
    /// Options of [`Method::Patches`] and [`Method::GreedyCuts`].
    pub patches: PatchOptions,
}

impl Default for ChainSettings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            levels: Levels::default(),
            pair_threshold: PairThreshold::default(),
            lock_border: false,
            preserve_topology: false,
            keep_coverage: true,
            use_materials: true,
            weights: AttributeWeights::default(),
            quadric: QuadricOptions::default(),
            memoryless: MemorylessOptions::default(),
            features: FeatureOptions::default(),
            patches: PatchOptions::default(),
        }
    }
}

/// A setting with a value that it cannot have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the setting `{setting}` must be {expected}")]
#[non_exhaustive]
pub struct SettingsError {
    /// The setting's name.
    pub setting: &'static str,
    /// The values that it can have.
    pub expected: String,
}

impl SettingsError {
    pub(crate) fn new(setting: &'static str, expected: impl Into<String>) -> Self {
        let expected = expected.into();
        Self { setting, expected }
    }
}

impl ChainSettings {
    /// The default settings with another method.
    #[must_use]
    pub fn with_method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// These settings with other levels.
    #[must_use]
    pub fn with_levels(mut self, levels: Levels) -> Self {
        self.levels = levels;
        self
    }

    /// Checks that every number is in its range.
    pub fn validate(&self) -> Result<(), SettingsError> {
        let require = |holds: bool, setting, expected: &str| match holds {
            true => Ok(()),
            false => Err(SettingsError::new(setting, expected)),
        };
        match &self.levels {
            Levels::Halving { down_to } => require(*down_to > 0, "down_to", "at least 1"),
            Levels::Ratios(ratios) => {
                let valid = ratios.iter().all(|&ratio| ratio > 0.0 && ratio <= 1.0);
                require(valid, "levels", "ratios above 0 and at most 1")
            }
            Levels::Triangles(counts) => {
                require(!counts.contains(&0), "levels", "counts of at least 1")
            }
            Levels::Errors(errors) => {
                let valid = errors.iter().all(|error| error.is_valid());
                require(valid, "levels", "finite errors of 0 or more")
            }
        }?;
        if let PairThreshold::Within(length) = self.pair_threshold {
            let expected = "a finite length of 0 or more";
            require(length.is_valid(), "pair_threshold", expected)?;
        }
        let patches = self.patches.check();
        patches.map_err(|(setting, expected)| SettingsError::new(setting, expected))?;
        let w = &self.weights;
        let ranges = [
            ("weights.normal", w.normal, 0.0, 1e6),
            ("weights.uv", w.uv, 0.0, 1e6),
            ("weights.color", w.color, 0.0, 1e6),
            ("weights.skin", w.skin, 0.0, 1e6),
            ("weights.blend_shape", w.blend_shape, 0.0, 1e6),
            ("weights.custom", w.custom, 0.0, 1e6),
            ("memoryless.lambda", self.memoryless.lambda, 0.0, 1.0),
            (
                "memoryless.alpha_degrees",
                self.memoryless.alpha_degrees,
                0.0,
                45.0,
            ),
            ("features.epsilon", self.features.epsilon, -1.0, 1.0),
        ];
        ranges
            .into_iter()
            .try_for_each(|(setting, value, min, max)| {
                let expected = format!("from {min} to {max}");
                require((min..=max).contains(&value), setting, &expected)
            })
    }
}
