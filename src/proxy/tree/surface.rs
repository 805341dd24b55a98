//! A large mesh, or tiles that meet, as a tree of chunks.
//!
//! A chunk keeps every point that it shares with the rest of the surface, in all its levels, so any
//! mix of levels and morphs is closed. The node above keeps only its own border, and simplifies
//! across the borders within it.

use std::{collections::HashMap, ops::Range};

use glam::Vec3;
use rayon::prelude::*;

use super::{
    join::{Border, Chunking, join, key, lent},
    split::{halves, split},
    tiles,
};
use crate::{
    mesh::{Bounds, TriMesh, Weld, triangle_count, weld_positions},
    proxy::{Group, Part, merge},
};

/// A mesh of so many triangles is split if a camera can be near one end of it and far from the
/// other: it covers this much ground, or is this long. A statue or a car is neither.
const DETAILED: usize = 32_000;
const GROUND: f32 = 400.0;
const LENGTH: f32 = 60.0;
/// A mesh of so many triangles is split whatever its size.
const HUGE: usize = 500_000;
/// A mesh with more copies than this is not split, as each copy would need chunks of its own.
const MOST_COPIES: usize = 2;
/// A surface has about this many leaves, within limits on the triangles of each. Smaller leaves
/// follow the distance more closely, and cost more entities and more border.
const LEAVES: usize = 100;
const LEAF_TRIANGLES: [usize; 2] = [640, 20_000];
/// A leaf of several materials is several entities, so it is up to this many times as large.
const MOST_BATCHES: usize = 4;
/// Positions are stored to this many bits of the largest coordinate.
const BITS: f32 = 21.0;
/// Seen from straight above, ground shows at least this share of its area. The floors and ceilings of
/// a level cancel out.
const UPWARD: f32 = 0.5;

/// Whether a mesh that is placed so many times, in a box of this `size`, is worth splitting.
pub(crate) fn is_large(triangles: usize, size: Vec3, copies: usize) -> bool {
    let is_wide = size.x * size.z >= GROUND || size.length() >= LENGTH;
    copies <= MOST_COPIES && (triangles >= HUGE || (triangles >= DETAILED && is_wide))
}

/// Sorts tiles so that each half of them, and each half of a half, lies together.
pub(crate) fn order<T>(tiles: &mut [T], center: &impl Fn(&T) -> Vec3) {
    if tiles.len() > 1 {
        for half in halves(tiles, center) {
            order(half, center);
        }
    }
}

/// The tree of some `tiles`, which are in [`order`] and are ranges of `parts` that follow each
/// other. `None` if they cannot be simplified.
pub(crate) fn build(parts: &[Part], tiles: &[Range<usize>]) -> Option<Group> {
    let all = tiles.first()?.start..tiles.last()?.end;
    let placed = all.clone().into_par_iter();
    let mut meshes: Vec<TriMesh> = placed.map(|own| merge::merge(parts, &[own], 0.0)).collect();
    (meshes.iter().all(|own| own.validate().is_ok())).then_some(())?;
    if tiles.len() > 1 {
        tiles::close(&mut meshes);
    }
    let (weld, bounds) = (weld_positions(&meshes), Bounds::of(&meshes));
    let starts = meshes.iter().scan(0, |next, mesh| {
        Some(std::mem::replace(next, *next + mesh.positions.len()))
    });
    let batches = merge::batches(&parts[all.clone()], |_| true).len();
    let leaf =
        (triangle_count(&meshes) / LEAVES).max(LEAF_TRIANGLES[0] * batches.min(MOST_BATCHES));
    let reach = bounds.min.abs().max(bounds.max.abs()).max_element();
    let mut surface = Surface {
        parts,
        first: all.start,
        starts: starts.collect(),
        corners: vec![0; weld.points.len()],
        leaf: leaf.min(LEAF_TRIANGLES[1]),
        grid: Some((reach.log2().ceil() - BITS).exp2()).filter(|own| own.is_normal())?,
        is_ground: is_ground(&meshes),
        meshes,
        weld,
    };
    for face in surface.faces(all) {
        (surface.points(face).into_iter()).for_each(|own| surface.corners[own as usize] += 1);
    }
    let root = surface.of_tiles(tiles)?.group;
    (!root.proxies.is_empty()).then_some(root)
}

fn is_ground(meshes: &[TriMesh]) -> bool {
    let (mut upward, mut area) = (0.0, 0.0);
    for mesh in meshes {
        for [a, b, c] in mesh.triangles.iter().map(|&own| mesh.corners(own)) {
            let normal = (b - a).cross(c - a).as_dvec3();
            (upward, area) = (upward + normal.y, area + normal.length());
        }
    }
    upward.abs() >= f64::from(UPWARD) * area
}

/// A triangle: the place of its mesh, and its place there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Face(u32, u32);

struct Surface<'a> {
    parts: &'a [Part<'a>],
    /// The place among those of the first of the `meshes`, which are placed.
    first: usize,
    meshes: Vec<TriMesh>,
    /// The number that the weld has for each mesh's first vertex.
    starts: Vec<usize>,
    weld: Weld,
    /// How many corners lie at each point.
    corners: Vec<u32>,
    /// The most triangles in a leaf, and about as many as a node above starts with.
    leaf: usize,
    grid: f32,
    is_ground: bool,
}

struct Chunk {
    group: Group,
    /// The points that it shares, each with how many of its own corners lie there.
    shared: HashMap<u32, u32>,
}

impl Surface<'_> {
    fn faces(&self, parts: Range<usize>) -> Vec<Face> {
        let of_part = |part: usize| {
            let place = part - self.first;
            (0..self.meshes[place].triangles.len() as u32).map(move |own| Face(place as u32, own))
        };
        parts.flat_map(of_part).collect()
    }

    fn points(&self, Face(mesh, triangle): Face) -> [u32; 3] {
        let vertices = self.meshes[mesh as usize].triangles[triangle as usize];
        vertices.map(|own| self.weld.point_of[self.starts[mesh as usize] + own as usize])
    }

    /// Whole tiles stay together, so that a change to one concerns one branch.
    fn of_tiles(&self, tiles: &[Range<usize>]) -> Option<Chunk> {
        let parts = tiles[0].start..tiles[tiles.len() - 1].end;
        let meshes = &self.meshes[parts.start - self.first..parts.end - self.first];
        if tiles.len() == 1 || triangle_count(meshes) <= self.leaf {
            let boxed = self.faces(parts.clone()).into_iter().map(|face| {
                let corners = self.points(face).map(|own| self.weld.points[own as usize]);
                (face, Bounds::of_points(corners))
            });
            return self.of_faces(parts, &mut Vec::from_iter(boxed));
        }
        let halve = |all| <[_; 2]>::from(<[_]>::split_at(all, <[_]>::len(all) / 2));
        let quarters = halve(tiles).into_iter().flat_map(halve);
        let quarters = Vec::from_iter(quarters.filter(|own: &&[Range<usize>]| !own.is_empty()));
        let children = quarters.into_par_iter().map(|own| self.of_tiles(own));
        self.above(parts, children.collect::<Option<_>>()?)
    }

    fn of_faces(&self, parts: Range<usize>, faces: &mut [(Face, Bounds)]) -> Option<Chunk> {
        if faces.len() <= self.leaf {
            return self.leaf(parts, faces.iter().map(|own| own.0).collect());
        }
        let mut pieces = Vec::new();
        for side in split(faces) {
            match side.len() > self.leaf {
                true => pieces.extend(split(side)),
                false => pieces.push(side),
            }
        }
        let children = pieces.into_par_iter();
        let children = children.map(|own| self.of_faces(parts.clone(), own));
        self.above(parts.clone(), children.collect::<Option<_>>()?)
    }

    fn leaf(&self, parts: Range<usize>, mut faces: Vec<Face>) -> Option<Chunk> {
        faces.sort_unstable();
        let corners = faces.iter().flat_map(|&own| self.points(own));
        let (shared, border) = self.shared(corners.map(|point| (point, 1)));
        let cut = |faces: &[Face]| {
            let (place, mut numbers) = (faces[0].0 as usize, HashMap::new());
            let (mesh, mut vertices) = (&self.meshes[place], Vec::new());
            let mut number = |vertex| {
                *numbers.entry(vertex).or_insert_with(|| {
                    vertices.push(vertex);
                    vertices.len() as u32 - 1
                })
            };
            let triangles = faces.iter().map(|own| mesh.triangles[own.1 as usize]);
            let triangles = triangles.map(|own| own.map(&mut number)).collect();
            let mut piece = mesh.gather(&vertices);
            piece.triangles = triangles;
            (piece, self.first + place)
        };
        let meshes = Vec::from_iter(faces.chunk_by(|a, b| a.0 == b.0).map(cut));
        let pieces = (meshes.iter()).map(|(mesh, part)| (self.parts[*part].placed(mesh), *part));
        let from_above = self.is_ground.then_some(0.0);
        let chunking = Chunking { border, from_above };
        let proxies = lent(pieces, |own| join(own, 0.0, Some(&chunking)));
        (faces.is_empty() || !proxies.is_empty()).then_some(())?;
        let group = Group {
            parts,
            proxies,
            children: Vec::new(),
            grid: Some(self.grid),
        };
        Some(Chunk { group, shared })
    }

    /// Joins chunks at the narrowest pixel at which they are no larger together than a leaf.
    fn above(&self, parts: Range<usize>, children: Vec<Chunk>) -> Option<Chunk> {
        let corners = children.iter().flat_map(|own| &own.shared);
        let (shared, border) = self.shared(corners.map(|(&point, &count)| (point, count)));
        let mut children = Vec::from_iter(children.into_iter().map(|own| own.group));
        let below = || children.iter().flat_map(|own| &own.proxies);
        let levels = below().flat_map(|own| &own.chain.levels);
        let mut pixels = Vec::from_iter(levels.map(|own| own.visible_error));
        pixels.sort_by(f32::total_cmp);
        let least = below().map(|own| own.visible_error()).fold(0.0, f32::max);
        let triangles = |pixel| below().map(move |own| own.level_at(pixel).triangle_count());
        // Borders may keep the chunks from getting that small, and their last levels are poor.
        let most = self.leaf.max(2 * triangles(f32::MAX).sum::<usize>());
        let fits = |&pixel: &f32| pixel >= least && triangles(pixel).sum::<usize>() <= most;
        let pixel = pixels.into_iter().find(fits).unwrap_or(least);

        let pieces = below().flat_map(|own| own.pieces(self.parts, pixel));
        let from_above = below().map(|own| own.level_at(pixel).error);
        let from_above = self.is_ground.then(|| from_above.fold(pixel, f32::max));
        let chunking = Chunking { border, from_above };
        let proxies = lent(pieces, |own| join(own, pixel, Some(&chunking)));
        (below().next().is_none() || !proxies.is_empty()).then_some(())?;
        children.iter_mut().for_each(|own| own.end_at(pixel));
        let group = Group {
            parts,
            proxies,
            children,
            grid: Some(self.grid),
        };
        Some(Chunk { group, shared })
    }

    /// Of some points with counts of corners, those that have further corners elsewhere.
    fn shared(&self, corners: impl Iterator<Item = (u32, u32)>) -> (HashMap<u32, u32>, Border) {
        let mut shared = HashMap::new();
        corners.for_each(|(point, count)| *shared.entry(point).or_default() += count);
        shared.retain(|&point, count| *count < self.corners[point as usize]);
        shared.shrink_to_fit();
        let points = shared.keys().map(|&own| self.weld.points[own as usize]);
        let border = points.map(key).collect();
        (shared, border)
    }
}

impl Group {
    /// Drops the levels that are due after `pixel`, at which the node above has been joined.
    pub(super) fn end_at(&mut self, pixel: f32) {
        let proxies = std::mem::take(&mut self.proxies).into_iter();
        self.proxies = (proxies.filter_map(|own| own.before(pixel.next_up()))).collect();
    }
}
