//! Patchification: growing discs of triangles that face about the same way.

use std::collections::VecDeque;

use glam::Vec3;

use super::{Model, NONE, Pins, Sheet, next, previous};
use crate::patch::geometry::{Slab, area_normal, plane_weights};

/// The most edges round a patch, as triangulating it takes time by their square.
const MAX_OUTLINE: usize = 400;
/// A triangle that fills a notch need only face the patch's way this much: it smooths the outline
/// and brings no new point.
const NOTCH_COSINE: f32 = 0.5;

/// A patch does not turn so far that a face has a smaller cosine with it than this.
const TERRAIN_COSINE: f32 = 0.6;

/// What keeps a patch from growing.
#[derive(Clone, Copy, Debug)]
pub(in crate::patch) struct Growth {
    /// The least cosine between a face and its patch.
    pub cosine: f32,
    /// The least cosine between neighbouring faces.
    pub sharp_cosine: f32,
    /// How thick a slab the patch may need, and how far its attributes may be from linear.
    pub thickness: f32,
    pub max_triangles: usize,
}

/// A surface divided into patches. Each is a disc with no seam and no pinned point inside.
#[derive(Clone, Debug, Default)]
pub(in crate::patch) struct Partition {
    /// The patch of each triangle.
    pub patch_of: Vec<u32>,
    /// The slab that holds each patch, square to its normal.
    pub slabs: Vec<Slab>,
    /// How many edges all outlines have.
    pub outline_length: usize,
    /// The triangles of the first patch, then of the second, and so on.
    triangles: Vec<u32>,
    /// Their points, likewise.
    points: Vec<u32>,
    /// Where each patch starts in those two lists, and where the last one ends.
    starts: Vec<[u32; 2]>,
}

impl Partition {
    /// Grows each patch breadth first, from a triangle that an earlier one refused.
    pub fn grow(model: &Model, sheet: &Sheet, pins: &Pins, growth: Growth) -> Self {
        let mut grower = Grower {
            model,
            sheet,
            pins,
            growth,
            normals: sheet.normals(model),
            marks: vec![NONE; model.points.len()],
            refused: VecDeque::new(),
            partition: Self {
                patch_of: vec![NONE; sheet.triangle_count()],
                triangles: Vec::with_capacity(sheet.triangle_count()),
                starts: vec![[0, 0]],
                ..Self::default()
            },
        };
        for first in 0..sheet.triangle_count() as u32 {
            let mut seed = Some(first);
            while let Some(triangle) = seed {
                if grower.partition.patch_of[triangle as usize] == NONE {
                    grower.grow_from(triangle);
                }
                seed = grower.refused.pop_front();
            }
        }
        let mut partition = grower.partition;
        partition.slabs.shrink_to_fit();
        partition.points.shrink_to_fit();
        partition.starts.shrink_to_fit();
        partition
    }

    pub fn count(&self) -> usize {
        self.slabs.len()
    }

    pub fn triangles(&self, patch: usize) -> &[u32] {
        &self.triangles[self.starts[patch][0] as usize..self.starts[patch + 1][0] as usize]
    }

    /// Frees the lists of triangles, and leaves the slabs and the points.
    pub fn forget_triangles(&mut self) {
        (self.patch_of, self.triangles) = Default::default();
    }

    pub fn points(&self, patch: usize) -> &[u32] {
        &self.points[self.starts[patch][1] as usize..self.starts[patch + 1][1] as usize]
    }

    /// The patch on the other side of an edge, or [`NONE`].
    #[inline]
    pub fn across(&self, sheet: &Sheet, edge: u32) -> u32 {
        sheet
            .twin(edge)
            .map_or(NONE, |twin| self.patch_of[twin as usize / 3])
    }
}

struct Grower<'a> {
    model: &'a Model<'a>,
    sheet: &'a Sheet,
    pins: &'a Pins,
    growth: Growth,
    normals: Vec<Vec3>,
    /// The last patch that took each point.
    marks: Vec<u32>,
    refused: VecDeque<u32>,
    partition: Partition,
}

/// The patch that is growing.
struct Bud {
    number: u32,
    seed: u32,
    /// The sum of the triangles' area normals.
    sum: Vec3,
    slab: Slab,
    /// The square of `sum` when the slab was last turned to it.
    fitted: f32,
    outline: usize,
}

impl Grower<'_> {
    fn grow_from(&mut self, seed: u32) {
        let corners = self.sheet.corners(self.model, seed);
        let slab = Slab::new(self.normals[seed as usize]);
        let mut bud = Bud {
            number: self.partition.count() as u32,
            seed,
            sum: Vec3::ZERO,
            slab: corners.into_iter().fold(slab, Slab::with),
            fitted: area_normal(corners).length_squared(),
            outline: 3,
        };
        let first = self.partition.triangles.len();
        self.take(&mut bud, seed);
        (3 * seed..3 * seed + 3).for_each(|corner| self.mark(&bud, corner));

        let mut visited = first;
        while let Some(&triangle) = self.partition.triangles.get(visited) {
            visited += 1;
            for edge in 3 * triangle..3 * triangle + 3 {
                let Some(twin) = self.sheet.twin(edge) else {
                    continue;
                };
                if self.partition.patch_of[twin as usize / 3] != NONE {
                    continue;
                }
                let has_room = self.partition.triangles.len() - first < self.growth.max_triangles;
                if has_room && !self.sheet.is_hard(edge) && self.admit(&mut bud, twin) {
                    self.take(&mut bud, twin / 3);
                    self.turn_when_grown(&mut bud, 1.6);
                } else {
                    self.refused.push_back(twin / 3);
                }
            }
        }
        self.finish(bud);
    }

    /// Whether the triangle of `edge`, whose twin is in the patch, may join. If so, makes room.
    #[inline]
    fn admit(&mut self, bud: &mut Bud, edge: u32) -> bool {
        let (sheet, normal) = (self.sheet, self.normals[edge as usize / 3]);
        let faces_within = |cosine: f32| {
            normal.dot(bud.slab.normal) >= cosine
                || normal == Vec3::ZERO
                || bud.slab.normal == Vec3::ZERO
        };
        let apex = previous(edge);
        if self.marks[sheet.point(apex) as usize] == bud.number {
            // Any triangle on three of the patch's points but one that fills a notch would pinch
            // it or close it.
            let shared = |edge| self.partition.across(sheet, edge) == bud.number;
            let (side, enclosed) = match (shared(next(edge)), shared(apex)) {
                (true, false) => (next(edge), next(edge)),
                (false, true) => (apex, edge),
                _ => return false,
            };
            let fits = faces_within(NOTCH_COSINE)
                && !sheet.is_hard(side)
                && !self.pins.holds(sheet.point(enclosed));
            bud.outline -= usize::from(fits);
            return fits;
        }
        let fits = bud.outline < MAX_OUTLINE
            && faces_within(self.growth.cosine)
            && !sheet.is_sharp(&self.normals, edge, self.growth.sharp_cosine)
            && self.is_linear(bud, apex)
            && self.thicken(bud, apex);
        if fits {
            bud.outline += 1;
            self.mark(bud, apex);
        }
        fits
    }

    /// Whether the attributes at a corner are those that the seed's lead one to expect.
    #[inline]
    fn is_linear(&self, bud: &Bud, corner: u32) -> bool {
        let (model, sheet) = (self.model, self.sheet);
        if model.paint.is_empty() || self.growth.thickness.is_infinite() {
            return true;
        }
        let weights = plane_weights(
            sheet.position(model, corner),
            sheet.corners(model, bud.seed),
        );
        let seed = sheet.triangle_vertices(bud.seed);
        weights.is_finite()
            && model.paint_error(sheet.vertex(corner), seed, weights) <= self.growth.thickness
    }

    /// Makes the slab hold the point at a corner, if it can.
    #[inline]
    fn thicken(&self, bud: &mut Bud, corner: u32) -> bool {
        let position = self.sheet.position(self.model, corner);
        let mut slab = Some(bud.slab.with(position))
            .filter(|slab| self.is_thin(*slab) && slab.normal != Vec3::ZERO);
        if slab.is_none() {
            // The normal of a small start may be too rough for a far larger triangle.
            let normal = area_normal(self.sheet.corners(self.model, corner / 3));
            if normal.length_squared() >= bud.sum.length_squared() {
                slab = self
                    .turned(bud, bud.sum + normal)
                    .map(|slab| slab.with(position))
                    .filter(|&slab| self.is_thin(slab));
            }
        }
        bud.slab = slab.unwrap_or(bud.slab);
        slab.is_some()
    }

    #[inline]
    fn is_thin(&self, slab: Slab) -> bool {
        slab.thickness() <= self.growth.thickness
    }

    /// Turns the slab to the mean normal, if the area has grown by a share since the last time, as
    /// that visits the whole patch.
    #[inline]
    fn turn_when_grown(&self, bud: &mut Bud, share: f32) {
        if bud.sum.length_squared() > share * share * bud.fitted {
            bud.fitted = bud.sum.length_squared();
            bud.slab = self.turned(bud, bud.sum).unwrap_or(bud.slab);
        }
    }

    /// The growing patch's slab with another normal, if it is then still thin and a height field.
    fn turned(&self, bud: &Bud, normal: Vec3) -> Option<Slab> {
        let [triangles, points] =
            self.partition.starts[bud.number as usize].map(|start| start as usize);
        let slab = Slab::new(normal);
        let still_faces = |&triangle: &u32| {
            let normal = self.normals[triangle as usize];
            let facing = normal.dot(slab.normal);
            facing >= TERRAIN_COSINE || facing >= normal.dot(bud.slab.normal) - 0.02
        };
        let positions = self.partition.points[points..]
            .iter()
            .map(|&point| self.model.points[point as usize]);
        let is_terrain = self.partition.triangles[triangles..]
            .iter()
            .all(still_faces);
        is_terrain.then(|| slab.with_all(positions, self.growth.thickness))?
    }

    #[inline]
    fn take(&mut self, bud: &mut Bud, triangle: u32) {
        bud.sum += area_normal(self.sheet.corners(self.model, triangle));
        self.partition.patch_of[triangle as usize] = bud.number;
        self.partition.triangles.push(triangle);
    }

    #[inline]
    fn mark(&mut self, bud: &Bud, corner: u32) {
        let point = self.sheet.point(corner);
        self.marks[point as usize] = bud.number;
        self.partition.points.push(point);
    }

    fn finish(&mut self, mut bud: Bud) {
        self.turn_when_grown(&mut bud, 1.1);
        let partition = &mut self.partition;
        partition.slabs.push(bud.slab);
        partition.outline_length += bud.outline;
        let ends = [partition.triangles.len(), partition.points.len()];
        partition.starts.push(ends.map(|end| end as u32));
    }
}
