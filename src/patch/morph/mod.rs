//! Where the vertices of one level go in the next: to the nearest matching point of its surface.
//!
//! Each point lands once, so that its copies at a seam stay together. Each copy then takes its
//! attributes from the nearest place in its own chart.

mod ghosts;
mod shore;

use glam::Vec3;
use rayon::prelude::*;

use self::{
    ghosts::Ghosts,
    shore::{Landing, Shore},
};
use super::{
    drawn::{Drawn, are_identical},
    structure::{Model, NONE, Shading, Sheet, next},
};
use crate::mesh::{Semantic, Sets, TriMesh};

/// What runs along an edge or through a point. A point lands on its own kind of line or a stronger
/// one, or else outlines would not close up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Line {
    None,
    Crease,
    Seam,
}

impl Line {
    #[inline]
    fn at(sheet: &Sheet, normals: &[Vec3], edge: u32, sharp_cosine: f32) -> Self {
        match sheet.is_hard(edge) {
            true => Self::Seam,
            false if sheet.is_sharp(normals, edge, sharp_cosine) => Self::Crease,
            false => Self::None,
        }
    }
}

/// A point of the finer level.
#[derive(Clone, Copy, Debug)]
struct Traveller {
    /// One of its vertices, or [`NONE`] if the level does not have the point.
    vertex: u32,
    normal: Vec3,
    line: Line,
}

/// Where the corners of a primitive go in a coarser level, and the ghosts that they need.
pub(crate) type Link = (Vec<[u32; 3]>, TriMesh);

/// Links each level to the next.
pub(super) struct Morpher<'a> {
    model: &'a Model<'a>,
    sharp_cosine: f32,
    /// For each vertex, the part of the source that it is joined to without crossing a seam.
    charts: Vec<u32>,
    /// For each point.
    travellers: Vec<Traveller>,
}

/// The finer of two levels.
#[derive(Clone, Copy)]
pub(super) struct Finer<'a> {
    pub primitives: &'a [TriMesh],
    /// As [`Drawn::origins`], or `None` for the source.
    pub origins: Option<&'a [Vec<u32>]>,
    /// The points that shrink to a given place.
    pub goals: &'a [(u32, Vec3)],
}

impl<'a> Morpher<'a> {
    pub fn new(model: &'a Model, source: &Sheet, sharp_cosine: f32) -> Self {
        let mut charts = Sets::new(model.point_of.len());
        for &[a, b, c] in source.vertices.as_chunks().0 {
            charts.join(a, b);
            charts.join(a, c);
        }
        for (edge, &twin) in (0..).zip(&source.twins) {
            if twin < edge
                && !source.is_hard(edge)
                && source.vertex(edge) != source.vertex(next(twin))
            {
                charts.join(source.vertex(edge), source.vertex(twin));
            }
        }
        let charts = charts.into_labels().0;
        let mut morpher = Self {
            model,
            sharp_cosine,
            charts,
            travellers: Vec::new(),
        };
        morpher.start_from(source);
        morpher
    }

    /// Makes `sheet` the finer level.
    pub fn start_from(&mut self, sheet: &Sheet) {
        let absent = Traveller {
            vertex: NONE,
            normal: Vec3::ZERO,
            line: Line::None,
        };
        self.travellers.clear();
        self.travellers.resize(self.model.points.len(), absent);
        let normals = sheet.normals(self.model);
        for (edge, &point) in (0..).zip(&sheet.points) {
            let traveller = &mut self.travellers[point as usize];
            traveller.vertex = sheet.vertex(edge);
            traveller.normal += normals[edge as usize / 3];
            traveller.line = traveller
                .line
                .max(Line::at(sheet, &normals, edge, self.sharp_cosine));
        }
    }

    /// A link for each primitive of the finer level, and the most that attributes change on the way,
    /// as a length. The levels are about `distance` apart at most.
    pub fn link(
        &self,
        finer: Finer,
        sheet: &Sheet,
        coarser: &Drawn,
        distance: f32,
    ) -> (Vec<Link>, f32) {
        let mut paint_gap = 0.0f32;
        let shore = Shore::new(self, sheet, distance);
        let landings = self.land_points(&shore, finer.goals);
        // For each point, the last vertex that landed from it and its place, for its exact copies.
        let mut latest = vec![(NONE, NONE); landings.len()];
        let link = |(primitive, mesh): (usize, &TriMesh)| {
            let model = self.model;
            let first = model.first_vertex(primitive);
            let normals = mesh.attribute(&Semantic::Normal);
            let mut ghosts = Ghosts::new(model, sheet, coarser, primitive);
            let mut place = |index: usize| {
                let vertex = finer
                    .origins
                    .map_or(first + index as u32, |all| all[primitive][index]);
                let point = model.point_of[vertex as usize] as usize;
                let (&landing, latest) = landings.get(point).zip(latest.get_mut(point))?;
                let facet = normals.filter(|_| model.shading(vertex) == Shading::Facet);
                let facet = facet.map(|normals| Vec3::from_slice(normals.row(index)));
                if facet.is_some() || latest.0 == NONE || !are_identical(model, latest.0, vertex) {
                    let own = shore.land_copy(vertex, facet, landing);
                    if let Some(own) = own.filter(|_| !model.paint.is_empty()) {
                        let corners = sheet.triangle_vertices(own.triangle);
                        paint_gap = paint_gap.max(model.paint_error(vertex, corners, own.weights));
                    }
                    *latest = (vertex, ghosts.place(vertex, landing, own));
                }
                Some(latest.1)
            };
            let places: Vec<u32> = (0..mesh.positions.len())
                .map(|index| place(index).unwrap_or(NONE))
                .collect();
            let corners = mesh
                .triangles
                .iter()
                .map(|triangle| triangle.map(|vertex| places[vertex as usize]));
            (corners.collect(), ghosts.finish())
        };
        let links = finer.primitives.iter().enumerate().map(link).collect();
        (links, paint_gap)
    }

    fn land_points(&self, shore: &Shore, goals: &[(u32, Vec3)]) -> Vec<Landing> {
        /// Fixed, so that the result does not depend on the number of threads.
        const BATCH: usize = 2048;
        let mut landings = vec![Landing::NOWHERE; self.travellers.len()];
        landings
            .par_chunks_mut(BATCH)
            .enumerate()
            .for_each(|(batch, landings)| {
                // Points are ordered so that each is near the one before.
                let mut hint = 0;
                for (point, landing) in (batch * BATCH..).zip(landings) {
                    let traveller = self.travellers[point];
                    if traveller.vertex != NONE {
                        *landing = shore.land(point, traveller, hint);
                        hint = landing.triangle;
                    }
                }
            });
        for &(point, goal) in goals {
            landings[point as usize] = shore.land_at(goal);
        }
        landings
    }
}
