//! Generated machine parts.

use std::{collections::HashSet, f32::consts::TAU};

use bevy_geomorph::{
    glam::{Vec2, Vec3, vec2},
    mesh::TriMesh,
};
use earcut::Earcut;

use crate::support::{
    checks::normal,
    shapes::{noise, sheet, welded},
};

/// A hole, bump or cavity in the top of a slab, which reaches from z = -1 to 0.
#[derive(Clone, Debug)]
pub struct Feature {
    pub center: Vec2,
    pub sides: u32,
    /// Radius and height of each ring from the top face on. The last is on the bottom face, or has
    /// no radius.
    pub profile: Vec<(f32, f32)>,
    /// How far the rings shift for each unit of height.
    pub lean: Vec2,
}

impl Feature {
    pub fn turned(profile: &[(f32, f32)]) -> Self {
        Self {
            center: Vec2::ZERO,
            sides: 16,
            profile: profile.to_vec(),
            lean: Vec2::ZERO,
        }
    }

    pub fn hole(radius: f32) -> Self {
        Self::turned(&[(radius, 0.0), (radius, -1.0)])
    }

    /// A bump, or a blind hole if the `height` is negative.
    pub fn stud(radius: f32, height: f32) -> Self {
        Self::turned(&[(radius, 0.0), (radius, height), (0.0, height)])
    }

    pub fn at(self, center: Vec2) -> Self {
        Self { center, ..self }
    }

    /// Each feature is turned a little, so that no corners of two are in line.
    fn ring(&self, seed: u32, (radius, height): (f32, f32)) -> Vec<Vec3> {
        let center = self.center + self.lean * height;
        let corners = circle(radius, self.sides, noise(seed));
        corners
            .map(|corner| (center + corner).extend(height))
            .collect()
    }
}

pub fn circle(radius: f32, sides: u32, phase: f32) -> impl Iterator<Item = Vec2> {
    (0..sides).map(move |i| Vec2::from_angle(phase + TAU * i as f32 / sides as f32) * radius)
}

/// A closed slab with a counter-clockwise `outline`.
pub fn slab(outline: &[Vec2], features: &[Feature]) -> TriMesh {
    let mut faces =
        [0.0, -1.0].map(|z| vec![outline.iter().map(|p| p.extend(z)).collect::<Vec<_>>()]);
    let mut triangles: Vec<_> = band(&faces[1][0], &faces[0][0]).collect();
    for (seed, feature) in (0..).zip(features) {
        let rings: Vec<_> = feature
            .profile
            .iter()
            .map(|&ring| feature.ring(seed, ring))
            .collect();
        triangles.extend(rings.windows(2).flat_map(|pair| band(&pair[0], &pair[1])));
        faces[0].push(rings[0].clone());
        faces[1].extend(rings.last().filter(|ring| ring[0] != ring[1]).cloned());
    }
    triangles.extend(face(&faces[0], 1.0).chain(face(&faces[1], -1.0)));
    from_corners(triangles)
}

/// A square slab with a feature in the middle of each of its cells, which are 2 wide.
pub fn plate(cells: u32, feature: impl Fn(u32) -> Feature) -> TriMesh {
    let side = 2.0 * cells as f32;
    let center = |i: u32| vec2((i % cells) as f32, (i / cells) as f32) * 2.0 + 1.0;
    let features: Vec<_> = (0..cells * cells)
        .map(|i| feature(i).at(center(i)))
        .collect();
    slab(
        &[
            Vec2::ZERO,
            Vec2::X * side,
            Vec2::splat(side),
            Vec2::Y * side,
        ],
        &features,
    )
}

/// A disc of radius 10 and 64 sides, with ten holes 1 wide round one that is 6 wide.
pub fn disc() -> TriMesh {
    let small = circle(7.0, 10, 0.1).map(|center| Feature::hole(0.5).at(center));
    let features: Vec<_> = small.chain([Feature::hole(3.0)]).collect();
    slab(&circle(10.0, 64, 0.0).collect::<Vec<_>>(), &features)
}

/// A closed pipe of 32 sides, radius 1 and length 4, with a window through its wall if asked.
pub fn pipe(has_window: bool) -> TriMesh {
    let outer = welded(&sheet(32, 16, |at| {
        Vec2::from_angle(at.x.fract() * TAU).extend(4.0 * at.y)
    }));
    let is_cut = |triangle: usize| {
        (5..9).contains(&(triangle / 2 % 32)) && (6..9).contains(&(triangle / 64))
    };
    let kept = outer
        .triangles
        .iter()
        .enumerate()
        .filter(|(t, _)| !(has_window && is_cut(*t)));
    let kept: Vec<[u32; 3]> = kept.map(|(_, &triangle)| triangle).collect();
    let edges = || kept.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let known: HashSet<_> = edges().collect();
    let inward = |p: Vec3| p * Vec3::new(0.8, 0.8, 1.0);
    let walls = edges()
        .filter(|&[a, b]| !known.contains(&[b, a]))
        .flat_map(|edge| {
            let [a, b] = edge.map(|vertex| outer.positions[vertex as usize]);
            [[b, a, inward(a)], [b, inward(a), inward(b)]]
        });
    let sides = kept
        .iter()
        .map(|&t| outer.corners(t))
        .flat_map(|[a, b, c]| [[a, b, c], [c, b, a].map(inward)]);
    from_corners(sides.chain(walls).collect())
}

/// The welded mesh of those triangles that have three distinct corners.
pub fn from_corners(mut triangles: Vec<[Vec3; 3]>) -> TriMesh {
    triangles.retain(|[a, b, c]| a != b && b != c && c != a);
    let indices = (0..triangles.len() as u32)
        .map(|t| [3 * t, 3 * t + 1, 3 * t + 2])
        .collect();
    welded(&TriMesh::new(triangles.into_flattened(), indices))
}

fn band<'a>(from: &'a [Vec3], to: &'a [Vec3]) -> impl Iterator<Item = [Vec3; 3]> {
    (0..from.len()).flat_map(|i| {
        let after = (i + 1) % from.len();
        [
            [from[i], from[after], to[after]],
            [from[i], to[after], to[i]],
        ]
    })
}

/// The level face inside the first loop and outside the others, facing up or down.
fn face(loops: &[Vec<Vec3>], up: f32) -> impl Iterator<Item = [Vec3; 3]> + use<> {
    let all = loops.concat();
    let starts: Vec<usize> = (1..loops.len())
        .map(|i| loops[..i].iter().map(Vec::len).sum())
        .collect();
    let mut indices = Vec::new();
    Earcut::new().earcut(
        all.iter().map(|p| [p.x, p.y].map(f64::from)),
        &starts,
        &mut indices,
    );
    let mut triangles: Vec<_> = indices
        .as_chunks::<3>()
        .0
        .iter()
        .map(|t| t.map(|i| all[i]))
        .collect();
    if triangles.iter().map(|&t| normal(t).z).sum::<f32>() * up < 0.0 {
        triangles.iter_mut().for_each(|triangle| triangle.reverse());
    }
    triangles.into_iter()
}
