//! A watchtower of separate stones, beams and tiles, whose many close parts show aggregation.

use std::f32::consts::TAU;

use glam::{Quat, Vec2, Vec3, Vec3Swizzles, vec2, vec3};

use crate::{
    glb::Object,
    masonry::{self, Opening, Wall, block},
    materials::{self, linear},
    nature,
    noise::{Random, ramp},
    piece::{Piece, Vertex, outward},
};

const SHAFT: Wall = Wall {
    radius: 1.5,
    batter: 0.07,
};
const LOFT: Wall = Wall {
    radius: 1.5,
    batter: 0.0,
};
/// The heights of the loft's floor and of its ceiling.
const FLOOR: f32 = 4.2;
const EAVES: f32 = 5.65;

/// The tower's pieces, by material.
#[derive(Default)]
struct Parts {
    stone: Vec<Piece>,
    wood: Vec<Piece>,
    plaster: Vec<Piece>,
    tiles: Vec<Piece>,
    panes: Vec<Piece>,
    leaves: Vec<Piece>,
}

pub fn model() -> Vec<Object> {
    let (mut parts, random) = (Parts::default(), &mut Random(1));
    parts.shaft(random);
    parts.loft(random);
    parts.roof(random);
    parts.pennant();
    parts.ivy(random);
    parts.grounds(random);
    let primitives = vec![
        (materials::stone(), parts.stone),
        (materials::wood(), parts.wood),
        (
            materials::mottled("plaster and turf", 0.95, 0.13),
            parts.plaster,
        ),
        (materials::mottled("tiles", 0.6, 0.2), parts.tiles),
        (materials::lit_window(), parts.panes),
        (materials::leaves(), parts.leaves),
    ];
    vec![Object {
        name: "tower",
        primitives,
    }]
}

/// A beam along Y, which is the way that the grain runs.
fn beam(size: Vec3, random: &mut Random) -> Piece {
    let tint = Vec3::splat(random.between(0.6, 1.0));
    block(size, size.min_element() * 0.15, 0.003, random).tinted(tint)
}

/// A lit rectangle in a wall, around its centre.
fn pane(wall: Wall, size: Vec2, at: Vec3) -> Piece {
    let corner = |x, y| ((vec2(x as f32 / 2.0, y as f32) - 0.5) * size).extend(0.0);
    let sheet = Piece::sheet(2, 1, |x, y| Vertex::new(corner(x, y), Vec2::ZERO));
    wall.set(sheet.tinted(linear(0x805020)), 0.0, at)
}

/// The roof's radius and height, from the eaves (0) to the tip (1).
fn roof_profile(t: f32) -> Vec2 {
    vec2(
        1.9 * (0.5 * (1.0 - t) + 0.5 * (1.0 - t).powi(3)),
        EAVES - 0.12 + 2.9 * t,
    )
}

impl Parts {
    fn shaft(&mut self, random: &mut Random) {
        let opening = |x, y, half_width, jamb| Opening {
            sill: vec2(x, y),
            half_width,
            jamb,
        };
        let door = opening(0.0, 0.3, 0.42, 1.0);
        let windows = [(1.15, 2.7), (3.3, 1.5), (5.3, 2.7), (7.3, 2.1)];
        let windows = windows.map(|(x, y)| opening(x, y, 0.17, 0.5));
        let openings = [&[door][..], &windows].concat();
        self.stone
            .extend(masonry::courses(SHAFT, FLOOR, &openings, random));
        for opening in openings {
            self.stone.extend(opening.frame(SHAFT, random));
        }
        for window in windows {
            let middle = (window.sill + Vec2::Y * 0.35).extend(-0.08);
            self.window(SHAFT, vec2(0.4, 0.74), middle, random);
        }
        self.door(door, random);
        let core = |t| {
            vec2(
                SHAFT.radius - 0.12 - SHAFT.batter * FLOOR * t,
                FLOOR * t - 0.1,
            )
        };
        self.plaster
            .push(Piece::lathe(32, 1, core).tinted(linear(0x4a453e)));
    }

    fn window(&mut self, wall: Wall, size: Vec2, middle: Vec3, random: &mut Random) {
        self.panes.push(pane(wall, size, middle));
        for (length, lean) in [(size.y, 0.0), (size.x, TAU / 4.0)] {
            let bar = beam(vec3(0.04, length, 0.05), random);
            self.wood.push(wall.set(bar, lean, middle));
        }
    }

    fn door(&mut self, door: Opening, random: &mut Random) {
        let width = door.half_width * 2.0 / 5.0;
        for x in [-2.0, -1.0, 0.0, 1.0, 2.0].map(|i| i * width) {
            let height = door.height_at(x) + 0.08;
            let at = (door.sill + vec2(x, height / 2.0)).extend(-0.08);
            let plank = beam(vec3(width, height, 0.08), random);
            self.wood.push(SHAFT.set(plank, 0.0, at));
        }
        let iron = linear(0x3a3a40);
        for y in [0.25, 0.95] {
            let strap = beam(vec3(0.8, 0.07, 0.05), random).tinted(iron);
            let at = (door.sill + Vec2::Y * y).extend(-0.01);
            self.tiles.push(SHAFT.set(strap, 0.0, at));
        }
        let knob = Piece::ball(8, 0.045).tinted(linear(0xd0a040));
        self.tiles
            .push(SHAFT.set(knob, 0.0, vec3(0.25, 0.9, -0.01)));
    }

    /// The timber-framed room on top, which overhangs on corbels.
    fn loft(&mut self, random: &mut Random) {
        const BAYS: usize = 12;
        let (bay, height) = (LOFT.length() / BAYS as f32, EAVES - FLOOR);
        for i in 0..BAYS {
            let (post, middle) = ((i as f32 + 0.5) * bay, i as f32 * bay);
            let corbel = masonry::stone(vec3(0.26, 0.26, 0.5), random);
            self.stone
                .push(LOFT.set(corbel, 0.0, vec3(post, FLOOR - 0.16, -0.22)));
            let mut timber = |width: f32, length: f32, lean: f32, x: f32, y: f32| {
                let beam = beam(vec3(width, length, width + 0.05), random);
                self.wood
                    .push(LOFT.set(beam, lean, vec3(x, FLOOR + y, 0.01)));
            };
            timber(0.14, height, 0.0, post, height / 2.0);
            timber(0.17, bay + 0.04, TAU / 4.0, middle, 0.04);
            timber(0.09, bay, TAU / 4.0, middle, 0.58);
            timber(0.075, 0.8, [0.95, -0.95][i % 2], middle, 0.32);
            if i % 2 == 0 {
                self.window(
                    LOFT,
                    vec2(0.66, 0.62),
                    vec3(middle, FLOOR + 0.92, 0.0),
                    random,
                );
            }
        }
        let profile = [
            (0.0, 0.0),
            (1.4, 0.0),
            (1.47, 0.02),
            (1.47, 0.7),
            (1.47, height),
        ];
        let walls = Piece::lathe(48, 4, |t| profile[(t * 4.0) as usize].into());
        let walls = walls.map(|vertex| vertex.uv *= vec2(6.0, 2.0));
        let walls = walls.placed(Quat::IDENTITY, Vec3::Y * FLOOR);
        self.plaster.push(walls.tinted(linear(0xfff0d2)));
    }

    fn roof(&mut self, random: &mut Random) {
        const ROWS: usize = 13;
        for row in 0..ROWS {
            let t = (row as f32 / ROWS as f32).powf(1.25) * 0.95;
            let (low, high) = (roof_profile(t), roof_profile(t + 0.06 + 0.05 * t));
            let count = (low.x * TAU / 0.33).round().max(6.0);
            for i in 0..count as usize {
                let turn = (i as f32 + 0.5 * (row % 2) as f32) / count * TAU;
                self.tiles.push(tile(low, high, turn, TAU / count, random));
            }
        }
        let boards = |t: f32| match t {
            0.0 => vec2(0.0, EAVES),
            _ => roof_profile((t - 0.1) / 0.9) - Vec2::Y * 0.02,
        };
        self.wood
            .push(Piece::lathe(32, 10, boards).tinted(Vec3::splat(0.3)));
    }

    fn pennant(&mut self) {
        let (tip, gold) = (roof_profile(1.0).y, linear(0xe8b040));
        let spire = |t: f32| vec2(0.014 + 0.15 * (1.0 - t).powi(6), tip - 0.3 + 1.3 * t);
        self.tiles.push(Piece::lathe(10, 8, spire).tinted(gold));
        for (radius, y) in [(0.09, 0.15), (0.04, 1.0)] {
            let ball = Piece::ball(12, radius).placed(Quat::IDENTITY, Vec3::Y * (tip + y));
            self.tiles.push(ball.tinted(gold));
        }
        self.leaves.push(Piece::sheet(18, 3, |column, row| {
            let (t, up) = (column as f32 / 18.0, row as f32 / 3.0 - 0.5);
            let y = tip + 0.72 + 0.42 * up * (1.0 - 0.9 * t) - 0.12 * t * t;
            let position = vec3(1.2 * t, y, 0.13 * t.sqrt() * (t * 10.0 + up).sin());
            Vertex::new(position, Vec2::ZERO).tinted(linear(0xd8302a))
        }));
    }

    fn ivy(&mut self, random: &mut Random) {
        for (root, height, leaves) in [(-1.15, 3.4, 190), (2.2, 1.9, 90), (4.6, 2.4, 90)] {
            for _ in 0..leaves {
                let t = random.between(0.0, 1.0).powf(1.3);
                let x = root + 0.2 * (t * 7.0).sin() + random.jitter(0.08 + 0.4 * (1.0 - t));
                let leaf = nature::leaf(2, vec2(0.17, 0.2), 0.3, random);
                let at = vec3(x, 0.1 + t * height, random.between(0.03, 0.08));
                self.leaves
                    .push(SHAFT.set(leaf, TAU / 2.0 + random.jitter(1.0), at));
            }
        }
    }

    fn grounds(&mut self, random: &mut Random) {
        let on_turf = |at: Vec3| at + Vec3::Y * nature::turf_height(at.xz());
        self.plaster.push(nature::knoll());
        let steps = [
            (1.3, 0.1, 1.72),
            (1.1, 0.0, 2.1),
            (0.8, 0.0, 2.55),
            (0.6, 0.0, 2.98),
        ];
        for (width, y, z) in steps {
            let flat = Quat::from_rotation_y(random.jitter(0.12)) * Quat::from_rotation_x(-1.52);
            let slab = masonry::stone(vec3(width, 0.4, 0.18), random);
            self.stone.push(slab.placed(flat, on_turf(vec3(0.0, y, z))));
        }
        let boulders = [
            (0.95, 0.6),
            (1.25, 0.33),
            (2.7, 0.5),
            (4.2, 0.62),
            (5.35, 0.42),
            (5.6, 0.24),
        ];
        for (turn, size) in boulders {
            let boulder = nature::boulder(18, vec3(1.1, 1.0, 0.9) * size, 0.1, random);
            let at = on_turf(outward(turn) * random.between(2.1, 2.6));
            self.stone
                .push(boulder.placed(Quat::from_rotation_x(0.3), at + Vec3::Y * 0.05));
        }
        for _ in 0..26 {
            let root = on_turf(outward(random.between(0.4, TAU - 0.4)) * random.between(1.6, 2.9));
            self.leaves
                .extend(nature::tuft(root, vec2(0.06, 0.42), 6, 2, random));
        }
    }
}

/// A closed tile with a rounded lower end, between two points of the roof's profile.
fn tile(low: Vec2, high: Vec2, turn: f32, width: f32, random: &mut Random) -> Piece {
    let outline = [
        (0.48, 0.22),
        (0.48, 1.0),
        (-0.48, 1.0),
        (-0.48, 0.22),
        (-0.25, 0.0),
        (0.25, 0.0),
    ];
    let tint = linear(0x2c6478).lerp(linear(0x58a0a4), random.between(0.0, 1.0));
    let (slip, shift) = (random.jitter(0.08), random.offset(1.0).truncate());
    let normal = -(high - low).perp().normalize();
    Piece::sheet(6, 3, |column, row| {
        let (x, y) = if row % 3 == 0 {
            (0.0, 0.5)
        } else {
            outline[column % 6]
        };
        let lift = 0.065 * (1.0 - y) + [0.0, 0.0, 0.03, 0.04][row];
        let point = low.lerp(high, y + slip) + normal * lift;
        let position = outward(turn + x * width) * point.x + Vec3::Y * point.y;
        let shade = [0.5, 0.5, 1.0, 1.0][row] * (0.5 + 0.5 * ramp(1.0, 0.2, y));
        Vertex::new(position, vec2(x, y) * 0.3 + shift).tinted(tint * shade)
    })
}
