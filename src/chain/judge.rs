//! Finding by pictures how large a level may be shown.
//!
//! The source and the level are drawn from several sides, at about the size where a level of that
//! many triangles is due, and averaged down to every smaller size. The visible error is the width of
//! a pixel at the largest size up to which they look alike.

use glam::{Affine3A, Vec3A};

use super::{
    Level,
    grade::{Grade, flip_limit},
    looks::Looks,
    references::{Framings, References},
};
use crate::{
    appearance::{Object, Scene},
    mesh::Frame,
};

/// The fewest and the most samples across a picture. Larger sizes are judged from how the error
/// grows, and by the distance.
const ACROSS: [f32; 2] = [16.0, 320.0];
/// The samples that the whole area gets: for each triangle of a level, and at least. A view covers
/// a quarter of them at most, so that drawing takes about as long as simplifying.
const SAMPLES: f32 = 14.0;
const LEAST_SAMPLES: f32 = 20_000.0;
/// Of the FLIP at two by two samples a pixel, the share that is left with more samples.
pub(crate) const WITHOUT_NOISE: f32 = 0.92;
/// The factor on the limits of a mesh at sizes where its model is judged as a whole afterwards.
const LENIENCY: f32 = 2.0;
/// The most that a small mesh's faults may be raised, for being few among its model's pixels.
const MOST_SMALLNESS: f32 = 3.0;
/// The FLIP that passes for a chunk of ground from above. Bevy's default sun is four times as bright
/// as that of these pictures, and the errors of the chunks below add to it. A game's picture then
/// has about three times as much.
const GROUND_FLIP: f32 = 0.012;
/// Sizes are tried in steps of this factor.
const STEP: f32 = 1.03;

pub(super) struct Judge<'a> {
    looks: &'a Looks,
    source: Vec<Object<'a>>,
    to_world: Affine3A,
    framings: Framings,
    area: f32,
    diameter: f32,
    references: Option<References>,
}

impl<'a> Judge<'a> {
    /// `source` has a triangle.
    pub fn new(source: &'a [crate::mesh::TriMesh], looks: &'a Looks, frame: &Frame) -> Self {
        let to_world = Affine3A::from_quat(looks.rotation) * frame.transform();
        let scene = Scene::new(looks.objects(source, to_world));
        let points = scene.points();
        let radius = points
            .iter()
            .map(|p| Vec3A::length_squared(*p))
            .fold(1.0, f32::max);
        Self {
            looks,
            to_world,
            framings: References::framings(&points),
            area: scene.area(),
            diameter: 2.0 * radius.sqrt(),
            source: scene.objects,
            references: None,
        }
    }

    /// The visible error of a level, which is at least `least`, and that of ground from above. Where
    /// the pictures are too small to show what changes, `distance` stands for it. All are in the
    /// frame.
    pub fn visible_errors(&mut self, level: &Level, least: f32, distance: f32) -> [f32; 2] {
        // The mesh is not drawn once it is smaller than half a pixel.
        if least >= 2.0 * self.diameter {
            return [least; 2];
        }
        let grades = self.grades(level, least);
        let looks_right = |pixel: f32| {
            (pixel >= grades[0].pixel || pixel >= distance)
                && self.passes(Grade::at(pixel, &grades), pixel)
        };
        let any = self.narrowest(least, looks_right);
        let suits_ground = |pixel| Grade::at(pixel, &grades).flip <= GROUND_FLIP;
        match self.looks.is_ground {
            true => [any, self.narrowest(any, suits_ground)],
            false => [any; 2],
        }
    }

    /// The width of a pixel, at least `least`, from which on all look right.
    fn narrowest(&self, least: f32, looks_right: impl Fn(f32) -> bool) -> f32 {
        let mut pixel = 2.0 * self.diameter;
        let least = least.max(1e-7 * self.diameter);
        while pixel > least && looks_right(pixel / STEP) {
            pixel /= STEP;
        }
        pixel.max(least)
    }

    fn passes(&self, grade: Grade, pixel: f32) -> bool {
        let size = self.model_size() * self.diameter / pixel;
        // The leniency ends at twice the largest size at which the model is drawn.
        let afar = |largest: f32| (1.7 * (2.0 * largest / size).log2()).clamp(0.0, 1.0);
        let leniency = LENIENCY.powf(self.looks.judged_up_to.map_or(0.0, afar));
        let smallness = self.model_size().sqrt().min(MOST_SMALLNESS);
        let slack = leniency.min(self.model_size());
        // What a level adds may poke through its neighbours, however small it is.
        grade.flip <= leniency * flip_limit(size)
            && grade.faults <= slack * smallness
            && grade.gain <= slack * smallness.cbrt()
    }

    fn model_size(&self) -> f32 {
        self.looks.model_size.unwrap_or(1.0)
    }

    /// From the narrowest pixels that the level is drawn in to those as wide as the mesh.
    fn grades(&mut self, level: &Level, least: f32) -> Vec<Grade> {
        let samples = (SAMPLES * level.triangle_count() as f32)
            .max(LEAST_SAMPLES / self.model_size().powi(2));
        let most = (ACROSS[1] / self.model_size().sqrt()).max(4.0 * ACROSS[0]);
        let wanted = (self.area / samples).sqrt().max(0.5 * least);
        let wanted = wanted.clamp(self.diameter / most, self.diameter / ACROSS[0]);
        // Two neighbouring levels can share the pictures of the source.
        let known = self
            .references
            .take()
            .filter(|known| known.sample * 1.5 > wanted);
        let references = known.unwrap_or_else(|| self.draw_source(wanted));
        let objects = self.looks.objects(&level.primitives, self.to_world);
        let mut grades = references.grades(&objects);
        grades[0].flip *= WITHOUT_NOISE;
        self.references = Some(references);
        grades
    }

    fn draw_source(&self, sample: f32) -> References {
        let sizes = (self.diameter / sample).log2().round() as usize;
        References::draw(&self.source, &self.framings, sample, 1, sizes)
    }
}
