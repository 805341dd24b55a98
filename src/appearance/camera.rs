//! Where a picture is taken from.

use std::f32::consts::PI;

use glam::{Affine3A, Mat3A, UVec2, Vec2, Vec3, Vec3A};

/// An orthographic camera, with the sun over its left shoulder.
#[derive(Clone, Copy, Debug)]
pub struct Camera {
    /// To pixels, whose middles are whole numbers. Y points up, and Z at the camera.
    pub(super) to_pixels: Affine3A,
    pub(super) size: UVec2,
}

impl Camera {
    /// Looks at `center` from the direction `from`, with +Y up. The picture has `size` pixels, each
    /// as wide as `pixel` in the world.
    pub fn new(from: Vec3, center: Vec3, pixel: f32, size: UVec2) -> Self {
        Self::along(Self::axes(from), center, pixel, size)
    }

    /// `axes` is the rotation from the world to the view.
    pub(crate) fn along(axes: Mat3A, center: Vec3, pixel: f32, size: UVec2) -> Self {
        let matrix3 = axes * (1.0 / pixel);
        // Tidy models have edges through their middle, which a row of pixels should not lie on.
        let middle = (size.as_vec2() / 2.0 - Vec2::new(0.4837, 0.5271)).extend(0.0);
        Self {
            to_pixels: Affine3A {
                matrix3,
                translation: Vec3A::from(middle - matrix3 * center),
            },
            size,
        }
    }

    /// The same view in pixels that are `factor` times as wide, and `margin` more on every side.
    pub(crate) fn widened(&self, factor: u32, margin: u32) -> Self {
        let scale = (factor as f32).recip();
        let shift = Vec2::splat(0.5 * scale - 0.5 + margin as f32).extend(0.0);
        Self {
            to_pixels: Affine3A::from_translation(shift)
                * Affine3A::from_scale(Vec3::splat(scale))
                * self.to_pixels,
            size: (self.size + factor - 1) / factor + 2 * margin,
        }
    }

    /// The width and height of the picture.
    pub(crate) fn size(&self) -> UVec2 {
        self.size
    }

    /// From the world to pixels, whose middles are whole numbers. Z points at the camera.
    pub(crate) fn to_pixels(self) -> Affine3A {
        self.to_pixels
    }

    /// The rotation from the world to a view from the direction `from`.
    fn axes(from: Vec3) -> Mat3A {
        let back = Vec3A::from(from.normalize_or(Vec3::Z));
        let right = Vec3A::Y.cross(back).normalize_or(Vec3A::X);
        Mat3A::from_cols(right, back.cross(right), back).transpose()
    }
}

/// In radians, how far a [`Framing`] is tilted. An upright edge would fall between the samples in
/// the same way all along, and that error does not average out.
const ROLL: f32 = 0.2;

/// The rectangle that some points take in the view from one direction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Framing {
    axes: Mat3A,
    center: Vec3,
    pub extent: Vec2,
}

impl Framing {
    /// There is at least one point.
    pub fn new(from: Vec3, points: &[Vec3A]) -> Self {
        let axes = Mat3A::from_rotation_z(ROLL) * Camera::axes(from);
        let start = (Vec3A::INFINITY, Vec3A::NEG_INFINITY);
        let seen = points.iter().map(|&point| axes * point);
        let (low, high) = seen.fold(start, |(low, high), at| (low.min(at), high.max(at)));
        Self {
            axes,
            center: (axes.transpose() * low.midpoint(high)).into(),
            extent: (high - low).truncate(),
        }
    }

    /// A camera that shows the rectangle, and `margin` pixels on every side.
    pub fn camera(&self, pixel: f32, margin: u32) -> Camera {
        let size = (self.extent / pixel).ceil().as_uvec2() + 2 * margin;
        Camera::along(self.axes, self.center, pixel, size)
    }
}

/// Directions that are spread evenly over the sphere, along a Fibonacci spiral.
pub(crate) fn spread_directions(count: usize) -> impl Iterator<Item = Vec3> {
    (0..count).map(move |i| {
        let height = 1.0 - (2 * i + 1) as f32 / count as f32;
        let around = Vec2::from_angle((i as f32 + 0.3) * PI * (3.0 - 5f32.sqrt()));
        let around = around * (1.0 - height * height).sqrt();
        Vec3::new(around.x, height, around.y)
    })
}
