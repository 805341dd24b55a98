//! Trial poses of a skinned mesh, made from its weights alone.
//!
//! A game may bend a skeleton in ways that no animation of its file shows, and a mesh may come with
//! no skeleton at all. Joints that blend are taken to be linked at the middle of their blend, and
//! each pose bends every link about one axis.

use std::collections::{BTreeMap, btree_map::Entry};

use glam::{Affine3A, DVec3, Quat, Vec3, Vec3A};

use super::{Frame, Semantic, Sets, TriMesh};

/// In radians. It moves a point 0.8 as far as a right angle does, which few joints go beyond.
const BEND: f32 = 1.2;
/// About how many triangles are looked at to find the links.
const TRIANGLES: usize = 8192;

/// What moves the vertices of one primitive.
pub(crate) struct Deformer<'a> {
    /// Each set of joints, with its weights.
    skins: Vec<[&'a [[f32; 4]]; 2]>,
    /// The position deltas of each blend shape.
    pub shapes: Vec<&'a [Vec3]>,
}

impl<'a> Deformer<'a> {
    pub fn of(mesh: &'a TriMesh) -> Self {
        let values = |semantic| Some(&mesh.attribute(&semantic)?.values[..]);
        let rows = |semantic| Some(values(semantic)?.as_chunks().0);
        let skin = |set| Some([rows(Semantic::Joints(set))?, rows(Semantic::Weights(set))?]);
        let is_shape = |a: &&super::Attribute| matches!(a.semantic, Semantic::MorphPosition(_));
        let shapes = mesh.attributes.iter().filter(is_shape);
        Self {
            skins: (0..).map_while(skin).collect(),
            shapes: shapes.map(|a| bytemuck::cast_slice(&a.values)).collect(),
        }
    }

    pub fn is_rigid(&self) -> bool {
        self.skins.is_empty() && self.shapes.is_empty()
    }

    /// The joints that pull at a vertex, with their weights.
    fn influences(&self, vertex: u32) -> impl Iterator<Item = (u32, f32)> {
        let all = self.skins.iter().flat_map(move |[joints, weights]| {
            let joints = joints[vertex as usize].map(|joint| joint as u32);
            joints.into_iter().zip(weights[vertex as usize])
        });
        all.filter(|&(_, weight)| weight > 0.0)
    }

    /// The joints that pull at a triangle, each once, with their mean weights.
    pub fn mean_influences(&self, triangle: [u32; 3], all: &mut Vec<(u32, f32)>) {
        all.clear();
        for (joint, weight) in triangle.into_iter().flat_map(|v| self.influences(v)) {
            match all.iter_mut().find(|known| known.0 == joint) {
                Some(known) => known.1 += weight / 3.0,
                None => all.push((joint, weight / 3.0)),
            }
        }
    }
}

/// For each joint, its transform within the mesh's frame in a pose about each axis.
#[derive(Default)]
pub(crate) struct Poses(BTreeMap<u32, [Affine3A; 3]>);

impl Poses {
    pub fn of(primitives: &[TriMesh], frame: &Frame) -> Self {
        let mut blends: Vec<_> = blends(primitives, frame).into_iter().collect();
        blends.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
        // The strongest blends that close no loop are the links.
        let mut places = BTreeMap::new();
        for joint in blends.iter().flat_map(|(joints, _)| *joints) {
            let next = places.len() as u32;
            places.entry(joint).or_insert(next);
        }
        let (mut linked, mut links) = (Sets::new(places.len()), BTreeMap::<_, Vec<_>>::new());
        for &([a, b], (weight, sum)) in &blends {
            if linked.find(places[&a]) != linked.find(places[&b]) {
                linked.join(places[&a], places[&b]);
                let pivot = (sum / weight).as_vec3();
                links.entry(a).or_default().push((b, pivot));
                links.entry(b).or_default().push((a, pivot));
            }
        }
        let mut poses = BTreeMap::new();
        for &root in links.keys() {
            let mut pending = vec![(root, [Affine3A::IDENTITY; 3])];
            while let Some((joint, pose)) = pending.pop() {
                if let Entry::Vacant(entry) = poses.entry(joint) {
                    entry.insert(pose);
                    pending.extend(
                        links[&joint]
                            .iter()
                            .map(|&(next, at)| (next, bent(pose, at))),
                    );
                }
            }
        }
        Self(poses)
    }

    /// Where each pose puts a vertex that lies at `point` in the frame.
    pub fn apply(&self, deformer: &Deformer, vertex: u32, point: Vec3A) -> [Vec3A; 3] {
        let (mut moves, mut total) = ([Vec3A::ZERO; 3], f32::MIN_POSITIVE);
        for (joint, weight) in deformer.influences(vertex) {
            total += weight;
            for (sum, pose) in moves
                .iter_mut()
                .zip(self.0.get(&joint).into_iter().flatten())
            {
                *sum += (pose.transform_point3a(point) - point) * weight;
            }
        }
        moves.map(|sum| point + sum / total)
    }
}

/// The poses of a joint that is linked at `pivot` to one with the poses of `parent`.
fn bent(parent: [Affine3A; 3], pivot: Vec3) -> [Affine3A; 3] {
    std::array::from_fn(|axis| {
        let turn = Quat::from_axis_angle(Vec3::AXES[axis], BEND);
        parent[axis] * Affine3A::from_rotation_translation(turn, pivot - turn * pivot)
    })
}

/// For each two joints that pull at one triangle, how much they blend, and that times where.
fn blends(primitives: &[TriMesh], frame: &Frame) -> BTreeMap<[u32; 2], (f64, DVec3)> {
    let (mut blends, mut influences) = (BTreeMap::<_, (f64, DVec3)>::new(), Vec::new());
    let stride = super::triangle_count(primitives) / TRIANGLES + 1;
    for mesh in primitives {
        let deformer = Deformer::of(mesh);
        for &triangle in mesh.triangles.iter().step_by(stride) {
            deformer.mean_influences(triangle, &mut influences);
            let [a, b, c] = mesh.corners(triangle).map(|at| frame.enter(at).as_dvec3());
            let area = (b - a).cross(c - a).length() + 1e-9;
            for &(first, p) in &influences {
                for &(second, q) in influences.iter().filter(|other| other.0 > first) {
                    let blend = blends.entry([first, second]).or_default();
                    let share = area * f64::from(p) * f64::from(q);
                    *blend = (blend.0 + share, blend.1 + (a + b + c) * (share / 3.0));
                }
            }
        }
    }
    blends
}
