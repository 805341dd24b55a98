//! glTF 2.0, handled as plain JSON so that whatever is not understood survives.

mod accessor;
mod attribute;
pub(super) mod chain;
mod container;
mod decode;
mod document;
#[cfg(feature = "decompress")]
mod draco;
mod encode;
mod extensions;
pub(super) mod images;
pub(super) mod json;
mod load;
mod loadable;
pub(super) mod materials;
#[cfg(feature = "decompress")]
mod mend;
#[cfg(feature = "decompress")]
mod meshopt;
mod nodes;
mod outline;
mod pack;
mod placement;
pub(super) mod proxies;
mod prune;
pub(super) mod statics;
mod trim;
mod unpack;
mod unused;
mod uri;

pub(super) use attribute::Place;
pub(super) use container::Container;
pub(super) use document::Document;
pub(super) use loadable::WebpFallback;
pub(super) use nodes::instances;
pub(super) use pack::Packed;

/// The values of a primitive's `mode`.
pub(super) mod mode {
    pub const POINTS: usize = 0;
    pub const LINES: usize = 1;
    pub const LINE_LOOP: usize = 2;
    pub const LINE_STRIP: usize = 3;
    pub const TRIANGLES: usize = 4;
    pub const TRIANGLE_STRIP: usize = 5;
    pub const TRIANGLE_FAN: usize = 6;
}
