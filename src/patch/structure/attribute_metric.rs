//! Measures attribute errors as lengths, so that one tolerance covers both them and the shape.

use glam::{Vec2, Vec3};

use crate::{
    mesh::{Attribute, Frame, Semantic, TriMesh},
    patch::geometry::{area_normal, weighted},
};

/// The weight of a texture that slides along the surface, against a surface that moves as far. A
/// higher weight keeps triangles on flat textured faces, and a lower one lets textures swim.
const UV_WEIGHT: f32 = 0.25;
/// The share of the diagonal that a change of 1 in a colour channel or a skin weight counts as. A
/// higher share keeps triangles for faint gradients, and a lower one smears colours and joints.
const WHOLE_CHANGE: f32 = 0.03;

/// The share of a triangle's size that a normal counts as when it is a radian off. With less, the
/// shading of a narrow bevel spreads over the wide face beside it.
const NORMAL_WEIGHT: f32 = 0.1;

/// A floor on twice the area of a primitive in texture space. A palette texture has next to no
/// area, which would give its coordinates an enormous weight.
const MIN_UV_AREA: f64 = 0.01;

/// For each primitive, the attributes that count towards the error.
pub(in crate::patch) struct AttributeMetric(Vec<Vec<Channel>>);

struct Channel {
    /// The index among the primitive's attributes.
    slot: usize,
    /// For skin weights, the index of their joints.
    joints: Option<usize>,
    /// The length that a change of 1 counts as, or for normals the share of a triangle's size.
    scale: f32,
}

impl AttributeMetric {
    pub fn new(primitives: &[TriMesh], frame: Frame, diagonal: f32) -> Self {
        let channels = |mesh: &TriMesh| {
            let channel = |(slot, attribute): (usize, &Attribute)| {
                let mut joints = None;
                let scale = match attribute.semantic {
                    Semantic::TexCoord(_) => UV_WEIGHT * length_of_uv(mesh, attribute, frame),
                    Semantic::Normal => NORMAL_WEIGHT,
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

    /// Whether no attribute counts.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The largest difference between a vertex and a blend of three others, as a length. The error
    /// of the normal is scaled by `span`, the distance from the vertex to the farthest of the
    /// three.
    pub fn distance(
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
                Some(slot) => {
                    skin_distance_squared(&mesh.attributes[slot], values, vertex, corners, weights)
                }
            };
            squared.sqrt() * channel.scale
        };
        self.0[primitive].iter().map(gap).fold(0.0, f32::max)
    }
}

/// The squared differences in the weights of the joints that move `vertex`.
fn skin_distance_squared(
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

/// The typical length on the surface of one unit of texture coordinates.
fn length_of_uv(mesh: &TriMesh, uvs: &Attribute, frame: Frame) -> f32 {
    let (mut surface, mut texture) = (0.0, 0.0);
    for &triangle in &mesh.triangles {
        let [a, b, c] = triangle.map(|vertex| Vec2::from_slice(uvs.row(vertex as usize)));
        let corners = mesh.corners(triangle).map(|p| frame.enter(p).into());
        surface += f64::from(area_normal(corners).length());
        texture += f64::from((b - a).perp_dot(c - a).abs());
    }
    (surface / texture.max(MIN_UV_AREA)).sqrt() as f32
}
