//! Repeatable randomness: a number sequence, and noise that tiles.

use glam::{IVec3, Vec2, Vec3};

/// Scrambles `x` into a number from 0 to 1.
fn scramble(mut x: u32) -> f32 {
    for factor in [0x9e37_79b1, 0x85eb_ca6b, 0xc2b2_ae35_u32] {
        x = (x ^ (x >> 15)).wrapping_mul(factor);
    }
    (x >> 8) as f32 / (1 << 24) as f32
}

fn at_corner(corner: IVec3, seed: u32) -> f32 {
    let mixed = corner * IVec3::new(1, 1031, 1_048_583);
    scramble((mixed.element_sum() as u32).wrapping_add(seed.wrapping_mul(0x0101_3579)))
}

/// A sequence of numbers, fixed by its seed.
pub struct Random(pub u32);

impl Random {
    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        self.0 += 1;
        low + (high - low) * scramble(self.0)
    }

    /// From `-size` to `size`.
    pub fn jitter(&mut self, size: f32) -> f32 {
        self.between(-size, size)
    }

    pub fn offset(&mut self, size: f32) -> Vec3 {
        Vec3::new(self.jitter(size), self.jitter(size), self.jitter(size))
    }
}

/// 0 at `from`, 1 at `to`, and a smooth curve between them.
pub fn ramp(from: f32, to: f32, x: f32) -> f32 {
    let t = ((x - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// Value noise from -1 to 1 that repeats after `period` cells.
fn value(point: Vec3, period: IVec3, seed: u32) -> f32 {
    let cell = point.floor();
    let t = (point - cell).map(|t| ramp(0.0, 1.0, t));
    let share = |corner: i32| {
        let step = IVec3::new(corner & 1, (corner >> 1) & 1, corner >> 2);
        let weight = (1.0 - step.as_vec3() - t).abs().element_product();
        weight * at_corner((cell.as_ivec3() + step).rem_euclid(period), seed)
    };
    (0..8).map(share).sum::<f32>() * 2.0 - 1.0
}

fn fractal(point: Vec3, period: IVec3, octaves: u32, seed: u32) -> f32 {
    let octave = |i: u32| {
        let scale = 1 << i;
        value(point * scale as f32, period * scale, seed + i) * 0.6_f32.powi(i as i32 + 1)
    };
    (0..octaves).map(octave).sum()
}

/// Cloudy noise in space, from about -1 to 1.
pub fn solid(point: Vec3, octaves: u32, seed: u32) -> f32 {
    fractal(point, IVec3::splat(64), octaves, seed)
}

/// Cloudy noise that tiles the unit square, with this many features across and down.
pub fn clouds(uv: Vec2, [across, down]: [i32; 2], octaves: u32, seed: u32) -> f32 {
    let period = IVec3::new(across, down, 1);
    fractal(uv.extend(0.0) * period.as_vec3(), period, octaves, seed)
}

/// Cells that tile the unit square: how far `uv` is from a cell's wall, and a shade for the cell.
pub fn cells(uv: Vec2, [across, down]: [i32; 2], seed: u32) -> (f32, f32) {
    let period = IVec3::new(across, down, 1);
    let point = uv.extend(0.0) * period.as_vec3();
    let mut near: [_; 9] = std::array::from_fn(|i| {
        let cell = point.floor().as_ivec3() + IVec3::new(i as i32 % 3 - 1, i as i32 / 3 - 1, 0);
        let [x, y, shade] = [0, 1, 2].map(|k| at_corner(cell.rem_euclid(period), seed + k));
        (point.distance(cell.as_vec3() + Vec3::new(x, y, 0.0)), shade)
    });
    near.sort_by(|a, b| a.0.total_cmp(&b.0));
    (near[1].0 - near[0].0, near[0].1)
}
