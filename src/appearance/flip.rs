//! How much two pictures differ to the eye: Andersson, Nilsson, Akenine-Möller, Oskarsson, Åström
//! and Fairchild, "FLIP: A Difference Evaluator for Alternating Images" (2020).
//!
//! This is the low-dynamic-range form at 67 pixels a degree. The filters are a little shorter than
//! the paper's, and the blue-yellow one is a single Gaussian, so that all fit one separable pass.

use std::sync::LazyLock;

use glam::{Mat3A, Vec3, Vec3A, Vec4};
use wide::f32x4;

use super::Picture;
use crate::mesh::{Vec3x4, with_best_instructions};

/// How many pixels the filters reach.
const RADIUS: usize = 8;
const TAPS: usize = 2 * RADIUS + 1;
/// In pixels, the standard deviations of the eye's blur of lightness, red-green and blue-yellow,
/// and that of the filters which find edges and points.
const BLURS: [f32; 3] = [1.034, 1.098, 2.85];
const FEATURES: f32 = 2.747;
/// The paper's exponent on colour distances, and the distance between green and blue raised to it.
const COLOR_EXPONENT: f32 = 0.7;
const LARGEST_COLOR: f32 = 41.28;
/// This share of that largest distance takes this share of the range of errors.
const KNEE: [f32; 2] = [0.4, 0.95];

/// From linear sRGB to XYZ over that of white.
const TO_XYZ: Mat3A = Mat3A::from_cols(
    Vec3A::new(0.433_95, 0.212_67, 0.017_76),
    Vec3A::new(0.376_22, 0.715_15, 0.109_47),
    Vec3A::new(0.189_83, 0.072_18, 0.872_77),
);

/// The three opponent colours and a spare lane, then the slopes and the curvatures of luminance.
type Lanes = [f32; 8];

/// The weights of each lane along rows, and along columns.
static KERNELS: LazyLock<[[Lanes; TAPS]; 2]> = LazyLock::new(|| {
    let kernel = |sigma: f32, shape: fn(f32) -> f32| {
        let at = |tap: usize| (tap as f32 - RADIUS as f32) / sigma;
        let weights: [f32; TAPS] =
            std::array::from_fn(|i| shape(at(i)) * (-0.5 * at(i).powi(2)).exp());
        // The positive weights add up to one, and the negative ones to minus one.
        let total = |sign: f32| weights.iter().map(|w| (w * sign).max(0.0)).sum::<f32>();
        weights.map(|weight| weight / total(weight.signum()))
    };
    let [y, red, blue] = BLURS.map(|sigma| kernel(sigma, |_| 1.0));
    let shapes: [fn(f32) -> f32; 3] = [|_| 1.0, |x| x, |x| x * x - 1.0];
    let [flat, edge, point] = shapes.map(|shape| kernel(FEATURES, shape));
    let along_rows = [y, red, blue, y, edge, flat, point, flat];
    let along_columns = [y, red, blue, y, flat, edge, flat, point];
    [along_rows, along_columns].map(|lanes| std::array::from_fn(|tap| lanes.map(|lane| lane[tap])))
});

/// A picture over the sky as the eye takes it in. Values are those less the sky's, so they are zero
/// beyond its edges.
pub(super) struct Filtered(Vec<Lanes>);

/// Luminance, and the differences that YCxCz scales.
#[inline(always)]
fn opponent(color: Vec3A) -> Vec3A {
    let xyz = TO_XYZ * color;
    Vec3A::new(xyz.y, xyz.x - xyz.y, xyz.y - xyz.z)
}

#[inline(always)]
fn weighted<'a>(kernel: &[Lanes; TAPS], values: impl Fn(usize) -> &'a Lanes) -> Lanes {
    let mut sum = [0.0; 8];
    for (tap, weights) in kernel.iter().enumerate() {
        let values = values(tap);
        for lane in 0..8 {
            sum[lane] += values[lane] * weights[lane];
        }
    }
    sum
}

impl Filtered {
    /// Only the pixels at `places` get their values.
    pub fn of(picture: &Picture, places: impl Iterator<Item = usize>) -> Self {
        let (width, [along_rows, along_columns]) = (picture.size.x as usize, &*KERNELS);
        let mut padded = vec![[0.0; 8]; width + 2 * RADIUS];
        let mut blurred = vec![[0.0; 8]; picture.pixels.len() + 2 * RADIUS * width];
        let mut all = vec![[0.0; 8]; picture.pixels.len()];
        with_best_instructions(
            #[inline(always)]
            || {
                for (y, row) in picture.rows().enumerate() {
                    // Beyond the reach of the covered pixels, the sums stay zero.
                    let is_covered = |pixel: &Vec4| *pixel != Vec4::ZERO;
                    let ends = row
                        .iter()
                        .position(is_covered)
                        .zip(row.iter().rposition(is_covered));
                    let Some((first, last)) = ends else {
                        continue;
                    };
                    for (lanes, pixel) in padded[RADIUS..].iter_mut().zip(row) {
                        let over_sky =
                            Vec3A::from_vec4(*pixel) - Vec3A::from(Picture::SKY) * pixel.w;
                        let [y, red, blue] = opponent(over_sky).to_array();
                        *lanes = [y, red, blue, 0.0, y, y, y, y];
                    }
                    let reach = first.saturating_sub(RADIUS)..width.min(last + RADIUS + 1);
                    let sums = &mut blurred[(y + RADIUS) * width..][reach.clone()];
                    for (sum, window) in sums
                        .iter_mut()
                        .zip(padded[reach.start..].array_windows::<TAPS>())
                    {
                        *sum = weighted(along_rows, |tap| &window[tap]);
                    }
                }
                for place in places {
                    let column = &blurred[place..=place + 2 * RADIUS * width];
                    all[place] = weighted(along_columns, |tap| &column[tap * width]);
                }
            },
        );
        Self(all)
    }

    /// The sum of the errors at the listed pixels, each from 0 to 1.
    pub fn error(&self, other: &Self, pixels: &[u32]) -> f32 {
        let from_xyz = TO_XYZ.inverse();
        let four = |pixels: &[u32]| {
            let [(p, p_features), (q, q_features)] =
                [self, other].map(|own| own.read(pixels, &from_xyz));
            let apart = p - q;
            let hyab = apart.x.abs() + (apart.y * apart.y + apart.z * apart.z).sqrt();
            let distance = ((hyab + 1e-12).ln() * COLOR_EXPONENT).exp() / LARGEST_COLOR;
            let beyond = (distance - KNEE[0]) * ((1.0 - KNEE[1]) / (1.0 - KNEE[0])) + KNEE[1];
            let color = (distance * (KNEE[1] / KNEE[0])).fast_min(beyond);
            let [edges, points] = [0, 1].map(|i| (p_features[i] - q_features[i]).abs());
            let feature = (edges.fast_max(points) * std::f32::consts::FRAC_1_SQRT_2).sqrt();
            let errors = (color.ln() * (1.0 - feature)).exp();
            errors.as_array()[..pixels.len()].iter().sum::<f32>()
        };
        pixels.chunks(4).map(four).sum()
    }

    /// At up to four pixels: the Hunt-adjusted L*a*b* colour, and the strength of edges and points.
    #[inline(always)]
    fn read(&self, pixels: &[u32], from_xyz: &Mat3A) -> (Vec3x4, [f32x4; 2]) {
        let lanes = |i: usize| bytemuck::cast(self.0[pixels[i.min(pixels.len() - 1)] as usize]);
        let [a, b, c, d]: [[f32x4; 2]; 4] = std::array::from_fn(lanes);
        let [y, red, blue, _] = f32x4::transpose([a[0], b[0], c[0], d[0]]);
        let features = f32x4::transpose([a[1], b[1], c[1], d[1]]).map(|slope| slope * slope);

        let times = |matrix: &Mat3A, v: Vec3x4| {
            let [x, y, z] = [matrix.x_axis, matrix.y_axis, matrix.z_axis].map(Vec3x4::splat);
            x * v.x + y * v.y + z * v.z
        };
        let color =
            times(from_xyz, Vec3x4::new(y + red, y, y - blue)) + Vec3x4::splat(Picture::SKY.into());
        let [r, g, b] =
            [color.x, color.y, color.z].map(|c| c.fast_max(f32x4::ZERO).fast_min(f32x4::ONE));
        let xyz = times(&TO_XYZ, Vec3x4::new(r, g, b));
        let [x, y, z] = [xyz.x, xyz.y, xyz.z].map(lightness_curve);
        let lightness = y * 116.0 - 16.0;
        let lab = Vec3x4::new(
            lightness,
            (x - y) * 5.0 * lightness,
            (y - z) * 2.0 * lightness,
        );
        (lab, [0, 2].map(|i| (features[i] + features[i + 1]).sqrt()))
    }
}

/// The cube root of CIELAB, with its straight part near black.
#[inline(always)]
fn lightness_curve(value: f32x4) -> f32x4 {
    let straight = value * 7.787 + 4.0 / 29.0;
    // The mean of two roots starts within a tenth, and Halley's step leaves about 1/1,000 of that.
    let half = value.sqrt();
    let guess = half * 0.42 + half.sqrt() * 0.58;
    let cube = guess * guess * guess;
    let root = guess * (cube + value * 2.0) / (cube * 2.0 + value + 1e-12);
    value
        .simd_gt(f32x4::splat(0.008_856))
        .select(root, straight)
}

/// A pixel over the sky, on a scale that is about even to the eye.
#[inline(always)]
pub(super) fn displayed(pixel: Vec4) -> Vec3A {
    let sky: Vec3 = Picture::SKY;
    Vec3A::from_vec4((pixel + sky.extend(0.0) * (1.0 - pixel.w)).sqrt())
}
