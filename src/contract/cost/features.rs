//! Feature-preserving half-edge collapses: Chen and Nishita, "An Efficient Mesh Simplification
//! Method with Feature Detection for Unstructured Meshes and Web Graphics" (2003).
//!
//! Features decide which vertices may go, and which way. Among those, the collapse that sweeps the
//! least goes first, so the flatter end of an edge is the one that is removed.

use glam::Vec3A;
use rayon::prelude::*;
use wide::f32x4;

use super::{
    metric::{Estimate, Metric, without_noise},
    thinning::Thinning,
    view::{Pairs, View},
};
use crate::contract::{
    options::{EdgeOperator, FeatureOptions},
    work_mesh::{BLOCK, Corner, Side, Star, is_border},
};

/// Epsilon is relaxed when fewer than this share of the vertices may go.
const LEAST_REMOVABLE: f32 = 0.5;
/// The least cosine between a face and the normal of a vertex that is not on a crease.
const SMOOTH: f32 = 0.95;
/// The factor on `1 - epsilon` at each relaxation, which is about the square of that on the angle.
const RELAXATION: f32 = 1.75;
/// The least `1 - epsilon` that is relaxed from, as an epsilon of 1 would never move.
const LEAST_BEND: f32 = 1e-4;

/// Why an edge is a feature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FeatureKind {
    /// It is on a border, between materials or on an attribute seam.
    Sharp,
    /// The surface bends across it by more than epsilon allows.
    Base,
}

/// Where a vertex may go.
#[derive(Clone, Copy, PartialEq)]
enum Freedom {
    Anywhere,
    /// To either neighbour on the feature line through it.
    Along([u32; 2]),
    Nowhere,
}

pub(crate) struct Features {
    options: FeatureOptions,
    freedoms: Vec<Freedom>,
    thinning: Thinning,
}

impl Features {
    pub fn new(options: FeatureOptions) -> Self {
        Self {
            options,
            freedoms: Vec::new(),
            thinning: Thinning::default(),
        }
    }

    /// Whether the edge from `vertex` is a feature, and whether its own two faces bend that much.
    pub fn classify(&self, view: View, vertex: u32, edge: &[Side]) -> Option<(FeatureKind, bool)> {
        if let Some(faces) = view.rings.doubled_sides(edge) {
            return faces
                .iter()
                .find_map(|face| self.classify(view, vertex, face));
        }
        let seam = || {
            view.attributes
                .is_some_and(|attributes| attributes.is_seam(edge))
        };
        let ([left, right], false) = (edge, is_border(edge) || edge.len() != 2 || seam()) else {
            return Some((FeatureKind::Sharp, true));
        };
        let corners = [left, right].map(|side| view.rings.corners[side.corner()]);
        let from = |other: u32| view.position(other) - view.position(vertex);
        let faces = corners.map(|Corner { next, prev }| from(next).cross(from(prev)));
        let bends = |[m, n]: [Vec3A; 2]| m.dot(n) < self.options.epsilon * m.length() * n.length();
        let base = match self.options.operator {
            EdgeOperator::Sod => bends(faces),
            EdgeOperator::Esod => bends([0, 1].map(|side| {
                let Corner { next, prev } = corners[side];
                let (smooth, face) = (
                    view.quadric(next ^ prev ^ left.neighbour()).normal,
                    faces[side],
                );
                // The normal of a vertex on a crease says nothing about this side of it.
                let agrees = smooth.dot(face) > SMOOTH * smooth.length() * face.length();
                if agrees { smooth } else { face }
            })),
        };
        base.then(|| (FeatureKind::Base, bends(faces)))
    }

    fn freedom(&self, view: View, vertex: u32, sides: &mut Vec<Side>) -> Freedom {
        if view.vertices[vertex as usize].locked {
            return Freedom::Nowhere;
        }
        let (mut line, mut creases, mut features) = ([0; 2], 0, 0);
        for edge in view.rings.edges(vertex, sides) {
            if let Some((_, crease)) = self.classify(view, vertex, edge) {
                features += 1;
                if crease {
                    line[creases % 2] = edge[0].neighbour();
                    creases += 1;
                }
            }
        }
        let straight = || {
            let [u, v] = line.map(|end| view.position(end) - view.position(vertex));
            -u.dot(v) >= self.options.epsilon * u.length() * v.length()
        };
        match creases {
            0 if features == 0 => Freedom::Anywhere,
            2 if straight() => Freedom::Along(line),
            // Only with nothing left to relax do corners and the ends of lines give way.
            _ if self.options.relax && self.options.epsilon <= -1.0 => Freedom::Anywhere,
            _ => Freedom::Nowhere,
        }
    }

    fn may_go(&self, from: u32, to: u32) -> bool {
        match self.freedoms[from as usize] {
            Freedom::Anywhere => true,
            Freedom::Along(line) => line.contains(&to),
            Freedom::Nowhere => false,
        }
    }

    #[inline(always)]
    fn cost(&self, view: View, pairs @ [first, second]: Pairs) -> Estimate {
        let (a, b, quadric) = view.pairs(pairs);
        let barred = |from: [u32; 4], to: [u32; 4]| {
            f32x4::from_array(std::array::from_fn(|i| {
                if self.may_go(from[i], to[i]) {
                    0.0
                } else {
                    f32::INFINITY
                }
            }))
        };
        let at_first = quadric.constant.abs() + barred(second, first);
        let at_second = quadric.at(quadric.edge) + barred(first, second);
        Estimate {
            cost: without_noise(at_first.fast_min(at_second), view, [&a, &b], &quadric),
            attribute_price: f32x4::ONE,
            offset: quadric.edge.masked(at_second.simd_lt(at_first)),
        }
    }
}

impl Metric for Features {
    const HALF_EDGE: bool = true;

    fn prepare(&mut self, view: View) {
        let held = self.thinning.held(view);
        loop {
            let vertices = (0..view.vertices.len() as u32)
                .into_par_iter()
                .with_min_len(BLOCK);
            let freedoms = vertices.map_init(Vec::new, |sides, v| self.freedom(view, v, sides));
            self.freedoms = freedoms.collect();
            let removable = self
                .freedoms
                .iter()
                .filter(|&&own| own != Freedom::Nowhere)
                .count();
            let unlocked = view.vertices.iter().filter(|vertex| !vertex.locked).count();
            if removable as f32 >= LEAST_REMOVABLE * unlocked as f32 || !self.relax() {
                break;
            }
        }
        for vertex in held {
            self.freedoms[vertex as usize] = Freedom::Nowhere;
        }
    }

    #[inline(always)]
    fn estimate(&self, view: View, pairs: Pairs, _: &mut Star) -> Estimate {
        self.cost(view, pairs)
    }

    fn place(&self, view: View, star: &Star, _: &impl Fn(u32) -> Vec3A) -> Option<Vec3A> {
        Some(
            self.cost(view, star.pair.map(|vertex| [vertex; 4]))
                .offset
                .first(),
        )
    }

    /// Widens the angle that still counts as flat by a third.
    fn relax(&mut self) -> bool {
        let epsilon = &mut self.options.epsilon;
        let possible = self.options.relax && *epsilon > -1.0;
        if possible {
            *epsilon = (1.0 - RELAXATION * (1.0 - *epsilon).max(LEAST_BEND)).max(-1.0);
        }
        possible
    }
}
