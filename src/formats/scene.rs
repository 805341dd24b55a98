//! The default scene of a model, in world space.

use std::borrow::Cow;

use glam::{Affine3A, Vec3};

use super::{
    FileError, Model, ModelMesh,
    error::{Fault, Result, fault},
    limits,
};
use crate::mesh::{Attribute, Bounds, Semantic, TriMesh};

/// The bytes that a triangle takes while distances to it are measured.
const MEASURED_TRIANGLE: usize = 96;

/// The bytes that a placed primitive takes besides its arrays.
const PLACED_PRIMITIVE: usize = 512;

/// Bounds are exact for a scene whose instances repeat no more vertices than this.
const REPEATED_VERTICES: usize = 50_000_000;

/// One appearance of a mesh in the default scene.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Instance {
    /// The place of the mesh in [`Model::meshes`].
    pub mesh: usize,
    /// From the mesh's space to the world's.
    pub transform: Affine3A,
}

impl Instance {
    /// How much the transform stretches the axis that it stretches most.
    pub fn scale(&self) -> f32 {
        let matrix = self.transform.matrix3;
        let axes = [matrix.x_axis, matrix.y_axis, matrix.z_axis];
        let lengths = axes.map(|axis| axis.as_dvec3().length() as f32);
        lengths.into_iter().fold(0.0, f32::max)
    }

    /// `mesh` in world space, at rest: with no tangents, skin or blend shapes unless it stays put.
    pub(super) fn place<'a>(&self, mesh: &'a TriMesh) -> Result<Cow<'a, TriMesh>> {
        if self.transform == Affine3A::IDENTITY {
            return Ok(Cow::Borrowed(mesh));
        }
        let moved = |&position: &Vec3| self.transform.transform_point3(position);
        let positions: Vec<_> = mesh.positions.iter().map(moved).collect();
        if !positions.iter().all(|position| position.is_finite()) {
            return Err(beyond_finite(self.mesh));
        }
        let mut placed = TriMesh::new(positions, mesh.triangles.clone());
        let matrix = glam::Mat3::from(self.transform.matrix3).as_dmat3();
        if matrix.determinant() < 0.0 {
            placed.triangles.iter_mut().for_each(|t| t.swap(1, 2));
        }
        let turn = matrix.inverse().transpose();
        for attribute in &mesh.attributes {
            match attribute.semantic {
                Semantic::TexCoord(_) | Semantic::Color(_) => {
                    placed.attributes.push(attribute.clone());
                }
                Semantic::Normal => {
                    let mut normals = attribute.clone();
                    for row in normals.values.as_chunks_mut().0 {
                        let turned = (turn * Vec3::from(*row).as_dvec3()).try_normalize();
                        *row = turned.map_or(*row, |normal| normal.as_vec3().into());
                    }
                    placed.attributes.push(normals);
                }
                _ => {}
            }
        }
        Ok(Cow::Owned(placed))
    }
}

impl Model {
    /// The meshes of the default scene, or of the first one. A model with no scene shows every node,
    /// and one with no nodes every mesh.
    ///
    /// Each copy from `EXT_mesh_gpu_instancing` is an instance. A skinned mesh stands where its
    /// joints put it, whatever its node's transform.
    pub fn instances(&self) -> &[Instance] {
        &self.instances
    }

    /// The positions and triangles of every primitive of the default scene, in world space.
    pub fn scene_surface(&self) -> Result<Vec<TriMesh>, FileError> {
        let mut surface = Vec::new();
        self.visit_scene(MEASURED_TRIANGLE, |_, _, placed| {
            surface.push(match placed {
                Cow::Borrowed(mesh) => TriMesh::new(mesh.positions.clone(), mesh.triangles.clone()),
                Cow::Owned(mesh) => TriMesh::new(mesh.positions, mesh.triangles),
            });
        })?;
        Ok(surface)
    }

    /// The box round the triangles of the default scene, in world space. It may be a little large
    /// if instances repeat tens of millions of vertices.
    pub fn scene_bounds(&self) -> Result<Bounds, FileError> {
        let is_exact =
            self.repeated(|own| own.triangles.len().max(own.positions.len())) <= REPEATED_VERTICES;
        let outline = |mesh: &ModelMesh| match is_exact {
            true => mesh.primitives().iter().flat_map(used_positions).collect(),
            false if mesh.primitives().is_empty() => Vec::new(),
            false => corners(Bounds::of(mesh.primitives())),
        };
        let mut instances: Vec<_> = self.instances.iter().collect();
        instances.sort_by_key(|instance| instance.mesh);
        let mut whole = Vec::new();
        for copies in instances.chunk_by(|a, b| a.mesh == b.mesh) {
            let (mesh, mut is_finite) = (copies[0].mesh, true);
            let points: Vec<Vec3> = outline(&self.meshes[mesh]);
            let placed = |own: &&Instance| {
                let transform = own.transform;
                points.iter().map(move |&at| transform.transform_point3(at))
            };
            let placed = copies.iter().flat_map(placed);
            let bounds = Bounds::of_points(placed.inspect(|at| is_finite &= at.is_finite()));
            if !is_finite {
                return Err(beyond_finite(mesh).in_file(&self.name));
            }
            whole.extend(
                [bounds.min, bounds.max]
                    .into_iter()
                    .filter(|_| !points.is_empty()),
            );
        }
        Ok(Bounds::of_points(whole))
    }

    /// Adds up the `size` of the primitives of every instance but the first of each mesh.
    fn repeated(&self, size: impl Fn(&TriMesh) -> usize) -> usize {
        let mut uses = vec![0_usize; self.meshes.len()];
        self.instances.iter().for_each(|own| uses[own.mesh] += 1);
        let each = self.meshes.iter().zip(uses).map(|(mesh, uses)| {
            let size: usize = mesh.primitives().iter().map(&size).sum();
            size.saturating_mul(uses.saturating_sub(1))
        });
        each.fold(0, usize::saturating_add)
    }

    /// Calls `visit` with the instance, the glTF primitive and the placed triangles of each. The
    /// caller goes on to need `extra` bytes for each triangle.
    pub(super) fn visit_scene<'a>(
        &'a self,
        extra: usize,
        mut visit: impl FnMut(usize, usize, Cow<'a, TriMesh>),
    ) -> Result<(), FileError> {
        let in_file = |fault: Fault| fault.in_file(&self.name);
        let bytes = self.repeated(|mesh| {
            let is_placed = |own: &&Attribute| {
                matches!(
                    own.semantic,
                    Semantic::Normal | Semantic::TexCoord(_) | Semantic::Color(_)
                )
            };
            let attributes = mesh.attributes.iter().filter(is_placed);
            let numbers =
                3 * mesh.positions.len() + attributes.map(|a| a.values.len()).sum::<usize>();
            PLACED_PRIMITIVE + 4 * numbers + (12 + extra) * mesh.triangles.len()
        });
        if bytes > limits::COPIED_BYTES {
            return Err(in_file(fault!(
                "a copy of its meshes for each of the scene's {} instances would take {} MiB, \
                 more than the limit of {}: only glTF and GLB keep instances as they are",
                self.instances.len(),
                bytes >> 20,
                limits::COPIED_BYTES >> 20
            )));
        }
        for (index, instance) in self.instances.iter().enumerate() {
            let mesh = &self.meshes[instance.mesh];
            for (primitive, &slot) in mesh.primitives().iter().zip(&mesh.slots) {
                visit(index, slot, instance.place(primitive).map_err(in_file)?);
            }
        }
        Ok(())
    }
}

fn beyond_finite(mesh: usize) -> Fault {
    fault!("a node moves mesh {mesh} beyond the range of finite numbers")
}

fn used_positions(mesh: &TriMesh) -> impl Iterator<Item = Vec3> {
    let mut is_used = vec![false; mesh.positions.len()];
    let vertices = mesh.triangles.as_flattened().iter();
    vertices.for_each(|&vertex| is_used[vertex as usize] = true);
    let positions = mesh.positions.iter().zip(is_used);
    positions.filter_map(|(&position, is_used)| is_used.then_some(position))
}

fn corners(Bounds { min, max }: Bounds) -> Vec<Vec3> {
    let corner = |i: usize| Vec3::from([0, 1, 2].map(|axis| [min, max][i >> axis & 1][axis]));
    (0..8).map(corner).collect()
}
