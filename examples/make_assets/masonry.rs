//! Blocks, and round walls and arches laid from them.
//!
//! Walls are laid out flat, with X along the wall, Y up and Z out of it, then bent.

use std::f32::consts::{PI, TAU};

use glam::{Quat, Vec2, Vec3, vec2, vec3};

use crate::{
    materials::linear,
    noise::{Random, ramp},
    piece::{Piece, Vertex, outward},
};

/// A closed box with worn edges, centred on the origin.
pub fn block(size: Vec3, bevel: f32, wear: f32, random: &mut Random) -> Piece {
    let half = size / 2.0;
    let shift = random.offset(1.0).truncate();
    let dents: [Vec3; 32] = std::array::from_fn(|_| random.offset(wear));
    // From the back to the front: how far in from the outline each ring is, and its depth.
    let rim = half.z - bevel;
    let rings = [(bevel, -half.z), (0.0, -rim), (0.0, rim), (bevel, half.z)];
    let outline = |corner: usize, inset: f32| {
        let (sign, cut) = ([(1., 1.), (-1., 1.), (-1., -1.), (1., -1.)], bevel * 0.9);
        let cut = [vec2(0.0, cut), vec2(cut, 0.0)][(corner + corner / 2) % 2];
        (half.truncate() - inset - cut) * Vec2::from(sign[corner / 2])
    };
    Piece::sheet(8, 5, |column, row| {
        let (corner, shade) = (column % 8, [0.8, 0.8, 0.4, 0.7, 1.0, 1.0][row]);
        let position = match row {
            0 => Vec3::NEG_Z * half.z,
            5 => Vec3::Z * (half.z + wear),
            _ => {
                let (inset, depth) = rings[row - 1];
                outline(corner, inset).extend(depth) + dents[(row - 1) * 8 + corner]
            }
        };
        // The sides unfold around the front, so that the texture does not smear along them.
        let flat = position.truncate();
        let unfolded = flat + flat.normalize_or_zero() * (half.z - position.z);
        Vertex::new(position, unfolded * 0.55 + shift).tinted(Vec3::splat(shade))
    })
}

/// A block in one of the colours of the quarry.
pub fn stone(size: Vec3, random: &mut Random) -> Piece {
    let quarry = linear(0xc9ccd4).lerp(linear(0xffeed2), random.between(0.0, 1.0));
    let tint = quarry * random.between(0.55, 1.0);
    block(size, 0.035, 0.011, random).tinted(tint)
}

/// A round wall that narrows upwards.
#[derive(Clone, Copy)]
pub struct Wall {
    pub radius: f32,
    /// The radius lost for each unit of height.
    pub batter: f32,
}

impl Wall {
    pub fn length(self) -> f32 {
        self.radius * TAU
    }

    /// Bends a piece that is laid out flat around the wall.
    pub fn bend(self, piece: Piece) -> Piece {
        piece.map(|vertex| {
            let Vec3 { x, y, z } = vertex.position;
            let radius = self.radius - self.batter * y + z;
            vertex.position = outward(x / self.radius) * radius + Vec3::Y * y;
        })
    }

    /// Sets a piece into the wall at `at`, leaning sideways by an angle.
    pub fn set(self, piece: Piece, lean: f32, at: Vec3) -> Piece {
        self.bend(piece.placed(Quat::from_rotation_z(lean), at))
    }
}

/// A door or window with a round top.
#[derive(Clone, Copy)]
pub struct Opening {
    /// The middle of the sill.
    pub sill: Vec2,
    pub half_width: f32,
    /// The height of the straight sides.
    pub jamb: f32,
}

/// The width of the stones around an opening.
const FRAME: f32 = 0.2;

impl Opening {
    /// How far the courses keep from the middle of the opening at height `y`.
    fn clearance(self, y: f32) -> Option<f32> {
        let above = (y - self.sill.y - self.jamb).max(0.0);
        let squared = (self.half_width + FRAME * 0.7).powi(2) - above * above;
        (y > self.sill.y && squared > 0.0).then(|| squared.sqrt())
    }

    /// The height of the opening at `x` from its middle.
    pub fn height_at(self, x: f32) -> f32 {
        self.jamb + (self.half_width.powi(2) - x * x).max(0.0).sqrt()
    }

    /// The sill, the jambs and the arch.
    pub fn frame(self, wall: Wall, random: &mut Random) -> Vec<Piece> {
        let mut stones = Vec::new();
        let mut lay = |size: Vec3, lean: f32, at: Vec2| {
            let tint = linear(0xfff3dc) * random.between(0.85, 1.0);
            let stone = block(size, 0.025, 0.006, random).tinted(tint);
            stones.push(wall.set(stone, lean, (self.sill + at).extend(-0.07)));
        };
        let middle = self.half_width + FRAME / 2.0;
        lay(vec3(2.0 * middle + 0.3, 0.15, 0.42), 0.0, vec2(0.0, -0.07));
        let count = (self.jamb / 0.25).round();
        let height = self.jamb / count;
        for (i, side) in (0..count as usize).flat_map(|i| [(i, -1.0), (i, 1.0)]) {
            let longer = 0.08 * (i % 2) as f32;
            let at = vec2(side * (middle + longer / 2.0), (i as f32 + 0.5) * height);
            lay(vec3(FRAME + longer, height, 0.28), 0.0, at);
        }
        let count = (middle * PI / 0.4).round() * 2.0 + 1.0;
        for i in 0..count as usize {
            let angle = (i as f32 + 0.5) / count * PI;
            let size = vec3(FRAME + 0.04, (middle + 0.05) * PI / count, 0.3);
            lay(
                size,
                angle,
                Vec2::from_angle(angle) * (middle + 0.02) + Vec2::Y * self.jamb,
            );
        }
        stones
    }
}

/// Courses of stones from the ground up to `top`, around the openings.
pub fn courses(wall: Wall, top: f32, openings: &[Opening], random: &mut Random) -> Vec<Piece> {
    let count = (top / 0.3).round();
    let height = top / count;
    let mut stones = Vec::new();
    for course in 0..count as usize {
        let y = (course as f32 + 0.5) * height;
        for (mut x, end) in stretches(wall, y, openings, random) {
            while x < end {
                let wanted = random.between(0.42, 0.75);
                let next = if end - x - wanted < 0.25 {
                    end
                } else {
                    x + wanted
                };
                let stone = stone(vec3(next - x - 0.012, height - 0.012, 0.26), random);
                let at = vec3((x + next) / 2.0, y, random.jitter(0.022) - 0.13);
                let damp = ramp(1.5, 0.0, y + random.jitter(0.5));
                let stone = stone.tinted(Vec3::ONE.lerp(linear(0xb4c496), damp));
                stones.push(wall.set(stone, random.jitter(0.02), at));
                x = next;
            }
        }
    }
    stones
}

/// Where the course at height `y` starts and ends between the openings.
fn stretches(wall: Wall, y: f32, openings: &[Opening], random: &mut Random) -> Vec<(f32, f32)> {
    let gap = |opening: &Opening| Some((opening.sill.x, opening.clearance(y)?));
    let mut gaps: Vec<_> = openings.iter().filter_map(gap).collect();
    gaps.sort_by(|a, b| a.0.total_cmp(&b.0));
    if gaps.is_empty() {
        gaps.push((random.jitter(1.0), 0.0));
    }
    gaps.push((gaps[0].0 + wall.length(), gaps[0].1));
    let between = |pair: &[(f32, f32)]| (pair[0].0 + pair[0].1, pair[1].0 - pair[1].1);
    gaps.windows(2).map(between).collect()
}
