//! Quadric error metrics: Garland and Heckbert, "Surface Simplification Using Quadric Error
//! Metrics" (1997).
//!
//! Each vertex sums the squared distances to the planes of all source triangles that have merged
//! into it, weighted by area. Borders add their lines.

use glam::Vec3A;
use wide::f32x4;

use super::{
    metric::{Estimate, Metric, obey_locks, without_noise},
    view::{Pairs, View},
};
use crate::{
    contract::{
        options::{Placement, QuadricOptions},
        quadric::{PairQuadric, Sym3, Sym3x4},
        work_mesh::{Star, Step},
    },
    mesh::Vec3x4,
};

/// `x . matrix x - 2 pull . x + constant` about the vertex, where single precision is enough.
#[derive(Clone, Copy, Default)]
struct Quadric {
    matrix: Sym3,
    pull: Vec3A,
    constant: f32,
}

impl Quadric {
    /// The same function about a point `shift` away.
    fn about(&self, shift: Vec3A) -> Self {
        let pull = self.pull - self.matrix.apply(shift);
        let constant = self.constant - shift.dot(self.pull + pull);
        Self {
            matrix: self.matrix,
            pull,
            constant,
        }
    }
}

pub(crate) struct Accumulated {
    placement: Placement,
    /// One for each vertex, from the first pass on.
    quadrics: Vec<Quadric>,
}

impl Accumulated {
    pub fn new(options: QuadricOptions) -> Self {
        Self {
            placement: options.placement,
            quadrics: Vec::new(),
        }
    }

    /// The quadrics of four vertices, with what their attributes add.
    #[inline(always)]
    fn gather(&self, view: View, vertices: [u32; 4]) -> (Sym3x4, Vec3x4, f32x4) {
        let own = vertices.map(|vertex| &self.quadrics[vertex as usize]);
        let matrices: [Sym3; 4] =
            std::array::from_fn(|i| own[i].matrix + stiffness(view, vertices[i]));
        let diagonal = Vec3x4::gather(matrices.map(|matrix| matrix.diagonal));
        let mixed = Vec3x4::gather(matrices.map(|matrix| matrix.mixed));
        let pull = Vec3x4::gather(own.map(|quadric| quadric.pull));
        (
            Sym3x4 { diagonal, mixed },
            pull,
            own.map(|quadric| quadric.constant).into(),
        )
    }

    #[inline(always)]
    fn cost(&self, view: View, pairs: Pairs) -> Estimate {
        let (a, b, local) = view.pairs(pairs);
        let (first, first_pull, first_constant) = self.gather(view, pairs[0]);
        let (second, second_pull, second_constant) = self.gather(view, pairs[1]);
        let edge = local.edge;
        let mut quadric = PairQuadric::new(first, second, edge);
        quadric.pull = quadric.pull + first_pull + second_pull;
        quadric.constant += first_constant + second_constant + second_pull.dot(edge) * 2.0;
        let offset = match self.placement {
            Placement::Optimal => quadric.minimum().0,
            placement => {
                let along = std::array::from_fn(|lane| {
                    let nodes = pairs.map(|ends| view.vertices[ends[lane] as usize].node);
                    let cost = |t: f32| quadric.at(edge * t.into()).as_array()[lane].into();
                    placement.along(nodes, cost).unwrap_or_default()
                });
                edge * f32x4::from_array(along)
            }
        };
        let (offset, barred) = obey_locks(&a, &b, edge, offset);
        let cost = without_noise(quadric.at(offset), view, [&a, &b], &quadric) + barred;
        Estimate {
            cost,
            attribute_price: f32x4::ONE,
            offset,
        }
    }
}

/// The part of a vertex quadric that comes from attributes, which is taken afresh in each pass.
#[inline(always)]
fn stiffness(view: View, vertex: u32) -> Sym3 {
    view.attributes.map_or_else(Sym3::default, |attributes| {
        attributes.stiffness(vertex) * view.vertices[vertex as usize].importance
    })
}

impl Metric for Accumulated {
    fn prepare(&mut self, view: View) {
        if self.quadrics.is_empty() {
            let matrices = (0..view.vertices.len() as u32)
                .map(|v| view.quadric(v).matrix + stiffness(view, v) * -1.0);
            self.quadrics.extend(matrices.map(|matrix| Quadric {
                matrix,
                ..Quadric::default()
            }));
        }
        // The planes of interior faces cannot be taken out of a sum, so their vertices start
        // afresh.
        for (vertex, quadric) in (0..).zip(&mut self.quadrics) {
            if view.vertices[vertex as usize].just_lost_interior {
                *quadric = Quadric {
                    matrix: view.quadric(vertex).matrix + stiffness(view, vertex) * -1.0,
                    ..Quadric::default()
                };
            }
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

    fn contracted(&mut self, view: View, steps: &[Step]) {
        let mut stays = vec![true; self.quadrics.len()];
        for step in steps {
            let [a, b] = step
                .pair
                .map(|v| self.quadrics[v as usize].about(step.position - view.position(v)));
            self.quadrics[step.pair[0] as usize] = Quadric {
                matrix: a.matrix + b.matrix,
                pull: a.pull + b.pull,
                constant: (a.constant + b.constant).max(0.0),
            };
            stays[step.pair[1] as usize] = false;
        }
        let mut stays = stays.into_iter();
        self.quadrics.retain(|_| stays.next() == Some(true));
    }
}
