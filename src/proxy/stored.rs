//! Proxies as bytes, as `docs/chain-glb.md` specifies them.

use miniz_oxide::{deflate::compress_to_vec, inflate::decompress_to_vec_with_limit};

use super::{Group, Proxy, ProxyKind, Textures};
use crate::chain::{Packer, Unpacker};

const KINDS: [ProxyKind; 3] = [ProxyKind::Merged, ProxyKind::Baked, ProxyKind::Cards];
/// Positions are rounded to this share of a pixel at the largest size, or a little less.
const POSITION_STEP: f32 = 1.0 / 16.0;
/// The most bytes that the levels of one proxy inflate to.
const MOST_BYTES: usize = 32 << 20;
/// The most that all proxies of a scene take in memory for each byte that is stored, and at least.
const MOST_GROWTH: usize = 400;
const LEAST_ROOM: usize = 128 << 20;
/// The deepest that groups nest.
const MOST_DEPTH: usize = 32;

impl Proxy {
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let (mut out, mut levels) = (Packer::default(), Packer::default());
        // A power of two leaves a proxy that is read and written again as it was.
        let step = (POSITION_STEP * self.visible_error()).log2().floor().exp2();
        levels.levels(&self.chain.levels, step.max(f32::MIN_POSITIVE));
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

    /// `room` is how many bytes may still be unpacked.
    fn read(bytes: &mut Unpacker, room: &mut usize) -> Option<Self> {
        let kind = *KINDS.get(bytes.count()?)?;
        let inflated = decompress_to_vec_with_limit(bytes.bytes()?, MOST_BYTES).ok()?;
        // A byte becomes a number of four, with its share of a mesh's header.
        *room = room.checked_sub(32 * inflated.len())?;
        let levels = Unpacker(&inflated).levels()?;
        let lenders = (levels[0].primitives.iter()).map(|_| Some(bytes.count()?.checked_sub(1)));
        let lenders: Vec<Option<usize>> = lenders.collect::<Option<_>>()?;
        let textures = match lenders.contains(&None) {
            true => Some(Textures::read(bytes, room)?),
            false => None,
        };
        levels
            .is_sorted_by(|a, b| a.visible_error <= b.visible_error)
            .then_some(())?;
        Self::new(kind, levels, lenders, textures)
    }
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
        for count in [
            self.parts.start,
            self.parts.len(),
            self.proxies.len(),
            self.children.len(),
        ] {
            out.count(count);
        }
        self.proxies
            .iter()
            .for_each(|own| out.0.extend(own.to_bytes()));
        self.children
            .iter()
            .for_each(|own| out.0.extend(own.to_bytes()));
        out.0
    }

    /// `None` unless the bytes are a sound group of exactly so many `parts`.
    pub fn from_bytes(bytes: &[u8], parts: usize) -> Option<Self> {
        let mut room = bytes.len().saturating_mul(MOST_GROWTH).max(LEAST_ROOM);
        let mut bytes = Unpacker(bytes);
        let group = Self::read(&mut bytes, MOST_DEPTH, &mut room)?;
        (bytes.0.is_empty() && group.parts == (0..parts)).then_some(group)
    }

    fn read(bytes: &mut Unpacker, depth: usize, room: &mut usize) -> Option<Self> {
        let first = bytes.count()?;
        let parts = first..first.checked_add(bytes.count()?)?;
        let (proxies, children) = (bytes.length()?, bytes.length()?);
        let proxies = (0..proxies).map(|_| Proxy::read(bytes, room));
        let proxies: Vec<Proxy> = proxies.collect::<Option<_>>()?;
        let children = (0..children).map(|_| Self::read(bytes, depth.checked_sub(1)?, room));
        let children: Vec<Self> = children.collect::<Option<_>>()?;

        let mut lenders = proxies.iter().flat_map(|own| own.lenders.iter().flatten());
        let ends = children
            .iter()
            .flat_map(|own| [own.parts.start, own.parts.end]);
        let is_sound = !parts.is_empty()
            && lenders.all(|part| parts.contains(part))
            && proxies.is_sorted_by(|a, b| a.visible_error() <= b.visible_error())
            && [parts.start]
                .into_iter()
                .chain(ends)
                .chain([parts.end])
                .is_sorted();
        is_sound.then_some(Self {
            parts,
            proxies,
            children,
        })
    }
}
