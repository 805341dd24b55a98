//! Memoryless simplification: Lindstrom and Turk, "Evaluation of Memoryless Simplification" (1999).
//!
//! The cost is the squared volume that the triangles sweep and the squared area that the borders
//! sweep. The vertex lies where three planes meet, taken in this order: those that preserve volume
//! and border area, those that minimise the cost, and those that give the best triangle shapes.

use glam::{DMat3, DVec3, Vec3A};
use wide::f32x4;

use super::{
    metric::{Estimate, Metric, obey_locks, without_noise},
    view::{Pairs, View},
};
use crate::{
    contract::{
        options::{MemorylessOptions, Placement},
        quadric::{Sym3, VertexQuadric},
        work_mesh::Star,
    },
    mesh::Vec3x4,
};

/// Volumes are a sixth of a triple product and areas half a cross product, so with both squared a
/// border term weighs nine times a volume term.
const BORDER_UNITS: f64 = 9.0;
/// Pairs with more triangles than this are ordered by their quadrics, which keeps a fan linear.
const LARGEST_STAR: usize = 64;
/// With no more vertices than this, where order matters most, every pair is costed in full.
const SMALL_MESH: usize = 4096;
/// Normals or border edges whose sum is less than this share of their lengths have cancelled, and
/// give no direction in which to keep a volume or an area.
const CANCELLED: f64 = 0.02;
/// A vertex whose mean normal has a squared length above this is on no crease of over 37 degrees.
const SMOOTH: f32 = 0.9;
/// Below this, the vertex is on a sheet with triangles on both sides, which sweeps no volume.
const TWO_SIDED: f32 = 0.01;
/// A slope below this share of the form's trace is rounding error.
const LEAST_SLOPE: f64 = 1e-6;
/// Keeps the weight of the borders finite.
const LEAST_LAMBDA: f64 = 1e-4;

pub(crate) struct Memoryless {
    options: MemorylessOptions,
    /// The weight of borders when that of the interior is 1.
    border: f64,
    sine_squared: f64,
}

impl Memoryless {
    pub fn new(options: MemorylessOptions) -> Self {
        let lambda = f64::from(options.lambda).clamp(LEAST_LAMBDA, 1.0);
        Self {
            options,
            border: BORDER_UNITS * (1.0 - lambda) / lambda,
            sine_squared: f64::from(options.alpha_degrees)
                .to_radians()
                .sin()
                .powi(2)
                .max(1e-12),
        }
    }

    /// The place of the pair's vertex, and the cost as a function of any place.
    fn solve(&self, view: View, star: &Star, position: &impl Fn(u32) -> Vec3A) -> (DVec3, Form) {
        let edge = star.edge.as_dvec3();
        let (mut cost, mut volume, mut ring) =
            (Form::default(), (DVec3::ZERO, 0.0), (DVec3::ZERO, 0.0f64));
        let from = |vertex: u32| position(vertex).as_dvec3() - star.origin.as_dvec3();
        let importance = star
            .pair
            .map(|vertex| f64::from(view.vertices[vertex as usize].importance));
        // One face of a doubled sheet has the volume and the borders that both together lack.
        let front = view.front(star);
        let mut area = 0.0;
        for (end, corners) in [(0, star.alone(0)), (1, star.alone(1)), (0, star.shared())] {
            let apex = edge * end as f64;
            for corner in corners {
                let (next, prev) = (from(corner.next), from(corner.prev));
                let normal = (next - apex).cross(prev - apex);
                cost.add(outer(normal) * importance[end], apex);
                if front.is_some_and(|front| normal.dot(front.as_dvec3()) < 0.0) {
                    continue;
                }
                volume = (volume.0 + normal, volume.1 + normal.dot(apex));
                ring = (ring.0 + next + prev, ring.1 + 2.0);
                area += normal.length();
            }
        }
        let mut planes = Planes::new(self.sine_squared);
        // Where opposite sides cancel, keeping the volume would throw the vertex far away.
        if self.options.preserve_volume && volume.0.length() > CANCELLED * area {
            planes.add(volume.0, volume.1);
        }
        if star
            .pair
            .iter()
            .any(|&end| view.is_open(end) || (front.is_some() && view.is_on_outline(end)))
        {
            let faces = if front.is_some() { 2.0 } else { 1.0 };
            let weight =
                faces * self.border * edge.length_squared() * importance[0].max(importance[1]);
            self.add_borders(
                &star.borders(position, front),
                weight,
                &mut cost,
                &mut planes,
            );
        }
        for (end, vertex) in star.pair.into_iter().enumerate() {
            cost.add(
                unseen_stiffness(view, vertex, front.is_some()) * importance[end],
                edge * end as f64,
            );
        }
        let nodes = star.pair.map(|vertex| view.vertices[vertex as usize].node);
        let wanted = match self
            .options
            .placement
            .along(nodes, |t| cost.at(edge * f64::from(t)))
        {
            Some(along) => edge * f64::from(along),
            None => {
                planes.minimise(&cost);
                ring.0 / ring.1.max(1.0)
            }
        };
        let mut nearness = Form::default();
        nearness.add(DMat3::IDENTITY, wanted);
        planes.minimise(&nearness);
        (planes.meet().unwrap_or(wanted), cost)
    }

    fn add_borders(
        &self,
        borders: &[[Vec3A; 2]],
        weight: f64,
        cost: &mut Form,
        planes: &mut Planes,
    ) {
        let (mut sum, mut moment, mut length) = (DVec3::ZERO, DVec3::ZERO, 0.0);
        for [from, to] in borders.iter().map(|edge| edge.map(|end| end.as_dvec3())) {
            cost.add(across(to - from) * weight, from);
            (sum, moment) = (sum + to - from, moment + (to - from).cross(from));
            length += from.distance(to);
        }
        // A whole loop has no direction in which to keep its area.
        if self.options.preserve_volume && sum.length() > CANCELLED * length {
            let mut residual = Form::default();
            residual.add(across(sum), moment.cross(sum) / sum.length_squared());
            planes.minimise(&residual);
        }
    }
}

/// Whether a vertex is on neither a border nor a crease.
fn is_smooth(view: View, vertex: u32) -> bool {
    let quadric = view.quadric(vertex);
    !view.is_open(vertex) && quadric.normal.length_squared() > SMOOTH * quadric.area * quadric.area
}

/// What a vertex quadric holds beyond the paper's terms: attributes, and folds of a two-sided
/// sheet unless that is taken for a single one.
fn unseen_stiffness(view: View, vertex: u32, as_single: bool) -> DMat3 {
    let quadric = view.quadric(vertex);
    let folded = !as_single
        && !view.is_open(vertex)
        && quadric.normal.length_squared() < TWO_SIDED * quadric.area * quadric.area;
    let Sym3 {
        diagonal: d,
        mixed: m,
    } = match view.attributes {
        _ if folded => quadric.matrix,
        Some(attributes) => attributes.stiffness(vertex) * Memoryless::density(&quadric),
        None => return DMat3::ZERO,
    };
    DMat3::from_cols_array(&[d.x, m.x, m.z, m.x, d.y, m.y, m.z, m.y, d.z].map(f64::from))
}

impl Metric for Memoryless {
    #[inline]
    fn face_weight(_: f32, _: f32) -> f32 {
        1.0
    }

    #[inline]
    fn density(quadric: &VertexQuadric) -> f32 {
        quadric.weight / (quadric.area + 1e-20)
    }

    fn border_weight(&self, length_squared: f32, _: f32) -> f32 {
        self.border as f32 * length_squared
    }

    /// The quadrics give the same order as the full construction where a fine mesh is smooth.
    #[inline(always)]
    fn estimate(&self, view: View, pairs: Pairs, star: &mut Star) -> Estimate {
        let (a, b, quadric) = view.pairs(pairs);
        let (offset, barred) = obey_locks(&a, &b, quadric.edge, quadric.minimum().0);
        let (mut offsets, mut costs) = (offset.scatter(), quadric.at(offset).to_array());
        let mut exact = f32x4::ZERO;
        for lane in 0..4 {
            let pair = pairs.map(|ends| ends[lane]);
            let ordinary = self.options.placement == Placement::Optimal
                && view.vertices.len() > SMALL_MESH
                && pair.iter().all(|&v| is_smooth(view, v));
            let size: usize = pair
                .iter()
                .map(|&vertex| view.rings.range(vertex).len())
                .sum();
            if !ordinary
                && size <= LARGEST_STAR
                && !pair.iter().any(|&v| view.vertices[v as usize].locked)
            {
                let position = |vertex| view.position(vertex);
                star.gather(pair, view.rings, |vertex| vertex, position);
                let (offset, cost) = self.solve(view, star, &position);
                (offsets[lane], costs[lane]) = (offset.as_vec3a(), cost.at(offset).max(0.0) as f32);
                // Attributes come in single precision.
                if view.attributes.is_none() {
                    exact.as_mut_array()[lane] = costs[lane];
                }
            }
        }
        let exact = exact - quadric.matrix.trace() * view.quadrics.rounding.powi(2);
        Estimate {
            cost: without_noise(costs.into(), view, [&a, &b], &quadric).fast_max(exact) + barred,
            attribute_price: (a.weight + b.weight) / (a.area + b.area + 1e-20),
            offset: Vec3x4::gather(offsets),
        }
    }

    fn place(&self, view: View, star: &Star, position: &impl Fn(u32) -> Vec3A) -> Option<Vec3A> {
        Some(self.solve(view, star, position).0.as_vec3a())
    }
}

/// The matrix of `(v . x)^2`.
fn outer(v: DVec3) -> DMat3 {
    DMat3::from_cols(v * v.x, v * v.y, v * v.z)
}

/// The matrix of `|v cross x|^2`.
fn across(v: DVec3) -> DMat3 {
    DMat3::from_diagonal(DVec3::splat(v.length_squared())) - outer(v)
}

/// `x . matrix x - 2 pull . x + constant`.
struct Form {
    matrix: DMat3,
    pull: DVec3,
    constant: f64,
}

impl Default for Form {
    fn default() -> Self {
        Self {
            matrix: DMat3::ZERO,
            pull: DVec3::ZERO,
            constant: 0.0,
        }
    }
}

impl Form {
    /// Adds the form of `matrix` about `center`.
    #[inline]
    fn add(&mut self, matrix: DMat3, center: DVec3) {
        let pull = matrix * center;
        self.matrix += matrix;
        self.pull += pull;
        self.constant += pull.dot(center);
    }

    fn at(&self, x: DVec3) -> f64 {
        x.dot(self.matrix * x - 2.0 * self.pull) + self.constant
    }
}

/// Up to three planes, kept as orthonormal normals with their offsets.
struct Planes {
    normals: [DVec3; 3],
    /// The point of all of them that is nearest to the origin.
    point: DVec3,
    count: usize,
    sine_squared: f64,
}

impl Planes {
    fn new(sine_squared: f64) -> Self {
        Self {
            normals: [DVec3::ZERO; 3],
            point: DVec3::ZERO,
            count: 0,
            sine_squared,
        }
    }

    /// Adds `normal . x = offset` if it is alpha-compatible: steep enough against those before.
    fn add(&mut self, normal: DVec3, offset: f64) {
        let new = self
            .normals
            .iter()
            .fold(normal, |rest, old| rest - *old * old.dot(rest));
        if self.count < 3 && new.length_squared() > self.sine_squared * normal.length_squared() {
            self.point += new * ((offset - normal.dot(self.point)) / new.length_squared());
            self.normals[self.count] = new.normalize();
            self.count += 1;
        }
    }

    /// Adds the planes on which the form's slope vanishes along each direction still free.
    fn minimise(&mut self, form: &Form) {
        let trace = form.matrix.x_axis.x + form.matrix.y_axis.y + form.matrix.z_axis.z;
        let free = match self.count {
            0 => DVec3::AXES,
            1 => {
                let (u, v) = self.normals[0].any_orthonormal_pair();
                [u, v, DVec3::ZERO]
            }
            2 => [
                self.normals[0].cross(self.normals[1]),
                DVec3::ZERO,
                DVec3::ZERO,
            ],
            _ => return,
        };
        let mut slopes = free.map(|way| (form.matrix * way, form.pull.dot(way)));
        slopes.sort_by(|p, q| q.0.length_squared().total_cmp(&p.0.length_squared()));
        for (normal, offset) in slopes {
            // On a plane the slope is only the rounding error of the positions.
            let free_part = self
                .normals
                .iter()
                .fold(normal, |rest, old| rest - *old * old.dot(rest));
            if free_part.length() > LEAST_SLOPE * trace {
                self.add(normal, offset);
            }
        }
    }

    fn meet(&self) -> Option<DVec3> {
        (self.count == 3).then_some(self.point)
    }
}
