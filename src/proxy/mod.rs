//! Proxies: one stand-in for all the static parts of a distant model.
//!
//! [`Model::build_proxies`](crate::formats::Model::build_proxies) makes them. Each [kind](ProxyKind)
//! is drawn beside the source, and the model keeps for each size on screen the cheapest that looks
//! right.
//!
//! ```no_run
//! use bevy_geomorph::{chain::LodSettings, formats::Model};
//!
//! let (mut model, settings) = (Model::open("inn.glb")?, LodSettings::default());
//! model.build_chains(&settings, &|_| {})?;
//! model.build_proxies(&settings)?;
//! for proxy in model.proxies() {
//!     println!("{}: {} triangles", proxy.kind, proxy.chain.levels[0].triangle_count());
//! }
//! # Ok::<(), bevy_geomorph::formats::FileError>(())
//! ```

mod atlas;
mod bake;
mod baked;
mod cards;
mod charts;
mod choose;
mod fit;
mod judge;
mod merge;
#[cfg(feature = "pbr")]
mod mipmaps;
mod part;
mod shell;
mod stored;
mod texels;
mod textures;
pub(crate) mod tree;
mod views;

use std::{fmt, ops::Range, sync::Arc};

pub use crate::chain::ProxySettings;
use crate::chain::{Chain, Level};
pub(crate) use {
    choose::build,
    part::Part,
    textures::{Map, Textures},
};

/// How a [`Proxy`] is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "plugin", derive(bevy::reflect::Reflect))]
#[non_exhaustive]
pub enum ProxyKind {
    /// The parts that share a material are one mesh, and keep that material.
    Merged,
    /// One shell round all parts, with textures that are baked from them.
    Baked,
    /// A few flat cards with baked textures, which are cut out by alpha. They suit foliage.
    Cards,
}

impl fmt::Display for ProxyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Merged => "merged",
            Self::Baked => "baked",
            Self::Cards => "cards",
        })
    }
}

/// A stand-in for the static parts of a model, over a range of sizes on screen.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Proxy {
    /// How it is made.
    pub kind: ProxyKind,
    /// Its levels, in the space of the scene. A game draws one entity for each primitive.
    ///
    /// The proxy takes over at the [`visible_error`](crate::chain::Level::visible_error) of its
    /// first level. A proxy leaves out what cannot be seen, so only pictures judge it, and `error`
    /// is the same number.
    pub chain: Chain,
    /// For each primitive, the part whose material it has, or `None` for the baked one.
    pub(crate) lenders: Vec<Option<usize>>,
    pub(crate) textures: Option<Textures>,
    /// The bytes that it was read from.
    stored: Option<Arc<[u8]>>,
}

impl Proxy {
    /// The width and height of its baked textures, if it has any.
    pub fn texture_size(&self) -> Option<glam::UVec2> {
        self.textures.as_ref().map(|own| own.size)
    }

    /// The width of a pixel from which on it is shown.
    pub(crate) fn visible_error(&self) -> f32 {
        self.chain.levels[0].visible_error
    }

    /// The level that is due where a pixel is this wide, or else the first.
    pub(crate) fn level_at(&self, pixel: f32) -> &Level {
        let levels = &self.chain.levels;
        &levels[levels[1..].partition_point(|level| level.visible_error <= pixel)]
    }

    /// Follows the parts to their new places.
    fn renumber(&mut self, place: impl Fn(usize) -> usize) {
        (self.lenders.iter_mut().flatten()).for_each(|own| *own = place(*own));
    }
}

/// Some parts that lie together, and their proxies.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Group {
    /// Its places in a list of parts.
    pub parts: Range<usize>,
    /// From the finest to the coarsest.
    pub proxies: Vec<Proxy>,
    /// Smaller groups within it, in the order of their parts. No two share a part, unless
    /// they are chunks, each of which has some of the triangles of all its parts.
    pub children: Vec<Group>,
    /// In a [surface](tree::surface), the step that all its positions are stored to.
    pub grid: Option<f32>,
}
