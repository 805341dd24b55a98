//! The baked material of a proxy.

use std::io::Cursor;

use glam::{UVec2, Vec3};
use image::{
    DynamicImage, ExtendedColorType, ImageEncoder, ImageFormat, ImageReader, Limits,
    codecs::{
        jpeg::JpegEncoder,
        png::{CompressionType, FilterType, PngEncoder},
    },
};
use rayon::prelude::*;

use crate::appearance::{AlphaMode, ColorSpace, Image, Material, Texture, Wrap};

/// JPEG keeps the mean of a few texels exact and loses fine detail, as the eye does at a distance.
/// Rounding to fewer bits shifts whole walls, and looks far worse for the same bytes.
/// These are the qualities of each [`Map`], and the steps down that are taken to fit a budget.
const QUALITIES: [u8; 4] = [90, 80, 75, 85];
const STEPS_DOWN: [u8; 4] = [0, 12, 28, 50];
/// The most texels along a texture.
const MOST_TEXELS: usize = 8192;

/// One texture of a baked material, as glTF defines it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Map {
    BaseColor,
    Emissive,
    /// Occlusion, roughness and metallic.
    Finish,
    Normal,
}

impl Map {
    pub const ALL: [Self; 4] = [Self::BaseColor, Self::Emissive, Self::Finish, Self::Normal];

    pub fn space(self) -> ColorSpace {
        match self {
            Self::BaseColor | Self::Emissive => ColorSpace::Srgb,
            Self::Finish | Self::Normal => ColorSpace::Linear,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Textures {
    pub size: UVec2,
    /// The texels of each [`Map`], in rows from the top.
    pub(super) maps: [Vec<[u8; 4]>; 4],
    /// What those are decoded from: a JPEG for each map, and a PNG for alpha. A file is empty for
    /// an emissive map that is all black.
    pub(super) files: [Vec<u8>; 5],
    /// The factor on the emissive map.
    pub emissive_strength: f32,
    pub double_sided: bool,
}

impl Textures {
    /// The alpha below which a masked material is cut away.
    pub const CUTOFF: f32 = 0.5;

    /// Takes three bytes a texel for each [`Map`], and one for alpha. The quality is lowered to
    /// come within `bytes`, as far as that goes.
    pub(super) fn encode(
        size: UVec2,
        maps: [Vec<u8>; 4],
        alpha: Vec<u8>,
        (emissive_strength, double_sided): (f32, bool),
        bytes: usize,
    ) -> Option<Self> {
        let mut files: [Vec<u8>; 5] = Default::default();
        files[4] = png(&alpha, size, ExtendedColorType::L8);
        for down in STEPS_DOWN {
            let each = files.par_iter_mut().zip(&maps).zip(Map::ALL);
            each.try_for_each(|((file, texels), map)| {
                file.clear();
                if map == Map::Emissive && texels.iter().all(|&byte| byte == 0) {
                    return Some(());
                }
                let encoder = JpegEncoder::new_with_quality(file, QUALITIES[map as usize] - down);
                encoder
                    .write_image(texels, size.x, size.y, ExtendedColorType::Rgb8)
                    .ok()
            })?;
            if files.iter().map(Vec::len).sum::<usize>() <= bytes {
                break;
            }
        }
        Self::decode(files, (emissive_strength, double_sided), usize::MAX)
    }

    /// `None` unless the [`files`](Self::files) are sound images of one size, whose texels are sure
    /// to fit in `room` bytes.
    pub(super) fn decode(
        files: [Vec<u8>; 5],
        (emissive_strength, double_sided): (f32, bool),
        room: usize,
    ) -> Option<Self> {
        let most = (room / (4 * Map::ALL.len())).isqrt().min(MOST_TEXELS) as u32;
        let alpha = decode(&files[4], ImageFormat::Png, UVec2::splat(most))?.into_luma8();
        let (size, mut maps) = (
            UVec2::from(alpha.dimensions()),
            Map::ALL.map(|_| Vec::new()),
        );
        for ((map, texels), file) in Map::ALL.into_iter().zip(&mut maps).zip(&files) {
            if map != Map::Emissive || !file.is_empty() {
                let image = decode(file, ImageFormat::Jpeg, size)?.into_rgba8();
                (image.dimensions() == alpha.dimensions()).then_some(())?;
                *texels = image.as_chunks().0.to_vec();
            }
        }
        (maps[0].iter_mut().zip(alpha.iter())).for_each(|(texel, &alpha)| texel[3] = alpha);
        Some(Self {
            size,
            maps,
            files,
            emissive_strength,
            double_sided,
        })
    }

    /// The texels of a map. `None` for an emissive one that is all black.
    pub fn texels(&self, map: Map) -> Option<&[[u8; 4]]> {
        Some(&self.maps[map as usize][..]).filter(|own| !own.is_empty())
    }

    /// Whether the alpha of the base colour cuts anything away.
    pub fn is_masked(&self) -> bool {
        self.maps[Map::BaseColor as usize]
            .iter()
            .any(|own| own[3] < 128)
    }

    /// A map as an image file, with its media type.
    pub fn file(&self, map: Map) -> Option<(Vec<u8>, &'static str)> {
        let texels = self.texels(map)?.as_flattened();
        Some(match map == Map::BaseColor && self.is_masked() {
            true => (
                png(texels, self.size, ExtendedColorType::Rgba8),
                "image/png",
            ),
            false => (self.files[map as usize].clone(), "image/jpeg"),
        })
    }

    pub(super) fn material(&self) -> Material {
        let texture = |map: Map| {
            let bytes = self.texels(map)?.as_flattened().to_vec();
            let image = Image::from_rgba(self.size, bytes, map.space())?;
            let cuts = map == Map::BaseColor && self.is_masked();
            let mut texture = Texture::new(if cuts { image.smooth() } else { image });
            texture.wrap = [Wrap::Clamp; 2];
            Some(texture)
        };
        let [base_color_texture, emissive_texture, finish, normal_texture] = Map::ALL.map(texture);
        Material {
            base_color_texture,
            emissive: Vec3::splat(self.emissive_strength * f32::from(emissive_texture.is_some())),
            emissive_texture,
            metallic: 1.0,
            roughness: 1.0,
            metallic_roughness_texture: finish.clone(),
            normal_texture,
            occlusion_texture: finish,
            alpha_mode: match self.is_masked() {
                true => AlphaMode::Mask(Self::CUTOFF),
                false => AlphaMode::Opaque,
            },
            double_sided: self.double_sided,
            ..Material::default()
        }
    }
}

fn png(bytes: &[u8], size: UVec2, color: ExtendedColorType) -> Vec<u8> {
    let mut png = Vec::new();
    let encoder =
        PngEncoder::new_with_quality(&mut png, CompressionType::Default, FilterType::NoFilter);
    encoder
        .write_image(bytes, size.x, size.y, color)
        .expect("the size fits");
    png
}

fn decode(file: &[u8], format: ImageFormat, largest: UVec2) -> Option<DynamicImage> {
    let (mut reader, mut limits) = (
        ImageReader::with_format(Cursor::new(file), format),
        Limits::default(),
    );
    (limits.max_image_width, limits.max_image_height) = (Some(largest.x), Some(largest.y));
    reader.limits(limits);
    reader.decode().ok()
}
