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
//!
//! A proxy has its own levels, takes the game's lights, casts a shadow and is shared by all copies of
//! its model. These parts are left out, and are drawn beside it:
//!
//! - nodes that are animated, skinned or under a joint, have blend shapes or use GPU instancing
//! - meshes with `skip`, `lock_border` or `use_materials: false`
//! - lines and points that reach over more than 3% of the model
//!
//! # How they are made
//!
//! For a *merged* proxy, the parts' levels for 300 pixels are joined by material and simplified
//! together, which also removes what is buried.
//!
//! For a *baked* proxy, the model is drawn from 48 sides.
//!
//! 1. Those pictures carve a grid, and dual contouring gives its surface. Faces that no picture shows
//!    are dropped.
//! 2. Pair contraction makes the levels of that shell, and each is fitted to the source's outlines.
//! 3. The levels are cut into flat charts, which all of them share.
//! 4. Each texel takes the mean of the rays that meet the source behind it: base colour, alpha,
//!    normal, metallic, roughness, occlusion and emission. Mipmaps are made on loading.
//!
//! Small mipmaps mix the charts of a texture, so a second proxy with fewer charts takes over at a
//! third of [`ProxySettings::baked_pixels`]. Glass that shows the sky takes a second entity.
//!
//! For *cards*, the visible surface is clustered by place and direction, and each cluster is
//! projected onto its plane. Alpha is then scaled until the cards cover what the leaves did.
//!
//! Each level of each candidate gets the largest size at which it keeps the limits of a
//! [level](crate::chain). An entity is taken to cost as much as 500 triangles, and a proxy takes over
//! where it costs at most 0.85 of what it replaces.
//!
//! # Limits
//!
//! - Clearcoat, anisotropy, specular tint and diffuse transmission are not baked.
//! - A model with a texture that cannot be decoded, such as KTX2, is only merged.
//! - A baked proxy has no inside, and its shadow is that of its shell.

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
    #[doc(hidden)]
    pub fn texture_size(&self) -> Option<glam::UVec2> {
        self.textures.as_ref().map(|own| own.size)
    }

    /// The width of a pixel from which on it is shown.
    pub(crate) fn visible_error(&self) -> f32 {
        self.chain.levels[0].visible_error
    }

    /// Whether it is a chunk of ground, whose `error` is its visible error from above.
    #[cfg(feature = "pbr")]
    pub(crate) fn is_ground(&self) -> bool {
        (self.chain.levels.iter()).any(|own| own.error > own.visible_error)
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
