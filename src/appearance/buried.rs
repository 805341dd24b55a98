//! Triangles that cannot be seen from anywhere: those inside a solid, or pressed against one.
//!
//! That no view from outside shows a triangle is not enough. It may be the wall of a room that a
//! player walks into, or show through a window from one direction alone. So rays look at the space
//! in front of it, and it stays if there is room for a camera there or any way out.

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use super::{AlphaMode, Parts, Scene, scene::Triangle};
use crate::{
    mesh::{Deformer, Frame},
    metro::{Caster, Hit, Surface},
};

/// No camera goes into a narrower gap. It is 20 cm in a house, and 4 cm on a figure.
const NARROW: f32 = 0.02 * Frame::SIZE;
/// A part hides another only if it has this share of its area. A smaller one goes long before it,
/// and would leave a hole. No part hides itself, as new borders cost more than its creases do.
const LASTING: f32 = 0.1;
/// Rays start this far above their triangle, and so pass any other that lies exactly on it.
const CLEARANCE: f32 = 2e-5 * Frame::SIZE;
/// There is room in front of a triangle if this many rays find no wall nearby.
const ROOMY_RAYS: usize = 3;
/// Where rays start, as the weights of the corners, and the tangent of their lean away from the
/// middle. Those at the rim lean far, to look out from under whatever covers it. A triangle that
/// is no wider than a narrow gap gets only the first four.
const RAYS: [([f32; 3], f32); 10] = [
    ([0.34, 0.33, 0.33], 0.0),
    ([0.96, 0.02, 0.02], 3.0),
    ([0.02, 0.96, 0.02], 3.0),
    ([0.02, 0.02, 0.96], 3.0),
    ([0.49, 0.49, 0.02], 1.5),
    ([0.02, 0.49, 0.49], 1.5),
    ([0.49, 0.02, 0.49], 1.5),
    ([0.66, 0.17, 0.17], 0.6),
    ([0.17, 0.66, 0.17], 0.6),
    ([0.17, 0.17, 0.66], 0.6),
];

/// The numbers of the buried triangles among the `candidates`, in order. `surface` holds the
/// scene's triangles.
pub(crate) fn buried_triangles(
    scene: &Scene,
    surface: &Surface,
    parts: &Parts,
    candidates: impl Fn(u32) -> bool + Sync,
) -> Vec<u32> {
    let bones = bones(scene);
    let numbers = (0..scene.numbering.total()).into_par_iter();
    let buried = numbers.with_min_len(256).map_init(
        || Caster::new(surface),
        |caster, number| {
            let mut search = Search {
                scene,
                caster,
                parts,
                bones: &bones,
                number,
            };
            (candidates(number) && search.is_buried()).then_some(number)
        },
    );
    buried.flatten_iter().collect()
}

/// What each triangle moves with: the joint that pulls hardest at it, or `None` if a blend shape
/// moves it. Empty if nothing moves.
fn bones(scene: &Scene) -> Vec<Option<u32>> {
    let deformers: Vec<_> = scene.objects.iter().map(|o| Deformer::of(o.mesh)).collect();
    if deformers.iter().all(Deformer::is_rigid) {
        return Vec::new();
    }
    let (mut bones, mut influences) = (Vec::new(), Vec::new());
    for (object, deformer) in scene.objects.iter().zip(&deformers) {
        for &triangle in &object.mesh.triangles {
            let moves =
                |deltas: &&[Vec3]| triangle.iter().any(|&v| deltas[v as usize] != Vec3::ZERO);
            deformer.mean_influences(triangle, &mut influences);
            let strongest = influences.iter().max_by(|a, b| a.1.total_cmp(&b.1));
            let bone = strongest.map_or(u32::MAX, |influence| influence.0);
            bones.push((!deformer.shapes.iter().any(moves)).then_some(bone));
        }
    }
    bones
}

/// The rays of one triangle.
struct Search<'a, 'b> {
    scene: &'a Scene<'a>,
    caster: &'a mut Caster<'b>,
    parts: &'a Parts,
    bones: &'a [Option<u32>],
    number: u32,
}

/// What a ray finds.
#[derive(Clone, Copy, PartialEq)]
enum Finding {
    WayOut,
    Room,
    Wall,
}

impl Search<'_, '_> {
    fn is_buried(&mut self) -> bool {
        let triangle = self.scene.triangle(self.number);
        let both = self.scene.objects[triangle.object].material.double_sided;
        let is_still = self.bones.get(self.number as usize) != Some(&None);
        // Behind a triangle lies its own solid, however large that is.
        (is_still && triangle.normal.is_normalized())
            && self.is_shut(&triangle, triangle.normal, ROOMY_RAYS)
            && (!both || self.is_shut(&triangle, -triangle.normal, usize::MAX))
    }

    /// Whether no ray from one side gets out, and fewer than `roomy` find room.
    fn is_shut(&mut self, triangle: &Triangle, normal: Vec3A, mut roomy: usize) -> bool {
        let middle = triangle.middle();
        let is_small = triangle
            .corners
            .iter()
            .all(|corner| corner.distance(middle) < NARROW);
        RAYS.into_iter()
            .take(if is_small { 4 } else { RAYS.len() })
            .all(|(weights, lean)| {
                let start = triangle.at(weights.into());
                let direction = normal + (start - middle).normalize_or_zero() * lean;
                let finding = self.cast((start + normal * CLEARANCE, direction.normalize()));
                roomy -= usize::from(finding == Finding::Room);
                finding != Finding::WayOut && roomy > 0
            })
    }

    fn cast(&mut self, ray: (Vec3A, Vec3A)) -> Finding {
        let (scene, parts, bones, own) = (self.scene, self.parts, self.bones, self.number as usize);
        let material = |hit: &Hit| scene.objects[scene.numbering.locate(hit.triangle).0].material;
        let (part, least_area) = (
            parts.of_triangle[own],
            LASTING * parts.holding(self.number).area,
        );
        // The nearest wall, and whether it is double-sided.
        let mut nearest: Option<(Hit, bool)> = None;
        let blocks = |hit: &Hit| {
            let is_lasting = parts.of_triangle[hit.triangle as usize] != part
                && parts.holding(hit.triangle).area >= least_area
                && bones.get(hit.triangle as usize) == bones.get(own);
            if !is_lasting || material(hit).alpha_mode != AlphaMode::Opaque {
                return false;
            }
            let is_double_sided = material(hit).double_sided;
            if nearest.is_none_or(|own| hit.distance <= own.0.distance) {
                nearest = Some((*hit, is_double_sided));
            }
            // From beyond, a single-sided wall that faces the ray is not drawn.
            !hit.front || is_double_sided
        };
        match (self.caster.first_beyond(ray, NARROW..f32::MAX, blocks)).and(nearest) {
            None => Finding::WayOut,
            Some((hit, _)) if hit.distance <= NARROW => Finding::Wall,
            // It starts inside a solid.
            Some((hit, false)) if !hit.front => Finding::Wall,
            Some(_) => Finding::Room,
        }
    }
}
