//! The polygons and triangle strips of a PLY file.

use super::{
    header::Element,
    read::{ColorProperties, color_attribute},
    values::{Record, Values},
};
use crate::{
    formats::{
        error::{Result, ensure, fault},
        plain::{flip_v, polygon::Triangulator, splitter::Splitter},
    },
    mesh::{Attribute, Semantic, TriMesh},
};

/// Adds the triangles of a `face` or `tristrips` element to a mesh that has its vertices.
pub fn read(element: &Element, values: &mut impl Values, mesh: &mut TriMesh) -> Result<()> {
    if element.count == 0 {
        return Ok(());
    }
    let indices = element.find(&["vertex_indices", "vertex_index"], true);
    let indices =
        indices.ok_or_else(|| fault!("`{}` has no list `vertex_indices`", element.name))?;
    if element.name == "tristrips" {
        return values.for_each(element, |record| add_strips(record.list(indices), mesh));
    }
    values.check_count(element)?;
    let mut corners = Corners::of(element).filter(|_| mesh.triangles.is_empty());
    mesh.triangles.reserve(element.count.min(values.left() / 4));
    let (mut triangulator, mut polygon) = (Triangulator::default(), Vec::new());
    values.for_each(element, |record| {
        polygon.clear();
        for &index in record.list(indices) {
            polygon.push(vertex(index, mesh)?);
        }
        let positions = match &mut corners {
            Some(corners) => corners.split(record, &mut polygon, mesh)?,
            None => &mesh.positions[..],
        };
        triangulator.cut(&polygon, positions, &mut mesh.triangles);
        Ok(())
    })?;
    if let Some(corners) = corners {
        corners.apply(mesh);
    }
    Ok(())
}

#[inline]
fn vertex(index: f64, mesh: &TriMesh) -> Result<u32> {
    let (vertex, has) = (index as u32, mesh.positions.len());
    ensure!(
        f64::from(vertex) == index && (vertex as usize) < has,
        "it refers to vertex {index}, but the file has {has}"
    );
    Ok(vertex)
}

/// Strips end at -1, or are joined by triangles that repeat a vertex.
fn add_strips(indices: &[f64], mesh: &mut TriMesh) -> Result<()> {
    for strip in indices.split(|&index| index == -1.0) {
        for (place, corners) in strip.array_windows::<3>().enumerate() {
            let [a, b, c] = corners.map(|index| vertex(index, mesh));
            let [a, b, c] = [a?, b?, c?];
            if a != b && b != c && a != c {
                mesh.triangles
                    .push(if place % 2 == 0 { [a, b, c] } else { [b, a, c] });
            }
        }
    }
    Ok(())
}

/// Texture coordinates and colours that are given by face, and the vertices that they call for.
#[derive(Default)]
struct Corners {
    uv_list: Option<usize>,
    color: Option<ColorProperties>,
    splitter: Splitter<([f32; 2], [f32; 4])>,
    sources: Vec<u32>,
    positions: Vec<glam::Vec3>,
    uvs: Vec<[f32; 2]>,
    colors: Vec<[f32; 4]>,
}

impl Corners {
    fn of(element: &Element) -> Option<Self> {
        let (uv_list, color) = (
            element.find(&["texcoord"], true),
            ColorProperties::of(element),
        );
        (uv_list.is_some() || color.is_some()).then(|| Self {
            uv_list,
            color,
            ..Self::default()
        })
    }

    /// Renumbers `polygon`, and returns the positions that it then refers to.
    fn split(
        &mut self,
        record: &Record,
        polygon: &mut [u32],
        mesh: &TriMesh,
    ) -> Result<&[glam::Vec3]> {
        let uvs = self
            .uv_list
            .map_or(&[][..], |list| record.list(list))
            .as_chunks()
            .0;
        let color = self
            .color
            .as_ref()
            .map_or(Ok([1.0; 4]), |color| color.read(record))?;
        for (corner, vertex) in polygon.iter_mut().enumerate() {
            let uv = uvs
                .get(corner)
                .map_or([0.0; 2], |uv| flip_v(uv.map(|n| n as f32)));
            let source = *vertex;
            *vertex = self.splitter.vertex(source as usize, (uv, color), || {
                self.sources.push(source);
                self.positions.push(mesh.positions[source as usize]);
                self.uvs.push(uv);
                self.colors.push(color);
                self.sources.len() as u32 - 1
            });
        }
        Ok(&self.positions)
    }

    /// Colours by vertex say more than colours by face, so they stay.
    fn apply(self, mesh: &mut TriMesh) {
        let triangles = std::mem::take(&mut mesh.triangles);
        *mesh = mesh.gather(&self.sources);
        mesh.triangles = triangles;
        if self.uv_list.is_some() {
            mesh.set_attribute(Attribute::from_rows(Semantic::TexCoord(0), self.uvs));
        }
        if self.color.is_some() && mesh.attribute(&Semantic::Color(0)).is_none() {
            mesh.set_attribute(color_attribute(&self.colors));
        }
    }
}
