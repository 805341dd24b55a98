//! Unwrapping all levels of a shell at once.
//!
//! A chart is a set of triangles that are projected onto one plane. A triangle keeps its chart for
//! as long as it lasts, so the texture stays where it is while the shell morphs. Charts grow from
//! the coarsest level to the finest, since a large triangle in a small chart would waste texels.

use std::collections::{BinaryHeap, HashMap};

use glam::{Vec3, Vec3A};

use crate::{chain::Level, mesh::TriMesh};

/// The least cosine between a triangle and its chart. It bounds the stretch of the texture, and how
/// far the normal that Bevy offsets shadows along is from the true one.
const LEAST_FACING: f32 = 0.65;
/// The same for a triangle of a few texels, whose own chart would be nearly all padding.
const SMALL_FACING: f32 = 0.05;
const SMALL_TEXELS: f32 = 6.0;
const NONE: u32 = u32::MAX;

pub(super) struct Charts {
    pub normals: Vec<Vec3A>,
    /// For each level, the chart of each triangle.
    pub labels: Vec<Vec<u32>>,
}

impl Charts {
    /// The levels have one primitive. `texel` is the width of one.
    pub fn of(levels: &[Level], texel: f32) -> Self {
        let (mut normals, mut labels) = (Vec::new(), Vec::<Vec<u32>>::new());
        for (number, level) in levels.iter().enumerate().rev() {
            let mesh = &level.primitives[0];
            let inherited = match (levels.get(number + 1), labels.last()) {
                (Some(coarse), Some(known)) => inherit(level, &coarse.primitives[0], known),
                _ => vec![NONE; mesh.triangles.len()],
            };
            labels.push(Growth::new(mesh, inherited, texel).finish(&mut normals));
        }
        labels.reverse();
        Self { normals, labels }
    }
}

/// The charts of the triangles of `fine` that are still there in `coarse`.
fn inherit(fine: &Level, coarse: &TriMesh, labels: &[u32]) -> Vec<u32> {
    let key = |[a, b, c]: [u32; 3]| [a, b, c].min([b, c, a]).min([c, a, b]);
    let known = coarse.triangles.iter().map(|&own| key(own)).zip(labels);
    let known: HashMap<_, _> = known.collect();
    let label = |&corners| known.get(&key(corners)).map_or(NONE, |label| **label);
    fine.ancestors[0].corners.iter().map(label).collect()
}

/// The charts of one level, while they spread over it.
struct Growth<'a> {
    mesh: &'a TriMesh,
    labels: Vec<u32>,
    /// For each triangle, its normal times its area in texels.
    areas: Vec<Vec3A>,
    /// The triangles at each vertex.
    around: Vec<Vec<u32>>,
    members: HashMap<u32, Vec<u32>>,
    /// Triangles with a chart that they may join, those that face it best first.
    offers: BinaryHeap<(u32, u32, u32)>,
    texel: f32,
}

impl<'a> Growth<'a> {
    fn new(mesh: &'a TriMesh, labels: Vec<u32>, texel: f32) -> Self {
        let mut around = vec![Vec::new(); mesh.positions.len()];
        for (triangle, vertices) in (0..).zip(&mesh.triangles) {
            vertices
                .iter()
                .for_each(|&v| around[v as usize].push(triangle));
        }
        let area = |&triangle| {
            let [a, b, c] = mesh.corners(triangle);
            Vec3A::from((b - a).cross(c - a) / (2.0 * texel * texel))
        };
        Self {
            areas: mesh.triangles.iter().map(area).collect(),
            mesh,
            labels,
            around,
            members: HashMap::new(),
            offers: BinaryHeap::new(),
            texel,
        }
    }

    /// Gives every triangle a chart, and adds the normals of new ones.
    fn finish(mut self, normals: &mut Vec<Vec3A>) -> Vec<u32> {
        let mut triangles: Vec<u32> = (0..self.labels.len() as u32).collect();
        for &triangle in &triangles {
            let chart = self.labels[triangle as usize];
            if chart != NONE {
                self.join(triangle, chart, normals);
            }
        }
        self.spread(normals);
        let area = |&triangle: &u32| self.areas[triangle as usize].length();
        triangles.sort_by(|a, b| area(b).total_cmp(&area(a)));
        for seed in triangles {
            if self.labels[seed as usize] == NONE {
                let chart = normals.len();
                normals.push(self.areas[seed as usize].normalize_or(Vec3A::Y));
                self.join(seed, chart as u32, normals);
                self.spread(normals);
                let members = self.members[&(chart as u32)].iter();
                let sum: Vec3A = members.map(|&own| self.areas[own as usize]).sum();
                normals[chart] = sum.normalize_or(normals[chart]);
            }
        }
        self.labels
    }

    fn join(&mut self, triangle: u32, chart: u32, normals: &[Vec3A]) {
        self.labels[triangle as usize] = chart;
        self.members.entry(chart).or_default().push(triangle);
        for vertex in self.mesh.triangles[triangle as usize] {
            for &other in &self.around[vertex as usize] {
                let area = self.areas[other as usize];
                let facing = area
                    .try_normalize()
                    .map_or(1.0, |own| own.dot(normals[chart as usize]));
                let least = if area.length() < SMALL_TEXELS {
                    SMALL_FACING
                } else {
                    LEAST_FACING
                };
                if self.labels[other as usize] == NONE && facing >= least {
                    self.offers.push(((facing * 1e6) as u32, other, chart));
                }
            }
        }
    }

    fn spread(&mut self, normals: &[Vec3A]) {
        while let Some((_, triangle, chart)) = self.offers.pop() {
            let is_free = self.labels[triangle as usize] == NONE;
            if is_free && !self.overlaps(triangle, chart, normals[chart as usize].into()) {
                self.join(triangle, chart, normals);
            }
        }
    }

    /// Whether the triangle would share texels with a part of the chart that is far from it.
    fn overlaps(&self, triangle: u32, chart: u32, normal: Vec3) -> bool {
        let corners = |own: u32| self.mesh.corners(self.mesh.triangles[own as usize]);
        let lies_over = |upper: [Vec3; 3], lower: [Vec3; 3]| {
            let middle = upper.iter().sum::<Vec3>() / 3.0;
            let [a, b, c] = lower.map(|corner| corner - middle);
            let weights = Vec3::from([b.cross(c), c.cross(a), a.cross(b)].map(|x| x.dot(normal)));
            let apart = weights.dot([a, b, c].map(|corner| corner.dot(normal)).into());
            weights.min_element() > 0.0 && apart.abs() > 2.0 * self.texel * weights.element_sum()
        };
        let own = corners(triangle);
        let mut others = self.members[&chart].iter().map(|&other| corners(other));
        others.any(|other| lies_over(own, other) || lies_over(other, own))
    }
}
