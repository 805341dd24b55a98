//! When the pictures of a level pass for those of its source.

use glam::Vec3;

use crate::appearance::Difference;

/// The directions to the camera, each with how much its pictures count. Games seldom look from
/// straight above, and more seldom from below. No two are opposite, which would show one outline
/// twice, and none lies along an axis.
pub(crate) const SIDES: [(Vec3, f32); 6] = [
    (Vec3::new(0.33, 0.28, 0.90), 1.0),
    (Vec3::new(0.85, 0.45, -0.27), 1.0),
    (Vec3::new(-0.42, 0.17, -0.89), 1.0),
    (Vec3::new(-0.72, 0.55, 0.42), 1.0),
    (Vec3::new(0.14, 0.93, -0.34), 0.5),
    (Vec3::new(-0.58, -0.62, 0.53), 0.3),
];
/// How many of those are near the horizon. The mean of their FLIP is held to the limit.
pub(super) const LEVEL_SIDES: usize = 4;
/// The samples round the source in which a level that sticks out is still seen.
pub(super) const MARGIN: u32 = 4;

/// The FLIP that passes up to the first of the [`SIZES`], and from the second on. Pictures look
/// alike under 0.10 and 0.06, and the rest is for other views and other light.
const SMALL_FLIP: f32 = 0.091;
const LARGE_FLIP: f32 = 0.058;
const SIZES: [f32; 2] = [72.0, 112.0];
/// A picture of this size has so few pixels that its FLIP varies more with the view, and it gets
/// this share less.
const TINY: f32 = 20.0;
const TINY_MARGIN: f32 = 0.07;
/// How much the FLIP of the worst side counts against that limit.
const WORST_SIDE: f32 = 0.75;
/// The least and the most that FLIP is taken to grow when a picture is twice as large.
const GROWTH: [f32; 2] = [1.2, 1.4];
/// The share of a side's pixels that may be wrong, which keeps other sides under 1%, and the share
/// of nearly wrong ones that comes to as much in a picture twice as large.
const WRONG: f32 = 0.0055;
const NEARLY_WRONG: f32 = 0.015;
/// How many pixels more may be wrong, so that a single one passes on a side of a hundred or so.
const WRONG_PIXELS: f32 = 0.3;
/// How far a stray pixel may be covered. Under half, an outline moves by one pixel at most.
const STRAY: f32 = 0.49;
/// By what share the coverage of a side may change, and by how many pixels more for the sampling.
const COVERAGE: f32 = 0.11;
const COVERAGE_PIXELS: f32 = 0.35;

/// The most FLIP that passes for a model of this size in pixels. A small picture is mostly outline,
/// and takes more for the same likeness.
pub(crate) fn flip_limit(size: f32) -> f32 {
    let largeness = (size / SIZES[0]).log2() / (SIZES[1] / SIZES[0]).log2();
    let tininess = (2.0 - size / TINY).clamp(0.0, 1.0);
    (SMALL_FLIP + (LARGE_FLIP - SMALL_FLIP) * largeness.clamp(0.0, 1.0))
        * (1.0 - TINY_MARGIN * tininess)
}

/// How a level looks in pixels of one width.
#[derive(Clone, Copy)]
pub(crate) struct Grade {
    pub pixel: f32,
    pub flip: f32,
    /// The worst of wrong pixels, strays and lost coverage, each over its limit.
    pub faults: f32,
    /// What that is likely to be in a picture twice as large.
    finer_faults: f32,
    /// The coverage that the level adds, over its limit.
    pub gain: f32,
    /// The level's coverage over the source's, on all sides together.
    pub coverage: f32,
}

impl Grade {
    /// `sides` follow [`SIDES`], and may leave out the last two.
    pub fn new(pixel: f32, sides: &[Difference]) -> Self {
        let weighted = || sides.iter().zip(SIDES.map(|side| side.1));
        let total = |of: fn(&Difference) -> f32| {
            weighted()
                .map(|(side, weight)| weight * of(side))
                .sum::<f32>()
        };
        let worst = |of: &dyn Fn(&Difference) -> f32| {
            weighted()
                .map(|(side, weight)| weight.sqrt() * of(side))
                .fold(0.0, f32::max)
        };
        // A side that shows little, as a sheet does edge-on, counts as if it showed more.
        let least = |all: f32| 0.5 * all / sides.len() as f32;
        let (all, covered) = (
            total(|side| side.pixels).max(1.0),
            total(|side| side.coverage[0]),
        );
        let pixels = |side: &Difference| side.pixels.max(least(all));
        let gain = |Difference {
                        coverage: [source, level],
                        ..
                    }: &Difference| {
            (level - source) / (COVERAGE * source.max(least(covered)) + COVERAGE_PIXELS)
        };
        let wrong = |count: f32, share: f32, side: &Difference| {
            count / (share * pixels(side) + WRONG_PIXELS + side.glints)
        };
        let faults = worst(&|side| {
            wrong(side.wrong, WRONG, side)
                .max(side.stray / STRAY)
                .max(-gain(side))
        });
        let level = sides[..LEVEL_SIDES].iter();
        let (flip, seen) = level.fold((0.0, 1e-6), |(flip, seen), side| {
            (flip + side.flip, seen + pixels(side))
        });
        Self {
            pixel,
            flip: (flip / seen).max(WORST_SIDE * worst(&|side| side.flip / pixels(side))),
            faults,
            finer_faults: faults.max(worst(&|side| wrong(side.nearly_wrong, NEARLY_WRONG, side))),
            gain: worst(&gain),
            coverage: total(|side| side.coverage[1]) / covered.max(f32::MIN_POSITIVE),
        }
    }

    /// The grade at any width of a pixel, from at least two that double it from one to the next.
    pub fn at(pixel: f32, grades: &[Self]) -> Self {
        let (finest, place) = (grades[0], (pixel / grades[0].pixel).log2());
        if place < 0.0 {
            let growth = finest.flip / grades[1].flip.max(f32::MIN_POSITIVE);
            let growth = growth.clamp(GROWTH[0], GROWTH[1]);
            return Self {
                flip: finest.flip * growth.powf(-place),
                faults: finest.faults + (finest.finer_faults - finest.faults) * (-place).min(1.0),
                ..finest
            };
        }
        let [finer, coarser] =
            [0, 1].map(|next| grades[(place as usize + next).min(grades.len() - 1)]);
        let between =
            |of: fn(&Self) -> f32| of(&finer) + (of(&coarser) - of(&finer)) * place.fract();
        Self {
            flip: between(|grade| grade.flip),
            faults: between(|grade| grade.faults),
            gain: between(|grade| grade.gain),
            ..finer
        }
    }
}
