//! Proxies as bytes, as `docs/chain-glb.md` specifies them.

use miniz_oxide::{deflate::compress_to_vec, inflate::decompress_to_vec_with_limit};

use super::{Group, Proxy, ProxyKind, Textures};
use crate::chain::{Packer, Unpacker};

const KINDS: [ProxyKind; 3] = [ProxyKind::Merged, ProxyKind::Baked, ProxyKind::Cards];
/// Positions are rounded to this share of a pixel at the largest size, or a little less.
const POSITION_STEP: f32 = 1.0 / 16.0;
/// The factor on the steps of a surface's attributes. Its chunks are seen from as near as a source.
const SURFACE_FINENESS: f32 = 1.0 / 16.0;
/// The most bytes that the levels of one proxy inflate to.
const MOST_BYTES: usize = 32 << 20;
/// The most that all proxies of a scene take in memory for each byte that is stored, and at least.
const MOST_GROWTH: usize = 400;
const LEAST_ROOM: usize = 128 << 20;
/// What they may take besides for each byte of the scene's own meshes, which chunks repeat.
const SOURCE_GROWTH: usize = 32;
/// About what a mesh with no vertices takes in memory.
const MESH_BYTES: usize = 400;
/// The deepest that groups nest.
const MOST_DEPTH: usize = 64;

impl Proxy {
    /// `grid` is that of its group.
    pub(crate) fn to_bytes(&self, grid: Option<f32>) -> Vec<u8> {
        if let Some(stored) = &self.stored {
            return stored.to_vec();
        }
        let (mut out, mut levels) = (Packer::default(), Packer::default());
        // A power of two leaves a proxy that is read and written again as it was.
        let step = (POSITION_STEP * self.visible_error()).log2().floor().exp2();
        let step = grid.unwrap_or(step).max(f32::MIN_POSITIVE);
        levels.levels(&self.chain.levels, step, fineness(grid));
        out.count(KINDS.iter().take_while(|&&kind| kind != self.kind).count());
        out.bytes(&compress_to_vec(&levels.0, 6));
        (self.lenders.iter()).for_each(|own| out.count(own.map_or(0, |part| part + 1)));
        if let Some(textures) = &self.textures {
            out.float(textures.emissive_strength);
            out.count(textures.double_sided.into());
            textures.files.iter().for_each(|file| out.bytes(file));
        }
        out.0
    }

    /// `None` unless the bytes are what [`to_bytes`](Self::to_bytes) gave for this `grid`.
    #[cfg(feature = "pbr")]
    pub(crate) fn from_bytes(bytes: &[u8], grid: Option<f32>) -> Option<Self> {
        Self::read(&mut Unpacker(bytes), grid, &mut { usize::MAX })
    }

    /// `room` is how many bytes may still be unpacked.
    fn read(bytes: &mut Unpacker, grid: Option<f32>, room: &mut usize) -> Option<Self> {
        let (all, kind) = (bytes.0, *KINDS.get(bytes.count()?)?);
        let inflated = decompress_to_vec_with_limit(bytes.bytes()?, MOST_BYTES).ok()?;
        // A byte becomes a number of four, with its share of a mesh's header.
        room.checked_sub(32 * inflated.len())?;
        let levels = Unpacker(&inflated).levels(fineness(grid))?;
        let meshes = 2 * levels.len() * levels[0].primitives.len();
        *room = room.checked_sub(4 * inflated.len() + MESH_BYTES * meshes)?;
        let lenders = (levels[0].primitives.iter()).map(|_| Some(bytes.count()?.checked_sub(1)));
        let lenders: Vec<Option<usize>> = lenders.collect::<Option<_>>()?;
        let textures = match lenders.contains(&None) {
            true => Some(Textures::read(bytes, room)?),
            false => None,
        };
        levels
            .is_sorted_by(|a, b| a.visible_error <= b.visible_error)
            .then_some(())?;
        Some(Self {
            stored: Some(all[..all.len() - bytes.0.len()].into()),
            ..Self::new(kind, levels, lenders, textures)?
        })
    }
}

fn fineness(grid: Option<f32>) -> f32 {
    grid.map_or(1.0, |_| SURFACE_FINENESS)
}

impl Textures {
    fn read(bytes: &mut Unpacker, room: &mut usize) -> Option<Self> {
        let (emissive_strength, double_sided) = (bytes.float()?, bytes.count()? > 0);
        let mut files: [Vec<u8>; 5] = Default::default();
        for file in &mut files {
            *file = bytes.bytes()?.to_vec();
        }
        let textures = Self::decode(files, (emissive_strength, double_sided), *room)?;
        *room = room.checked_sub(textures.maps.iter().map(|own| 4 * own.len()).sum())?;
        Some(textures)
    }
}

impl Group {
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = Packer::default();
        out.count(self.parts.start);
        if let Some(grid) = self.grid {
            out.count(0);
            out.float(grid);
        }
        for count in [self.parts.len(), self.proxies.len(), self.children.len()] {
            out.count(count);
        }
        self.proxies
            .iter()
            .for_each(|own| out.0.extend(own.to_bytes(self.grid)));
        self.children
            .iter()
            .for_each(|own| out.0.extend(own.to_bytes()));
        out.0
    }

    /// `None` unless the bytes are a sound group of exactly so many `parts`, whose meshes take
    /// at most `source_bytes`.
    pub fn from_bytes(bytes: &[u8], parts: usize, source_bytes: usize) -> Option<Self> {
        let room = bytes.len().saturating_mul(MOST_GROWTH).max(LEAST_ROOM);
        let mut room = room.saturating_add(source_bytes.saturating_mul(SOURCE_GROWTH));
        let mut bytes = Unpacker(bytes);
        let group = Self::read(&mut bytes, MOST_DEPTH, &mut room)?;
        (bytes.0.is_empty() && group.parts == (0..parts)).then_some(group)
    }

    fn read(bytes: &mut Unpacker, depth: usize, room: &mut usize) -> Option<Self> {
        let first = bytes.count()?;
        let (grid, count) = match bytes.count()? {
            0 => (Some(bytes.float()?), bytes.count()?),
            count => (None, count),
        };
        let parts = first..first.checked_add(count)?;
        let (proxies, children) = (bytes.length()?, bytes.length()?);
        let proxies = (0..proxies).map(|_| Proxy::read(bytes, grid, room));
        let proxies: Vec<Proxy> = proxies.collect::<Option<_>>()?;
        let children = (0..children).map(|_| Self::read(bytes, depth.checked_sub(1)?, room));
        let children: Vec<Self> = children.collect::<Option<_>>()?;

        let mut lenders = proxies.iter().flat_map(|own| own.lenders.iter().flatten());
        let ends = children
            .iter()
            .flat_map(|own| [own.parts.start, own.parts.end]);
        let are_apart = ([parts.start].into_iter().chain(ends).chain([parts.end])).is_sorted();
        let are_chunks = grid.is_some() && children.iter().all(|own| own.parts == parts);
        let is_sound = !parts.is_empty()
            && lenders.all(|part| parts.contains(part))
            && proxies.is_sorted_by(|a, b| a.visible_error() <= b.visible_error())
            && (grid.is_none() || children.iter().all(|own| own.grid == grid))
            && (are_apart || are_chunks);
        is_sound.then_some(Self {
            parts,
            proxies,
            children,
            grid,
        })
    }
}
