//! What is drawn below a node of a world, at some width of a pixel.

use std::sync::Arc;

use bevy::{math::Affine3A, prelude::*};

use super::stock::Stock;
use crate::{
    pipeline::proxies::{Expected, Item, MeshSource, Piece, Shape, StandIn, Stores},
    proxy::tree::{COPY_TRIANGLES, Load, MOST_TRIANGLES, SPECK_PIXELS, allowance},
    runtime::{
        place::Placement,
        proxies::groups::{Group, Groups, Role},
    },
};

/// One thing that is drawn, with its level and its transform into the root's space.
pub(super) struct Drawn<'a> {
    what: What<'a>,
    level: usize,
    transform: Affine3A,
}

enum What<'a> {
    Part(&'a Expected, &'a Arc<Shape>),
    Proxy(&'a Arc<StandIn>, Role),
}

/// A walk down from one node.
pub(super) struct Gathering<'a> {
    groups: &'a Groups,
    stock: &'a Stock,
    pixel: f32,
    pub drawn: Vec<Drawn<'a>>,
    pub load: Load,
}

impl<'a> Gathering<'a> {
    /// It ends early if the load is more than any node holds.
    pub fn below(groups: &'a Groups, stock: &'a Stock, id: u32, pixel: f32) -> Self {
        let mut gathering = Self {
            groups,
            stock,
            pixel,
            drawn: Vec::new(),
            load: Load::default(),
        };
        gathering.open(&groups[id], Affine3A::IDENTITY);
        gathering
    }

    fn open(&mut self, group: &'a Group, transform: Affine3A) {
        for part in &group.parts {
            // Lines and points have no shape, and a proxy leaves them out.
            if let Some(shape) = self.stock.shapes.get(&part.expected.mesh) {
                let what = What::Part(&part.expected, shape);
                self.add(
                    what,
                    transform * part.expected.transform,
                    shape.bounds.diagonal(),
                );
            }
        }
        for child in group.children.iter().map(|&own| &self.groups[own]) {
            if self.load.triangles > MOST_TRIANGLES {
                return;
            }
            let transform = child.seat.map_or(transform, |own| own.transform);
            let pixel = self.pixel / scale(&transform);
            let due = child
                .stand_ins
                .iter()
                .take_while(|own| own.visible_error() <= pixel);
            match due.last() {
                Some(own) => self.add(What::Proxy(own, child.role), transform, 2.0 * own.radius),
                None => self.open(child, transform),
            }
        }
    }

    fn add(&mut self, what: What<'a>, transform: Affine3A, diameter: f32) {
        let pixel = self.pixel / scale(&transform);
        if diameter < SPECK_PIXELS * pixel {
            return;
        }
        let (level, triangles, allowance) = match what {
            What::Part(_, shape) => {
                let level = shape.level_at(pixel);
                (level, shape.triangles(level), COPY_TRIANGLES)
            }
            What::Proxy(stand_in, role) => {
                let level = stand_in.level_at(pixel);
                let allowance = match role {
                    Role::Model => COPY_TRIANGLES * stand_in.pieces.len(),
                    _ => allowance(stand_in.levels[0].triangles),
                };
                (level, stand_in.levels[level].triangles, allowance)
            }
        };
        self.load.triangles += triangles;
        self.load.allowance += allowance;
        self.drawn.push(Drawn {
            what,
            level,
            transform,
        });
    }

    /// One for each entity, in an order that is the same in every run.
    pub fn into_items(mut self, stores: &mut Stores) -> Vec<Item> {
        self.drawn.sort_by_cached_key(|own| {
            let center = match own.what {
                What::Part(_, shape) => shape.bounds.center(),
                What::Proxy(stand_in, _) => stand_in.center,
            };
            own.transform
                .transform_point3(center)
                .to_array()
                .map(f32::to_bits)
        });
        let mut items = Vec::new();
        for Drawn {
            what,
            level,
            transform,
        } in self.drawn
        {
            let stand_in = match what {
                What::Proxy(stand_in, _) => stand_in,
                What::Part(expected, shape) => {
                    let expected = Expected {
                        transform,
                        ..*expected
                    };
                    items.push(item(&expected, shape, level, &stores.materials));
                    continue;
                }
            };
            for (primitive, piece) in stand_in.pieces.iter().enumerate() {
                let mut piece = Piece {
                    is_mirrored: piece.is_mirrored != (transform.matrix3.determinant() < 0.0),
                    ..piece.clone()
                };
                if piece.material.is_none() {
                    piece.kept = stand_in.publish(stores).baked.clone();
                    piece.material = piece.kept.as_ref().map(Handle::id);
                }
                items.push(Item {
                    source: MeshSource::StandIn(stand_in.clone(), primitive),
                    level,
                    transform,
                    piece,
                });
            }
        }
        items
    }
}

/// A level of one mesh entity.
pub(super) fn item(
    expected: &Expected,
    shape: &Arc<Shape>,
    level: usize,
    materials: &Assets<StandardMaterial>,
) -> Item {
    let material = materials.get(expected.material);
    Item {
        source: MeshSource::Shape(shape.clone()),
        level,
        transform: expected.transform,
        piece: expected.piece(material.is_some_and(|own| own.normal_map_texture.is_some())),
    }
}

fn scale(transform: &Affine3A) -> f32 {
    Placement::new(Vec3::ZERO, 0.0, transform).scale
}
