//! Selecting an entity with a click in the scene, and showing where the selected one is.

use bevy::{
    camera::{RenderTarget, primitives::Aabb, visibility::RenderLayers},
    ecs::{query::QueryData, system::SystemParam},
    math::bounding::{Aabb3d, RayCast3d},
    mesh::skinning::SkinnedMesh,
    prelude::*,
    window::WindowRef,
};
use bevy_egui::egui::{self, Color32, Order, Sense, Ui};

use crate::{
    pipeline::{LodChain, MeshLod},
    runtime::LodState,
};

type Eye<'a> = (
    &'a Camera,
    &'a RenderTarget,
    &'a GlobalTransform,
    Option<&'a RenderLayers>,
);

#[derive(QueryData)]
struct Target {
    entity: Entity,
    lod: &'static MeshLod,
    state: &'static LodState,
    bounds: &'static Aabb,
    transform: &'static GlobalTransform,
    visibility: &'static InheritedVisibility,
    layers: Option<&'static RenderLayers>,
    is_skinned: Has<SkinnedMesh>,
}

#[derive(SystemParam)]
pub(super) struct Picker<'w, 's> {
    cameras: Query<'w, 's, Eye<'static>, With<Camera3d>>,
    targets: Query<'w, 's, Target>,
    chains: Res<'w, Assets<LodChain>>,
    is_armed: Local<'s, bool>,
}

impl Picker<'_, '_> {
    /// The button. While it is on, egui covers the scene and takes the next click from the game.
    pub fn show(&mut self, ui: &mut Ui, selected: &mut Option<Entity>) {
        let button = egui::Button::new("Pick in the scene").selected(*self.is_armed);
        *self.is_armed ^= ui.add(button).clicked();
        *self.is_armed &= !ui.input(|input| input.key_pressed(egui::Key::Escape));
        if !*self.is_armed {
            return;
        }
        let screen = ui.ctx().content_rect();
        let cover = egui::Area::new(ui.id().with("cover")).order(Order::Background);
        let cover = cover.fixed_pos(screen.min).show(ui.ctx(), |ui| {
            (ui.allocate_rect(screen, Sense::click())).on_hover_cursor(egui::CursorIcon::Crosshair)
        });
        if let Some(point) = cover.inner.interact_pointer_pos()
            && cover.inner.clicked()
        {
            *selected = self.entity_at(Vec2::new(point.x, point.y) * ui.ctx().zoom_factor());
            *self.is_armed = false;
        }
    }

    /// The active cameras of the main window.
    fn eyes(&self) -> impl Iterator<Item = (&Camera, &GlobalTransform, &RenderLayers)> {
        (self.cameras.iter()).filter_map(|(camera, target, transform, layers)| {
            let shows = matches!(target, RenderTarget::Window(WindowRef::Primary));
            (camera.is_active && shows).then(|| (camera, transform, layers.unwrap_or_default()))
        })
    }

    /// The nearest entity under a point of the window, in the topmost camera that has one.
    fn entity_at(&self, point: Vec2) -> Option<Entity> {
        let hits = self.eyes().filter_map(|(camera, eye, layers)| {
            (camera.logical_viewport_rect()).filter(|viewport| viewport.contains(point))?;
            let ray = camera.viewport_to_world(eye, point).ok()?;
            let (_, entity) = (self.targets.iter())
                .filter(|t| t.visibility.get() && layers.intersects(t.layers.unwrap_or_default()))
                .filter_map(|target| Some((self.distance(ray, &target)?, target.entity)))
                .min_by(|a, b| a.0.total_cmp(&b.0))?;
            Some((camera.order, entity))
        });
        hits.max().map(|(_, entity)| entity)
    }

    /// To the triangles of the level, or to the box if they are unknown or moved by a skeleton.
    fn distance(&self, ray: Ray3d, target: &TargetItem) -> Option<f32> {
        let model_from_world = target.transform.affine().inverse();
        let origin = model_from_world.transform_point3(ray.origin);
        let along = model_from_world.transform_vector3(*ray.direction);
        let (direction, stretch) = Dir3::new_and_length(along).ok()?;
        let bounds = Aabb3d::new(target.bounds.center, target.bounds.half_extents);
        let to_box = RayCast3d::new(origin, direction, f32::MAX).aabb_intersection_at(&bounds)?;

        let chain = self.chains.get(&target.lod.chain)?.chain();
        let Some(chain) = chain.filter(|_| !target.is_skinned) else {
            return Some(to_box / stretch);
        };
        let level = chain.levels.get(target.state.level())?;
        let mesh = level.primitives.get(target.lod.primitive)?;
        let triangles = mesh.triangles.iter().map(|&t| mesh.corners(t));
        let hits = triangles.filter_map(|corners| hit(origin, *direction, corners));
        Some(hits.reduce(f32::min)? / stretch)
    }

    /// Draws the entity's box over the scene, in each camera that can see it.
    pub fn outline(&self, context: &egui::Context, entity: Entity) {
        let Ok(target) = self.targets.get(entity) else {
            return;
        };
        let to_egui = |point: Vec2| egui::pos2(point.x, point.y) / context.zoom_factor();
        for (camera, eye, layers) in self.eyes() {
            let sees = layers.intersects(target.layers.unwrap_or_default());
            let Some(viewport) = camera.logical_viewport_rect().filter(|_| sees) else {
                continue;
            };
            let corner = |bits: usize| {
                let high = BVec3A::new(bits & 1 != 0, bits & 2 != 0, bits & 4 != 0);
                let local = Vec3A::select(high, target.bounds.max(), target.bounds.min());
                let world = target.transform.transform_point(local.into());
                camera.world_to_viewport(eye, world).ok().map(to_egui)
            };
            let clip = egui::Rect::from_min_max(to_egui(viewport.min), to_egui(viewport.max));
            let painter = egui::Painter::new(context.clone(), egui::LayerId::background(), clip);
            for (from, axis) in (0..8).flat_map(|from| [1, 2, 4].map(|axis| (from, axis))) {
                if let (0, Some(a), Some(b)) = (from & axis, corner(from), corner(from | axis)) {
                    painter.line_segment([a, b], (1.5, Color32::from_rgb(255, 225, 90)));
                }
            }
        }
    }
}

/// How far along a ray it meets either side of a triangle.
fn hit(origin: Vec3, direction: Vec3, corners: [Vec3; 3]) -> Option<f32> {
    let [a, b, c] = corners.map(|corner| corner - origin);
    let normal = (b - a).cross(c - a);
    let facing = normal.dot(direction);
    let passes = |from: Vec3, to: Vec3| from.cross(to - from).dot(direction) / facing >= 0.0;
    let distance = normal.dot(a) / facing;
    let inside = passes(a, b) && passes(b, c) && passes(c, a);
    (inside && distance.is_finite() && distance >= 0.0).then_some(distance)
}
