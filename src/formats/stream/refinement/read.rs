//! Applying the refinements of a chunk.
//!
//! Every corner, vertex and attribute that a refinement touches costs it a bit, so time and memory
//! stay in proportion to the bytes that have arrived. The mesh is valid after any error.

use glam::Vec3;

use super::{Growing, NONE, reference};
use crate::formats::{
    error::{Result, ensure},
    stream::bits::BitReader,
};

/// The least that a refinement takes.
const REFINEMENT_BITS: usize = 3;

/// The most vertices that a mesh may have, which keeps every index within 32 bits.
const MAX_VERTICES: usize = 1 << 31;

/// Applies `count` refinements, or those before the first that would take the mesh beyond `most`
/// triangles. Tells whether it has applied all.
pub fn apply_refinements(
    mesh: &mut Growing,
    bytes: &[u8],
    count: u32,
    most: usize,
) -> Result<bool> {
    let bits = BitReader::new(bytes);
    let fits = count as usize <= bits.bits_left() / REFINEMENT_BITS;
    ensure!(fits, "it is too short for {count} refinements");
    let mut reader = Reader { mesh, bits };
    for refinement in 0..count {
        let triangles = std::iter::from_fn(|| reader.bits.flag().then_some(())).count();
        if reader.mesh.triangle_count() + triangles > most {
            return Ok(false);
        }
        let applied = reader.refinement(triangles);
        applied.map_err(|fault| fault.within(format_args!("refinement {refinement}")))?;
    }
    ensure!(
        reader.bits.bits_left() < 8,
        "it is longer than its refinements"
    );
    Ok(true)
}

struct Reader<'a> {
    mesh: &'a mut Growing,
    bits: BitReader<'a>,
}

impl Reader<'_> {
    fn refinement(&mut self, triangles: usize) -> Result<()> {
        let room = MAX_VERTICES.saturating_sub(self.mesh.vertices.len());
        ensure!(room > 0, "the mesh has too many vertices");
        self.mesh.begin_refinement();
        if self.bits.flag() {
            self.split()?;
        }
        for _ in 0..triangles {
            self.triangle()?;
        }
        while self.bits.flag() {
            self.edit()?;
        }
        self.bits.check()
    }

    fn split(&mut self) -> Result<()> {
        ensure!(
            !self.mesh.sealed,
            "it splits after a corner has left its point"
        );
        let point = self.bits.index(self.mesh.points.len(), "point")? as u32;
        let new = self.mesh.split_point(point, || self.bits.flag());
        self.position(new)?;
        self.position(point)?;
        for twin in self.mesh.split.first_twin..self.mesh.vertices.len() as u32 {
            self.row(twin)?;
        }
        (0..self.mesh.split.staying.len()).try_for_each(|at| self.row(self.mesh.split.staying[at]))
    }

    fn triangle(&mut self) -> Result<()> {
        let vertices = [self.vertex(NONE)?, self.vertex(NONE)?, self.vertex(NONE)?];
        let [a, b, c] = vertices.map(|vertex| self.mesh.vertex(vertex).primitive);
        ensure!(a == b && a == c, "a triangle spans two primitives");
        self.bits.check()?;
        self.mesh.add_triangle(vertices);
        Ok(())
    }

    fn edit(&mut self) -> Result<()> {
        let (corner, count) = (
            self.bits.difference(self.mesh.last_edited),
            self.mesh.corners.len(),
        );
        let exists = (corner as usize) < count;
        ensure!(exists, "it names corner {corner}, of {count}");
        let old = self.mesh.vertex_at(corner);
        let new = self.vertex(old)?;
        let [from, to] = [old, new].map(|vertex| self.mesh.vertex(vertex).primitive);
        ensure!(from == to, "a triangle spans two primitives");
        self.mesh.edit_corner(corner, new);
        Ok(())
    }

    /// `replaced` is the vertex that an edited corner has, or [`NONE`] in a new triangle.
    #[inline]
    fn vertex(&mut self, replaced: u32) -> Result<u32> {
        if let Some(known) = self.known_vertex()? {
            return Ok(known);
        }
        let mut parent = replaced;
        if parent == NONE {
            parent = self.known_vertex()?.unwrap_or(NONE);
        }
        self.new_vertex(parent)
    }

    #[inline]
    fn known_vertex(&mut self) -> Result<Option<u32>> {
        let (bits, split) = (&mut self.bits, &self.mesh.split);
        let count = split.staying.len();
        Ok(Some(match bits.bits(2) {
            reference::STAYING => split.staying[bits.index(count, "staying vertex")?],
            reference::TWIN => split.first_twin + bits.index(count, "twin")? as u32,
            reference::NEIGHBOUR => {
                let index = bits.index(2 * split.ring.len(), "neighbour")?;
                self.mesh.neighbour(index)
            }
            _ => return earlier(bits.number(), self.mesh.vertices.len(), "vertex"),
        }))
    }

    fn new_vertex(&mut self, parent: u32) -> Result<u32> {
        let (primitive, parents_point) = match self.mesh.vertices.get(parent as usize) {
            Some(parent) => (parent.primitive, parent.point),
            None => {
                let primitive = self.bits.index(self.mesh.primitives.len(), "primitive")?;
                (primitive as u32, NONE)
            }
        };
        let point = if parent != NONE && self.bits.flag() {
            parents_point
        } else if let Some(point) = earlier(self.bits.number(), self.mesh.points.len(), "point")? {
            point
        } else {
            let point = self.mesh.add_point(parents_point);
            self.position(point)?;
            point
        };
        let vertex = self.mesh.add_vertex(point, primitive, parent);
        self.row(vertex)?;
        Ok(vertex)
    }

    #[inline]
    fn position(&mut self, point: u32) -> Result<()> {
        let position = &mut self.mesh.points[point as usize].position;
        let mut axis = |old: f32| f32::from_bits(self.bits.float(old.to_bits()));
        let new = Vec3::new(axis(position.x), axis(position.y), axis(position.z));
        ensure!(new.is_finite(), "a position is not a finite number");
        *position = new;
        Ok(())
    }

    #[inline]
    fn row(&mut self, vertex: u32) -> Result<()> {
        let vertex = *self.mesh.vertex(vertex);
        let rows = &mut self.mesh.primitives[vertex.primitive as usize];
        let span = rows.span(vertex.place);
        let row = &mut rows.values[span];
        for (lanes, must_be_finite) in &rows.columns {
            let (own, latest) = (&mut row[lanes.clone()], &mut rows.latest[lanes.clone()]);
            let changes = self.bits.flag();
            if changes && self.bits.flag() {
                own.copy_from_slice(latest);
                continue;
            }
            for (own, latest) in own.iter_mut().zip(latest) {
                let new = if changes { self.bits.float(*own) } else { *own };
                let is_valid = !must_be_finite || f32::from_bits(new).is_finite();
                ensure!(is_valid, "an attribute is not a finite number");
                (*own, *latest) = (new, new);
            }
        }
        Ok(())
    }
}

/// The item that lies `distance` from the end of a list. A distance of 0 stands for none.
fn earlier(distance: u32, count: usize, of: &str) -> Result<Option<u32>> {
    let exists = distance as usize <= count;
    ensure!(
        exists,
        "it names the {of} {distance} from the end, of {count}"
    );
    Ok((distance > 0).then(|| count as u32 - distance))
}
