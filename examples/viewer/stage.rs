//! The two cameras that orbit together, and the light.

use std::f32::consts::FRAC_PI_2;

use bevy::{
    camera::{CameraOutputMode, Viewport, visibility::RenderLayers},
    pbr::wireframe::WireframeConfig,
    prelude::*,
    render::render_resource::BlendState,
};
use bevy_geomorph::{
    inspector::{
        LodInspector,
        bevy_egui::{EguiGlobalSettings, PrimaryEguiContext},
    },
    prelude::*,
};

use super::{model::Subject, pose::Timeline};

const FIELD_OF_VIEW: f32 = 0.55;

/// One half of the view, with a camera and a copy of the scene.
#[derive(Component, Clone, Copy, PartialEq)]
pub enum Side {
    Source,
    Result,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Source, Self::Result];

    /// Not layer 0, on which a scene is until it has been put on its side.
    pub fn layer(self) -> RenderLayers {
        RenderLayers::layer(1 + self as usize)
    }
}

/// The part of the window that each side has, in physical pixels.
#[derive(Resource, Default)]
pub struct Viewports(pub [URect; 2]);

/// Where both cameras are. The model fits the unit sphere.
#[derive(Resource, Clone, Copy)]
pub struct Orbit {
    focus: Vec3,
    yaw: f32,
    pitch: f32,
    /// Half the size of what the narrower side of a viewport shows at the focus.
    reach: f32,
    pub is_z_up: bool,
}

impl Default for Orbit {
    fn default() -> Self {
        Self {
            focus: Vec3::ZERO,
            yaw: 0.6,
            pitch: -0.3,
            reach: 0.85,
            is_z_up: false,
        }
    }
}

impl Orbit {
    /// Drags count in halves of the narrower side of a viewport, to the right and down.
    pub fn turn(&mut self, drag: Vec2) {
        self.yaw -= 2.0 * drag.x;
        self.pitch = (self.pitch - 2.0 * drag.y).clamp(-FRAC_PI_2, FRAC_PI_2);
    }

    pub fn pan(&mut self, drag: Vec2) {
        self.focus += self.rotation() * vec3(-drag.x, drag.y, 0.0) * self.reach;
    }

    pub fn zoom(&mut self, factor: f32) {
        self.reach = (self.reach / factor).clamp(0.005, 200.0);
    }

    pub fn reset(&mut self) {
        let is_z_up = self.is_z_up;
        *self = Self {
            is_z_up,
            ..default()
        };
    }

    fn rotation(&self) -> Quat {
        Quat::from_euler(EulerRot::YXZ, self.yaw, self.pitch, 0.0)
    }

    fn eye(&self, viewport: Vec2) -> Transform {
        let slope = (FIELD_OF_VIEW / 2.0).tan() * viewport.min_element() / viewport.y;
        let place = self.focus + self.rotation() * Vec3::Z * self.reach / slope;
        Transform::from_translation(place).with_rotation(self.rotation())
    }
}

pub fn plugin(app: &mut App) {
    let wireframes = WireframeConfig {
        default_color: Color::srgb(0.06, 0.07, 0.09),
        ..default()
    };
    let egui = EguiGlobalSettings {
        auto_create_primary_context: false,
        ..default()
    };
    app.insert_resource(egui)
        .insert_resource(ClearColor(Color::srgb(0.2, 0.22, 0.26)))
        .insert_resource(GlobalAmbientLight::NONE)
        .insert_resource(wireframes)
        .init_resource::<Orbit>()
        .init_resource::<Viewports>()
        .add_systems(Startup, set_stage)
        .add_systems(Update, (place_cameras, follow_model, follow_wireframe));
}

fn set_stage(mut images: ResMut<Assets<Image>>, mut commands: Commands) {
    // egui needs the whole window, which neither side has.
    let over_the_rest = Camera {
        order: 2,
        clear_color: Color::NONE.into(),
        output_mode: CameraOutputMode::Write {
            blend_state: Some(BlendState::PREMULTIPLIED_ALPHA_BLENDING),
            clear_color: ClearColorConfig::None,
        },
        ..default()
    };
    commands.spawn((
        Camera2d,
        over_the_rest,
        Msaa::Off,
        PrimaryEguiContext,
        RenderLayers::none(),
    ));

    // A sky, where an ambient light would leave metals black.
    let [top, middle, bottom] = [1.0, 0.7, 0.35].map(|grey| Color::srgb(grey, grey, grey));
    let sky = EnvironmentMapLight {
        intensity: 900.0,
        ..EnvironmentMapLight::hemispherical_gradient(&mut images, top, middle, bottom)
    };
    let lens = Projection::from(PerspectiveProjection {
        fov: FIELD_OF_VIEW,
        near: 0.005,
        far: 1e4,
        ..default()
    });
    for side in Side::BOTH {
        let camera = Camera {
            order: side as isize,
            ..default()
        };
        let camera = (Camera3d::default(), camera, lens.clone(), sky.clone());
        let sun = DirectionalLight {
            illuminance: 3500.0,
            ..default()
        };
        let over_the_shoulder = Transform::from_xyz(-1.0, 1.0, 1.2).looking_at(Vec3::ZERO, Vec3::Y);
        commands
            .spawn((camera, side, side.layer(), LodCamera::default()))
            .with_child((sun, over_the_shoulder, side.layer()));
    }
}

fn place_cameras(
    mut cameras: Query<(&Side, &mut Camera, &mut Transform, &mut LodCamera)>,
    viewports: Res<Viewports>,
    orbit: Res<Orbit>,
    timeline: Res<Timeline>,
) {
    for (&side, mut camera, mut transform, mut lod) in &mut cameras {
        let area = viewports.0[side as usize];
        camera.is_active = !area.is_empty();
        if camera.is_active {
            camera.viewport = Some(Viewport {
                physical_position: area.min,
                physical_size: area.size(),
                ..default()
            });
            *transform = orbit.eye(area.size().as_vec2());
            lod.bias = timeline.distance.recip();
        }
    }
}

fn follow_model(
    subject: If<Res<Subject>>,
    orbit: Res<Orbit>,
    mut transforms: Query<&mut Transform>,
    mut window: Single<&mut Window>,
) {
    if let Ok(mut root) = transforms.get_mut(subject.root) {
        let tilt = if orbit.is_z_up { -FRAC_PI_2 } else { 0.0 };
        root.set_if_neq(Transform::from_rotation(Quat::from_rotation_x(tilt)));
    }
    if subject.is_changed() {
        window.title = format!("{} - geomorph viewer", subject.name());
    }
}

/// The inspector's switch holds for the source too, which has no levels.
fn follow_wireframe(inspector: Res<LodInspector>, mut config: ResMut<WireframeConfig>) {
    if config.global != inspector.wireframe {
        config.global = inspector.wireframe;
    }
}
