//! The vertices of a stored level. Those that the source has too are named and not stored again.
//!
//! A position that the source has anywhere is never rounded, and all others of a level are rounded
//! alike. So locked borders stay where they are, and no seam opens.

use std::collections::HashMap;

use glam::Vec3;

use super::{Schema, columns::Grid};
use crate::{
    chain::{Packer, Unpacker},
    mesh::{Attribute, TriMesh},
};

/// Where a vertex has its position from.
mod origin {
    /// It is stored on the level's grid.
    pub const ROUNDED: u8 = 0;
    /// It is stored bit for bit, as only another primitive of the source has it.
    pub const EXACT: u8 = 1;
    /// An earlier vertex of the same list has it.
    pub const EARLIER: u8 = 2;
    /// A vertex of the source has it.
    pub const SOURCE_POSITION: u8 = 3;
    /// A vertex of the source has it, and all of the attributes too.
    pub const SOURCE_VERTEX: u8 = 4;
}

/// How many source vertices at one position are compared with a vertex, which keeps the hub of a
/// huge fan from taking quadratic time.
const MOST_COPIES: usize = 12;

fn key(position: Vec3) -> [u32; 3] {
    position.to_array().map(f32::to_bits)
}

/// A source's vertices by position.
pub struct SourceIndex<'a> {
    source: &'a [TriMesh],
    /// Each position with a primitive and a vertex that has it, in order.
    sorted: Vec<([u32; 3], u32, u32)>,
}

impl<'a> SourceIndex<'a> {
    pub fn new(source: &'a [TriMesh]) -> Self {
        let mut sorted = Vec::new();
        for (primitive, mesh) in (0..).zip(source) {
            let each = (0..).zip(&mesh.positions);
            sorted.extend(each.map(|(vertex, &at)| (key(at), primitive, vertex)));
        }
        sorted.sort_unstable();
        Self { source, sorted }
    }

    fn has(&self, position: Vec3) -> bool {
        let wanted = key(position);
        (self.sorted.binary_search_by_key(&wanted, |own| own.0)).is_ok()
    }

    fn vertices_at(&self, position: Vec3, primitive: usize) -> impl Iterator<Item = usize> {
        let wanted = (key(position), primitive as u32);
        let first = self.sorted.partition_point(|own| (own.0, own.1) < wanted);
        let found = self.sorted[first..].iter().take(MOST_COPIES);
        let found = found.take_while(move |own| (own.0, own.1) == wanted);
        found.map(|own| own.2 as usize)
    }

    /// Writes the vertices of a level of one primitive, or its ghosts.
    pub fn write(&self, out: &mut Packer, mesh: &TriMesh, primitive: usize, grid: Grid) {
        let source = &self.source[primitive];
        let is_same = |vertex: usize, other: usize| {
            let bits = bytemuck::cast_slice::<f32, u32>;
            let mut pairs = mesh.attributes.iter().zip(&source.attributes);
            pairs.all(|(own, theirs)| bits(own.row(vertex)) == bits(theirs.row(other)))
        };
        let (mut names, mut last_name) = (Packer::default(), 0);
        let (mut rounded, mut exact, mut with_attributes) = (Vec::new(), Vec::new(), Vec::new());
        let mut earlier = HashMap::with_capacity(mesh.positions.len());
        for (vertex, &position) in mesh.positions.iter().enumerate() {
            let is_kept = self.has(position);
            let twin = earlier.insert(key(position), vertex);
            let copies = || is_kept.then(|| self.vertices_at(position, primitive));
            let whole = copies().and_then(|mut all| all.find(|&other| is_same(vertex, other)));
            let mut name = |other: usize| {
                names.signed(other as i64 - std::mem::replace(&mut last_name, other as i64));
            };
            let origin = if let Some(other) = whole {
                name(other);
                origin::SOURCE_VERTEX
            } else if let Some(twin) = twin {
                names.count(vertex - twin);
                origin::EARLIER
            } else if let Some(other) = copies().and_then(|mut all| all.next()) {
                name(other);
                origin::SOURCE_POSITION
            } else if is_kept {
                exact.push(position);
                origin::EXACT
            } else {
                rounded.push(position);
                origin::ROUNDED
            };
            out.0.push(origin);
            with_attributes.extend(whole.is_none().then_some(vertex as u32));
        }
        out.0.extend(names.0);
        grid.write(out, bytemuck::cast_slice(&rounded), 3);
        Grid::EXACT.write(out, bytemuck::cast_slice(&exact), 3);
        let stored = mesh.gather(&with_attributes).attributes;
        for (own, source) in stored.iter().zip(&source.attributes) {
            Grid::of_attribute(source, &own.values, grid).write(out, &own.values, own.width);
        }
    }
}

/// Reads `count` vertices, which are valid. `source` has the attributes that `schema` names.
pub fn read(
    bytes: &mut Unpacker,
    count: usize,
    source: &TriMesh,
    schema: &Schema,
) -> Option<TriMesh> {
    let (origins, mut names, mut last_name) = (bytes.0.split_off(..count)?, Vec::new(), 0_usize);
    let mut counts = [0; origin::SOURCE_VERTEX as usize + 1];
    for (vertex, &origin) in origins.iter().enumerate() {
        *counts.get_mut(usize::from(origin))? += 1;
        names.push(match origin {
            origin::ROUNDED | origin::EXACT => 0,
            origin::EARLIER => vertex.checked_sub(bytes.count()?)?,
            _ => {
                last_name = last_name.checked_add_signed(bytes.signed()?.try_into().ok()?)?;
                last_name
            }
        });
    }
    let [rounded, exact, .., shared] = counts;
    let stored = [Grid::read(bytes, rounded, 3)?, Grid::read(bytes, exact, 3)?];
    let mut stored = stored.each_ref().map(|own| own.chunks_exact(3));
    let mut mesh = TriMesh::new(Vec::with_capacity(count), Vec::new());
    for (&origin, &name) in origins.iter().zip(&names) {
        let position = match origin {
            origin::ROUNDED | origin::EXACT => {
                Vec3::from_slice(stored[usize::from(origin)].next()?)
            }
            origin::EARLIER => *mesh.positions.get(name)?,
            _ => *source.positions.get(name)?,
        };
        mesh.positions.push(position);
    }
    for &(width, ref semantic) in schema {
        let stored = Grid::read(bytes, count - shared, width)?;
        let Some(theirs) = semantic.as_ref().and_then(|own| source.attribute(own)) else {
            continue;
        };
        let (mut rows, mut values) = (stored.chunks_exact(width), Vec::new());
        values.reserve_exact(count * width);
        for (&origin, &name) in origins.iter().zip(&names) {
            values.extend_from_slice(match origin {
                origin::SOURCE_VERTEX => theirs.row(name),
                _ => rows.next()?,
            });
        }
        (mesh.attributes).push(Attribute::new(theirs.semantic.clone(), width, values));
    }
    mesh.validate().ok().map(|()| mesh)
}
