//! The separate pieces of a mesh, and how much each would be missed.

use glam::Vec3A;
use rayon::prelude::*;

use super::{Exposure, Scene, Tint};
use crate::{
    mesh::{Sets, TriMesh, weld_positions},
    metro::{Caster, Hit, Surface},
};

/// The contrast of a part with the sky, or with whatever else a game has behind it.
const AGAINST_UNKNOWN: f32 = 0.4;
/// A part is looked through from one in this many of the views.
const VIEW_STRIDE: usize = 2;
/// About the most triangles of a part whose colours are read.
const TINTS: u32 = 16;

/// Triangles that hang together by their corners.
#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub triangles: u32,
    pub area: f32,
    /// The area that shows, on average over the views.
    pub shown: f32,
    volume: f32,
    pub low: Vec3A,
    pub high: Vec3A,
    pub tint: Tint,
    /// How far the colour changes where it goes, as a root mean square.
    pub contrast: f32,
}

impl Part {
    pub fn diagonal(&self) -> f32 {
        self.low.distance(self.high)
    }

    /// Whether it faces inwards, as the shell that draws an outline does.
    pub fn is_inside_out(&self) -> bool {
        // A flat part has a volume of either sign, from rounding and from its bumps.
        self.volume < -0.003 * self.area * self.width()
    }

    /// About its width, whether it is a plate, a post or a ring.
    pub fn width(&self) -> f32 {
        self.area / self.diagonal().max(f32::MIN_POSITIVE)
    }
}

/// The parts of a scene.
pub(crate) struct Parts {
    /// For each triangle, by its number.
    pub of_triangle: Vec<u32>,
    pub all: Vec<Part>,
}

impl Parts {
    /// `source` holds the scene's meshes, and `surface` their triangles.
    pub fn of(
        source: &[TriMesh],
        scene: &Scene,
        surface: &Surface,
        exposure: Option<&Exposure>,
    ) -> Self {
        let (of_triangle, count) = label(source);
        let empty = Part {
            triangles: 0,
            area: 0.0,
            shown: 0.0,
            volume: 0.0,
            low: Vec3A::MAX,
            high: Vec3A::MIN,
            tint: Tint::default(),
            contrast: AGAINST_UNKNOWN,
        };
        let (mut all, mut painted) = (vec![empty; count], vec![1e-20; count]);
        for (number, &part) in (0..).zip(&of_triangle) {
            let (own, triangle) = (&mut all[part as usize], scene.triangle(number));
            let [a, b, c] = triangle.corners;
            let shown = triangle.area * exposure.map_or(1.0, |own| own.shares[number as usize]);
            (own.low, own.high) = (own.low.min(a).min(b).min(c), own.high.max(a).max(b).max(c));
            (own.area, own.shown) = (own.area + triangle.area, own.shown + shown);
            // Of a large part, a thinning sample is enough.
            if shown > 0.0 && own.triangles % (own.triangles / TINTS + 1) == 0 {
                painted[part as usize] += shown;
                own.tint = own
                    .tint
                    .lerp(scene.tint(number), shown / painted[part as usize]);
            }
            own.triangles += 1;
        }
        for (number, &part) in (0..).zip(&of_triangle) {
            let (own, triangle) = (&mut all[part as usize], scene.triangle(number));
            own.volume += (triangle.corners[0] - own.low.midpoint(own.high)).dot(triangle.normal)
                * triangle.area
                / 3.0;
        }
        let mut parts = Self { of_triangle, all };
        if let Some(exposure) = exposure.filter(|_| count > 1) {
            parts.look_behind(scene, surface, exposure);
        }
        parts
    }

    pub fn holding(&self, triangle: u32) -> &Part {
        &self.all[self.of_triangle[triangle as usize] as usize]
    }

    /// Finds the contrasts, by one ray through each part from each view that shows it.
    fn look_behind(&mut self, scene: &Scene, surface: &Surface, exposure: &Exposure) {
        let views = exposure.views.par_iter().step_by(VIEW_STRIDE);
        let found = views.map(|(toward, seen)| {
            let mut chosen = vec![None; self.all.len()];
            for &number in seen {
                let own = &mut chosen[self.of_triangle[number as usize] as usize];
                // The multiplier scatters the choice over the part.
                *own = (*own).max(Some((number.wrapping_mul(0x9E37_79B9), number)));
            }
            let mut caster = Caster::new(surface);
            let mut contrast = |(_, number): (u32, u32)| {
                let is_behind = |hit: &Hit| {
                    let object = &scene.objects[scene.numbering.locate(hit.triangle).0];
                    self.of_triangle[hit.triangle as usize] != self.of_triangle[number as usize]
                        && (hit.front || object.material.double_sided)
                };
                let middle = scene.triangle(number).middle();
                let hit = caster.first((middle, -*toward), f32::MAX, is_behind);
                hit.map_or(AGAINST_UNKNOWN, |hit| {
                    scene.tint(hit.triangle).distance(scene.tint(number))
                })
            };
            Vec::from_iter(chosen.into_iter().map(|own| own.map(&mut contrast)))
        });
        let found: Vec<Vec<Option<f32>>> = found.collect();
        for (place, part) in self.all.iter_mut().enumerate() {
            // Half a ray of the unknown keeps a part that few views show from seeming to blend in.
            let start = (0.5 * AGAINST_UNKNOWN.powi(2), 0.5);
            let each = found.iter().filter_map(|view| view[place]);
            let (sum, rays) = each.fold(start, |(sum, rays), own| (sum + own * own, rays + 1.0));
            part.contrast = (sum / rays).sqrt();
        }
    }
}

/// The part of each triangle, and the number of parts.
fn label(source: &[TriMesh]) -> (Vec<u32>, usize) {
    let weld = weld_positions(source);
    let (mut sets, mut points, mut first) = (Sets::new(weld.points.len()), Vec::new(), 0);
    for mesh in source {
        for triangle in &mesh.triangles {
            let [a, b, c] = triangle.map(|vertex| weld.point_of[first + vertex as usize]);
            sets.join(a, b);
            sets.join(a, c);
            points.push(a);
        }
        first += mesh.positions.len();
    }
    let (labels, count) = sets.into_labels();
    (
        points
            .into_iter()
            .map(|point| labels[point as usize])
            .collect(),
        count,
    )
}
