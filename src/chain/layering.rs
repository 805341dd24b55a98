//! Keeping close layers in their order.
//!
//! A level strays to both sides of its source, so a body shows through a shirt as soon as the error
//! is larger than the gap between them. Where that has happened, the vertices of both are pushed
//! apart, as little as will do. Two meshes choose their levels separately, so each of them keeps to
//! its own side of the middle of the gap.

use glam::{Vec3, Vec3A};

use super::nodes::NodeMesh;
use crate::{
    appearance::{Contact, Scene, Spot},
    mesh::{Frame, TriMesh},
    metro::{Caster, Surface},
};

/// Layers that are further apart than this cross only in levels that are shown too small to tell.
pub(crate) const LAYER_REACH: f32 = 0.015 * Frame::SIZE;
/// A level is checked at about this many contacts for each of its triangles, and at least so many.
const CONTACTS: [usize; 2] = [2, 512];
/// A layer is looked for within this many times the level's estimated error of where it was.
const REACH: f32 = 3.0;
/// In those errors: the most that a corner moves, and what is added to the gap for the points
/// between the contacts.
const MOST_PUSH: f32 = 1.5;
const MARGIN: f32 = 0.05;
/// A contact gives way if its area times its contrast is less than about this share of the area
/// that would have to move, so that a bolt does not push a whole panel back. Between two meshes the
/// small one cannot make way for the large one, and they give way sooner.
const SOFTNESS: f32 = 0.002;
const SOFTNESS_BETWEEN: f32 = 0.01;
/// Rounds of pushing. Each halves what is left where pushes work against each other.
const SWEEPS: usize = 6;

/// A contact in a mesh's frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layering {
    pub contact: Contact,
    /// Whether the upper spot is on this mesh, and whether the lower one is.
    pub own: [bool; 2],
}

impl Layering {
    pub(super) fn within(contact: Contact) -> Self {
        let own = [true; 2];
        Self { contact, own }
    }
}

/// The layers of a source.
pub(super) struct Layers<'a> {
    pub scene: &'a Scene<'a>,
    pub layering: Vec<Layering>,
}

/// The point of a level that stands for a [`Spot`].
#[derive(Clone, Copy)]
struct Anchor {
    corners: [u32; 3],
    weights: Vec3,
    /// How far out it lies from the middle of the gap.
    height: f32,
}

/// A contact on a level. A layer of another mesh has no anchor, and lies in the middle of the gap.
struct Constraint {
    anchors: [Option<Anchor>; 2],
    outward: Vec3A,
    /// How far the first must be outside the second.
    least: f32,
    /// How readily it gives way.
    compliance: f32,
}

impl Layers<'_> {
    /// Moves the corners of a level whose estimated `error` is given, but for the `locked` nodes.
    pub fn keep_order(&self, level: &mut NodeMesh, error: f32, locked: impl Fn(u32) -> bool) {
        if error == 0.0 {
            return;
        }
        let positions = level.positions.iter().map(|&at| at.into()).collect();
        let mesh = TriMesh::new(positions, level.triangles.clone());
        let surface = Surface::in_frame(&[mesh], Frame::IDENTITY);
        let mut caster = Caster::new(&surface);
        let wanted = (CONTACTS[0] * level.triangles.len()).max(CONTACTS[1]);
        let stride = self.layering.len() / wanted + 1;
        let checked = self.layering.iter().step_by(stride);
        let constraints =
            checked.filter_map(|own| self.constraint((own, stride), error, &mut caster, level));
        let constraints: Vec<_> = constraints.collect();
        // Moving a corner changes as much of the picture as its triangles cover.
        let each = level.nodes.iter().zip(level.areas());
        let mobility = each.map(|(&node, area)| f32::from(!locked(node)) / (area + 1e-6));
        let offsets = push_apart(&constraints, mobility.collect(), MOST_PUSH * error);
        let each = level.positions.iter_mut().zip(offsets);
        each.for_each(|(position, offset)| *position += offset);
    }

    /// `None` if a layer has gone from the level, or is far from the other.
    fn constraint(
        &self,
        (Layering { contact, own }, stride): (&Layering, usize),
        error: f32,
        caster: &mut Caster,
        level: &NodeMesh,
    ) -> Option<Constraint> {
        let spots = [contact.over, contact.under];
        let gap = spots[0].point.distance(spots[1].point);
        if gap > 2.0 * REACH * error {
            return None;
        }
        let (middle, reach) = (spots[0].point.midpoint(spots[1].point), REACH * error + gap);
        let mut anchors: [Option<Anchor>; 2] = [None; 2];
        let ray = (middle + contact.outward * reach, -contact.outward);
        caster.first(ray, 2.0 * reach, |hit| {
            let (origin, height) = (level.origins[hit.triangle as usize], reach - hit.distance);
            for (side, was) in [0.5 * gap, -0.5 * gap].into_iter().enumerate() {
                let is_nearer = |old: Anchor| (height - was).abs() < (old.height - was).abs();
                if own[side]
                    && hit.front == spots[side].front
                    && anchors[side].is_none_or(is_nearer)
                    && self.is_part_of(origin, &spots[side], &spots[1 - side], own[1 - side])
                {
                    let (corners, weights) = (level.triangles[hit.triangle as usize], hit.weights);
                    anchors[side] = Some(Anchor {
                        corners,
                        weights,
                        height,
                    });
                }
            }
            false
        });
        let (kept, softness) = if *own == [true; 2] {
            (0.5, SOFTNESS)
        } else {
            (0.25, SOFTNESS_BETWEEN)
        };
        let least = gap * kept + MARGIN * error;
        (anchors.map(|anchor| anchor.is_some()) == *own).then_some(Constraint {
            anchors,
            outward: contact.outward,
            least,
            compliance: softness
                / (contact.area * stride as f32 * spots[0].tint.distance(spots[1].tint)),
        })
    }

    /// Whether a source triangle belongs to the layer of `spot`, and not to that of `other`.
    fn is_part_of(&self, origin: u32, spot: &Spot, other: &Spot, other_is_own: bool) -> bool {
        let primitive = |number: u32| self.scene.numbering.locate(number).0;
        let shared = other_is_own && primitive(other.triangle) == primitive(origin);
        primitive(origin) == primitive(spot.triangle)
            && (!shared || {
                let tint = self.scene.tint(origin);
                tint.distance(spot.tint) < tint.distance(other.tint)
            })
    }
}

/// Meets one constraint after another by the least move (Kaczmarz's method). No node moves further
/// than `most`.
fn push_apart(constraints: &[Constraint], mobility: Vec<f32>, most: f32) -> Vec<Vec3A> {
    let mut offsets = vec![Vec3A::ZERO; mobility.len()];
    let mut forces = vec![0.0; constraints.len()];
    for _ in 0..SWEEPS {
        for (
            Constraint {
                anchors,
                outward,
                least,
                compliance,
            },
            force,
        ) in constraints.iter().zip(&mut forces)
        {
            let sides = || {
                anchors
                    .iter()
                    .zip([1.0, -1.0])
                    .filter_map(|(a, sign)| Some(((*a)?, sign)))
            };
            let corners = || {
                sides().flat_map(|(anchor, sign)| {
                    (0..3).map(move |i| (anchor.corners[i] as usize, sign * anchor.weights[i]))
                })
            };
            let start: f32 = sides().map(|(anchor, sign)| sign * anchor.height).sum();
            let moved: f32 = corners()
                .map(|(node, pull)| pull * offsets[node].dot(*outward))
                .sum();
            let short = least - start - moved - compliance * *force;
            if short > 0.0 {
                let give: f32 = corners()
                    .map(|(node, pull)| pull * pull * mobility[node])
                    .sum();
                // A point next to a stiff corner would throw the other corners far.
                let least = corners()
                    .map(|(node, _)| mobility[node])
                    .fold(1e-20, f32::max);
                let more = short / (give.max(0.1 * least) + compliance);
                let step = *outward * more;
                *force += more;
                for (node, pull) in corners() {
                    offsets[node] =
                        (offsets[node] + step * pull * mobility[node]).clamp_length_max(most);
                }
            }
        }
    }
    offsets
}
