//! What a user can choose about pair contraction, and why it stops.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::mesh::{Length, ParseLengthError};

/// How far apart two vertices with no edge between them may be and still merge (aggregation).
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "plugin", derive(bevy::reflect::Reflect))]
#[non_exhaustive]
pub enum PairThreshold {
    /// Grows with the error: parts merge once their gap no longer shows, and fine levels keep
    /// their topology.
    #[default]
    Auto,
    /// This far at every level. Zero contracts edges only.
    Within(Length),
}

impl PairThreshold {
    /// No aggregation.
    pub const EDGES_ONLY: Self = Self::Within(Length::Units(0.0));
}

/// Reads `auto` or a [`Length`].
impl FromStr for PairThreshold {
    type Err = ParseLengthError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.trim().eq_ignore_ascii_case("auto") {
            return Ok(Self::Auto);
        }
        text.parse().map(Self::Within)
    }
}

/// How much a change of each attribute counts beside a change of shape. The default of 1 suits
/// most models, and 0 carries the attribute along without letting it steer.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "plugin", derive(bevy::reflect::Reflect))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AttributeWeights {
    /// Shading normals.
    pub normal: f32,
    /// The first two sets of texture coordinates.
    pub uv: f32,
    /// The first set of vertex colours.
    pub color: f32,
    /// Skin weights.
    pub skin: f32,
    /// Blend-shape deltas.
    pub blend_shape: f32,
    /// Custom attributes, and the further sets of colours and texture coordinates, which Bevy does
    /// not draw. Unlike the others, 0 by default, as their scale is unknown.
    pub custom: f32,
}

impl Default for AttributeWeights {
    fn default() -> Self {
        Self {
            normal: 1.0,
            uv: 1.0,
            color: 1.0,
            skin: 1.0,
            blend_shape: 1.0,
            custom: 0.0,
        }
    }
}

/// Where the vertex that replaces a pair goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "plugin", derive(bevy::reflect::Reflect))]
#[non_exhaustive]
pub enum Placement {
    /// Where the metric's error is least.
    #[default]
    Optimal,
    /// On the cheaper of the two vertices.
    BestEndpoint,
    /// On either vertex, by a repeatable coin toss.
    RandomEndpoint,
    /// Halfway between the two.
    Midpoint,
}

/// Options of the quadric method (Garland and Heckbert 1997).
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "plugin", derive(bevy::reflect::Reflect))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct QuadricOptions {
    /// Where a merged vertex goes.
    pub placement: Placement,
}

/// Options of the memoryless method (Lindstrom and Turk 1999).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "plugin", derive(bevy::reflect::Reflect))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MemorylessOptions {
    /// Where a merged vertex goes. With `preserve_volume` this gives the paper's eight placements.
    pub placement: Placement,
    /// Keeps the enclosed volume, and the area that each border encloses.
    pub preserve_volume: bool,
    /// From 0 to 1: the weight of the interior in the cost, against `1 - lambda` for the borders.
    pub lambda: f32,
    /// The least angle between the planes that fix a vertex, in degrees.
    pub alpha_degrees: f32,
}

impl Default for MemorylessOptions {
    fn default() -> Self {
        Self {
            placement: Placement::Optimal,
            preserve_volume: true,
            lambda: 0.5,
            alpha_degrees: 1.0,
        }
    }
}

/// How the feature-preserving method measures the bend at an edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "plugin", derive(bevy::reflect::Reflect))]
#[non_exhaustive]
pub enum EdgeOperator {
    /// Extended second-order difference: compares averaged vertex normals, and so ignores noise.
    #[default]
    Esod,
    /// Second-order difference: compares the normals of single faces.
    Sod,
}

/// Options of the feature-preserving method (Chen and Nishita 2003).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "plugin", derive(bevy::reflect::Reflect))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FeatureOptions {
    /// From -1 to 1: an edge is a feature where the cosine of its bend is below this, so a higher
    /// value keeps more.
    pub epsilon: f32,
    /// How the bend is measured.
    pub operator: EdgeOperator,
    /// Lowers `epsilon` whenever few edges are removable, so that every level is reached. Without it
    /// the run stops once none is, as in the paper.
    pub relax: bool,
}

impl Default for FeatureOptions {
    fn default() -> Self {
        Self {
            epsilon: 0.99,
            operator: EdgeOperator::Esod,
            relax: true,
        }
    }
}

/// Why simplification went no further.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Stop {
    /// Every level that was asked for was made.
    SmallestLevel,
    /// The mesh is no larger than the first level that was asked for.
    AlreadySmall,
    /// Going on would exceed the error that was allowed.
    ErrorLimit,
    /// Every change that is left would flip a face, move a locked vertex or remove something that
    /// the settings preserve.
    NoValidPair,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::SmallestLevel => "reached the smallest level",
            Self::AlreadySmall => "already small enough",
            Self::ErrorLimit => "reached the error limit",
            Self::NoValidPair => "nothing more can be removed with these settings",
        })
    }
}
