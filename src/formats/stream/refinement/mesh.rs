//! A mesh that only ever gains points, vertices and triangles.

use std::ops::Range;

use glam::Vec3;

use crate::mesh::{Semantic, TriMesh};

/// No point, vertex or corner.
pub const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub position: Vec3,
    /// The earlier point that it came from, or [`NONE`].
    pub parent: u32,
    /// The newest of its corners, which lead on to the older ones.
    newest: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    pub point: u32,
    pub primitive: u32,
    /// Its place among the vertices of its primitive.
    pub place: u32,
    /// The earlier vertex that it came from, or [`NONE`].
    pub parent: u32,
    /// Its copy from the latest split of its point, or 0.
    twin: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Corner {
    pub vertex: u32,
    older: u32,
}

/// The attributes of one primitive's vertices, as the bits of their floats.
#[derive(Clone, Debug)]
pub struct Rows {
    /// For each attribute, where it lies in a row and whether it must be finite.
    pub columns: Vec<(Range<usize>, bool)>,
    pub values: Vec<u32>,
    /// The row that was sent last.
    pub latest: Vec<u32>,
    /// The vertex of each row.
    pub vertices: Vec<u32>,
}

impl Rows {
    fn new(like: &TriMesh) -> Self {
        let mut width = 0;
        let columns = like.attributes.iter().map(|attribute| {
            width += attribute.width;
            let is_label = matches!(attribute.semantic, Semantic::Label(_));
            (width - attribute.width..width, !is_label)
        });
        Self {
            columns: columns.collect(),
            values: Vec::new(),
            latest: vec![0; width],
            vertices: Vec::new(),
        }
    }

    /// Where a row lies in `values`.
    #[inline]
    pub fn span(&self, place: u32) -> Range<usize> {
        let width = self.latest.len();
        place as usize * width..(place as usize + 1) * width
    }
}

/// What the current refinement has split. Its triangles mostly name vertices from here.
#[derive(Clone, Debug, Default)]
pub struct Split {
    /// The corners that were at the point, newest first.
    pub ring: Vec<u32>,
    /// The vertices of those corners, in the order in which they first occur.
    pub staying: Vec<u32>,
    /// The twin of the first of `staying`. The other twins follow it.
    pub first_twin: u32,
}

#[derive(Clone, Debug)]
pub struct Growing {
    pub points: Vec<Point>,
    pub vertices: Vec<Vertex>,
    /// Three for each triangle.
    pub corners: Vec<Corner>,
    pub primitives: Vec<Rows>,
    pub split: Split,
    /// The corner that was given another vertex last.
    pub last_edited: u32,
    /// Whether a corner has left its point. The points' lists do not follow that, so it ends
    /// splits.
    pub sealed: bool,
}

impl Growing {
    /// An empty mesh with the primitives and attributes of `like`.
    pub fn new(like: &[TriMesh]) -> Self {
        Self {
            points: Vec::new(),
            vertices: Vec::new(),
            corners: Vec::new(),
            primitives: like.iter().map(Rows::new).collect(),
            split: Split::default(),
            last_edited: 0,
            sealed: false,
        }
    }

    pub fn triangle_count(&self) -> usize {
        self.corners.len() / 3
    }

    #[inline]
    pub fn vertex(&self, vertex: u32) -> &Vertex {
        &self.vertices[vertex as usize]
    }

    #[inline]
    pub fn vertex_at(&self, corner: u32) -> u32 {
        self.corners[corner as usize].vertex
    }

    #[inline]
    pub fn position(&self, point: u32) -> Vec3 {
        self.points[point as usize].position
    }

    #[inline]
    pub fn row(&self, vertex: u32) -> &[u32] {
        let vertex = self.vertex(vertex);
        let rows = &self.primitives[vertex.primitive as usize];
        &rows.values[rows.span(vertex.place)]
    }

    /// The corners at a point, newest first.
    #[inline]
    pub fn ring(&self, point: u32) -> impl Iterator<Item = u32> {
        let live = |corner: u32| (corner != NONE).then_some(corner);
        let older = move |&corner: &u32| live(self.corners[corner as usize].older);
        std::iter::successors(live(self.points[point as usize].newest), older)
    }

    /// The vertex of the next corner, at even indices, or of the previous one, for each of the
    /// ring.
    #[inline]
    pub fn neighbour(&self, index: usize) -> u32 {
        let corner = self.split.ring[index / 2];
        self.vertex_at(corner - corner % 3 + (corner + 1 + index as u32 % 2) % 3)
    }

    #[inline]
    pub fn begin_refinement(&mut self) {
        self.split.ring.clear();
        self.split.staying.clear();
    }

    /// Adds a point where its parent is, or else where the newest point is.
    #[inline]
    pub fn add_point(&mut self, parent: u32) -> u32 {
        let like = self.points.get(parent as usize).or(self.points.last());
        self.points.push(Point {
            position: like.map_or(Vec3::ZERO, |point| point.position),
            parent,
            newest: NONE,
        });
        self.points.len() as u32 - 1
    }

    /// Adds a vertex with the row of its parent, or else the latest row.
    #[inline]
    pub fn add_vertex(&mut self, point: u32, primitive: u32, parent: u32) -> u32 {
        let (vertex, rows) = (
            self.vertices.len() as u32,
            &mut self.primitives[primitive as usize],
        );
        if !rows.latest.is_empty() {
            match self.vertices.get(parent as usize) {
                Some(parent) => rows.values.extend_from_within(rows.span(parent.place)),
                None => rows.values.extend_from_slice(&rows.latest),
            }
        }
        self.vertices.push(Vertex {
            point,
            primitive,
            place: rows.vertices.len() as u32,
            parent,
            twin: 0,
        });
        rows.vertices.push(vertex);
        vertex
    }

    /// Adds a point, and on it a twin of each vertex that has a corner at `point`. Each corner that
    /// `moves`, asked in the order of the ring, goes over to its vertex's twin.
    #[inline]
    pub fn split_point(&mut self, point: u32, mut moves: impl FnMut() -> bool) -> u32 {
        let new = self.add_point(point);
        self.split.first_twin = self.vertices.len() as u32;
        let mut corner = std::mem::replace(&mut self.points[point as usize].newest, NONE);
        // The oldest corner so far at each of the two points.
        let mut tails = [NONE; 2];
        while corner != NONE {
            let Corner { vertex, older } = self.corners[corner as usize];
            self.split.ring.push(corner);
            let (twin, side) = (self.twin_of(vertex, new), usize::from(moves()));
            self.corners[corner as usize] = Corner {
                vertex: [vertex, twin][side],
                older: NONE,
            };
            match std::mem::replace(&mut tails[side], corner) {
                NONE => self.points[[point, new][side] as usize].newest = corner,
                tail => self.corners[tail as usize].older = corner,
            }
            corner = older;
        }
        new
    }

    #[inline]
    fn twin_of(&mut self, vertex: u32, point: u32) -> u32 {
        let Vertex {
            twin, primitive, ..
        } = *self.vertex(vertex);
        if twin >= self.split.first_twin {
            return twin;
        }
        let twin = self.add_vertex(point, primitive, vertex);
        self.vertices[vertex as usize].twin = twin;
        self.split.staying.push(vertex);
        twin
    }

    #[inline]
    pub fn add_triangle(&mut self, vertices: [u32; 3]) {
        for vertex in vertices {
            let point = &mut self.points[self.vertices[vertex as usize].point as usize];
            let older = std::mem::replace(&mut point.newest, self.corners.len() as u32);
            self.corners.push(Corner { vertex, older });
        }
    }

    pub fn edit_corner(&mut self, corner: u32, vertex: u32) {
        let old = std::mem::replace(&mut self.corners[corner as usize].vertex, vertex);
        self.sealed |= self.vertex(old).point != self.vertex(vertex).point;
        self.last_edited = corner;
    }
}
