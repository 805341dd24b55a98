//! The default scene of a model, in world space.

use std::borrow::Cow;

use glam::{Affine3A, Vec3};

use super::{
    FileError, Model,
    error::{Result, ensure},
    format::check_triangle_count,
};
use crate::mesh::{Bounds, Semantic, TriMesh, triangle_count};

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
        ensure!(
            positions.iter().all(|position| position.is_finite()),
            "a node moves mesh {} beyond the range of finite numbers",
            self.mesh
        );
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
    pub fn instances(&self) -> &[Instance] {
        &self.instances
    }

    /// The positions and triangles of every primitive of the default scene, in world space.
    pub fn scene_surface(&self) -> Result<Vec<TriMesh>, FileError> {
        let mut surface = Vec::new();
        self.visit_scene(|_, _, placed| {
            surface.push(match placed {
                Cow::Borrowed(mesh) => TriMesh::new(mesh.positions.clone(), mesh.triangles.clone()),
                Cow::Owned(mesh) => TriMesh::new(mesh.positions, mesh.triangles),
            });
        })?;
        Ok(surface)
    }

    /// The box round the triangles of the default scene, in world space.
    pub fn scene_bounds(&self) -> Result<Bounds, FileError> {
        let mut corners = Vec::new();
        self.visit_scene(|_, _, placed| {
            let bounds = Bounds::of(std::slice::from_ref(&placed));
            corners.extend([bounds.min, bounds.max]);
        })?;
        Ok(Bounds::of_points(corners))
    }

    /// Calls `visit` with the instance, the glTF primitive and the placed triangles of each.
    pub(super) fn visit_scene<'a>(
        &'a self,
        mut visit: impl FnMut(usize, usize, Cow<'a, TriMesh>),
    ) -> Result<(), FileError> {
        let in_file = |fault: super::error::Fault| fault.in_file(&self.name);
        let size = |instance: &Instance| triangle_count(self.meshes[instance.mesh].primitives());
        let drawn = self
            .instances
            .iter()
            .map(size)
            .fold(0, usize::saturating_add);
        check_triangle_count(drawn).map_err(|fault| in_file(fault.within("the scene")))?;
        for (index, instance) in self.instances.iter().enumerate() {
            let mesh = &self.meshes[instance.mesh];
            for (primitive, &slot) in mesh.primitives().iter().zip(&mesh.slots) {
                visit(index, slot, instance.place(primitive).map_err(in_file)?);
            }
        }
        Ok(())
    }
}
