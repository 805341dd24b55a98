//! Finding the separate meshes whose open borders meet, and so form one surface.

use std::collections::HashMap;

use glam::{Affine3A, I64Vec3, Vec3};

use crate::mesh::{Bounds, Sets, TriMesh, weld_positions};

/// Points of two tiles are the same if they are no further apart than this share of the largest
/// coordinate, which is what the rounding of their transforms comes to.
const ROUNDING: f32 = 16.0 * f32::EPSILON;
/// Tiles with fewer triangles together have too little to simplify.
const FEWEST_TRIANGLES: usize = 2048;
/// Chunks are copies of their tiles. Tiles that share a mesh may add this many triangles that way.
const MOST_COPIED: usize = 2_000_000;
/// A sheet's area, seen from where it is largest, is at least this share of its whole area.
const FLATNESS: f32 = 0.3;

/// What matters of a mesh for finding its neighbours.
#[derive(Default)]
pub(crate) struct Outline {
    /// The points on edges that have one triangle, if it faces mostly one way, as ground does.
    points: Vec<Vec3>,
    triangles: usize,
}

impl Outline {
    /// The primitives are valid.
    pub fn of(primitives: &[TriMesh]) -> Self {
        Self::if_flat(primitives, FLATNESS)
    }

    fn if_flat(primitives: &[TriMesh], flatness: f32) -> Self {
        let weld = weld_positions(primitives);
        let (mut edges, mut first, mut facing, mut area) = (Vec::new(), 0, Vec3::ZERO, 0.0);
        for mesh in primitives {
            for &triangle in &mesh.triangles {
                let [a, b, c] = triangle.map(|own| weld.point_of[first + own as usize]);
                edges.extend([(a, b), (b, c), (c, a)].map(|(a, b)| [a.min(b), a.max(b)]));
                let [a, b, c] = mesh.corners(triangle);
                let normal = (b - a).cross(c - a);
                (facing, area) = (facing + normal, area + normal.length());
            }
            first += mesh.positions.len();
        }
        if facing.length() < flatness * area {
            return Self::default();
        }
        edges.sort_unstable();
        let open = edges.chunk_by(|a, b| a == b).filter(|own| own.len() == 1);
        let mut points = Vec::from_iter(open.flat_map(|own| own[0]));
        points.sort_unstable();
        points.dedup();
        Self {
            points: Vec::from_iter(points.iter().map(|&own| weld.points[own as usize])),
            triangles: edges.len() / 3,
        }
    }

    /// Whether it may be a tile.
    pub fn is_sheet(&self) -> bool {
        !self.points.is_empty()
    }
}

/// The sets of two or more placed meshes that share points of their borders, each in rising order.
/// A mesh is given as the place of its outline.
pub(crate) fn joined(outlines: &[&Outline], tiles: &[(usize, Affine3A)]) -> Vec<Vec<usize>> {
    let mut copies = vec![0_usize; outlines.len()];
    tiles.iter().for_each(|own| copies[own.0] += 1);
    let copied = |mesh: usize| copies[mesh].saturating_sub(1) * outlines[mesh].triangles;
    let mut meshes = Vec::from_iter(0..outlines.len());
    meshes.sort_by_key(|&own| copied(own));
    let (mut is_taken, mut room) = (vec![false; outlines.len()], MOST_COPIED);
    for mesh in meshes.into_iter().filter(|&own| outlines[own].is_sheet()) {
        if let Some(left) = room.checked_sub(copied(mesh)) {
            (is_taken[mesh], room) = (true, left);
        }
    }
    let points = || {
        let taken = (0..).zip(tiles).filter(|own| is_taken[own.1.0]);
        taken.flat_map(|(tile, (mesh, transform))| {
            let points = outlines[*mesh].points.iter();
            points.map(move |&at| (tile, transform.transform_point3(at)))
        })
    };
    let mut near = Near::new(Bounds::of_points(points().map(|own| own.1)));
    let mut sets = Sets::new(tiles.len());
    for (tile, point) in points() {
        sets.join(tile, near.first(point, tile).1);
    }
    let (labels, count) = sets.into_labels();
    let mut all = vec![Vec::new(); count];
    (labels.iter().enumerate()).for_each(|(tile, &label)| all[label as usize].push(tile));
    let triangles = |set: &[usize]| -> usize {
        (set.iter().map(|&own| outlines[tiles[own].0].triangles)).sum()
    };
    all.retain(|set| set.len() > 1 && triangles(set) >= FEWEST_TRIANGLES);
    all
}

/// Makes the border points of placed meshes equal where only rounding keeps them apart.
pub(super) fn close(meshes: &mut [TriMesh]) {
    let mut near = Near::new(Bounds::of(meshes));
    for mesh in meshes {
        let points = Outline::if_flat(std::slice::from_ref(mesh), 0.0)
            .points
            .into_iter();
        let moves = points.map(|at| (super::join::key(at), near.first(at, 0).0));
        let moves: HashMap<_, _> = moves.collect();
        for at in &mut mesh.positions {
            *at = moves.get(&super::join::key(*at)).copied().unwrap_or(*at);
        }
    }
}

/// Points, found by others that only rounding keeps apart from them.
struct Near {
    cells: HashMap<I64Vec3, (Vec3, u32)>,
    reach: f32,
}

impl Near {
    fn new(bounds: Bounds) -> Self {
        let largest = bounds.min.abs().max(bounds.max.abs()).max_element();
        Self {
            cells: HashMap::new(),
            reach: ROUNDING * largest,
        }
    }

    /// The first point that was given near this one, with its tag.
    fn first(&mut self, point: Vec3, tag: u32) -> (Vec3, u32) {
        let cell = |at: Vec3| (at / (2.0 * self.reach)).floor().as_i64vec3();
        let (low, high) = (cell(point - self.reach), cell(point + self.reach));
        let corners = (0..8).map(|bits| {
            let is_high = glam::BVec3::new(bits & 1 > 0, bits & 2 > 0, bits & 4 > 0);
            I64Vec3::select(is_high, high, low)
        });
        let mut known = corners.filter_map(|own| self.cells.get(&own));
        let known = known.find(|own| (own.0 - point).abs().max_element() <= self.reach);
        known.copied().unwrap_or_else(|| {
            self.cells.entry(cell(point)).or_insert((point, tag));
            (point, tag)
        })
    }
}
