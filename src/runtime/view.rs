//! The cameras, reduced to what selection needs.

use bevy::{camera::visibility::RenderLayers, prelude::*};

/// Changes how a camera counts in level selection. Without it, every active [`Camera3d`] counts.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_geomorph::runtime::LodCamera;
/// fn spawn_mirror(mut commands: Commands) {
///     commands.spawn((Camera3d::default(), LodCamera::default().with_bias(0.25)));
/// }
/// ```
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LodCamera {
    /// `false` has the camera draw whatever levels the others need.
    pub enabled: bool,
    /// Multiplies every switch distance: above 1 asks for more detail, below 1 for less.
    pub bias: f32,
}

impl Default for LodCamera {
    fn default() -> Self {
        Self {
            enabled: true,
            bias: 1.0,
        }
    }
}

impl LodCamera {
    /// A camera that has no say in selection.
    pub const IGNORED: Self = Self {
        enabled: false,
        bias: 1.0,
    };

    /// Sets [`bias`](Self::bias).
    #[must_use]
    pub fn with_bias(mut self, bias: f32) -> Self {
        self.bias = bias;
        self
    }
}

/// The viewport of a camera whose size no renderer has worked out.
const HEADLESS_SIZE: UVec2 = UVec2::new(1920, 1080);

#[derive(Clone, Copy, Debug)]
pub(super) struct View {
    pub position: Vec3,
    /// The direction back from its view.
    #[cfg_attr(not(feature = "pbr"), expect(dead_code, reason = "only proxies ask"))]
    pub back: Vec3,
    /// One over the camera's bias.
    pub leniency: f32,
    /// The size of a pixel in the world at distance 0, and its growth with distance. An
    /// orthographic camera has only the first and a perspective one only the second.
    pixel: (f32, f32),
}

impl View {
    /// `None` if the camera draws no pixel.
    fn new(
        camera: &Camera,
        projection: &Projection,
        place: &GlobalTransform,
        bias: f32,
    ) -> Option<Self> {
        let size = camera.physical_viewport_size().unwrap_or(HEADLESS_SIZE);
        if size.min_element() == 0 {
            return None;
        }
        // Only a renderer fits the projection to the viewport, and there may be none.
        let logical = camera.logical_viewport_size().unwrap_or(size.as_vec2());
        let mut projection = projection.clone();
        projection.update(logical.x, logical.y);
        let clip = match &camera.sub_camera_view {
            Some(part) => projection.get_clip_from_view_for_sub(part),
            None => projection.get_clip_from_view(),
        };
        let density = Vec2::new(clip.x_axis.x, clip.y_axis.y).abs() * size.as_vec2() / 2.0;
        let leniency = leniency(bias);
        let pixel = leniency / density.max_element();
        Some(Self {
            position: place.translation(),
            back: *place.back(),
            leniency,
            pixel: (pixel * clip.w_axis.w.abs(), pixel * clip.z_axis.w.abs()),
        })
    }

    #[cfg(feature = "pbr")]
    pub fn is_orthographic(&self) -> bool {
        self.pixel.1 == 0.0
    }

    /// The size in the world of a pixel at `distance`, over the camera's bias.
    #[inline]
    pub fn pixel_at(&self, distance: f32) -> f32 {
        self.pixel.0 + self.pixel.1 * distance
    }
}

/// One over `bias`, kept finite so that it can multiply a distance of 0.
pub(super) fn leniency(bias: f32) -> f32 {
    bias.max(1e-12).recip()
}

/// For each set of render layers that an instance has had, its *audience*: the views that see it.
#[derive(Resource, Default)]
pub(super) struct Views {
    layers: Vec<RenderLayers>,
    audiences: Vec<Vec<View>>,
    /// Each camera that counts, and what it sees.
    eyes: Vec<(View, RenderLayers)>,
}

impl Views {
    pub fn audience_for(&mut self, layers: RenderLayers) -> u32 {
        let known = self.layers.iter().position(|known| *known == layers);
        known.unwrap_or_else(|| {
            self.layers.push(layers);
            self.audiences.push(Vec::new());
            self.layers.len() - 1
        }) as u32
    }

    #[inline]
    pub fn audience(&self, audience: u32) -> &[View] {
        self.audiences.get(audience as usize).map_or(&[], |a| a)
    }

    /// Whether no camera counts.
    #[cfg(feature = "pbr")]
    pub fn is_empty(&self) -> bool {
        self.eyes.is_empty()
    }

    /// The cameras that see `layers`.
    pub fn seeing(&self, layers: &RenderLayers) -> impl Iterator<Item = View> {
        let eyes = self.eyes.iter().filter(|eye| eye.1.intersects(layers));
        eyes.map(|eye| eye.0)
    }

    /// A move that brings `point` some distance nearer to the camera that sees it largest, and leaves
    /// everything where it is in that camera's picture.
    #[cfg(feature = "pbr")]
    pub fn towards_nearest(
        &self,
        point: Vec3,
        layers: &RenderLayers,
        distance: f32,
    ) -> bevy::math::Affine3A {
        use bevy::math::Affine3A;
        let pixel = |view: &View| view.pixel_at(view.position.distance(point));
        match (self.seeing(layers)).min_by(|a, b| pixel(a).total_cmp(&pixel(b))) {
            None => Affine3A::IDENTITY,
            Some(view) if view.is_orthographic() => {
                Affine3A::from_translation(view.back * distance)
            }
            Some(view) => {
                let share = (distance / view.position.distance(point).max(1e-20)).clamp(-0.1, 0.1);
                Affine3A::from_translation(view.position * share)
                    * Affine3A::from_scale(Vec3::splat(1.0 - share))
            }
        }
    }

    /// The distance from `point` to the nearest camera that sees `layers`.
    pub fn nearest(&self, point: Vec3, layers: &RenderLayers) -> Option<f32> {
        let distances = self
            .seeing(layers)
            .map(|view| view.position.distance(point));
        distances.reduce(f32::min)
    }
}

type CameraParts<'a> = (
    &'a Camera,
    &'a Projection,
    &'a GlobalTransform,
    Option<&'a RenderLayers>,
    Option<&'a LodCamera>,
);

pub(super) fn collect(views: ResMut<Views>, cameras: Query<CameraParts, With<Camera3d>>) {
    let views = views.into_inner();
    views.eyes.clear();
    views.audiences.iter_mut().for_each(Vec::clear);
    for (camera, projection, transform, seen, settings) in &cameras {
        let LodCamera { enabled, bias } = settings.copied().unwrap_or_default();
        if camera.is_active
            && enabled
            && let Some(view) = View::new(camera, projection, transform, bias)
        {
            let seen = seen.unwrap_or_default();
            views.eyes.push((view, seen.clone()));
            for (layers, audience) in views.layers.iter().zip(&mut views.audiences) {
                if layers.intersects(seen) {
                    audience.push(view);
                }
            }
        }
    }
}

/// A system of its own, as Bevy cannot order others against a function that is added twice.
#[cfg(feature = "pbr")]
pub(super) fn collect_eyes(views: ResMut<Views>, cameras: Query<CameraParts, With<Camera3d>>) {
    collect(views, cameras);
}
