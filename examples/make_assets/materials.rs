//! The materials, with textures that tile.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3, vec2, vec3};
use image::{Rgb, RgbImage};

use crate::noise::{cells, clouds, ramp};

#[derive(Default)]
pub struct Material {
    pub name: &'static str,
    pub roughness: f32,
    pub glow: Vec3,
    pub double_sided: bool,
    pub color_map: Option<RgbImage>,
    pub normal_map: Option<RgbImage>,
}

/// The sRGB colour `0xRRGGBB`, as textures store it.
fn srgb(hex: u32) -> Vec3 {
    let [_, r, g, b] = hex.to_be_bytes().map(f32::from);
    vec3(r, g, b) / 255.0
}

/// The linear colour of `0xRRGGBB`, as vertices store it.
pub fn linear(hex: u32) -> Vec3 {
    srgb(hex).powf(2.2)
}

fn paint(size: u32, color: impl Fn(Vec2) -> Vec3) -> Option<RgbImage> {
    Some(RgbImage::from_fn(size, size, |x, y| {
        let uv = (vec2(x as f32, y as f32) + 0.5) / size as f32;
        Rgb(color(uv).to_array().map(|x| (x * 255.0).round() as u8))
    }))
}

/// The normal map of `height`, which is in the units of the texture coordinates.
fn emboss(size: u32, height: impl Fn(Vec2) -> f32) -> Option<RgbImage> {
    let texel = 1.0 / size as f32;
    paint(size, |uv| {
        let slope = |axis: Vec2| (height(uv + axis * texel) - height(uv)) / texel;
        vec3(-slope(Vec2::X), slope(Vec2::Y), 1.0).normalize() * 0.5 + 0.5
    })
}

/// A material that takes its colour from the vertices.
pub fn plain(name: &'static str, roughness: f32) -> Material {
    Material {
        name,
        roughness,
        ..Material::default()
    }
}

pub fn stone() -> Material {
    let relief = |uv: Vec2| {
        let bent = uv + 0.03 * vec2(clouds(uv, [8, 8], 3, 1), clouds(uv, [8, 8], 3, 5));
        let crack = ramp(0.05, 0.0, cells(bent, [5, 6], 9).0);
        clouds(uv, [9, 9], 5, 13) - 0.5 * crack * ramp(0.0, 0.3, clouds(uv, [4, 4], 1, 20))
    };
    let color = |uv| {
        let base = srgb(0xc4bfb6).lerp(srgb(0xe0d2b6), ramp(-0.4, 0.4, clouds(uv, [3, 3], 3, 30)));
        let lichen = ramp(0.35, 0.55, clouds(uv, [7, 7], 5, 40));
        base.lerp(srgb(0xa9b27a), 0.6 * lichen) * (0.95 + 0.2 * relief(uv))
    };
    Material {
        color_map: paint(512, color),
        normal_map: emboss(512, |uv| 0.011 * relief(uv)),
        ..plain("stone", 0.9)
    }
}

pub fn wood() -> Material {
    let color = |uv: Vec2| {
        let rings = ((uv.x * 14.0 + 1.4 * clouds(uv, [4, 2], 3, 50)) * TAU).sin();
        let grain = 0.5 + 0.22 * rings + 0.5 * clouds(uv, [48, 3], 2, 55);
        srgb(0x6b4428).lerp(srgb(0xa87848), grain)
    };
    Material {
        color_map: paint(256, color),
        ..plain("wood", 0.75)
    }
}

/// Nearly white and mottled, to be tinted.
pub fn mottled(name: &'static str, roughness: f32, contrast: f32) -> Material {
    let color = |uv| Vec3::splat(1.0 - contrast * (0.6 + clouds(uv, [6, 6], 5, 60)));
    Material {
        color_map: paint(256, color),
        ..plain(name, roughness)
    }
}

pub fn lit_window() -> Material {
    Material {
        glow: linear(0xffb648),
        ..plain("lit window", 0.4)
    }
}

pub fn leaves() -> Material {
    Material {
        double_sided: true,
        ..plain("leaves", 0.7)
    }
}

/// Bands run along `v`, the way that the shell grows, and growth lines across it.
pub fn shell() -> Material {
    let color = |uv: Vec2| {
        let across = uv.x + 0.008 * clouds(uv, [8, 14], 3, 70);
        let band =
            |middle: f32, half: f32| ramp(half + 0.008, half - 0.008, (across - middle).abs());
        let bands = [
            (0.16, 0.03),
            (0.29, 0.014),
            (0.385, 0.04),
            (0.52, 0.03),
            (0.64, 0.045),
        ];
        let dark: f32 = bands.map(|(middle, half)| band(middle, half)).iter().sum();
        let flames = ramp(0.05, 0.35, clouds(uv, [14, 20], 3, 75));
        let ground =
            srgb(0xd98a32).lerp(srgb(0xf7dfa8), ramp(-0.5, 0.4, clouds(uv, [7, 5], 3, 80)));
        let banded = ground.lerp(srgb(0x55200f), dark * (1.0 - 0.7 * flames));
        banded * (0.95 + 0.13 * clouds(uv, [2, 90], 2, 85))
    };
    Material {
        color_map: paint(512, color),
        double_sided: true,
        ..plain("shell", 0.32)
    }
}

pub fn skin() -> Material {
    let wart = |uv| cells(uv, [15, 11], 90);
    let color = |uv| {
        let (wall, shade) = wart(uv);
        srgb(0xa08f78).lerp(
            srgb(0xfff4de) * (0.88 + 0.12 * shade),
            ramp(-0.1, 0.3, wall),
        )
    };
    Material {
        color_map: paint(256, color),
        normal_map: emboss(256, |uv| 0.007 * ramp(-0.1, 0.6, wart(uv).0)),
        ..plain("skin", 0.35)
    }
}

/// A toadstool's cap, seen from above.
pub fn cap() -> Material {
    let color = |uv: Vec2| {
        let red = srgb(0xb3170f).lerp(
            srgb(0xf0621c),
            ramp(0.1, 0.55, uv.distance(Vec2::splat(0.5))),
        );
        let (wall, shade) = cells(uv, [9, 9], 95);
        let spot = wall + 0.12 * clouds(uv, [24, 24], 2, 99) - 0.15 * shade;
        red.lerp(srgb(0xfff3dc), ramp(0.36, 0.42, spot))
    };
    Material {
        color_map: paint(256, color),
        ..plain("cap", 0.4)
    }
}
