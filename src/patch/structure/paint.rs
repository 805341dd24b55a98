//! Changes of attributes, expressed as lengths so that one tolerance covers them and the shape.

use glam::{Vec2, Vec3};

use crate::{
    mesh::{Attribute, Frame, Semantic, TriMesh},
    patch::geometry::{area_normal, weighted},
};

/// How much a texture that slides along the surface counts, beside a surface that moves as far.
const SLIDE: f32 = 0.25;
/// The share of the diagonal that a whole change of a colour channel or a skin weight counts as.
const WHOLE_CHANGE: f32 = 0.03;

/// The share of a triangle's size that a normal counts as when it is a radian off. Shading that
/// belongs to a narrow bevel then does not spread over the wide face beside it.
const TILT: f32 = 0.1;

/// For each primitive, the attributes that steer simplification.
pub(in crate::patch) struct Paint(Vec<Vec<Channel>>);

struct Channel {
    /// The place among the primitive's attributes.
    slot: usize,
    /// For skin weights, the place of their joints.
    joints: Option<usize>,
    /// The length that a change of 1 counts as, or for normals the share of a triangle's size.
    scale: f32,
}

impl Paint {
    pub fn new(primitives: &[TriMesh], frame: Frame, diagonal: f32) -> Self {
        let channels = |mesh: &TriMesh| {
            let channel = |(slot, attribute): (usize, &Attribute)| {
                let mut joints = None;
                let scale = match attribute.semantic {
                    Semantic::TexCoord(_) => SLIDE * length_of_uv(mesh, attribute, frame),
                    Semantic::Normal => TILT,
                    Semantic::Color(_) => WHOLE_CHANGE * diagonal,
                    Semantic::MorphPosition(_) => frame.enter_length(1.0),
                    Semantic::Weights(set) => {
                        let is_partner = |a: &Attribute| a.semantic == Semantic::Joints(set);
                        joints = Some(mesh.attributes.iter().position(is_partner)?);
                        WHOLE_CHANGE * diagonal
                    }
                    _ => return None,
                };
                scale.is_normal().then_some(Channel {
                    slot,
                    joints,
                    scale,
                })
            };
            mesh.attributes
                .iter()
                .enumerate()
                .filter_map(channel)
                .collect()
        };
        let mut all: Vec<Vec<_>> = primitives.iter().map(channels).collect();
        if all.iter().all(Vec::is_empty) {
            all.clear();
        }
        Self(all)
    }

    /// Whether no attribute steers.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The largest difference between a vertex and a blend of three others. Its normal counts by
    /// the `span` from it to the farthest of those.
    pub fn gap(
        &self,
        primitive: usize,
        mesh: &TriMesh,
        vertex: usize,
        corners: [usize; 3],
        weights: Vec3,
        span: impl Fn() -> f32,
    ) -> f32 {
        let gap = |channel: &Channel| {
            let values = &mesh.attributes[channel.slot];
            if matches!(values.semantic, Semantic::Normal) {
                let normal = |vertex: usize| Vec3::from_slice(values.row(vertex));
                let blend = weighted(corners.map(normal), weights);
                let sine = blend
                    .normalize_or_zero()
                    .cross(normal(vertex))
                    .length()
                    .min(1.0);
                return sine * channel.scale * span();
            }

            let difference = |lane: usize| {
                let at = |vertex: usize| values.row(vertex)[lane];
                let own = at(vertex);
                Vec3::from(corners.map(|corner| at(corner) - own)).dot(weights)
            };
            let squared: f32 = match channel.joints {
                None => (0..values.width).map(|lane| difference(lane).powi(2)).sum(),
                Some(slot) => skin_gap(&mesh.attributes[slot], values, vertex, corners, weights),
            };
            squared.sqrt() * channel.scale
        };
        self.0[primitive].iter().map(gap).fold(0.0, f32::max)
    }
}

/// The squared differences in the weights of the joints that move `vertex`.
fn skin_gap(
    joints: &Attribute,
    shares: &Attribute,
    vertex: usize,
    corners: [usize; 3],
    weights: Vec3,
) -> f32 {
    let binding = |vertex: usize| joints.row(vertex).iter().zip(shares.row(vertex));
    let share = |vertex: usize, joint: f32| -> f32 {
        binding(vertex).filter(|b| *b.0 == joint).map(|b| b.1).sum()
    };
    let difference = |joint: f32| {
        let own = share(vertex, joint);
        Vec3::from(corners.map(|corner| share(corner, joint) - own)).dot(weights)
    };
    let moving = binding(vertex).filter(|b| *b.1 > 0.0);
    moving.map(|b| difference(*b.0).powi(2)).sum()
}

/// The typical length on the surface of one unit of texture coordinates. A palette texture has
/// next to no area, so the length is held to a few times the size of the primitive.
fn length_of_uv(mesh: &TriMesh, uvs: &Attribute, frame: Frame) -> f32 {
    let (mut surface, mut texture) = (0.0, 0.0);
    for &triangle in &mesh.triangles {
        let [a, b, c] = triangle.map(|vertex| Vec2::from_slice(uvs.row(vertex as usize)));
        let corners = mesh.corners(triangle).map(|p| frame.enter(p).into());
        surface += f64::from(area_normal(corners).length());
        texture += f64::from((b - a).perp_dot(c - a).abs());
    }
    (surface / texture.max(0.01)).sqrt() as f32
}
