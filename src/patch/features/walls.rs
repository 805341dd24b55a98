//! Finds holes, bumps and cavities by flooding the walls behind each opening, and removes them.

use glam::Vec3;

use super::{
    FeatureFilter, Removed,
    edge_loop::diameter,
    openings::{Opening, Openings},
};
use crate::patch::{
    geometry::area_normal,
    structure::{EarClipper, HalfEdgeMesh, Model, NONE, Pins},
};

/// Openings whose normals have a smaller cosine face opposite ways, as the ends of a through hole
/// or a strut do.
const OPPOSITE_COSINE: f32 = -0.5;

/// A flood gives up once its area is that of this many tunnels through the whole model. With more,
/// floods that leak into the rest of the surface take long, and with fewer, winding holes stay.
const MAX_WALL_TUNNELS: f32 = 4.0;

/// The least depth of a feature, as a share of its diameter. With less, a flat face that rounding
/// has made uneven seems to have bumps.
const MIN_DEPTH: f32 = 0.002;

/// How many times the feature size a hole or cavity may be wide inside. At 1, a hole of just that
/// size may stay, and with much more, a large chamber behind a small opening is removed.
const MAX_INNER_WIDTH: f32 = 1.5;

/// The least cosine between a cap's triangles and its opening. A higher value refuses caps on
/// curved faces, and a lower one lets triangles stand on edge.
const CAP_COSINE: f32 = 0.3;

/// Replaces features that do not touch each other with caps. Returns the new triangles, or `None`
/// if there is no such feature.
pub(super) fn remove(
    model: &Model,
    mesh: &HalfEdgeMesh,
    normals: &[Vec3],
    pins: &Pins,
    filter: FeatureFilter,
    removed: &mut Removed,
) -> Option<Vec<u32>> {
    let mut search = Search::new(model, mesh, normals, pins, filter);
    let mut caps = Vec::new();
    for opening in 0..search.openings.all.len() as u32 {
        if let Some(feature) = search.flood(opening)
            && let Some(volume) = search.volume_if_small(&feature)
            && let Some(vertices) = search.caps(&feature)
        {
            caps.extend(vertices);
            search.take(&feature, &mut removed.shrink_targets);
            let facing = search.openings.all[opening as usize].normal;
            match feature.openings.len() {
                _ if search
                    .openings_of(&feature)
                    .any(|m| m.normal.dot(facing) < OPPOSITE_COSINE) =>
                {
                    removed.holes += 1
                }
                _ if volume > 0.0 => removed.bumps += 1,
                1 => removed.cavities += 1,
                _ => removed.holes += 1,
            }
        }
    }
    let kept = (0..mesh.triangle_count() as u32).filter(|&t| !search.is_gone[t as usize]);
    (!caps.is_empty()).then(|| {
        kept.flat_map(|t| mesh.triangle_vertices(t))
            .chain(caps)
            .collect()
    })
}

/// The walls of a feature, and all the openings at which they end.
struct Feature {
    openings: Vec<u32>,
    triangles: Vec<u32>,
    area: f32,
}

struct Search<'a> {
    model: &'a Model<'a>,
    mesh: &'a HalfEdgeMesh,
    pins: &'a Pins,
    size: f32,
    normals: &'a [Vec3],
    openings: Openings,
    /// The last opening whose flood reached each triangle.
    reached: Vec<u32>,
    is_gone: Vec<bool>,
    /// The points of the removed features, including those of their openings.
    is_taken: Vec<bool>,
    clipper: EarClipper,
}

impl<'a> Search<'a> {
    fn new(
        model: &'a Model,
        mesh: &'a HalfEdgeMesh,
        normals: &'a [Vec3],
        pins: &'a Pins,
        filter: FeatureFilter,
    ) -> Self {
        let openings = Openings::find(model, mesh, normals, filter);
        Self {
            model,
            mesh,
            pins,
            size: filter.size,
            normals,
            openings,
            reached: vec![NONE; mesh.triangle_count()],
            is_gone: vec![false; mesh.triangle_count()],
            is_taken: vec![false; model.points.len()],
            clipper: EarClipper::default(),
        }
    }

    /// The walls behind an opening, unless they lead out into the rest of the surface.
    fn flood(&mut self, first: u32) -> Option<Feature> {
        let (mesh, edge_loop) = (self.mesh, &self.openings.all[first as usize].edge_loop);

        let seed = mesh.twin(edge_loop.edges[0])? / 3;
        let mut feature = Feature {
            openings: vec![first],
            triangles: vec![seed],
            area: 0.0,
        };
        self.reached[seed as usize] = first;
        let mut most = MAX_WALL_TUNNELS * edge_loop.perimeter() * self.model.diagonal;
        let mut visited = 0;
        while let Some(&triangle) = feature.triangles.get(visited) {
            visited += 1;
            feature.area += area_normal(mesh.corners(self.model, triangle)).length() / 2.0;
            if feature.area > most
                || self.openings.is_in_base_face(first, triangle)
                || self.is_gone[triangle as usize]
            {
                return None;
            }
            for edge in 3 * triangle..3 * triangle + 3 {
                let twin = mesh
                    .twin(edge)
                    .filter(|_| !self.pins.is_pinned(mesh.point(edge)))?;
                let partner = self.openings.at(twin);
                if partner == NONE {
                    if std::mem::replace(&mut self.reached[twin as usize / 3], first) != first {
                        feature.triangles.push(twin / 3);
                    }
                } else if !feature.openings.contains(&partner) {
                    feature.openings.push(partner);
                    most += self.openings.all[partner as usize].edge_loop.perimeter()
                        * self.model.diagonal;
                }
            }
        }
        let is_inside = |t: u32| self.reached[t as usize] == first;
        // An opening that the flood has reached from both sides is only a step in the walls.
        let is_step = |opening: u32| {
            self.openings.all[opening as usize]
                .edge_loop
                .edges
                .iter()
                .all(|&edge| is_inside(edge / 3))
        };
        feature
            .openings
            .retain(|&opening| opening == first || !is_step(opening));
        let separates = |&edge: &u32| {
            !is_inside(edge / 3)
                && is_inside(mesh.twins[edge as usize] / 3)
                && !self.is_gone[edge as usize / 3]
                && !self.is_taken[mesh.point(edge) as usize]
        };
        let is_cut_off = self
            .openings_of(&feature)
            .all(|opening| opening.edge_loop.edges.iter().all(separates));
        is_cut_off.then_some(feature)
    }

    fn openings_of(&self, feature: &Feature) -> impl Iterator<Item = &Opening> {
        feature
            .openings
            .iter()
            .map(|&opening| &self.openings.all[opening as usize])
    }

    /// The signed volume that the feature adds to the solid, or `None` if it is too large to
    /// remove. A hole or cavity may be of any depth, but its width inside is limited.
    fn volume_if_small(&self, feature: &Feature) -> Option<f32> {
        let (model, first) = (self.model, &self.openings.all[feature.openings[0] as usize]);
        let height = |position: Vec3| (position - first.center).dot(first.normal);
        let corners = || {
            feature
                .triangles
                .iter()
                .map(|&t| self.mesh.corners(model, t))
        };
        let cone = |apex: Vec3, normal: Vec3| (apex - first.center).dot(normal) / 6.0;
        let walls: f32 = corners()
            .map(|triangle| cone(triangle[0], area_normal(triangle)))
            .sum();
        let volume = walls
            - self
                .openings_of(feature)
                .map(|m| cone(m.center, m.edge_loop.normal()))
                .sum::<f32>();

        let rim_heights = first
            .edge_loop
            .positions
            .iter()
            .map(|&position| height(position).abs());
        let level = rim_heights.fold(0.0, f32::max) + 2.0 * model.noise;
        let least = level + MIN_DEPTH * first.diameter;
        let has_depth = corners()
            .flatten()
            .any(|position| height(position).abs() > least);
        let above = || {
            corners()
                .flatten()
                .filter(|&position| height(position) > level)
        };
        let projected: Vec<Vec3> = above().map(|p| p - first.normal * height(p)).collect();
        // A strut holds two parts together, so it stays.
        let is_strut = self
            .openings_of(feature)
            .any(|m| height(m.center) > level && m.normal.dot(first.normal) < OPPOSITE_COSINE);
        // Four times a tube's volume, divided by the area of its walls, is its diameter.
        let is_small = above().all(|position| height(position) <= self.size)
            && diameter(&projected) <= self.size
            && -4.0 * volume <= MAX_INNER_WIDTH * self.size * feature.area;
        (has_depth && is_small && !is_strut).then_some(volume)
    }

    /// The vertices of the triangles that close the feature's openings, if all can be closed.
    fn caps(&mut self, feature: &Feature) -> Option<Vec<u32>> {
        let mut vertices = Vec::new();
        let stays = |triangle: u32| self.reached[triangle as usize] != feature.openings[0];
        for Opening {
            edge_loop, normal, ..
        } in feature
            .openings
            .iter()
            .map(|&m| &self.openings.all[m as usize])
        {
            let surface_normals = edge_loop.surface_normals(self.normals);
            let (clipper, noise) = (&mut self.clipper, self.model.noise);
            if !clipper.clip_curved(
                &edge_loop.positions,
                &surface_normals,
                *normal,
                CAP_COSINE,
                noise,
            ) || edge_loop.conflicts(self.mesh, &self.clipper.triangles, stays)
            {
                return None;
            }
            vertices.extend(edge_loop.cap_vertices(self.mesh, &self.clipper.triangles));
        }
        Some(vertices)
    }

    /// Marks the feature as gone. Each of its points shrinks to the middle of the nearest opening.
    fn take(&mut self, feature: &Feature, shrink_targets: &mut Vec<(u32, Vec3)>) {
        for &triangle in &feature.triangles {
            self.is_gone[triangle as usize] = true;
            for corner in 3 * triangle..3 * triangle + 3 {
                let (point, position) = (
                    self.mesh.point(corner),
                    self.mesh.position(self.model, corner),
                );
                if !std::mem::replace(&mut self.is_taken[point as usize], true) {
                    let centers = self.openings_of(feature).map(|opening| opening.center);
                    let nearest = centers
                        .min_by(|a, b| a.distance(position).total_cmp(&b.distance(position)));
                    shrink_targets.extend(nearest.map(|center| (point, center)));
                }
            }
        }
    }
}
