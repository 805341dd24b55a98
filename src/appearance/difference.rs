//! The ways in which the picture of a level can differ from that of its source.

use glam::{UVec2, Vec3A, Vec4};

use super::{
    Picture,
    flip::{Filtered, displayed},
};

/// A colour this far from all that is near it in the other picture is wrong. Black and white are
/// 1.7 apart, and two shades of one wall about 0.1.
const WRONG: f32 = 0.18;

/// A highlight is at least this much brighter in every channel than what is round it.
const GLINT: f32 = 0.07;

/// A picture of a source, ready to have others compared with it.
pub(crate) struct Reference {
    picture: Picture,
    filtered: Filtered,
    glints: f32,
}

/// How two pictures differ.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Difference {
    /// How many pixels either picture covers at all.
    pub pixels: f32,
    /// FLIP, added up over those.
    pub flip: f32,
    /// How many of those have a colour that the other picture has nowhere within two pixels.
    pub wrong: f32,
    /// The same for one pixel. About this share would be wrong in a picture twice as large.
    pub nearly_wrong: f32,
    /// How many pixels of the source are lone highlights. As many wrong ones are lost among them.
    pub glints: f32,
    /// The coverage of the source, and that of the level.
    pub coverage: [f32; 2],
    /// The most that a pixel is covered where the other picture has nothing within a pixel.
    pub stray: f32,
}

impl Reference {
    pub fn new(picture: Picture) -> Self {
        let filtered = Filtered::of(&picture, 0..picture.pixels.len());
        let glints = glints(&picture);
        Self {
            picture,
            filtered,
            glints,
        }
    }

    pub fn picture(&self) -> &Picture {
        &self.picture
    }

    /// `level` was drawn by the same camera.
    pub fn compare(&self, level: &Picture) -> Difference {
        let (source, mut difference) = (&self.picture, Difference::default());
        let mut covered = Vec::with_capacity(level.pixels.len());
        for (place, (&p, &q)) in (0..).zip(source.pixels.iter().zip(&level.pixels)) {
            if p.w + q.w == 0.0 {
                continue;
            }
            covered.push(place);
            difference.coverage[0] += p.w;
            difference.coverage[1] += q.w;
            if displayed(p).distance_squared(displayed(q)) > WRONG * WRONG || p.w * q.w == 0.0 {
                let at = UVec2::new(place % level.size.x, place / level.size.x);
                let misses = [miss(p, level, at), miss(q, source, at)];
                let reach = misses[0].0.max(misses[1].0);
                difference.nearly_wrong += f32::from(reach >= 1);
                difference.wrong += f32::from(reach >= 2);
                difference.stray = difference.stray.max(misses[0].1).max(misses[1].1);
            }
        }
        (difference.pixels, difference.glints) = (covered.len() as f32, self.glints);
        if source.pixels != level.pixels {
            let filtered = Filtered::of(level, covered.iter().map(|&own| own as usize));
            difference.flip = self.filtered.error(&filtered, &covered);
        }
        difference
    }
}

/// Up to two, how many pixels round its place in the `other` picture have nothing like a pixel's colour,
/// and its coverage if that has none within one pixel.
fn miss(pixel: Vec4, other: &Picture, at: UVec2) -> (usize, f32) {
    let within = |reach| within(other, at, reach);
    let color = displayed(pixel);
    let outside = |reach: u32| {
        let colors = within(reach).map(|&near| displayed(near));
        let (low, high) = colors.fold((Vec3A::MAX, Vec3A::MIN), |(low, high), own| {
            (low.min(own), high.max(own))
        });
        color.distance(color.max(low).min(high))
    };
    let is_stray = pixel.w > 0.0 && within(1).all(|near| near.w == 0.0);
    (
        (1..=2).take_while(|&reach| outside(reach) > WRONG).count(),
        pixel.w * f32::from(is_stray),
    )
}

/// How many covered pixels are much brighter than their four neighbours.
fn glints(picture: &Picture) -> f32 {
    let (rows, mut count) = (Vec::from_iter(picture.rows()), 0);
    for [above, row, below] in rows.array_windows() {
        for (x, &[left, own, right]) in (1..).zip(row.array_windows()) {
            let around = left.max(right).max(above[x].max(below[x]));
            count += u32::from(
                own.w == 1.0
                    && own.y > around.y
                    && (displayed(own) - displayed(around)).min_element() > GLINT,
            );
        }
    }
    count as f32
}

/// The pixels up to `reach` from a place.
fn within(picture: &Picture, at: UVec2, reach: u32) -> impl Iterator<Item = &Vec4> {
    let (first, last) = (
        at.saturating_sub(UVec2::splat(reach)),
        (at + reach).min(picture.size - 1),
    );
    let row = move |y: u32| {
        &picture.pixels[(y * picture.size.x) as usize..][first.x as usize..=last.x as usize]
    };
    (first.y..=last.y).flat_map(row)
}

#[cfg(test)]
mod tests {
    use nv_flip::{DEFAULT_PIXELS_PER_DEGREE, FlipImageRgb8};

    use super::*;

    /// A striped disc of some colour, moved to the right.
    fn disc(color: Vec4, shift: f32) -> Picture {
        let pixel = |place: u32| {
            let (x, y) = (
                (place % 64) as f32 - 32.0 - shift,
                (place / 64) as f32 - 32.0,
            );
            let stripes = 0.6 + 0.4 * (0.7 * x + 0.3 * y).sin();
            (color * stripes).with_w(1.0) * (20.0 - x.hypot(y)).clamp(0.0, 1.0)
        };
        Picture {
            size: UVec2::splat(64),
            pixels: (0..64 * 64).map(pixel).collect(),
        }
    }

    #[test]
    fn flip_agrees_with_nvidias() {
        let (brown, white) = (Vec4::new(0.3, 0.15, 0.05, 1.0), Vec4::ONE);
        let pairs = [
            (disc(brown, 0.0), disc(brown, 0.4)),
            (disc(brown, 0.0), disc(brown * 1.2, 0.0)),
            (disc(brown, 0.0), disc(Vec4::new(0.05, 0.2, 0.3, 1.0), 0.0)),
            (disc(white, 0.0), disc(white, 1.5)),
        ];
        for (source, level) in pairs {
            let [a, b] = [&source, &level]
                .map(|picture| FlipImageRgb8::with_data(64, 64, &picture.to_srgb(Picture::SKY)));
            let errors = nv_flip::flip(a, b, DEFAULT_PIXELS_PER_DEGREE).to_vec();
            let covered = |&i: &usize| source.pixels[i].w + level.pixels[i].w > 0.0;
            let theirs: f32 = (0..errors.len()).filter(covered).map(|i| errors[i]).sum();
            let ours = Reference::new(source).compare(&level).flip;
            assert!((ours / theirs - 1.0).abs() < 0.05, "{ours} for {theirs}");
        }
    }

    #[test]
    fn a_shift_within_a_pixel_leaves_none_wrong_and_a_larger_one_strays() {
        let reference = Reference::new(disc(Vec4::ONE, 0.0));
        let [near, far] = [0.9, 4.0].map(|shift| reference.compare(&disc(Vec4::ONE, shift)));
        assert_eq!((near.wrong, near.stray), (0.0, 0.0));
        assert!(far.wrong > 100.0 && far.stray == 1.0, "{far:?}");
    }
}
