//! Keeping the share of the picture that small parts have.
//!
//! A post that has become a spike, or a shingle that has become a triangle, covers half as much,
//! and one that has gone covers nothing. From afar the colour behind them then shows. So what is
//! left of a small part swells until it has its old area, and that of like neighbours which have
//! gone. Foliage, which is held to its outline, is left to [`foliage`](super::foliage).

use glam::{Mat3A, Vec3A};

use super::{foliage::Hull, nodes::NodeMesh};
use crate::{
    appearance::{Part, Parts, Scene},
    mesh::Sets,
};

/// A part of which a smaller share shows stays as it is.
const LEAST_SHOWN: f32 = 0.1;

/// A remnant with more triangles still has its outline, and has lost area only from its bumps.
const MOST_TRIANGLES: u32 = 32;
/// The least factor on an area that is worth moving corners for, and the most that is made up.
const LEAST_SHORTAGE: f32 = 1.1;
const MOST_SHORTAGE: f32 = 7.0;
/// The exponent on that factor. The new area is not where the old was, so less than all is best.
const STRENGTH: f32 = 0.9;
/// Heirs are looked for among this many parts to either side, and within this many diagonals of the
/// part that has gone.
const WINDOW: usize = 24;
const REACH: f32 = 3.0;
/// Heirs whose claims add up to less than this get only a part of the area.
const LEAST_CLAIM: f32 = 0.01;
/// An heir needs at most this many times the area to show as much, for its back and its overlaps.
const MOST_HIDDEN: f32 = 3.0;

/// The small parts of a source.
pub(super) struct Swelling<'a> {
    parts: &'a Parts,
    /// For each part, its area less that of its buried triangles.
    areas: Vec<f32>,
    /// The least area of a level that can cover as much as the source does.
    least_area: f32,
    hull: Hull,
}

/// What is left of one or more parts. Lengths are in the frame.
#[derive(Clone, Copy)]
struct Remnant {
    triangles: u32,
    area: f32,
    /// The first and second moments of its surface, about `origin`.
    origin: Vec3A,
    first: Vec3A,
    second: Mat3A,
    /// The area that it should have.
    due: f32,
    is_fixed: bool,
}

impl<'a> Swelling<'a> {
    /// `None` for a mesh of one part. `buried` lists the triangles that go first, and `coverage`
    /// is the mean area of its outline.
    pub fn of(scene: &Scene, parts: &'a Parts, buried: &[u32], coverage: f32) -> Option<Self> {
        let mut areas: Vec<f32> = parts.all.iter().map(|part| part.area).collect();
        for &number in buried {
            areas[parts.of_triangle[number as usize] as usize] -= scene.triangle(number).area;
        }
        // One side of a triangle covers a quarter of its area, on average over all directions.
        let both = scene.objects.iter().any(|own| own.material.double_sided);
        (areas.len() > 1).then(|| Self {
            parts,
            areas,
            least_area: coverage * if both { 2.0 } else { 4.0 },
            hull: Hull::of(scene.points().into_iter()),
        })
    }

    /// Moves the corners of a level, but for those that are `fixed`.
    pub fn apply(&self, level: &mut NodeMesh, fixed: impl Fn(u32) -> bool) {
        let (part_of, count) = (
            |origin: u32| self.parts.of_triangle[origin as usize],
            self.areas.len(),
        );
        let (mut sets, mut owners) = (Sets::new(count), vec![None; level.nodes.len()]);
        for (triangle, &origin) in level.triangles.iter().zip(level.origins) {
            for &corner in triangle {
                sets.join(
                    *owners[corner as usize].get_or_insert(part_of(origin)),
                    part_of(origin),
                );
            }
        }
        let (remnant_of, count) = sets.into_labels();
        let (mut remnants, mut stays) =
            (vec![Remnant::NOTHING; count], vec![false; self.areas.len()]);
        for (triangle, &origin) in level.triangles.iter().zip(level.origins) {
            let remnant = &mut remnants[remnant_of[part_of(origin) as usize] as usize];
            remnant.add(triangle.map(|corner| level.positions[corner as usize]));
            remnant.is_fixed |= triangle
                .iter()
                .any(|&corner| fixed(level.nodes[corner as usize]));
            stays[part_of(origin) as usize] = true;
        }
        for ((due, part), &remnant) in self
            .dues(&stays)
            .into_iter()
            .zip(&self.parts.all)
            .zip(&remnant_of)
        {
            let remnant = &mut remnants[remnant as usize];
            remnant.due += due;
            // A backing that hardly shows must not swell out through its cover.
            remnant.is_fixed |=
                due > 0.0 && (part.shown < LEAST_SHOWN * part.area || part.is_inside_out());
        }
        let swellings: Vec<_> = remnants.iter().map(Remnant::swelling).collect();
        for (position, owner) in level.positions.iter_mut().zip(owners) {
            if let Some((center, matrix)) =
                owner.and_then(|part| swellings[remnant_of[part as usize] as usize])
            {
                *position = self.hull.advance(*position, matrix * (*position - center));
            }
        }
        if level.triangles.len() <= MOST_TRIANGLES as usize
            && !level.nodes.iter().any(|&node| fixed(node))
        {
            self.fill_out(level);
        }
    }

    /// Enlarges one of the last levels as a whole, if too little is left of it to cover enough.
    fn fill_out(&self, level: &mut NodeMesh) {
        let mut whole = Remnant {
            due: self.least_area,
            ..Remnant::NOTHING
        };
        for triangle in &level.triangles {
            whole.add(triangle.map(|corner| level.positions[corner as usize]));
        }
        if let Some((center, matrix)) = whole.swelling() {
            for position in &mut level.positions {
                *position = self.hull.advance(*position, matrix * (*position - center));
            }
        }
    }

    /// For each part that `stays`, its own area and its share of what has gone nearby.
    fn dues(&self, stays: &[bool]) -> Vec<f32> {
        let all = &self.parts.all;
        let each = self.areas.iter().zip(stays);
        let mut dues: Vec<f32> = each.map(|(area, &stays)| area * f32::from(stays)).collect();
        // Parts are numbered along a Z-order curve, so neighbours in this list are near each other.
        let heirs: Vec<usize> = (0..all.len())
            .filter(|&part| stays[part] && all[part].shown > 0.0)
            .collect();
        let (mut place, mut claims) = (0, Vec::new());
        for (number, gone) in all.iter().enumerate().filter(|&(part, _)| !stays[part]) {
            place += heirs[place..].partition_point(|&heir| heir < number);
            let near = &heirs[place.saturating_sub(WINDOW)..heirs.len().min(place + WINDOW)];
            claims.clear();
            claims.extend(near.iter().map(|&heir| (heir, claim(&all[heir], gone))));
            let total = claims
                .iter()
                .map(|claim| claim.1)
                .sum::<f32>()
                .max(LEAST_CLAIM);
            for &(heir, claim) in &claims {
                let hidden = (self.areas[heir] / all[heir].shown).min(MOST_HIDDEN);
                dues[heir] += gone.shown * hidden * claim / total;
            }
        }
        dues
    }
}

/// How well `heir` can stand in for a part that has `gone`, from 0 to 1.
fn claim(heir: &Part, gone: &Part) -> f32 {
    let apart = (heir.low + heir.high).distance_squared(gone.low + gone.high) / 4.0;
    let reach = (REACH * gone.diagonal()).powi(2);
    match heir.tint.is_like(gone.tint) && apart < reach {
        true => (1.0 - apart / reach).powi(8),
        false => 0.0,
    }
}

impl Remnant {
    const NOTHING: Self = Self {
        triangles: 0,
        area: 0.0,
        origin: Vec3A::ZERO,
        first: Vec3A::ZERO,
        second: Mat3A::ZERO,
        due: 0.0,
        is_fixed: false,
    };

    fn add(&mut self, corners: [Vec3A; 3]) {
        if self.triangles == 0 {
            self.origin = corners[0];
        }
        let [a, b, c] = corners.map(|corner| corner - self.origin);
        let area = 0.5 * (b - a).cross(c - a).length();
        self.triangles += 1;
        self.area += area;
        self.first += (a + b + c) * (area / 3.0);
        self.second += (outer(a) + outer(b) + outer(c) + outer(a + b + c)) * (area / 12.0);
    }

    /// Its middle, and the matrix from a point's offset to its move. `None` if it stays as it is.
    fn swelling(&self) -> Option<(Vec3A, Mat3A)> {
        let shortage = (self.due / self.area).powf(STRENGTH).min(MOST_SHORTAGE);
        if shortage < LEAST_SHORTAGE
            || self.is_fixed
            || self.triangles > MOST_TRIANGLES
            || !self.area.is_normal()
        {
            return None;
        }
        let middle = self.first / self.area;
        let spread = self.second * (1.0 / self.area) - outer(middle);
        let whole = spread.x_axis.x + spread.y_axis.y + spread.z_axis.z;
        // Power iteration finds its long axis.
        let power = (0..3).fold(spread * (1.0 / whole), |power, _| power * power);
        let columns = [power.x_axis, power.y_axis, power.z_axis].into_iter();
        let axis = columns
            .max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?
            .try_normalize()?;
        let length = axis.dot(spread * axis);
        // It gains the same margin all round, so a post grows thicker and hardly longer.
        let slimness = ((whole - length).max(0.0) / length).sqrt().clamp(1e-3, 1.0);
        let half = 0.5 * (1.0 + slimness);
        let across = (shortage - 1.0) / (half + (half * half + slimness * (shortage - 1.0)).sqrt());
        let matrix = Mat3A::IDENTITY * across + outer(axis) * (across * (slimness - 1.0));
        Some((self.origin + middle, matrix))
    }
}

fn outer(v: Vec3A) -> Mat3A {
    Mat3A::from_cols(v * v.x, v * v.y, v * v.z)
}
