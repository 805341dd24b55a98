//! From the samples that have fallen on each texel to finished textures.

use glam::{UVec2, Vec3, Vec3A};

use super::{
    Textures,
    atlas::{Atlas, Chart},
};
use crate::appearance::{Sample, encode_srgb};

/// How many texels beyond the painted ones get their colour. Further ones get their chart's mean,
/// which takes fewer bytes.
const BLEED: usize = 2;
/// The share of the difference to each neighbour that a texel gains.
const SHARPENING: f32 = 0.125;
/// Beside an even sky and a sun anywhere above the horizon, how much of the light is taken to fall
/// squarely on what is seen. Rocks want more of it, and a wall with a normal map less.
const FRONT_LIGHT: f32 = 0.45;
/// How steeply alpha rises with the cover of a texel, at the edge of a cut.
const EDGE: f32 = 1.5;
/// Alpha only places that edge, so it needs few values.
const ALPHA_STEPS: f32 = 7.0;

/// Where the texels of a chart are cut away.
#[derive(Clone, Copy)]
pub(super) enum Cut {
    /// Where less than this share of the rays have met something. For a shell.
    Below(f32),
    /// So that this many times the area that is covered stays. For cards, which show both sides.
    Keeping(f32),
}

/// The sum of the samples on each texel, and the weight of all rays that have met it.
pub(super) struct Texels {
    size: UVec2,
    sums: Vec<(Sample, f32)>,
}

impl Texels {
    pub fn new(size: UVec2) -> Self {
        let sums = vec![Default::default(); size.element_product() as usize];
        Self { size, sums }
    }

    /// Adds a ray, which may have met nothing.
    #[inline]
    pub fn add(&mut self, at: UVec2, sample: Option<Sample>, weight: f32) {
        let own = &mut self.sums[(at.y * self.size.x + at.x) as usize];
        own.1 += weight;
        if let Some(sample) = sample {
            own.0 += sample * weight;
        }
    }

    pub fn merged(mut self, other: Self) -> Self {
        for (own, other) in self.sums.iter_mut().zip(other.sums) {
            *own = (own.0 + other.0, own.1 + other.1);
        }
        self
    }

    /// The textures, in about this many bytes at most.
    pub fn finish(&self, atlas: &Atlas, cut: Cut, bytes: usize) -> Option<Textures> {
        let all = self
            .sums
            .iter()
            .fold(Sample::default(), |all, own| all + own.0);
        let mean = all * all.cover.max(1e-20).recip();
        let outside = Texel {
            alpha: f32::from(matches!(cut, Cut::Below(_))),
            normal: Vec3::Z,
            ..Texel::new(mean, 0.0, &atlas.charts[0])
        };
        let mut texels = vec![outside; self.sums.len()];
        for chart in &atlas.charts {
            let rows =
                (0..chart.size.y).map(|y| (chart.corner.y + y) * self.size.x + chart.corner.x);
            let places = rows.flat_map(|first| first as usize..(first + chart.size.x) as usize);
            let own = places.clone().map(|place| self.sums[place]).collect();
            for (place, texel) in places.zip(finish_chart(own, chart, cut, mean)) {
                texels[place] = texel;
            }
        }
        into_textures(&texels, self.size, matches!(cut, Cut::Keeping(_)), bytes)
    }
}

/// One finished texel.
#[derive(Clone, Copy)]
struct Texel {
    color: Vec3,
    alpha: f32,
    /// In its chart's frame.
    normal: Vec3,
    finish: Vec3,
    emissive: Vec3,
}

impl Texel {
    /// `sample` has a cover of 1.
    fn new(sample: Sample, alpha: f32, chart: &Chart) -> Self {
        let weight = sample.brightness().max(1e-20).recip();
        let (normal, finish) = (sample.normal * weight, sample.finish * weight);
        // A few very bright samples would outshine a texel in which the screen shows them dimly.
        let share = sample.shown_emissive.max_element().min(1.0).powi(4);
        // A bumpy surface catches less light than a flat one with its mean normal.
        let lit = |normal: Vec3| 1.0 + 0.5 * normal.y + FRONT_LIGHT * normal.length();
        Self {
            color: sample.color * (lit(normal) / lit(normal.normalize_or(Vec3::Y))),
            alpha,
            normal: (chart.axes * Vec3A::from(normal))
                .normalize_or(Vec3A::Z)
                .into(),
            finish,
            emissive: sample.shown_emissive.lerp(sample.emissive, share),
        }
    }
}

/// The texels of one chart, in rows. `fallback` is for a chart that no view shows.
fn finish_chart(sums: Vec<(Sample, f32)>, chart: &Chart, cut: Cut, fallback: Sample) -> Vec<Texel> {
    let cover = |&(sample, weight): &(Sample, f32)| (weight > 0.0).then(|| sample.cover / weight);
    let paint = |own: &(Sample, f32)| (own.0.cover > 0.0).then(|| own.0 * own.0.cover.recip());
    let mut covers: Vec<_> = sums.iter().map(cover).collect();
    let mut paints: Vec<_> = sums.iter().map(paint).collect();
    let least = match cut {
        Cut::Below(least) => least,
        Cut::Keeping(factor) => least_kept(covers.iter().flatten().copied().collect(), factor),
    };
    for _ in 0..BLEED {
        bleed(&mut covers, chart.size);
        bleed(&mut paints, chart.size);
    }
    sharpen(&mut paints, chart.size);
    let all = sums.iter().fold(Sample::default(), |all, own| all + own.0);
    let mean = Texel::new(paint(&(all, 0.0)).unwrap_or(fallback), 0.0, chart);
    let texel = |(cover, paint): (Option<f32>, Option<Sample>)| {
        let alpha = match cover.unwrap_or(1.0) {
            0.0 => 0.0,
            cover if cover >= least => (0.5 + EDGE * (cover - least) / (1.001 - least)).min(1.0),
            cover => (0.5 - EDGE * (least - cover) / least).max(0.0),
        };
        paint.map_or(Texel { alpha, ..mean }, |paint| {
            Texel::new(paint, alpha, chart)
        })
    };
    covers.into_iter().zip(paints).map(texel).collect()
}

/// Makes up for the blur of averaging over a texel, and of the GPU's filter.
fn sharpen(paints: &mut [Option<Sample>], size: UVec2) {
    let (before, width, amount) = (paints.to_vec(), size.x as usize, SHARPENING);
    for (place, paint) in (width..before.len() - width).zip(&mut paints[width..]) {
        let near = [place - 1, place + 1, place - width, place + width].map(|own| before[own]);
        if let (Some(own), [Some(a), Some(b), Some(c), Some(d)]) = (paint, near) {
            let (sharp, brightness) = (
                *own * (1.0 + 4.0 * amount) + (a + b + c + d) * -amount,
                own.brightness(),
            );
            own.color = sharp.color.clamp(own.color * 0.3, Vec3::ONE);
            own.finish *= own.brightness() / brightness;
            own.normal *= own.brightness() / brightness;
            let blur = (a.normal + b.normal + c.normal + d.normal).normalize_or_zero();
            let length = own.normal.length();
            own.normal = (own.normal + (own.normal - blur * length) * 4.0 * amount)
                .normalize_or_zero()
                * length;
        }
    }
}

/// The least cover of the texels that make up `factor` times the area that is covered.
fn least_kept(mut covers: Vec<f32>, factor: f32) -> f32 {
    covers.sort_by(|a, b| b.total_cmp(a));
    let kept = (factor * covers.iter().sum::<f32>()) as usize;
    covers.get(kept).map_or(0.0, |own| *own).clamp(0.02, 0.95)
}

/// Gives each texel that has no value the mean of its neighbours that have one.
fn bleed<T>(values: &mut [Option<T>], size: UVec2)
where
    T: Copy + std::ops::Add<Output = T> + std::ops::Mul<f32, Output = T>,
{
    let (before, [width, height]) = (values.to_vec(), size.as_usizevec2().to_array());
    for (place, value) in values.iter_mut().enumerate().filter(|own| own.1.is_none()) {
        let (x, y) = (place % width, place / width);
        let rows = y.saturating_sub(1)..(y + 2).min(height);
        let near = rows.flat_map(|y| &before[y * width..][x.saturating_sub(1)..(x + 2).min(width)]);
        let sum = near
            .flatten()
            .map(|&own| (own, 1.0_f32))
            .reduce(|a, b| (a.0 + b.0, a.1 + b.1));
        *value = sum.map(|(sum, count)| sum * count.recip());
    }
}

fn into_textures(
    texels: &[Texel],
    size: UVec2,
    double_sided: bool,
    bytes: usize,
) -> Option<Textures> {
    let byte = |share: f32| (255.0 * share + 0.5) as u8;
    let map = |of: &dyn Fn(&Texel) -> Vec3| {
        Vec::from_iter(texels.iter().flat_map(|own| of(own).to_array().map(byte)))
    };
    let strength = texels
        .iter()
        .map(|own| own.emissive.max_element())
        .fold(1.0, f32::max);
    let maps = [
        map(&|own| own.color.map(encode_srgb)),
        map(&|own| (own.emissive / strength).map(encode_srgb)),
        map(&|own| own.finish),
        map(&|own| own.normal * 0.5 + 0.5),
    ];
    let alpha = |own: &Texel| byte((own.alpha * ALPHA_STEPS).round() / ALPHA_STEPS);
    Textures::encode(
        size,
        maps,
        texels.iter().map(alpha).collect(),
        (strength, double_sided),
        bytes,
    )
}
