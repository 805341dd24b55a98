//! The tree of groups for a scene that is never small on screen.
//!
//! Every node is made by [`join`]: its first level is exactly what is drawn below it where it takes
//! over, and its further levels come from contraction. An [`Octree`] says which parts lie together.
//! A [`surface`] is cut into chunks, whose borders stay as they are until a node joins both sides.
//!
//! A node takes over at the narrowest pixel at which what lies below it is light enough: 128 triangles
//! for each entity, a third of each lower node's first level, and 48,000 in all. The errors of its
//! further levels are added to that of the first as squares. A node that still has 16 entities gets
//! baked proxies or cards as well.
//!
//! The runtime keeps these proxies in their stored form. It unpacks one in the background when the
//! camera nears its limit, and packs it again some seconds after it was last needed.

mod join;
mod octree;
mod scene;
mod split;
pub(crate) mod surface;
pub(crate) mod tiles;

#[cfg(feature = "plugin")]
pub(crate) use join::{BAKED_BYTES, node};
pub(crate) use scene::{Unit, extra_bytes, grow};
#[cfg(feature = "pbr")]
pub(crate) use {
    join::{COPY_TRIANGLES, Load, MOST_TRIANGLES, SPECK_PIXELS, allowance, joining_pixel},
    octree::{Cell, Octree},
};

#[cfg(test)]
mod tests;
