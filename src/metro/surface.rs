//! Triangles prepared for nearest-point queries.

use std::sync::OnceLock;

use glam::{Vec3, Vec3A};
use wide::f32x4;

use super::{
    closest,
    tree::{Child, LEAF_SIZE, Tree},
};
use crate::mesh::{Bounds, Frame, TriMesh, Vec3x4};

/// The triangles of some primitives, ready for nearest-point queries from any number of threads.
#[derive(Clone, Debug)]
pub struct Surface {
    pub(super) frame: Frame,
    /// In the frame.
    pub(super) positions: Vec<Vec3A>,
    /// In the order of the tree's leaves.
    pub(super) triangles: Vec<[u32; 3]>,
    /// The number of each triangle, counted through all primitives.
    pub(super) numbers: Vec<u32>,
    /// The number of each primitive's first triangle.
    firsts: Vec<u32>,
    pub(super) tree: Tree,
    /// By number, the share of a distance at each triangle that shows. Empty if all of it does.
    pub(crate) showing: Vec<f32>,
    pub(super) node_areas: OnceLock<Vec<f32>>,
    pub(super) sizes: OnceLock<super::samples::Sizes>,
}

/// The point of a [`Surface`] that is nearest to another point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Nearest {
    /// The primitive that it lies on.
    pub primitive: usize,
    /// The triangle of that primitive.
    pub triangle: usize,
    /// The weights of the triangle's corners.
    pub barycentric: Vec3,
    /// Where it is.
    pub point: Vec3,
    /// How far it is from the other point.
    pub distance: f32,
}

impl Surface {
    /// Prepares the primitives. Triangles with an index out of range or a corner that is not
    /// finite are left out.
    pub fn new(primitives: &[TriMesh]) -> Self {
        Self::in_frame(primitives, Frame::of(finite_bounds(primitives)))
    }

    /// As [`new`](Self::new), in a frame that is shared with the surfaces it is compared with.
    pub(crate) fn in_frame(primitives: &[TriMesh], frame: Frame) -> Self {
        let (mut positions, mut triangles) = (Vec::new(), Vec::new());
        let (mut numbers, mut firsts, mut count) = (Vec::new(), Vec::new(), 0);
        for mesh in primitives {
            let offset = positions.len() as u32;
            positions.extend(mesh.positions.iter().map(|&p| frame.enter(p)));
            let own = &positions[offset as usize..];
            let all_finite = own.iter().all(|p| p.is_finite());
            let usable = |v: u32| {
                own.get(v as usize)
                    .is_some_and(|p| all_finite || p.is_finite())
            };
            triangles.reserve(mesh.triangles.len());
            numbers.reserve(mesh.triangles.len());
            for (number, &[a, b, c]) in (count..).zip(&mesh.triangles) {
                if usable(a) && usable(b) && usable(c) {
                    triangles.push([a + offset, b + offset, c + offset]);
                    numbers.push(number);
                }
            }
            firsts.push(count);
            count += mesh.triangles.len() as u32;
        }
        let mut tree = Tree::default();
        if !triangles.is_empty() {
            let finite = positions.iter().filter(|p| p.is_finite());
            let bounds = Bounds::of_points(finite.map(|&p| p.into()));
            let mut order;
            (tree, order) = Tree::build(&positions, &triangles, bounds);
            triangles = order.iter().map(|&t| triangles[t as usize]).collect();
            order.iter_mut().for_each(|t| *t = numbers[*t as usize]);
            numbers = order;
        }
        let (node_areas, sizes) = Default::default();
        Self {
            frame,
            positions,
            triangles,
            numbers,
            firsts,
            tree,
            showing: Vec::new(),
            node_areas,
            sizes,
        }
    }

    /// The nearest point to `point`, or `None` if the surface has no triangle.
    pub fn nearest(&self, point: Vec3) -> Option<Nearest> {
        let from = self.frame.enter(point);
        let mut probe = Probe::new(self)?;
        probe.squared_distance(from, 0.0);
        let on = |place: usize| {
            let [a, b, c] = self.corners(place);
            let weights = closest::barycentric(from, [a, b, c]);
            (
                place,
                weights,
                a * weights.x + b * weights.y + c * weights.z,
            )
        };
        let leaf = probe.hint..self.triangles.len().min(probe.hint + LEAF_SIZE);
        let (place, barycentric, on) = leaf.map(on).min_by(|a, b| {
            from.distance_squared(a.2)
                .total_cmp(&from.distance_squared(b.2))
        })?;
        let number = self.numbers[place];
        let primitive = self.firsts.partition_point(|&first| first <= number) - 1;
        Some(Nearest {
            primitive,
            triangle: (number - self.firsts[primitive]) as usize,
            barycentric,
            point: self.frame.leave(on),
            distance: self
                .frame
                .leave_length(on.as_dvec3().distance(from.as_dvec3()) as f32),
        })
    }

    /// The share of a distance that shows at the triangle at a place in the tree's order.
    #[inline]
    pub(super) fn showing_at(&self, place: usize) -> f32 {
        match self.showing.is_empty() {
            true => 1.0,
            false => self.showing[self.numbers[place] as usize],
        }
    }

    /// The corners of the triangle at a place in the tree's order.
    #[inline]
    pub(super) fn corners(&self, place: usize) -> [Vec3A; 3] {
        let [a, b, c] = self.triangles[place];
        [
            self.positions[a as usize],
            self.positions[b as usize],
            self.positions[c as usize],
        ]
    }

    /// The corners of the four triangles from `first` on. Any past a leaf's end do no harm.
    #[inline(always)]
    pub(super) fn leaf(&self, first: usize) -> [Vec3x4; 3] {
        let at = |lane: usize| self.corners((first + lane).min(self.triangles.len() - 1));
        let (p, q, r, s) = (at(0), at(1), at(2), at(3));
        let corner = |i: usize| Vec3x4::gather([p[i], q[i], r[i], s[i]]);
        [corner(0), corner(1), corner(2)]
    }
}

/// The box round the finite vertices that triangles use.
pub(super) fn finite_bounds(primitives: &[TriMesh]) -> Bounds {
    Bounds::of_points(primitives.iter().flat_map(|mesh| {
        let indices = mesh.triangles.as_flattened().iter();
        let points = indices.filter_map(|&vertex| mesh.positions.get(vertex as usize));
        points.copied().filter(|point| point.is_finite())
    }))
}

/// Measures distances to a surface, fastest when each point is near the one before.
pub(super) struct Probe<'a> {
    surface: &'a Surface,
    /// The first place of the leaf that was nearest last time, and its triangles.
    pub(super) hint: usize,
    pub(super) hint_leaf: [Vec3x4; 3],
    stack: Vec<(Child, f32)>,
    /// How many leaves have been looked at.
    pub visits: usize,
}

impl<'a> Probe<'a> {
    /// `None` if the surface has no triangle.
    pub fn new(surface: &'a Surface) -> Option<Self> {
        (!surface.triangles.is_empty()).then(|| Self {
            surface,
            hint: 0,
            hint_leaf: surface.leaf(0),
            stack: Vec::with_capacity(64),
            visits: 0,
        })
    }

    /// The squared distance to `point`, in the frame. Gives up on the exact figure, and returns
    /// one at most `enough`, as soon as the point is known to be that close.
    #[inline]
    pub fn squared_distance(&mut self, point: Vec3A, enough: f32) -> f32 {
        let point = Vec3x4::splat(point);
        let best = least(closest::squared_distances(point, self.hint_leaf));
        if best <= enough {
            best
        } else {
            self.search(point, best, enough)
        }
    }

    /// The place of the triangle that the last query, which was for `point`, has found.
    pub fn nearest_place(&self, point: Vec3A) -> usize {
        let lanes = closest::squared_distances(Vec3x4::splat(point), self.hint_leaf);
        let place = self.hint + bytemuck::cast::<_, glam::Vec4>(lanes).min_position();
        place.min(self.surface.triangles.len() - 1)
    }

    fn search(&mut self, point: Vec3x4, mut best: f32, enough: f32) -> f32 {
        let (surface, tested) = (self.surface, self.hint);
        self.stack.clear();
        let mut next = Some(surface.tree.root);
        while let Some(child) = next {
            next = None;
            match child.open() {
                Ok(places) if places.start == tested => {}
                Ok(places) => {
                    let leaf = surface.leaf(places.start);
                    let distance = least(closest::squared_distances(point, leaf));
                    self.visits += 1;
                    if distance < best {
                        (best, self.hint, self.hint_leaf) = (distance, places.start, leaf);
                        if best <= enough {
                            break;
                        }
                    }
                }
                Err(node) => {
                    let node = &surface.tree.nodes[node];
                    let distances = node.squared_distances(point);
                    let mut open = distances.simd_lt(f32x4::splat(best)).to_bitmask();
                    if open != 0 {
                        let closest = distances.simd_eq(f32x4::splat(least(distances)));
                        let slot = closest.to_bitmask().trailing_zeros() as usize & 3;
                        next = Some(node.children[slot]);
                        open &= !(1 << slot);
                    }
                    while open != 0 {
                        let slot = open.trailing_zeros() as usize & 3;
                        self.stack
                            .push((node.children[slot], distances.as_array()[slot]));
                        open &= open - 1;
                    }
                }
            }
            while next.is_none()
                && let Some((child, distance)) = self.stack.pop()
            {
                next = (distance < best).then_some(child);
            }
        }
        best
    }
}

#[inline]
fn least(lanes: f32x4) -> f32 {
    bytemuck::cast::<_, glam::Vec4>(lanes).min_element()
}
