//! A snail on a mossy rock: smooth, curved surfaces with texture seams.

use std::f32::consts::TAU;

use glam::{Quat, Vec2, Vec3, vec2, vec3};

use crate::{
    glb::Object,
    materials::{self, linear},
    nature,
    noise::{Random, ramp, solid},
    piece::{Piece, Vertex},
};

pub fn model() -> Vec<Object> {
    let (mut skin, mut eyes) = (vec![body()], Vec::new());
    for side in [-1.0, 1.0] {
        let tip = vec3(1.98, 1.72 + 0.05 * side, 0.38 * side);
        skin.push(feeler(vec3(1.42, 0.85, 0.1 * side), tip, 0.04));
        skin.push(feeler(
            vec3(1.55, 0.78, 0.1 * side),
            vec3(1.98, 0.72, 0.26 * side),
            0.025,
        ));
        let eye = Piece::ball(16, 0.05).tinted(linear(0x15100c));
        eyes.push(eye.placed(Quat::IDENTITY, tip + vec3(0.01, -0.025, 0.012 * side)));
    }
    let primitives = vec![
        (materials::shell(), vec![shell()]),
        (materials::skin(), skin),
        (materials::plain("eyes", 0.1), eyes),
    ];
    vec![
        Object {
            name: "snail",
            primitives,
        },
        rock(),
    ]
}

/// A ribbed tube that winds along a logarithmic spiral, from its apex to a flared lip.
fn shell() -> Piece {
    const GROWTH_PER_TURN: f32 = 1.95;
    let spiral = Piece::tube(36, 230, |u, v| {
        // Rows are spaced so that the wide last turn gets the most.
        let size = (0.2 + 0.8 * v).powi(2);
        let turns = size.log(GROWTH_PER_TURN);
        let spoke = Vec2::from_angle(turns * TAU - 1.75).extend(0.0);
        let ribs = 0.016 * (v * 57.5 * TAU).cos() + 0.012 * (u * 9.0 * TAU).cos();
        let lip = 0.14 * ramp(0.975, 1.0, v);
        let radius = 0.5 * (1.0 + ribs + lip) * ramp(0.0, 0.02, v);
        let around = -spoke * (u * TAU).cos() + Vec3::Z * 1.08 * (u * TAU).sin();
        let position = (spoke * 0.56 - Vec3::Z * 0.85 + around * radius) * size;
        let crease = 0.45 + 0.55 * ramp(0.08, 0.22, u.min(1.0 - u));
        Vertex::new(position, vec2(u, v * 7.0)).tinted(Vec3::splat(crease))
    });
    let tilt = Quat::from_rotation_x(-0.2) * Quat::from_rotation_y(-0.12);
    spiral.placed(tilt, vec3(-0.15, 1.2, 0.73))
}

/// The foot, from the tail along +X to the raised head.
fn body() -> Piece {
    Piece::tube(48, 100, |u, v| {
        // Rows crowd at both ends, where the surface turns fastest.
        let t = 0.5 - 0.5 * (v * TAU / 2.0).cos();
        let rise = ramp(0.68, 1.12, t);
        let ends = (ramp(-0.3, 0.3, t) * 2.0 - 1.0) * (1.0 - ((t - 0.92).max(0.0) / 0.08).powi(2));
        let ends = if v == 0.0 || v == 1.0 {
            0.0
        } else {
            ends.max(0.0).sqrt()
        };
        let girth = ends * (0.2 + 0.17 * ramp(0.1, 0.5, t) - 0.1 * ramp(0.65, 0.92, t));
        let (up, side) = (-(u * TAU).cos(), -(u * TAU).sin());
        let skirt = ramp(0.1, -0.55, up) * ramp(0.86, 0.66, t);
        let ripple = 1.0 + 0.2 * (t * 75.0 + 3.0 * solid(Vec3::X * t * 9.0, 1, 3)).sin();
        let sole = ramp(0.9, 0.7, t) * ramp(-0.3, -0.9, up);
        let height = girth * up * (1.0 - 0.35 * sole) + 0.6 * girth.max(0.25 * ramp(0.5, 0.9, t));
        let across = girth * side * (1.0 + 0.85 * skirt * ripple);
        let spine = vec3(-1.9 + 3.62 * t, 0.85 * rise, 0.25 * (1.0 - t).powi(4));
        let lean = Quat::from_rotation_z(0.8 * ramp(0.62, 0.86, t));
        let tint = linear(0xe6cf9e).lerp(linear(0x9a7a58), ramp(-0.4, 0.9, up));
        Vertex::new(
            spine + lean * vec3(0.0, height, across),
            vec2(u * 3.0, t * 5.0),
        )
        .tinted(tint)
    })
}

/// A stalk that curves from the head to a knob.
fn feeler(root: Vec3, tip: Vec3, radius: f32) -> Piece {
    let path = |t: f32| {
        let bow = vec3(-0.5, 0.5, 0.0) * t * (1.0 - t) * root.distance(tip) * 0.5;
        let knob = (1.0 - ((t - 0.93) / 0.07).powi(2)).max(0.0).sqrt() * 1.6;
        let stalk = (0.85 + 1.9 * (1.0 - t).powi(3)) * ramp(1.0, 0.95, t);
        let girth = if t < 1.0 { stalk.max(knob) } else { 0.0 };
        (root.lerp(tip, t) + bow, radius * girth)
    };
    let stalk = Piece::rod(12, 30, Vec3::Z, path).map(|vertex| vertex.uv.y *= 1.5);
    stalk.tinted(linear(0xb0906a))
}

fn rock() -> Object {
    let random = &mut Random(7000);
    let slab = nature::boulder(96, vec3(2.75, 1.0, 1.9), 0.3, random);
    let (mut caps, mut stems, mut grass) = (Vec::new(), Vec::new(), Vec::new());
    for (x, z, size, openness) in [
        (-1.65, -0.65, 1.45, 1.0),
        (-1.3, 0.85, 0.6, 0.6),
        (-0.95, 1.05, 0.36, 0.1),
    ] {
        let lean = Quat::from_rotation_x(0.15 * z) * Quat::from_rotation_z(0.12);
        let [cap, stem] = nature::toadstool(openness).map(|piece| {
            let sized = piece.map(|vertex| vertex.position *= size);
            sized.placed(lean, vec3(x, -0.03, z))
        });
        caps.push(cap);
        stems.push(stem);
    }
    for (x, z, height) in [
        (0.9, -0.95, 1.2),
        (-0.7, -1.05, 1.0),
        (1.2, 0.85, 0.45),
        (-1.6, 0.7, 0.6),
    ] {
        grass.extend(nature::tuft(
            vec3(x, -0.1, z),
            vec2(0.1, 1.0) * height,
            9,
            6,
            random,
        ));
    }
    let primitives = vec![
        (
            materials::stone(),
            vec![slab.placed(Quat::IDENTITY, Vec3::Y * -0.63)],
        ),
        (materials::cap(), caps),
        (materials::plain("stems", 0.7), stems),
        (materials::leaves(), grass),
    ];
    Object {
        name: "rock",
        primitives,
    }
}
