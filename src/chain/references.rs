//! The pictures of a source that others are graded against.

use glam::Vec3A;
use rayon::prelude::*;

use super::grade::{Grade, MARGIN, SIDES};
use crate::appearance::{Framing, Object, Picture, Reference};

/// The rectangle that a source takes from each of the [`SIDES`].
pub(crate) type Framings = [Framing; SIDES.len()];

/// The pictures of a source from every side, at one width of a sample.
pub(crate) struct References {
    pub sample: f32,
    /// How often a picture is halved before the first comparison.
    halvings: u32,
    /// For each side, from those pixels on to ever wider ones.
    sides: Vec<(Framing, Vec<Reference>)>,
}

impl References {
    /// There is at least one point.
    pub fn framings(points: &[Vec3A]) -> Framings {
        SIDES.map(|side| Framing::new(side.0, points))
    }

    /// Draws a source, and keeps it at `sizes` widths of a pixel.
    pub fn draw(
        source: &[Object],
        framings: &Framings,
        sample: f32,
        halvings: u32,
        sizes: usize,
    ) -> Self {
        let of_side = |framing: &Framing| {
            let first = Reference::new(picture(source, framing, sample, halvings));
            let halve = |finer: &Reference| Some(Reference::new(finer.picture().halved()));
            let all = std::iter::successors(Some(first), halve).take(sizes);
            (*framing, all.collect())
        };
        let sides = framings.par_iter().map(of_side).collect();
        Self {
            sample,
            halvings,
            sides,
        }
    }

    /// How other objects look in its place, from the narrowest pixels to the widest.
    pub fn grades(&self, objects: &[Object]) -> Vec<Grade> {
        let of_side = |(framing, references): &(Framing, Vec<Reference>)| {
            let first = picture(objects, framing, self.sample, self.halvings);
            let pictures = std::iter::successors(Some(first), |finer| Some(finer.halved()));
            let pairs = references.iter().zip(pictures);
            Vec::from_iter(pairs.map(|(reference, picture)| reference.compare(&picture)))
        };
        let sides: Vec<_> = self.sides.par_iter().map(of_side).collect();
        let grade = |size: usize| {
            let pixel = self.sample * (1 << (self.halvings + size as u32)) as f32;
            Grade::new(pixel, &Vec::from_iter(sides.iter().map(|side| side[size])))
        };
        let mut grades: Vec<Grade> = (0..sides[0].len()).map(grade).collect();
        // A fault that does not show in a larger picture is down to where the samples fall.
        for size in 1..grades.len() {
            grades[size].faults = grades[size].faults.min(grades[size - 1].faults);
        }
        grades
    }
}

fn picture(objects: &[Object], framing: &Framing, sample: f32, halvings: u32) -> Picture {
    let drawn = Picture::draw(objects, &framing.camera(sample, MARGIN));
    (0..halvings).fold(drawn, |picture, _| picture.halved())
}
