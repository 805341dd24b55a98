//! The proxies of one node of the tree, from what is drawn below it.

use std::collections::HashSet;

use glam::Vec3;

use crate::{
    chain::{Chain, ChainSettings, Levels, Looks},
    contract::PairThreshold,
    mesh::{Attribute, Semantic, TriMesh, triangle_count},
    proxy::{Part, Proxy, ProxyKind, ProxySettings, choose, merge},
};

/// A node takes over this factor later than the levels that it is made of are due. Those have then
/// ended their morphs, and the swap changes no pixel.
const MARGIN: f32 = 1.15;
/// The most triangles that a node holds for each entity that it replaces. Bevy batches copies of
/// one mesh, so merging them pays only once they are small.
#[cfg(feature = "pbr")]
pub(crate) const COPY_TRIANGLES: usize = 128;
/// A node holds at most this share of the first level of each node below it, but may always hold
/// this many triangles of it. The whole tree then takes little more memory than its leaves.
const FROM_BELOW: (f32, usize) = (0.33, 1024);
/// The most triangles in a node's first level.
pub(crate) const MOST_TRIANGLES: usize = 48_000;
/// The largest and the smallest size in pixels at which a node may take over.
const SIZES: [f32; 2] = [1024.0, 4.0];
/// The widths of a pixel that are tried in each doubling.
const STEPS: f32 = 8.0;
/// What is narrower than this many pixels is not drawn, and a node leaves it out.
pub(crate) const SPECK_PIXELS: f32 = 0.5;
/// A node that would draw this many entities is baked as well.
const MANY_ENTITIES: usize = 16;
/// The most that its baked proxies take.
pub(crate) const BAKED_BYTES: usize = 64 << 10;

/// What lies below a node, at some width of a pixel.
#[derive(Clone, Copy, Default)]
pub(crate) struct Load {
    pub triangles: usize,
    /// How many triangles the node may hold for it.
    pub allowance: usize,
}

impl std::iter::Sum for Load {
    fn sum<I: Iterator<Item = Self>>(loads: I) -> Self {
        loads.fold(Self::default(), |sum, own| Self {
            triangles: sum.triangles + own.triangles,
            allowance: sum.allowance + own.allowance,
        })
    }
}

/// How many triangles a node may hold for a node below it, whose first level has so many.
pub(crate) fn allowance(triangles: usize) -> usize {
    ((FROM_BELOW.0 * triangles as f32) as usize).max(FROM_BELOW.1)
}

/// The narrowest pixel at which what lies below a node fits into it. `None` if the node is by then
/// too small to matter.
///
/// `least` is the pixel from which on all nodes below it are shown.
pub(crate) fn joining_pixel(diameter: f32, least: f32, load: impl Fn(f32) -> Load) -> Option<f32> {
    diameter.is_normal().then_some(())?;
    // The widths are the same for all nodes, so that a small change seldom moves one.
    let [first, last] = SIZES.map(|size| (STEPS * (diameter / size).log2()).ceil() as i32);
    let pixels = Vec::from_iter((first..=last).map(|step| (step as f32 / STEPS).exp2()));
    let is_too_much = |&pixel: &f32| {
        let is_over = |load: Load| load.triangles > load.allowance.min(MOST_TRIANGLES);
        pixel < least || is_over(load(pixel))
    };
    pixels.get(pixels.partition_point(is_too_much)).copied()
}

/// The proxies of parts as they are at one width of a pixel: a merged one if that saves entities,
/// then baked ones of at most `bytes` if many are left.
pub(crate) fn node(
    parts: &[Part],
    pixel: f32,
    settings: &ProxySettings,
    bytes: usize,
) -> Vec<Proxy> {
    let batches = merge::batches(parts, |_| true).len();
    let merges = settings.merged && batches as f32 <= choose::FEWER_ENTITIES * parts.len() as f32;
    let mut merged = merges.then(|| join(parts, pixel, None)).flatten();
    if bytes == 0 || if merges { batches } else { parts.len() } < MANY_ENTITIES {
        return Vec::from_iter(merged);
    }
    let settings = ProxySettings {
        merged: false,
        ..*settings
    };
    let mut baked = choose::build(parts, false, &settings, bytes);
    baked.iter_mut().for_each(|own| own.follow(pixel, None));
    if let Some(first) = baked.first() {
        merged = merged.and_then(|own| own.before(first.visible_error()));
    }
    merged.into_iter().chain(baked).collect()
}

/// The points that a chunk shares with the rest of its surface.
pub(super) type Border = HashSet<[u32; 3]>;

/// What a chunk has beyond its parts.
pub(super) struct Chunking {
    pub border: Border,
    /// If it is ground: the width of a pixel at which its parts are due from above.
    pub from_above: Option<f32>,
}

/// A point as a [`Border`] holds it. Adding zero turns -0 into 0.
pub(super) fn key(point: Vec3) -> [u32; 3] {
    (point + 0.0).to_array().map(f32::to_bits)
}

/// One mesh for each material of the parts as they are at `pixel`, and its coarser levels. The
/// points of a chunk's border stay where they are in all of them.
pub(super) fn join(parts: &[Part], pixel: f32, chunk: Option<&Chunking>) -> Option<Proxy> {
    let is_drawn = |part: &Part| part.object_at(pixel).is_some();
    let batches = merge::batches(parts, is_drawn);
    let merged = batches.iter().map(|own| merge::merge(parts, own, pixel));
    let mut meshes: Vec<TriMesh> = merged.collect();
    let mut counts = merge::counts(triangle_count(&meshes), batches.len());
    // The settings need a count, and one that is not below the source's makes no level.
    counts.push(usize::MAX);
    let mut settings = ChainSettings::default().with_levels(Levels::Triangles(counts));
    if let Some(Chunking { border, .. }) = chunk {
        // A surface has no gaps to close.
        settings.pair_threshold = PairThreshold::EDGES_ONLY;
        for mesh in &mut meshes {
            let locks = mesh.positions.iter();
            let locks = locks.map(|&at| f32::from(border.contains(&key(at))));
            mesh.set_attribute(Attribute::new(Semantic::Lock, 1, locks.collect()));
        }
    }
    let from_above = chunk.and_then(|own| own.from_above);
    let looks = Looks {
        is_ground: from_above.is_some(),
        materials: Vec::from_iter(batches.iter().map(|own| parts[own[0]].material.clone())),
        ..Looks::default()
    };
    (!meshes.is_empty()).then_some(())?;
    let chain = Chain::build_with_looks(meshes, Some(&looks), &settings, &|_| {}).ok()?;
    let mut levels = chain.levels;
    for level in &mut levels {
        let ghosts = level.ancestors.iter_mut().map(|own| &mut own.ghosts);
        for mesh in level.primitives.iter_mut().chain(ghosts) {
            mesh.attributes.retain(|own| own.semantic != Semantic::Lock);
        }
    }
    let lenders = batches.iter().map(|own| Some(own[0])).collect();
    let mut proxy = Proxy::new(ProxyKind::Merged, levels, lenders, None)?;
    proxy.follow(pixel, from_above);
    Some(proxy)
}

impl Proxy {
    /// Adds the error of what it was built from, which was due at `pixel`. The two are measured
    /// against different things and seldom peak together, so their squares add.
    fn follow(&mut self, pixel: f32, from_above: Option<f32>) {
        for level in &mut self.chain.levels {
            level.visible_error = level.visible_error.hypot(MARGIN * pixel);
            let from_above = from_above.map_or(0.0, |own| level.error.hypot(MARGIN * own));
            level.error = from_above.max(level.visible_error);
        }
    }

    /// Without the levels that are due from `pixel` on. `None` if that is all of them.
    pub(super) fn before(mut self, pixel: f32) -> Option<Self> {
        let kept = (self.chain.levels).partition_point(|level| level.visible_error < pixel);
        self.chain.keep_levels(0..kept);
        (kept > 0).then_some(self)
    }

    /// Its level at `pixel`, as parts for the node above. Each comes with its lender among `parts`.
    pub(super) fn pieces<'a>(
        &'a self,
        parts: &'a [Part],
        pixel: f32,
    ) -> impl Iterator<Item = (Part<'a>, usize)> {
        let pieces = self.level_at(pixel).primitives.iter().zip(&self.lenders);
        pieces.filter_map(|(mesh, lender)| Some((parts[(*lender)?].placed(mesh), (*lender)?)))
    }
}

/// The proxies that `build` makes of pieces, with the lenders of those pieces.
pub(super) fn lent<'a, T: IntoIterator<Item = Proxy>>(
    pieces: impl Iterator<Item = (Part<'a>, usize)>,
    build: impl FnOnce(&[Part<'a>]) -> T,
) -> Vec<Proxy> {
    let (pieces, lenders): (Vec<_>, Vec<_>) = pieces.unzip();
    let mut proxies = Vec::from_iter(build(&pieces));
    (proxies.iter_mut()).for_each(|own| own.renumber(|piece| lenders[piece]));
    proxies
}
