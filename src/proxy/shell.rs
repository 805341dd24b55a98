//! One surface round all that can be seen of a model.
//!
//! The views carve a grid (Kutulakos and Seitz, "A Theory of Shape by Space Carving", 2000). Each
//! corner on the surface of what is left then moves to where the planes of the samples near it meet
//! (Ju and others, "Dual Contouring of Hermite Data", 2002), which keeps edges sharp and posts thin.

use glam::{IVec3, Mat3A, Vec3, Vec3A};
use rayon::prelude::*;

use super::views::View;
use crate::mesh::{Attribute, Bounds, Semantic, TriMesh};

/// The pull of a corner towards the middle of its samples, against that of their planes.
const CENTERING: f32 = 0.05;
/// The share of the way back to its place in the grid that a corner keeps, so that the two sides of
/// a sheet stay apart.
const SLACK: f32 = 0.1;
/// A side that has less than this share of the samples of the other side is left open.
const UNSEEN: f32 = 0.03;
/// The exponent on how well a vertex is seen. At 0 the undersides get as many triangles as the roofs.
const IMPORTANCE_POWER: f32 = 0.7;
const NONE: u32 = u32::MAX;

/// Cubic cells. Each cell shares its index with its lowest corner.
struct Grid {
    origin: Vec3A,
    cell: f32,
    size: IVec3,
}

impl Grid {
    /// With two layers of cells to spare all round.
    fn round(bounds: Bounds, cell: f32) -> Self {
        let size = ((bounds.max - bounds.min) / cell).as_ivec3() + 6;
        let origin = (bounds.center() - size.as_vec3() * (cell / 2.0)).into();
        Self { origin, cell, size }
    }

    fn strides(&self) -> [usize; 3] {
        [1, self.size.x, self.size.x * self.size.y].map(|stride| stride as usize)
    }

    fn index(&self, at: IVec3) -> usize {
        (at.x + self.size.x * (at.y + self.size.y * at.z)) as usize
    }

    fn coordinates(&self, index: usize) -> IVec3 {
        let (index, size) = (index as i32, self.size);
        IVec3::new(
            index % size.x,
            index / size.x % size.y,
            index / (size.x * size.y),
        )
    }

    /// The cell that holds a point, and where the point is in cells.
    fn locate(&self, point: Vec3) -> (IVec3, Vec3A) {
        let at = (Vec3A::from(point) - self.origin) / self.cell;
        (at.as_ivec3().clamp(IVec3::ONE, self.size - 2), at)
    }
}

/// The shell of what `views` show within `bounds`, from cells of this width. Its importance tells
/// how well each vertex is seen.
pub(super) fn shell(views: &[View], bounds: Bounds, cell: f32) -> TriMesh {
    let grid = Grid::round(bounds, cell);
    let (mut corners, vertex_of, mut triangles) = surface(&grid, &solid_cells(views, &grid));
    for view in views {
        for hit in &view.samples.hits {
            let (cell, at) = grid.locate(hit.point);
            for i in 0..8 {
                let place = cell + IVec3::new(i & 1, i >> 1 & 1, i >> 2);
                if let Some(corner) = corners.get_mut(vertex_of[grid.index(place)] as usize) {
                    corner.add(at, hit.facing.into(), view.weight);
                }
            }
        }
    }
    triangles.retain(|own| {
        !own.iter()
            .all(|&vertex| corners[vertex as usize].is_unseen_back())
    });
    let position = |own: &Corner| Vec3::from(grid.origin + own.position() * grid.cell);
    let usual = corners.iter().map(|own| own.seen).sum::<f32>() / corners.len().max(1) as f32;
    let importance = |own: &Corner| {
        [(own.seen / usual.max(1e-9))
            .clamp(0.02, 1.5)
            .powf(IMPORTANCE_POWER)]
    };
    TriMesh::new(corners.iter().map(position).collect(), triangles).with_attribute(
        Attribute::from_rows(Semantic::Importance, corners.iter().map(importance)),
    )
}

/// Which cells hold a sample, or cannot be reached through cells that a view sees to be empty.
fn solid_cells(views: &[View], grid: &Grid) -> Vec<bool> {
    let mut is_open = vec![true; grid.size.element_product() as usize];
    for hit in views.iter().flat_map(|view| &view.samples.hits) {
        is_open[grid.index(grid.locate(hit.point).0)] = false;
    }
    let rows = is_open.par_chunks_mut(grid.size.x as usize).enumerate();
    rows.for_each(|(row, cells)| {
        let first = grid.coordinates(row * grid.size.x as usize);
        // The view that has emptied one cell is likely to empty the next.
        let mut lucky = 0;
        for (x, is_open) in (0..).zip(cells).filter(|own| *own.1) {
            let at = first.with_x(x);
            if at.min_element() == 0 || (grid.size - at).min_element() == 1 {
                continue;
            }
            let middle = grid.origin + (at.as_vec3a() + 0.5) * grid.cell;
            let found = (lucky..views.len())
                .chain(0..lucky)
                .find(|&i| sees_past(&views[i], middle));
            (*is_open, lucky) = (found.is_some(), found.unwrap_or(lucky));
        }
    });
    let (mut solid, mut pending) = (vec![true; is_open.len()], vec![0]);
    solid[0] = false;
    while let Some(cell) = pending.pop() {
        // A step off the end of a row leads into the border, which is open anyway.
        for stride in grid.strides() {
            for next in [cell + stride, usize::wrapping_sub(cell, stride)] {
                if is_open.get(next) == Some(&true) && std::mem::take(&mut solid[next]) {
                    pending.push(next);
                }
            }
        }
    }
    solid
}

/// Whether the four samples round a point all lie behind it.
fn sees_past(view: &View, point: Vec3A) -> bool {
    let (camera, depths) = (&view.samples.camera, &view.samples.depths);
    let (at, size) = (camera.to_pixels().transform_point3a(point), camera.size());
    let (x, y) = (at.x as u32, at.y as u32);
    if x + 1 >= size.x || y + 1 >= size.y {
        return true;
    }
    let (first, width) = ((y * size.x + x) as usize, size.x as usize);
    [0, 1, width, width + 1]
        .into_iter()
        .all(|step| depths[first + step] < at.z)
}

/// The faces between solid and empty cells: their corners, the corner at each index of the grid,
/// and two triangles for each.
fn surface(grid: &Grid, solid: &[bool]) -> (Vec<Corner>, Vec<u32>, Vec<[u32; 3]>) {
    let (mut corners, mut triangles) = (Vec::<Corner>::new(), Vec::new());
    let (mut vertex_of, strides) = (vec![NONE; solid.len()], grid.strides());
    for cell in strides[2]..solid.len() {
        for axis in (0..3).filter(|&axis| solid[cell] != solid[cell - strides[axis]]) {
            let (u, v) = (strides[(axis + 1) % 3], strides[(axis + 2) % 3]);
            let outward = Vec3A::AXES[axis] * if solid[cell] { -1.0 } else { 1.0 };
            let [a, b, c, d] = [cell, cell + u, cell + u + v, cell + v].map(|index| {
                if vertex_of[index] == NONE {
                    vertex_of[index] = corners.len() as u32;
                    corners.push(Corner::at(grid.coordinates(index).as_vec3a()));
                }
                corners[vertex_of[index] as usize].outward += outward;
                vertex_of[index]
            });
            triangles.extend(match solid[cell] {
                true => [[a, c, b], [a, d, c]],
                false => [[a, b, c], [a, c, d]],
            });
        }
    }
    (corners.iter_mut()).for_each(|own| own.outward = own.outward.normalize_or_zero());
    (corners, vertex_of, triangles)
}

/// A corner of the grid, and the sums over the samples near it. Lengths are in cells, from `place`.
struct Corner {
    place: Vec3A,
    outward: Vec3A,
    weight: f32,
    /// The same with each view counted by how likely it is.
    seen: f32,
    /// The weight of the samples that face its way, and of those that face the other.
    sides: [f32; 2],
    points: Vec3A,
    /// The quadric of the samples' planes.
    normals: Mat3A,
    offsets: Vec3A,
}

impl Corner {
    fn at(place: Vec3A) -> Self {
        Self {
            place,
            outward: Vec3A::ZERO,
            weight: 0.0,
            seen: 0.0,
            sides: [0.0; 2],
            points: Vec3A::ZERO,
            normals: Mat3A::ZERO,
            offsets: Vec3A::ZERO,
        }
    }

    /// A sample counts if it faces this corner's side, so that a thin wall keeps both of its own.
    #[inline]
    fn add(&mut self, point: Vec3A, normal: Vec3A, likelihood: f32) {
        let point = point - self.place;
        let nearness = (1.2 - point.abs()).max(Vec3A::ZERO).element_product();
        let facing = normal.dot(self.outward);
        self.sides[usize::from(facing < 0.0)] += nearness * facing.abs();
        let weight = nearness * (facing + 0.2).max(0.005);
        let weighted = normal * weight;
        self.weight += weight;
        self.seen += weight * likelihood;
        self.points += point * weight;
        self.normals += Mat3A::from_cols(
            weighted * normal.x,
            weighted * normal.y,
            weighted * normal.z,
        );
        self.offsets += weighted * normal.dot(point);
    }

    /// Whether it lies behind a surface that no view shows from this side, such as a terrain.
    fn is_unseen_back(&self) -> bool {
        self.sides[0] < UNSEEN * self.sides[1]
    }

    fn position(&self) -> Vec3A {
        if self.weight < 1e-6 {
            return self.place - 0.3 * self.outward;
        }
        let middle = self.points / self.weight;
        let system = self.normals / self.weight + Mat3A::IDENTITY * CENTERING;
        let best = system.inverse() * (self.offsets / self.weight + middle * CENTERING);
        self.place + best.clamp(Vec3A::NEG_ONE, Vec3A::ONE) * (1.0 - SLACK)
    }
}
