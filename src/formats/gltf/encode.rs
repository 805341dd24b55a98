//! From triangle meshes to glTF primitives.

use std::collections::VecDeque;

use glam::Vec3;
use serde_json::{Value, json};

use super::{
    Document,
    accessor::{Component, Layout},
    attribute::{Place, accessors_of},
    document::{Array, Usage},
    json::{self, list},
};
use crate::{
    formats::{ModelMesh, error::Result},
    mesh::{Attribute, Bounds, Semantic, TriMesh},
};

/// How many different primitives are kept in mind for later ones to share.
const RECENT_PRIMITIVES: usize = 32;

impl Array {
    pub fn floats(width: usize, usage: Usage, values: &[f32]) -> Self {
        let bits = values.iter().map(|value| value.to_bits());
        Self::from_bits(Layout::new(Component::F32, width), usage, bits)
    }

    pub fn indices(indices: &[u32]) -> Self {
        // The largest value of a type would restart a strip.
        let component = match indices.iter().all(|&index| index < u16::MAX.into()) {
            true => Component::U16,
            false => Component::U32,
        };
        let layout = Layout::new(component, 1);
        Self::from_bits(layout, Usage::Indices, indices.iter().copied())
    }

    /// Keeps as many low bits of each number as the layout's type has.
    fn from_bits(layout: Layout, usage: Usage, bits: impl Iterator<Item = u32>) -> Self {
        let bytes = match layout.component.size() {
            1 => bits.map(|n| n as u8).collect(),
            2 => bits.flat_map(|n| (n as u16).to_le_bytes()).collect(),
            _ => bits.flat_map(u32::to_le_bytes).collect(),
        };
        Self {
            layout,
            usage,
            bytes,
        }
    }

    /// An attribute in a form that glTF allows, and in the `source`'s type where that can hold it.
    /// Values that are `exact` are not brought into their range.
    fn attribute(attribute: &Attribute, source: Option<Layout>, exact: bool) -> Self {
        let (width, mut values) = (attribute.width, attribute.values.clone());
        let source = source.filter(|source| source.width == width && source.columns == 1);
        match attribute.semantic {
            Semantic::Normal | Semantic::Tangent | Semantic::Color(_) if exact => {}
            Semantic::Normal | Semantic::Tangent => normalize_directions(&mut values, width),
            Semantic::Color(_) => values.iter_mut().for_each(|v| *v = v.clamp(0.0, 1.0)),
            Semantic::Joints(_) => {
                let small = values.iter().all(|&joint| joint < 256.0);
                let layout = Layout::new(if small { Component::U8 } else { Component::U16 }, 4);
                return Self::from_bits(layout, Usage::Vertices, values.iter().map(|&j| j as u32));
            }
            Semantic::Label(_) => {
                let layout = source.unwrap_or(Layout::new(Component::F32, width));
                return Self::from_bits(
                    layout,
                    Usage::Vertices,
                    values.iter().map(|v| v.to_bits()),
                );
            }
            _ => {}
        }
        match source.filter(|&source| may_round(attribute, &values, source)) {
            Some(layout) => {
                let round = |value: &f32| (value * layout.component.unit()).round() as u32;
                Self::from_bits(layout, Usage::Vertices, values.iter().map(round))
            }
            None => Self::floats(width, Usage::Vertices, &values),
        }
    }
}

/// Whether `values` may be rounded to the source's fractions. Weights would stop summing to 1.
fn may_round(attribute: &Attribute, values: &[f32], source: Layout) -> bool {
    use Semantic::{Color, Custom, TexCoord};
    matches!(attribute.semantic, Color(_) | TexCoord(_) | Custom(_))
        && matches!(source.component, Component::U8 | Component::U16)
        && source.normalized
        && values.iter().all(|value| (0.0..=1.0).contains(value))
}

/// Gives normals and tangents unit length, and a tangent's fourth number a plain sign.
pub fn normalize_directions(values: &mut [f32], width: usize) {
    for row in values.chunks_exact_mut(width).filter(|_| width >= 3) {
        let direction = Vec3::from_slice(row);
        if (direction.length_squared() - 1.0).abs() > 1e-5 {
            direction.normalize_or(Vec3::Y).write_to_slice(row);
        }
        if let Some(sign) = row.get_mut(3) {
            *sign = sign.signum();
        }
    }
}

impl Document {
    /// Writes the primitives that the accessors do not hold yet, and drops what they replace.
    pub fn store_meshes(&mut self, meshes: &[ModelMesh]) -> Result<()> {
        self.store(meshes, false)
    }

    /// As [`store_meshes`](Self::store_meshes), for tiny primitives that are mostly equal. Those
    /// that are share their accessors.
    pub fn store_repeating_meshes(&mut self, meshes: &[ModelMesh]) -> Result<()> {
        self.store(meshes, true)
    }

    fn store(&mut self, meshes: &[ModelMesh], shares: bool) -> Result<()> {
        let changed = || meshes.iter().enumerate().filter(|(_, m)| !m.in_document);
        let (mut old, mut work) = (std::mem::take(&mut self.replaced), Vec::new());
        for (index, mesh) in changed() {
            for (new, &slot) in mesh.primitives().iter().zip(&mesh.slots) {
                let primitive = &self.json["meshes"][index]["primitives"][slot];
                let layout =
                    |a: &Attribute| Place::of(&a.semantic).layout_in(primitive, &self.json);
                let layouts: Vec<_> = new.attributes.iter().map(layout).collect();
                old.extend(accessors_of(primitive));
                clear(self.primitive_mut((index, slot)));
                work.push(((index, slot), new, layouts, mesh.is_exact));
            }
        }
        self.release_accessors(old)?;
        let mut recent = VecDeque::new();
        for (place, new, layouts, exact) in work {
            let mut primitive = self.primitive_mut(place).take();
            let content = (new, layouts, list(&primitive["targets"]).len());
            if let Some(&(_, twin)) = recent.iter().find(|(other, _)| *other == content) {
                let twin = self.primitive_mut(twin);
                for key in ["attributes", "indices", "targets"] {
                    if let Some(accessors) = twin.get(key) {
                        primitive[key] = accessors.clone();
                    }
                }
            } else {
                self.store_vertices(&mut primitive, new, &content.1, exact);
                self.store_indices(&mut primitive, new.triangles.as_flattened());
                if shares {
                    recent.push_front((content, place));
                    recent.truncate(RECENT_PRIMITIVES);
                }
            }
            *self.primitive_mut(place) = primitive;
        }
        Ok(())
    }

    /// Removes the primitives that have no triangles left, and renumbers the others.
    pub fn drop_empty_primitives(&mut self, index: usize, mesh: &mut ModelMesh) {
        for at in (0..mesh.slots.len()).rev() {
            if mesh.primitives()[at].triangles.is_empty() {
                if let Value::Array(primitives) = &mut self.json["meshes"][index]["primitives"] {
                    self.replaced
                        .extend(accessors_of(&primitives.remove(mesh.slots[at])));
                }
                mesh.remove_primitive(at);
            }
        }
    }

    /// `sources` gives the former types of the attributes, as far as they are known.
    pub fn store_vertices(
        &mut self,
        primitive: &mut Value,
        mesh: &TriMesh,
        sources: &[Option<Layout>],
        exact: bool,
    ) {
        let positions: &[f32] = bytemuck::cast_slice(&mesh.positions);
        let index = self.add_accessor(Array::floats(3, Usage::Vertices, positions));
        self.set_bounds(index, positions);
        primitive["attributes"]["POSITION"] = index.into();
        for (at, attribute) in mesh.attributes.iter().enumerate() {
            let source = sources.get(at).copied().flatten();
            let index = self.add_accessor(Array::attribute(attribute, source, exact));
            let Place { target, name } = Place::of(&attribute.semantic);
            if name == "POSITION" {
                self.set_bounds(index, &attribute.values);
            }
            let map = match target {
                None => &mut primitive["attributes"],
                Some(target) => {
                    while list(&primitive["targets"]).len() <= target {
                        json::push(primitive, "targets", json!({}));
                    }
                    &mut primitive["targets"][target]
                }
            };
            map[name] = index.into();
        }
    }

    pub fn store_indices(&mut self, primitive: &mut Value, indices: &[u32]) {
        primitive["indices"] = self.add_accessor(Array::indices(indices)).into();
    }

    /// Sets the `min` and `max` that an accessor of positions must have.
    pub(super) fn set_bounds(&mut self, accessor: usize, values: &[f32]) {
        let bounds = Bounds::of_points(values.as_chunks().0.iter().map(|&p| Vec3::from(p)));
        let accessor = &mut self.json["accessors"][accessor];
        accessor["min"] = json!(bounds.min.as_dvec3().to_array());
        accessor["max"] = json!(bounds.max.as_dvec3().to_array());
    }
}

/// Removes a primitive's references to accessors.
fn clear(primitive: &mut Value) {
    primitive["attributes"] = json!({});
    json::remove(primitive, "indices");
    json::list_mut(primitive, "targets").fill(json!({}));
}
