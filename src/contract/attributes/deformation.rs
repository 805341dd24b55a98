//! Skin weights and blend shapes, which move a vertex and so belong to all of its wedges alike.

use glam::{Quat, Vec3, Vec4};

use super::layout::Table;
use crate::{
    contract::AttributeWeights,
    mesh::{Frame, Semantic, TriMesh},
};

/// How far a joint is taken to move the surface, as a share of the mesh's size.
const LEVER: f32 = 0.05;

/// The deformation of each source vertex.
pub(super) fn table(primitives: &[TriMesh]) -> Table {
    let mut table = Table::default();
    table.add_columns(primitives, |semantic| {
        matches!(semantic, Semantic::MorphPosition(_))
    });
    table.add_columns(primitives, |semantic| {
        matches!(semantic, Semantic::Joints(_) | Semantic::Weights(_))
    });
    table.fill(primitives);
    table
}

/// For each of `count` rows, its skin and its blend shapes as four numbers each.
///
/// Any number of joints and shapes is projected at random. The distance between two such sketches
/// is then about how far apart, in the frame, their vertices can be moved.
pub(super) fn sketches(table: &Table, count: usize, frame: &Frame) -> Vec<[Vec4; 2]> {
    let skins = table.skin_sets();
    let shapes = table
        .columns
        .iter()
        .filter_map(|column| match column.semantic {
            Semantic::MorphPosition(shape) => {
                Some((column.lanes.start, Quat::from_vec4(direction(!shape))))
            }
            _ => None,
        });
    let shapes: Vec<_> = shapes.collect();
    let sketch = |row: &[f32]| {
        let joints = skins.iter().flat_map(|&[joints, weights]| {
            (0..4).map(move |i| (row[joints + i], row[weights + i]))
        });
        let skin: Vec4 = joints
            .map(|(joint, weight)| direction(joint as u32) * weight)
            .sum();
        // Multiplying by a unit quaternion keeps the length.
        let delta = |&(lane, turn): &(usize, Quat)| {
            Vec4::from(turn * Quat::from_vec4(Vec3::from_slice(&row[lane..]).extend(0.0)))
        };
        [
            skin * (LEVER * Frame::SIZE),
            shapes.iter().map(delta).sum::<Vec4>() * frame.enter_length(1.0),
        ]
    };
    (0..count as u32)
        .map(|row| sketch(table.numbers(row)))
        .collect()
}

/// Whether two copies of a point stay together closely enough to be one vertex.
pub(super) fn move_together(a: &[Vec4; 2], b: &[Vec4; 2]) -> bool {
    a[0].distance(b[0]) <= 0.1 * LEVER * Frame::SIZE && a[1].distance(b[1]) <= 1e-3 * Frame::SIZE
}

pub(super) fn weighted([skin, shapes]: [Vec4; 2], weights: &AttributeWeights) -> Vec4 {
    skin * weights.skin + shapes * weights.blend_shape
}

/// A unit vector for each number, with consecutive ones far apart.
fn direction(number: u32) -> Vec4 {
    let steps = [0xDB4F_0B91_u32, 0xBBE0_5633, 0xA0F2_EC75, 0x89E1_8285];
    let coordinates = steps.map(|step| {
        let mixed = number.wrapping_add(1).wrapping_mul(step);
        (mixed ^ mixed >> 15).wrapping_mul(step) as i32 as f32
    });
    Vec4::from(coordinates).normalize_or(Vec4::X)
}
