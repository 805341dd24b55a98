//! What a proxy stands in for.

use glam::{Affine3A, Vec3A};

use crate::{
    appearance::{Material, Object, Scene},
    mesh::{Bounds, Frame, TriMesh},
};

/// An entity costs a frame about as much as this many triangles.
pub(super) const ENTITY_COST: usize = 500;
/// A mesh that is narrower than this many pixels is not drawn.
const SPECK: f32 = 0.5;
/// The pictures of the source are drawn from the finest levels that have no more triangles.
const MOST_TRIANGLES: usize = 400_000;
/// Its boxes are taken from the finest levels that have no more vertices.
const MOST_POINTS: usize = 50_000_000;
/// Parts that have more triangles at their coarsest levels get no proxy together.
const HOPELESS: usize = 4_000_000;

/// One placed primitive: what Bevy draws as one entity.
#[derive(Clone)]
pub(crate) struct Part<'a> {
    /// Each level from the source on, with its visible error. Empty for a few lines or points,
    /// which a proxy leaves out.
    pub levels: Vec<(&'a TriMesh, f32)>,
    pub material: &'a Material,
    /// The same for all parts that have this very material.
    pub material_id: usize,
    /// Whether the material may read texture coordinates.
    pub is_textured: bool,
    pub transform: Affine3A,
    /// Whether Bevy draws it with its winding reversed.
    pub is_mirrored: bool,
}

impl<'a> Part<'a> {
    /// A mesh that is already in the scene's space, and is drawn as this part is.
    pub(super) fn placed(&self, mesh: &'a TriMesh) -> Self {
        Self {
            levels: vec![(mesh, 0.0)],
            transform: Affine3A::IDENTITY,
            ..*self
        }
    }

    /// A box round its source, in the scene.
    pub(super) fn bounds(&self) -> Bounds {
        let source = self.levels.first().map_or(&[][..], |own| &own.0.positions);
        // A few thousand of the points give nearly the same box.
        let points = source.iter().step_by(source.len() / 4096 + 1);
        let points = points.map(|&at| self.transform.transform_point3(at));
        Bounds::of_points(
            points.chain(source.is_empty().then(|| self.transform.translation.into())),
        )
    }

    pub fn scale(&self) -> f32 {
        let matrix = self.transform.matrix3;
        let axes = [matrix.x_axis, matrix.y_axis, matrix.z_axis];
        axes.map(Vec3A::length).into_iter().fold(0.0, f32::max)
    }

    /// The level that a game shows where a pixel is this wide.
    pub fn level_at(&self, pixel: f32) -> Option<&'a TriMesh> {
        let (own, (source, coarser)) = (pixel / self.scale(), self.levels.split_first()?);
        let due = coarser.iter().take_while(|level| level.1 <= own).last();
        Some(due.unwrap_or(source).0)
    }

    pub fn object_at(&self, pixel: f32) -> Option<Object<'a>> {
        let mesh = self
            .level_at(pixel)
            .filter(|own| !own.triangles.is_empty())?;
        Some(Object::new(mesh, self.material, self.transform))
    }
}

/// The parts of one proxy, in a frame of their own.
pub(super) struct Subject<'a> {
    pub parts: Vec<Part<'a>>,
    /// Whether they are all of their model.
    pub is_alone: bool,
    pub frame: Frame,
    /// The width of a pixel whose levels pass for the source.
    pub finest: f32,
    /// Those levels.
    pub source: Vec<Object<'a>>,
    /// Their vertices.
    pub points: Vec<Vec3A>,
    /// Of the sphere round them, whose middle is the origin.
    pub diameter: f32,
    /// The diagonal of each part.
    sizes: Vec<f32>,
}

impl<'a> Subject<'a> {
    /// `None` if there is nothing to see, or too much.
    pub fn new(parts: &[Part<'a>], is_alone: bool) -> Option<Self> {
        let coarsest = parts.iter().filter_map(|own| own.levels.last());
        if coarsest.map(|own| own.0.triangles.len()).sum::<usize>() > HOPELESS {
            return None;
        }
        let boxes = parts.iter().map(|part| {
            let mut levels = part.levels.iter();
            let level = levels.find(|own| own.0.positions.len() <= MOST_POINTS / parts.len());
            let points = level
                .or(part.levels.last())
                .into_iter()
                .flat_map(|own| &own.0.positions);
            Bounds::of_points(points.map(|&at| part.transform.transform_point3(at)))
        });
        let boxes: Vec<Bounds> = boxes.collect();
        let drawn = boxes
            .iter()
            .zip(parts)
            .filter(|own| !own.1.levels.is_empty());
        let bounds = Bounds::of_points(drawn.flat_map(|(own, _)| [own.min, own.max]));
        if !(bounds.min.is_finite() && bounds.max.is_finite() && bounds.diagonal().is_normal()) {
            return None;
        }
        let frame = Frame::of(bounds);
        let mut parts = parts.to_vec();
        (parts.iter_mut()).for_each(|own| own.transform = frame.transform() * own.transform);

        let triangles = |pixel| {
            let levels = parts.iter().filter_map(|part| part.level_at(pixel));
            levels.map(|mesh| mesh.triangles.len()).sum::<usize>()
        };
        let pixels = [0.0, 0.25, 0.5, 1.0, 2.0, 4.0];
        let finest = pixels
            .into_iter()
            .find(|&own| triangles(own) <= MOST_TRIANGLES);
        let finest = finest.unwrap_or(pixels[pixels.len() - 1]);
        if triangles(finest) > HOPELESS {
            return None;
        }
        let scene = Scene::new(
            parts
                .iter()
                .filter_map(|own| own.object_at(finest))
                .collect(),
        );
        let points = scene.points();
        let diameter = 2.0 * points.iter().map(|at| at.length()).fold(0.0, f32::max);
        (diameter.is_normal() && scene.area() > 0.0).then(|| Self {
            sizes: (boxes.iter().map(|own| frame.enter_length(own.diagonal()))).collect(),
            source: scene.objects,
            parts,
            is_alone,
            frame,
            finest,
            points,
            diameter,
        })
    }

    /// What the parts themselves cost where a pixel is this wide, in triangles.
    pub fn cost(&self, pixel: f32) -> usize {
        let drawn = self
            .parts
            .iter()
            .zip(&self.sizes)
            .filter(|own| *own.1 >= SPECK * pixel);
        let each = drawn.map(|(part, _)| part.level_at(pixel).map_or(0, |own| own.triangles.len()));
        each.map(|triangles| triangles + ENTITY_COST).sum()
    }
}
