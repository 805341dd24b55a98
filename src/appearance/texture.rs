//! Images, and how a material lays them over a mesh.

use std::{
    fmt,
    io::Cursor,
    sync::{Arc, LazyLock},
};

use glam::{Affine2, UVec2, Vec2, Vec4};
use image::{ImageReader, Limits};

/// Larger images are halved down to this many texels a side. Levels are judged in smaller pictures.
const LARGEST: u32 = 1024;
/// The most memory that decoding one image may take: 8,192 texels a side at 16 bits a channel.
const DECODING_BYTES: u64 = 512 << 20;

/// How the bytes of an [`Image`] stand for numbers. Alpha is always linear.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum ColorSpace {
    /// For base and emissive colours.
    Srgb,
    /// For all other data.
    Linear,
}

impl ColorSpace {
    /// The number that each byte stands for.
    pub(crate) fn table(self) -> &'static [f32; 256] {
        static TABLES: LazyLock<[[f32; 256]; 2]> = LazyLock::new(|| {
            let linear: [f32; 256] = std::array::from_fn(|byte| byte as f32 / 255.0);
            let decode = |value: f32| match value <= 0.04045 {
                true => value / 12.92,
                false => ((value + 0.055) / 1.055).powf(2.4),
            };
            [linear.map(decode), linear]
        });
        &TABLES[self as usize]
    }
}

/// From linear light to the share of an sRGB byte.
pub(crate) fn encode_srgb(light: f32) -> f32 {
    match light <= 0.003_130_8 {
        true => 12.92 * light,
        false => 1.055 * light.powf(1.0 / 2.4) - 0.055,
    }
}

/// Decoded texels with their mipmaps. Cloning it is cheap.
#[derive(Clone)]
pub struct Image {
    /// From the largest down to one texel.
    mipmaps: Arc<[Mipmap]>,
    table: &'static [f32; 256],
    /// Whether it is always read between its texels.
    is_smooth: bool,
}

struct Mipmap {
    size: UVec2,
    texels: Vec<[u8; 4]>,
}

impl Image {
    /// Takes four bytes a texel, in rows from the top. `None` if there are no texels, or not as
    /// many as the size needs.
    pub fn from_rgba(size: UVec2, bytes: Vec<u8>, space: ColorSpace) -> Option<Self> {
        if bytes.is_empty() || size.as_u64vec2().element_product() != bytes.len() as u64 / 4 {
            return None;
        }
        let texels = bytemuck::try_cast_vec(bytes);
        let texels = texels.unwrap_or_else(|(_, bytes)| bytes.as_chunks().0.to_vec());
        let halve = |finer: &Mipmap| (finer.size != UVec2::ONE).then(|| finer.halved(space));
        let all = std::iter::successors(Some(Mipmap { size, texels }), halve);
        let kept = all.filter(|mipmap| mipmap.size.max_element() <= LARGEST);
        Some(Self {
            mipmaps: kept.collect(),
            table: space.table(),
            is_smooth: false,
        })
    }

    /// This image, read between its texels at every size as a GPU does. That is slower, and matters
    /// where single texels of alpha decide an outline.
    pub(crate) fn smooth(mut self) -> Self {
        self.is_smooth = true;
        self
    }

    /// What [`from_rgba`](Self::from_rgba) makes the same image from.
    #[cfg(feature = "plugin")]
    pub(crate) fn to_rgba(&self) -> (UVec2, &[u8], ColorSpace) {
        let space = match std::ptr::eq(self.table, ColorSpace::Srgb.table()) {
            true => ColorSpace::Srgb,
            false => ColorSpace::Linear,
        };
        let largest = &self.mipmaps[0];
        (largest.size, largest.texels.as_flattened(), space)
    }

    /// Its largest mipmap that has no more texels a side.
    #[cfg(feature = "pbr")]
    pub(crate) fn shrunk(&self, side: u32) -> Option<Self> {
        let mut mipmaps = self.mipmaps.iter();
        let fitting = mipmaps.find(|own| own.size.max_element() <= side)?;
        let bytes = fitting.texels.as_flattened().to_vec();
        Self::from_rgba(fitting.size, bytes, self.to_rgba().2)
    }

    /// Decodes a PNG, JPEG or WebP file, or says why it cannot.
    pub(crate) fn decode(file: &[u8], space: ColorSpace) -> Result<Self, String> {
        let reader = ImageReader::new(Cursor::new(file)).with_guessed_format();
        let mut reader = reader.map_err(|error| error.to_string())?;
        // Other crates may have added decoders, and the result must not depend on them.
        use image::ImageFormat::{Jpeg, Png, WebP};
        if !matches!(reader.format(), Some(Png | Jpeg | WebP)) {
            return Err("it is not a PNG, JPEG or WebP image".to_owned());
        }
        let mut limits = Limits::default();
        limits.max_alloc = Some(DECODING_BYTES);
        reader.limits(limits);
        let image = reader.decode().map_err(|error| error.to_string())?;
        let size = UVec2::new(image.width(), image.height());
        let image = Self::from_rgba(size, image.into_rgba8().into_raw(), space);
        image.ok_or_else(|| "it has no pixels".to_owned())
    }

    #[inline(always)]
    fn texel(&self, mipmap: &Mipmap, x: usize, y: usize) -> Vec4 {
        let [r, g, b, a] = mipmap.texels[y * mipmap.size.x as usize + x];
        let [r, g, b] = [usize::from(r), usize::from(g), usize::from(b)];
        let alpha = f32::from(a) * (1.0 / 255.0);
        Vec4::new(self.table[r], self.table[g], self.table[b], alpha)
    }

    /// Stands in for an image that cannot be read. It has contrast at every scale, so that any
    /// slide shows.
    fn unknown() -> &'static Self {
        static PATTERN: LazyLock<Image> = LazyLock::new(|| {
            const SIDE: u32 = 256;
            let texel = |place: u32| {
                let squares = (place % SIDE) ^ (place / SIDE);
                let grey = 40 + 50 * (squares & 0b0101_0101).count_ones() as u8;
                [grey, grey, grey, 255]
            };
            let bytes = (0..SIDE * SIDE).flat_map(texel).collect();
            Image::from_rgba(UVec2::splat(SIDE), bytes, ColorSpace::Srgb).expect("the size fits")
        });
        &PATTERN
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Image({})", self.mipmaps[0].size)
    }
}

impl Mipmap {
    fn halved(&self, space: ColorSpace) -> Self {
        let size = (self.size / 2).max(UVec2::ONE);
        let (width, last) = (self.size.x as usize, self.size.as_usizevec2() - 1);
        let mut texels = Vec::with_capacity(size.element_product() as usize);
        for y in 0..size.y as usize {
            let [upper, lower] =
                [2 * y, (2 * y + 1).min(last.y)].map(|y| &self.texels[y * width..]);
            texels.extend((0..size.x as usize).map(|x| {
                let (left, right) = (2 * x, (2 * x + 1).min(last.x));
                let four = [upper[left], upper[right], lower[left], lower[right]];
                let [a, b, c, d] = four.map(|texel| Vec4::from(texel.map(f32::from)));
                let mut mean = (a + b + c + d) * 0.25;
                if space == ColorSpace::Srgb {
                    // A square is close enough to the sRGB curve for a mean of the light.
                    mean = ((a * a + b * b + c * c + d * d) * 0.25)
                        .sqrt()
                        .with_w(mean.w);
                }
                (mean + 0.5).to_array().map(|value| value as u8)
            }));
        }
        Self { size, texels }
    }
}

/// What lies beyond the edge of an image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wrap {
    /// The image again.
    #[default]
    Repeat,
    /// Its mirror image.
    Mirror,
    /// The texels at the edge.
    Clamp,
}

impl Wrap {
    /// The texel of a row of `length` that lies at `share` of the way along it.
    #[inline(always)]
    fn texel(self, share: f32, length: u32) -> usize {
        let fraction = |x: f32| x - x as i32 as f32 + f32::from(x < 0.0);
        let share = match self {
            Self::Repeat => fraction(share),
            Self::Mirror => 1.0 - (2.0 * fraction(0.5 * share) - 1.0).abs(),
            Self::Clamp => share,
        };
        ((share * length as f32) as i32).clamp(0, length as i32 - 1) as usize
    }
}

/// An image, and how it lies on a mesh.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Texture {
    /// `None` if it could not be read. Any slide of it is then taken to show, and with an alpha
    /// mask it hides nothing.
    pub image: Option<Image>,
    /// The set of texture coordinates: 0 or 1.
    pub tex_coord: u32,
    /// From those coordinates to the image's.
    pub transform: Affine2,
    /// Across and down the image.
    pub wrap: [Wrap; 2],
}

impl Texture {
    /// The image on the first set of texture coordinates, repeating.
    pub fn new(image: Image) -> Self {
        Self {
            image: Some(image),
            ..Self::default()
        }
    }

    /// Its coordinates among those of both sets.
    #[inline(always)]
    pub(crate) fn pick(&self, uvs: Vec4) -> Vec2 {
        match self.tex_coord {
            0 => Vec2::new(uvs.x, uvs.y),
            _ => Vec2::new(uvs.z, uvs.w),
        }
    }

    /// The value at `uv`, averaged over about `area` of the coordinates' unit square.
    #[inline(always)]
    pub(crate) fn sample(&self, uv: Vec2, area: f32) -> Vec4 {
        let image = self.image.as_ref().unwrap_or_else(|| Image::unknown());
        let (at, all) = (self.transform.transform_point2(uv), &image.mipmaps);
        let stretch = self.transform.matrix2.determinant().abs();
        let texels = area * stretch * all[0].texels.len() as f32;
        // Each mipmap has a quarter of the texels, so half of the exponent picks one.
        let level = (texels.max(1.0).to_bits() >> 23).saturating_sub(126) as usize / 2;
        let mipmap = &all[level.min(all.len() - 1)];
        // Only an image that is enlarged several times needs the steps between texels smoothed.
        if texels > 1.0 / 16.0 && !image.is_smooth {
            return self.fetch(image, mipmap, at);
        }
        let size = mipmap.size.as_vec2();
        let place = at * size - 0.5;
        let (corner, within) = (place.floor(), place - place.floor());
        let (first, last) = ((corner + 0.5) / size, (corner + 1.5) / size);
        let [left, right] = [first.x, last.x].map(|x| self.wrap[0].texel(x, mipmap.size.x));
        let [top, bottom] = [first.y, last.y].map(|y| self.wrap[1].texel(y, mipmap.size.y));
        let upper =
            (image.texel(mipmap, left, top)).lerp(image.texel(mipmap, right, top), within.x);
        let lower =
            (image.texel(mipmap, left, bottom)).lerp(image.texel(mipmap, right, bottom), within.x);
        upper.lerp(lower, within.y)
    }

    #[inline(always)]
    fn fetch(&self, image: &Image, mipmap: &Mipmap, at: Vec2) -> Vec4 {
        let x = self.wrap[0].texel(at.x, mipmap.size.x);
        image.texel(mipmap, x, self.wrap[1].texel(at.y, mipmap.size.y))
    }
}
