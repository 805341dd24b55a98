//! Mipmaps for baked textures, which Bevy does not make.

use glam::{UVec2, Vec3, Vec4};

use super::{Map, Textures};
use crate::appearance::{ColorSpace, encode_srgb};

impl Textures {
    /// How many mipmaps there are down to one texel, with the texture itself.
    pub fn mipmap_count(&self) -> u32 {
        self.size.max_element().ilog2() + 1
    }

    /// The bytes of all mipmaps of a map, the largest first.
    pub fn mipmaps(&self, map: Map) -> Option<Vec<u8>> {
        let (texels, table) = (self.texels(map)?, map.space().table());
        let decode = |&[r, g, b, a]: &[u8; 4]| {
            Vec3::from([r, g, b].map(|byte| table[usize::from(byte)])).extend(f32::from(a) / 255.0)
        };
        let mut level: Vec<Vec4> = texels.iter().map(decode).collect();
        let (mut bytes, mut size) = (texels.as_flattened().to_vec(), self.size);
        let kept =
            level.iter().filter(|own| own.w >= Self::CUTOFF).count() as f32 / level.len() as f32;
        for _ in 1..self.mipmap_count() {
            (level, size) = halved(&level, size);
            let gain = alpha_gain(&level, kept);
            let encode = |texel: &Vec4| {
                let color = match map.space() {
                    ColorSpace::Srgb => texel.truncate().map(encode_srgb),
                    ColorSpace::Linear => texel.truncate(),
                };
                (color.extend(texel.w * gain) * 255.0 + 0.5)
                    .to_array()
                    .map(|share| share as u8)
            };
            bytes.extend(level.iter().flat_map(encode));
        }
        Some(bytes)
    }
}

/// What is cut away counts little in a colour.
fn halved(texels: &[Vec4], size: UVec2) -> (Vec<Vec4>, UVec2) {
    let half = (size / 2).max(UVec2::ONE);
    let texel = |place: u32| {
        let four = [UVec2::ZERO, UVec2::X, UVec2::Y, UVec2::ONE].map(|step| {
            let at = (UVec2::new(place % half.x, place / half.x) * 2 + step).min(size - 1);
            texels[(at.y * size.x + at.x) as usize]
        });
        let sum: Vec4 = four
            .iter()
            .map(|own| own.with_w(1.0) * (own.w + 0.01))
            .sum();
        (sum / sum.w).with_w(four.iter().map(|own| own.w).sum::<f32>() / 4.0)
    };
    ((0..half.element_product()).map(texel).collect(), half)
}

/// The factor on alpha after which the share `kept` of the texels passes the mask. Without it
/// foliage fades with distance (Castaño, "Computing Alpha Mipmaps", 2010).
fn alpha_gain(texels: &[Vec4], kept: f32) -> f32 {
    let mut alphas: Vec<f32> = texels.iter().map(|own| own.w).collect();
    let count = ((kept * alphas.len() as f32).round() as usize).clamp(1, alphas.len());
    let least = *alphas
        .select_nth_unstable_by(count - 1, |a, b| b.total_cmp(a))
        .1;
    // A shell has a few small cuts, and lowering its alpha would tear it.
    (Textures::CUTOFF * 1.01 / least.max(0.05)).max(if kept > 0.7 { 1.0 } else { 0.6 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thin_leaves_keep_their_coverage_in_every_mipmap() {
        let is_leaf = |place: u32| {
            place
                .wrapping_mul(0x9E37_79B9)
                .rotate_left(9)
                .wrapping_mul(0x85EB_CA6B)
                >> 24
                < 51
        };
        let texel = |place| [40, 160, 40, if is_leaf(place) { 255 } else { 0 }];
        let textures = Textures {
            size: UVec2::splat(64),
            maps: Map::ALL.map(|_| (0..64 * 64).map(texel).collect()),
            files: Default::default(),
            emissive_strength: 1.0,
            double_sided: true,
        };
        let bytes = textures.mipmaps(Map::BaseColor).unwrap();
        assert_eq!(bytes.len(), 4 * (4096 + 1024 + 256 + 64 + 16 + 4 + 1));
        let mut texels: &[[u8; 4]] = bytes.as_chunks().0;
        for count in [4096, 1024, 256, 64] {
            let level = texels.split_off(..count).unwrap();
            let share = level.iter().filter(|own| own[3] >= 128).count() as f32 / count as f32;
            assert!((0.15..0.45).contains(&share), "{share} of {count}");
        }
    }
}
