//! Judging the meshes of a model together.
//!
//! What a mesh does to the picture depends on its neighbours. An engine under a bonnet can be far
//! off, while a black outline that pokes through a wall is worse than it looks alone. So each mesh
//! is first judged leniently by itself. Then the whole model is drawn at falling sizes, and where
//! it looks wrong, the levels that are most to blame for each triangle saved are put off.

use std::f32::consts::SQRT_2;

use glam::Affine3A;
use rayon::prelude::*;

use super::grade::{Grade, LEVEL_SIDES, MARGIN, SIDES, flip_limit};
use crate::{
    appearance::{Framing, Labelled, Material, Object, Reference, Scene},
    mesh::{Frame, TriMesh, triangle_count},
};

/// The smallest and the largest size in pixels at which a model is drawn.
const SIZES: [f32; 2] = [10.0, 200.0];
/// Below this size a pixel has four by four samples, and from it on two by two.
const FINE_BELOW: f32 = 40.0;
/// The largest size over the root of the triangle count, at which a picture has about as many
/// covered samples as the model has triangles.
const SIZE_PER_ROOT: f32 = 0.6;
/// The share of the limit that is used, since the rounds stop just under it.
const USED: f32 = 0.97;
/// A level that begins this many times smaller is drawn already, which covers the sizes between two
/// that are tried.
const AHEAD: f32 = 1.1;
/// A level that is put off begins this many times smaller, just before the next size to be tried.
const DELAY: f32 = 1.38;
/// For each time that a model is drawn at one size, the share of its blame that an instance is taken
/// to lose with a finer level. It starts with hope, and then makes sure.
const RELIEFS: [f32; 6] = [0.6, 0.6, 0.45, 0.3, 0.2, 0.1];

/// A mesh of the model.
pub(crate) struct Member<'a> {
    /// The primitives of each level, from the source on.
    pub levels: Vec<&'a [TriMesh]>,
    /// The visible error of each.
    pub errors: Vec<f32>,
    pub materials: &'a [Material],
}

/// An instance of a member.
pub(crate) struct Placed {
    pub member: usize,
    /// Into the model's frame.
    pub transform: Affine3A,
    pub scale: f32,
}

/// The size in pixels up to which a model of this many triangles is judged as a whole. The time
/// that takes then grows as that of simplifying does.
pub(crate) fn largest_size(triangles: usize) -> f32 {
    (SIZE_PER_ROOT * (triangles as f32).sqrt()).clamp(3.0 * SIZES[0], SIZES[1])
}

/// Raises the errors of the members until the model looks right at every size up to `largest`.
pub(crate) fn judge_together(members: &mut [Member], placed: &[Placed], largest: f32) {
    let (source, source_owners) = objects(members, placed, &vec![0; placed.len()]);
    let points = Scene::new(source.clone()).points();
    let radius = points
        .iter()
        .map(|p| p.length_squared())
        .fold(Frame::SIZE, f32::max)
        .sqrt();
    let framings: Vec<_> = SIDES[..LEVEL_SIDES]
        .iter()
        .map(|side| Framing::new(side.0, &points))
        .collect();
    let sizes = std::iter::successors(Some(largest), |size| Some(size / SQRT_2));
    for size in sizes.take_while(|&size| size >= SIZES[0]) {
        let (pixel, halvings) = (2.0 * radius / size, 1 + u32::from(size < FINE_BELOW));
        let draw = |objects: &[Object], framing: &Framing| {
            Labelled::draw(
                objects,
                &framing.camera(pixel / (1 << halvings) as f32, MARGIN),
            )
        };
        let shrunk =
            |own: &Labelled| (1..halvings).fold(own.picture.halved(), |own, _| own.halved());
        let limit = USED * flip_limit(size);
        let mut references = Vec::new();
        for relief in RELIEFS {
            let levels = due_levels(members, placed, pixel * AHEAD);
            if levels.iter().all(|&level| level == 0) {
                break;
            }
            if references.is_empty() {
                let of_side = |framing| draw(&source, framing);
                references = framings
                    .par_iter()
                    .map(of_side)
                    .map(|own| (Reference::new(shrunk(&own)), own))
                    .collect();
            }
            let (shown, owners) = objects(members, placed, &levels);
            let of_side = |(framing, reference): (_, &(Reference, _))| {
                let picture = draw(&shown, framing);
                (reference.0.compare(&shrunk(&picture)), picture)
            };
            let (sides, pictures): (Vec<_>, Vec<_>) =
                framings.par_iter().zip(&references).map(of_side).unzip();
            let excess = 1.0 - limit / Grade::new(pixel, &sides).flip;
            if excess <= 0.0 {
                break;
            }
            let mut blame = vec![0.0; placed.len()];
            for ((_, before), after) in references.iter().zip(&pictures) {
                before.blame(after, |is_new, object, amount| {
                    blame[[&source_owners, &owners][usize::from(is_new)][object]] += amount;
                });
            }
            put_off(members, placed, (&levels, &blame), excess / relief, pixel);
        }
    }
}

fn due_levels(members: &[Member], placed: &[Placed], pixel: f32) -> Vec<usize> {
    let due = |own: &Placed| {
        members[own.member].errors[1..].partition_point(|error| error * own.scale <= pixel)
    };
    placed.iter().map(due).collect()
}

/// The primitives of the instances at their `levels`, and the instance of each.
fn objects<'a>(
    members: &[Member<'a>],
    placed: &[Placed],
    levels: &[usize],
) -> (Vec<Object<'a>>, Vec<usize>) {
    let of_instance = |(number, (own, &level)): (usize, (&Placed, &usize))| {
        let (member, transform) = (&members[own.member], own.transform);
        let each = member.levels[level].iter().zip(member.materials);
        each.map(move |(mesh, material)| (Object::new(mesh, material, transform), number))
    };
    placed
        .iter()
        .zip(levels)
        .enumerate()
        .flat_map(of_instance)
        .unzip()
}

/// Sends instances back a level at this width of a pixel, until they have this `share` of the
/// blame.
fn put_off(
    members: &mut [Member],
    placed: &[Placed],
    (levels, blame): (&[usize], &[f32]),
    share: f32,
    pixel: f32,
) {
    let worth = |&number: &usize| {
        let finer = members[placed[number].member].levels[levels[number] - 1];
        blame[number] / triangle_count(finer) as f32
    };
    let mut order: Vec<usize> = (0..placed.len())
        .filter(|&i| levels[i] > 0 && blame[i] > 0.0)
        .collect();
    order.sort_by(|a, b| worth(b).total_cmp(&worth(a)));
    let mut left = share * blame.iter().sum::<f32>();
    for number in order {
        let Placed { member, scale, .. } = placed[number];
        let later = members[member].errors[levels[number]..].iter_mut();
        later.for_each(|error| *error = error.max(DELAY * pixel / scale));
        left -= blame[number];
        if left <= 0.0 {
            break;
        }
    }
}
