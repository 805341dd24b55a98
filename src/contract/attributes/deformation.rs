//! Skin weights and blend shapes, which move a vertex and so belong to all of its wedges alike.

use std::collections::BTreeMap;

use glam::{DVec3, Quat, Vec3, Vec4};

use crate::{
    contract::{options::AttributeWeights, record::Table},
    mesh::{Frame, Semantic, TriMesh},
};

/// How far a joint is taken to move the surface, as a share of the mesh's size.
const LEVER: f32 = 0.05;

/// The bulge of a bend by a right angle, in radii of the zone where its joints blend.
const BULGE: f32 = 2.0;

/// How far a usual pose goes towards that bend.
const USUAL_POSE: f32 = 0.4;
/// Copies of a point whose skin weights differ by less than this were meant to be one vertex.
const SAME_SKIN: f32 = 0.1;
/// The same for blend shapes that part them by less than this share of the mesh's size.
const SAME_SHAPE: f32 = 1e-3;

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

/// For each row, whose vertex lies at one of the `points` in the frame, its skin and its blend
/// shapes as four numbers each.
///
/// Any number of joints and shapes is projected at random. The distance between two such sketches
/// is then about how far apart, in the frame, their vertices can be moved.
pub(super) fn sketches(table: &Table, points: &[Vec3], frame: &Frame) -> Vec<[Vec4; 2]> {
    let skins = table.skin_sets();
    let bends = bends(table, &skins, points);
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
        let pulls = influences(row, &skins).map(|(joint, weight)| direction(joint) * weight);
        let mut skin = pulls.sum::<Vec4>() * (LEVER * Frame::SIZE);
        each_blend(row, &skins, |joints, share| skin += bends[&joints] * share);
        // Multiplying by a unit quaternion keeps the length.
        let delta = |&(lane, turn): &(usize, Quat)| {
            Vec4::from(turn * Quat::from_vec4(Vec3::from_slice(&row[lane..]).extend(0.0)))
        };
        [
            skin,
            shapes.iter().map(delta).sum::<Vec4>() * frame.enter_length(1.0),
        ]
    };
    (0..points.len() as u32)
        .map(|row| sketch(table.numbers(row)))
        .collect()
}

fn influences(row: &[f32], skins: &[[usize; 2]]) -> impl Iterator<Item = (u32, f32)> + Clone {
    let all = skins.iter().flat_map(move |&[joints, weights]| {
        (0..4).map(move |i| (row[joints + i] as u32, row[weights + i]))
    });
    all.filter(|&(_, weight)| weight > 0.0)
}

/// Visits each two joints that share a vertex, with the product of their weights.
fn each_blend(row: &[f32], skins: &[[usize; 2]], mut visit: impl FnMut([u32; 2], f32)) {
    let all = influences(row, skins);
    for (first, p) in all.clone() {
        for (second, q) in all.clone().filter(|other| other.0 > first) {
            visit([first, second], p.min(1.0) * q.min(1.0));
        }
    }
}

/// For each two joints, how a bend between them bulges: a straight edge across their blend misses
/// the curve by this much times the product of the weights, even where those vary linearly.
fn bends(table: &Table, skins: &[[usize; 2]], points: &[Vec3]) -> BTreeMap<[u32; 2], Vec4> {
    let mut zones = BTreeMap::<_, (f64, DVec3, f64)>::new();
    for (row, point) in (0..).zip(points.iter().map(|point| point.as_dvec3())) {
        each_blend(table.numbers(row), skins, |joints, share| {
            let (zone, share) = (zones.entry(joints).or_default(), f64::from(share) + 1e-30);
            *zone = (
                zone.0 + share,
                zone.1 + point * share,
                zone.2 + point.length_squared() * share,
            );
        });
    }
    let bend =
        |(joints @ [first, second], (weight, sum, squares)): ([u32; 2], (f64, DVec3, f64))| {
            let radius = (squares / weight - (sum / weight).length_squared())
                .max(0.0)
                .sqrt() as f32;
            (
                joints,
                direction(first.rotate_left(16) ^ !second) * (BULGE * radius).min(Frame::SIZE),
            )
        };
    zones.into_iter().map(bend).collect()
}

/// Whether two copies of a point stay together closely enough to be one vertex.
pub(super) fn move_together(a: &[Vec4; 2], b: &[Vec4; 2]) -> bool {
    a[0].distance(b[0]) <= SAME_SKIN * LEVER * Frame::SIZE
        && a[1].distance(b[1]) <= SAME_SHAPE * Frame::SIZE
}

pub(super) fn weighted([skin, shapes]: [Vec4; 2], weights: &AttributeWeights) -> Vec4 {
    skin * weights.skin * USUAL_POSE + shapes * weights.blend_shape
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
