//! Ground, boulders and plants.

use std::f32::consts::TAU;

use glam::{Quat, Vec2, Vec3, Vec3Swizzles, vec2, vec3};

use crate::{
    materials::linear,
    noise::{Random, ramp, solid},
    piece::{Piece, Vertex, outward},
};

/// A ball with flat faces chipped off it, and moss on top.
pub fn boulder(columns: usize, radii: Vec3, moss: f32, random: &mut Random) -> Piece {
    let mut chips = vec![(Vec3::Y, 0.62), (Vec3::NEG_Y, 0.6)];
    chips.extend((0..26).map(|_| (random.offset(1.0).normalize(), random.between(0.72, 0.95))));
    let shift = random.offset(9.0);
    Piece::ball(columns, 1.0).map(|vertex| {
        let direction = vertex.position;
        let nearness =
            |&(normal, distance): &(Vec3, f32)| direction.dot(normal).max(0.0) / distance;
        // A high power is a maximum with slightly rounded edges.
        let softened: f32 = chips.iter().map(|chip| nearness(chip).powi(36)).sum();
        let mut position = direction * radii / (softened + 1.0).powf(1.0 / 36.0);
        let green = moss + direction.y * 0.6 + solid(position * 1.7 + shift, 4, 1);
        let green = ramp(0.6, 0.8, green);
        position += direction * (0.03 * solid(position * 4.0 + shift, 3, 5) + 0.025 * green);
        let cushion = ramp(-0.5, 0.5, solid(position * 7.0, 2, 9));
        let moss = linear(0x55802a).lerp(linear(0xa3c244), cushion);
        vertex.tint = linear(0xa9abb0).lerp(moss, green);
        vertex.uv = direction.xz().normalize_or_zero() * direction.y.clamp(-1.0, 1.0).acos();
        vertex.uv *= radii.x * 0.4;
        vertex.position = position;
    })
}

/// The height of the knoll's turf: 0 in the middle, and falling towards its rim.
pub fn turf_height(at: Vec2) -> f32 {
    let out = ramp(1.4, 3.6, at.length());
    -0.5 * out + 0.16 * out.sqrt() * solid(at.extend(0.0) * 1.1, 3, 12)
}

/// A round island of turf over earth, with a path along +Z.
pub fn knoll() -> Piece {
    Piece::tube(72, 22, |u, v| {
        let direction = outward(u * TAU);
        let rim = 3.25 + 0.35 * solid(direction * 1.6, 3, 15);
        let (edge, inward) = (ramp(0.3, 0.04, v), ((v - 0.3) / 0.7).max(0.0));
        let radius = if v == 0.0 {
            0.0
        } else {
            rim * (1.0 - inward.powf(1.5))
        };
        let mut position = direction * radius * (1.0 + 0.2 * edge * (0.45 - edge));
        position.y = turf_height(position.xz()) * (1.0 - edge) - edge;
        let blades = ramp(-0.5, 0.5, solid(position * 1.5, 3, 18));
        let grass = linear(0x4f8a2c).lerp(linear(0x9cbd45), blades);
        let path = ramp(0.65, 0.3, position.x.abs()) * ramp(0.0, 1.0, position.z);
        let tint = grass.lerp(linear(0xb39868), path);
        let tint = tint.lerp(linear(0x6e5238), ramp(0.1, 0.4, edge));
        let uv = direction.xz() * radius * (0.6 + 0.15 * edge);
        Vertex::new(position, uv).tinted(tint * (0.55 + 0.45 * ramp(1.4, 2.1, radius)))
    })
}

/// A pointed leaf that grows along +Y, faces +Z and bends that way by `droop`.
pub fn leaf(rows: usize, size: Vec2, droop: f32, random: &mut Random) -> Piece {
    let green = linear(0x2f6b22).lerp(linear(0x86b836), random.between(0.0, 1.0));
    Piece::sheet(2, rows, |column, row| {
        let (side, t) = (column as f32 - 1.0, row as f32 / rows as f32);
        let width = size.x * 2.0 * t * (1.0 - t);
        let bend = droop * t * t * size.y + 0.35 * width * side.abs();
        let position = vec3(side * width, size.y * t * (1.0 - 0.4 * droop * t), bend);
        Vertex::new(position, vec2(0.0, t)).tinted(green * (0.6 + 0.4 * t))
    })
}

/// Blades that spread from one root.
pub fn tuft(root: Vec3, size: Vec2, blades: usize, rows: usize, random: &mut Random) -> Vec<Piece> {
    let blade = |i: usize| {
        let turn = Quat::from_rotation_y(i as f32 * 2.4 + random.jitter(0.4));
        let lean = Quat::from_rotation_x(random.between(0.05, 0.5));
        let (size, droop) = (size * random.between(0.6, 1.0), random.between(0.2, 0.7));
        leaf(rows, size, droop, random).placed(turn * lean, root)
    };
    (0..blades).map(blade).collect()
}

/// The cap, then the stem with the gills, of a toadstool one unit high.
pub fn toadstool(openness: f32) -> [Piece; 2] {
    let (radius, rim) = (0.25 + 0.25 * openness, 0.62 + 0.14 * openness);
    let dome = |t: f32| Vec2::from_angle(t * TAU / 4.0) * vec2(radius, 1.0 - rim) + Vec2::Y * rim;
    let cap = Piece::lathe(28, 9, dome).map(|vertex| {
        vertex.uv = 0.5 + vertex.position.xz().normalize_or_zero() * 0.5 * (1.0 - vertex.uv.y);
    });
    let profile = [
        (0.0, -0.2),
        (0.13, -0.15),
        (0.14, 0.03),
        (0.1, 0.17),
        (0.085, 0.32),
        (0.08, 0.44),
        (0.135, 0.43),
        (0.08, 0.53),
        (0.07, 0.62),
        (0.08, rim + 0.08),
        (radius * 0.7, rim),
    ];
    let stem = Piece::lathe(28, profile.len(), |t| {
        let point = profile.get((t * profile.len() as f32).round() as usize);
        point.map_or(dome(0.0), |&point| point.into())
    });
    [cap, stem.tinted(linear(0xf2e6cc))]
}
