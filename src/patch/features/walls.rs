//! Finding holes, bumps and cavities by the loops that join them to the rest.

use glam::Vec3;

use super::{
    Removed, Sieve,
    mouths::{Mouth, Mouths},
    rim::diameter,
};
use crate::patch::{
    geometry::area_normal,
    structure::{Clipper, Model, NONE, Pins, Sheet},
};

/// The triangles with features that do not touch each other replaced by caps, if there are any.
pub(super) fn remove(
    model: &Model,
    sheet: &Sheet,
    normals: &[Vec3],
    pins: &Pins,
    sieve: Sieve,
    removed: &mut Removed,
) -> Option<Vec<u32>> {
    let mut search = Search::new(model, sheet, normals, pins, sieve);
    let mut caps = Vec::new();
    for mouth in 0..search.mouths.all.len() as u32 {
        if let Some(feature) = search.flood(mouth)
            && let Some(volume) = search.volume_if_small(&feature)
            && let Some(vertices) = search.caps(&feature)
        {
            caps.extend(vertices);
            search.take(&feature, &mut removed.goals);
            let facing = search.mouths.all[mouth as usize].normal;
            match feature.mouths.len() {
                _ if search
                    .mouths_of(&feature)
                    .any(|m| m.normal.dot(facing) < -0.5) =>
                {
                    removed.holes += 1
                }
                _ if volume > 0.0 => removed.bumps += 1,
                1 => removed.cavities += 1,
                _ => removed.holes += 1,
            }
        }
    }
    let kept = (0..sheet.triangle_count() as u32).filter(|&t| !search.is_gone[t as usize]);
    (!caps.is_empty()).then(|| {
        kept.flat_map(|t| sheet.triangle_vertices(t))
            .chain(caps)
            .collect()
    })
}

/// The triangles behind a mouth, and its partners: the other mouths that they end at.
struct Feature {
    mouths: Vec<u32>,
    triangles: Vec<u32>,
    area: f32,
}

struct Search<'a> {
    model: &'a Model<'a>,
    sheet: &'a Sheet,
    pins: &'a Pins,
    size: f32,
    normals: &'a [Vec3],
    mouths: Mouths,
    /// The last mouth whose flood reached each triangle.
    reached: Vec<u32>,
    is_gone: Vec<bool>,
    /// The points of the features that are gone, rims included.
    is_taken: Vec<bool>,
    clipper: Clipper,
}

impl<'a> Search<'a> {
    fn new(
        model: &'a Model,
        sheet: &'a Sheet,
        normals: &'a [Vec3],
        pins: &'a Pins,
        sieve: Sieve,
    ) -> Self {
        let mouths = Mouths::find(model, sheet, normals, sieve);
        Self {
            model,
            sheet,
            pins,
            size: sieve.size,
            normals,
            mouths,
            reached: vec![NONE; sheet.triangle_count()],
            is_gone: vec![false; sheet.triangle_count()],
            is_taken: vec![false; model.points.len()],
            clipper: Clipper::default(),
        }
    }

    /// The walls behind a mouth, unless they lead out into the rest of the surface.
    fn flood(&mut self, first: u32) -> Option<Feature> {
        let (sheet, rim) = (self.sheet, &self.mouths.all[first as usize].rim);

        let seed = sheet.twin(rim.edges[0])? / 3;
        let mut feature = Feature {
            mouths: vec![first],
            triangles: vec![seed],
            area: 0.0,
        };
        self.reached[seed as usize] = first;
        // Walls larger than those of a few tunnels through the whole model are not a feature's.
        let mut most = 4.0 * rim.perimeter() * self.model.diagonal;
        let mut visited = 0;
        while let Some(&triangle) = feature.triangles.get(visited) {
            visited += 1;
            feature.area += area_normal(sheet.corners(self.model, triangle)).length() / 2.0;
            if feature.area > most
                || self.mouths.is_in_host(first, triangle)
                || self.is_gone[triangle as usize]
            {
                return None;
            }
            for edge in 3 * triangle..3 * triangle + 3 {
                let twin = sheet
                    .twin(edge)
                    .filter(|_| !self.pins.holds(sheet.point(edge)))?;
                let partner = self.mouths.at(twin);
                if partner == NONE {
                    if std::mem::replace(&mut self.reached[twin as usize / 3], first) != first {
                        feature.triangles.push(twin / 3);
                    }
                } else if !feature.mouths.contains(&partner) {
                    feature.mouths.push(partner);
                    most += self.mouths.all[partner as usize].rim.perimeter() * self.model.diagonal;
                }
            }
        }
        let is_inside = |t: u32| self.reached[t as usize] == first;
        // A mouth that the flood has reached from both sides is only a step in the walls.
        let is_step = |mouth: u32| {
            self.mouths.all[mouth as usize]
                .rim
                .edges
                .iter()
                .all(|&edge| is_inside(edge / 3))
        };
        feature
            .mouths
            .retain(|&mouth| mouth == first || !is_step(mouth));
        let parts = |&edge: &u32| {
            !is_inside(edge / 3)
                && is_inside(sheet.twins[edge as usize] / 3)
                && !self.is_gone[edge as usize / 3]
                && !self.is_taken[sheet.point(edge) as usize]
        };
        let is_cut_off = self
            .mouths_of(&feature)
            .all(|mouth| mouth.rim.edges.iter().all(parts));
        is_cut_off.then_some(feature)
    }

    fn mouths_of(&self, feature: &Feature) -> impl Iterator<Item = &Mouth> {
        feature
            .mouths
            .iter()
            .map(|&mouth| &self.mouths.all[mouth as usize])
    }

    /// The volume that the feature adds to the solid, if it is small in all that shows. A hole or
    /// cavity may be of any depth, but no wider inside than the size allows.
    fn volume_if_small(&self, feature: &Feature) -> Option<f32> {
        let (model, first) = (self.model, &self.mouths.all[feature.mouths[0] as usize]);
        let height = |position: Vec3| (position - first.center).dot(first.normal);
        let corners = || {
            feature
                .triangles
                .iter()
                .map(|&t| self.sheet.corners(model, t))
        };
        let cone = |apex: Vec3, normal: Vec3| (apex - first.center).dot(normal) / 6.0;
        let walls: f32 = corners()
            .map(|triangle| cone(triangle[0], area_normal(triangle)))
            .sum();
        let volume = walls
            - self
                .mouths_of(feature)
                .map(|m| cone(m.center, m.rim.normal()))
                .sum::<f32>();

        let rim_heights = first
            .rim
            .positions
            .iter()
            .map(|&position| height(position).abs());
        let level = rim_heights.fold(0.0, f32::max) + 2.0 * model.noise;
        // A flat face that rounding has made uneven has no bumps.
        let least = level + 0.002 * first.diameter;
        let has_depth = corners()
            .flatten()
            .any(|position| height(position).abs() > least);
        let above = || {
            corners()
                .flatten()
                .filter(|&position| height(position) > level)
        };
        let shadow: Vec<Vec3> = above().map(|p| p - first.normal * height(p)).collect();
        // A strut between two parts holds them together.
        let is_strut = self
            .mouths_of(feature)
            .any(|m| height(m.center) > level && m.normal.dot(first.normal) < -0.5);
        let is_small = above().all(|position| height(position) <= self.size)
            && diameter(&shadow) <= self.size
            && -4.0 * volume <= 1.5 * self.size * feature.area;
        (has_depth && is_small && !is_strut).then_some(volume)
    }

    /// The vertices of the triangles that close the feature's mouths, if all can be closed.
    fn caps(&mut self, feature: &Feature) -> Option<Vec<u32>> {
        let mut vertices = Vec::new();
        let stays = |triangle: u32| self.reached[triangle as usize] != feature.mouths[0];
        for Mouth { rim, normal, .. } in
            feature.mouths.iter().map(|&m| &self.mouths.all[m as usize])
        {
            let leanings = rim.leanings(self.normals);
            let (clipper, noise) = (&mut self.clipper, self.model.noise);
            if !clipper.clip_curved(&rim.positions, &leanings, *normal, 0.3, noise)
                || rim.clashes(self.sheet, &self.clipper.triangles, stays)
            {
                return None;
            }
            vertices.extend(rim.cap_vertices(self.sheet, &self.clipper.triangles));
        }
        Some(vertices)
    }

    /// Marks the feature as gone. Each of its points shrinks to the middle of the nearest mouth.
    fn take(&mut self, feature: &Feature, goals: &mut Vec<(u32, Vec3)>) {
        for &triangle in &feature.triangles {
            self.is_gone[triangle as usize] = true;
            for corner in 3 * triangle..3 * triangle + 3 {
                let (point, position) = (
                    self.sheet.point(corner),
                    self.sheet.position(self.model, corner),
                );
                if !std::mem::replace(&mut self.is_taken[point as usize], true) {
                    let centers = self.mouths_of(feature).map(|mouth| mouth.center);
                    let nearest = centers
                        .min_by(|a, b| a.distance(position).total_cmp(&b.distance(position)));
                    goals.extend(nearest.map(|center| (point, center)));
                }
            }
        }
    }
}
