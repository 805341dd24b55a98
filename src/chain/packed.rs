//! Levels as few bytes: rounded to a grid, as differences in a code of varying length, and ready
//! to be deflated. `docs/chain-glb.md` specifies them.

use super::{Ancestors, Level};
use crate::mesh::{Attribute, Semantic, TriMesh};

/// The attributes that can be packed, each with the step that it is rounded to.
const ATTRIBUTES: [(Semantic, f32); 5] = [
    (Semantic::Normal, 1.0 / 96.0),
    (Semantic::Tangent, 1.0 / 96.0),
    (Semantic::TexCoord(0), 1.0 / 4096.0),
    (Semantic::TexCoord(1), 1.0 / 4096.0),
    (Semantic::Color(0), 1.0 / 1024.0),
];

/// Writes numbers and levels.
#[derive(Default)]
pub(crate) struct Packer(pub Vec<u8>);

impl Packer {
    /// Seven bits a byte, the lowest first.
    pub fn count(&mut self, number: usize) {
        self.unsigned(number as u64);
    }

    fn unsigned(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
    }

    pub fn signed(&mut self, number: i64) {
        self.unsigned((number << 1 ^ number >> 63).cast_unsigned());
    }

    pub fn float(&mut self, number: f32) {
        self.0.extend(number.to_le_bytes());
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.count(bytes.len());
        self.0.extend(bytes);
    }

    /// Writes at least one level. Positions are rounded to multiples of `step`, so those that were
    /// equal stay so. The steps of the attributes are multiplied by `fineness`.
    pub fn levels(&mut self, levels: &[Level], step: f32, fineness: f32) {
        self.count(levels.len());
        self.float(step);
        self.count(levels[0].primitives.len());
        for level in levels {
            self.float(level.error);
            self.float(level.visible_error);
        }
        for (at, first) in levels[0].primitives.iter().enumerate() {
            for (semantic, _) in &ATTRIBUTES {
                self.count(first.attribute(semantic).map_or(0, |own| own.width));
            }
            for (number, level) in levels.iter().enumerate() {
                let mesh = &level.primitives[at];
                self.vertices(mesh, step, fineness);
                self.triangles(&mesh.triangles);
                if number + 1 < levels.len() {
                    self.vertices(&level.ancestors[at].ghosts, step, fineness);
                    self.ancestors(mesh, &level.ancestors[at].corners);
                }
            }
        }
    }

    fn vertices(&mut self, mesh: &TriMesh, step: f32, fineness: f32) {
        self.count(mesh.positions.len());
        self.columns(bytemuck::cast_slice(&mesh.positions), 3, step);
        for (semantic, step) in &ATTRIBUTES {
            if let Some(attribute) = mesh.attribute(semantic) {
                self.columns(&attribute.values, attribute.width, step * fineness);
            }
        }
    }

    fn columns(&mut self, values: &[f32], width: usize, step: f32) {
        for column in 0..width {
            let mut last = 0_i64;
            for &value in values.iter().skip(column).step_by(width) {
                let steps = (f64::from(value) / f64::from(step)).round() as i64;
                self.signed(steps.wrapping_sub(std::mem::replace(&mut last, steps)));
            }
        }
    }

    /// Each corner counts back from the first vertex that no corner has used yet.
    pub fn triangles(&mut self, triangles: &[[u32; 3]]) {
        self.count(triangles.len());
        let mut unused = 0;
        for &vertex in triangles.as_flattened() {
            self.signed(unused - i64::from(vertex));
            unused = unused.max(i64::from(vertex) + 1);
        }
    }

    /// Each is given against that of its vertex's last corner, or else of the corner before.
    pub fn ancestors(&mut self, mesh: &TriMesh, corners: &[[u32; 3]]) {
        let (mut known, mut last) = (vec![None; mesh.positions.len()], 0);
        for (&vertex, &to) in (mesh.triangles.as_flattened().iter()).zip(corners.as_flattened()) {
            let expected = known[vertex as usize].replace(to).unwrap_or(last);
            self.signed(i64::from(to) - i64::from(expected));
            last = to;
        }
    }
}

/// Reads what a [`Packer`] has written. Each method gives `None` if the bytes are not that.
pub(crate) struct Unpacker<'a>(pub &'a [u8]);

impl<'a> Unpacker<'a> {
    pub fn count(&mut self) -> Option<usize> {
        self.unsigned()?.try_into().ok()
    }

    /// A count of things that take at least a byte each, so that it is safe to make room for them.
    pub fn length(&mut self) -> Option<usize> {
        self.count().filter(|&count| count <= self.0.len())
    }

    #[inline]
    fn unsigned(&mut self) -> Option<u64> {
        // Nearly all take one or two bytes, in an order that no branch predictor learns.
        if let [low, high, ..] = *self.0
            && low & high < 0x80
        {
            let is_long = low >> 7;
            self.0 = &self.0[1 + usize::from(is_long)..];
            return Some(u64::from(low & 0x7f) | u64::from(high * is_long) << 7);
        }
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = *self.0.split_off_first()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    #[inline]
    pub fn signed(&mut self) -> Option<i64> {
        let number = self.unsigned()?;
        Some((number >> 1).cast_signed() ^ -(number & 1).cast_signed())
    }

    /// It is finite and not negative.
    pub fn float(&mut self) -> Option<f32> {
        let number = f32::from_le_bytes(self.0.split_off(..4)?.try_into().ok()?);
        (number.is_finite() && number >= 0.0).then_some(number)
    }

    pub fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.count()?;
        self.0.split_off(..length)
    }

    /// At least one level. Their meshes are valid, and each has a geomorph to the next.
    pub fn levels(&mut self, fineness: f32) -> Option<Vec<Level>> {
        let (count, step, primitives) = (self.length()?, self.float()?, self.length()?);
        let mut levels = Vec::new();
        for _ in 0..count {
            levels.push(Level {
                error: self.float()?,
                visible_error: self.float()?,
                ..Level::default()
            });
        }
        for _ in 0..primitives {
            let widths = ATTRIBUTES
                .iter()
                .map(|_| self.count().filter(|&width| width <= 4));
            let widths: Vec<usize> = widths.collect::<Option<_>>()?;
            for (number, level) in levels.iter_mut().enumerate() {
                let mut mesh = self.vertices(&widths, step, fineness)?;
                mesh.triangles = self.triangles()?;
                mesh.validate().ok()?;
                if number + 1 < count {
                    let ghosts = self.vertices(&widths, step, fineness)?;
                    ghosts.validate().ok()?;
                    level
                        .ancestors
                        .push(Ancestors::new(self.ancestors(&mesh)?, ghosts));
                }
                level.primitives.push(mesh);
            }
        }
        let leads_to = |[fine, coarse]: &[Level; 2]| {
            (fine.ancestors.iter().zip(&coarse.primitives)).all(|(own, coarse)| {
                let targets = coarse.positions.len() + own.ghosts.positions.len();
                own.corners
                    .as_flattened()
                    .iter()
                    .all(|&to| (to as usize) < targets)
            })
        };
        let is_sound = count > 0 && primitives > 0 && levels.array_windows().all(leads_to);
        is_sound.then_some(levels)
    }

    fn vertices(&mut self, widths: &[usize], step: f32, fineness: f32) -> Option<TriMesh> {
        let count = self.length()?;
        let positions = bytemuck::pod_collect_to_vec(&self.columns(count, 3, step)?);
        let mut mesh = TriMesh::new(positions, Vec::new());
        for ((semantic, step), &width) in ATTRIBUTES.iter().zip(widths).filter(|own| *own.1 > 0) {
            let mut values = self.columns(count, width, step * fineness)?;
            if matches!(semantic, Semantic::Normal | Semantic::Tangent) && width >= 3 {
                for row in values.chunks_exact_mut(width) {
                    let direction = glam::Vec3::from_slice(row).normalize_or(glam::Vec3::Y);
                    direction.write_to_slice(row);
                }
            }
            mesh.attributes
                .push(Attribute::new(semantic.clone(), width, values));
        }
        Some(mesh)
    }

    fn columns(&mut self, rows: usize, width: usize, step: f32) -> Option<Vec<f32>> {
        // A copy of the reader stays in registers.
        let (mut values, mut bytes) = (vec![0.0; rows * width], Self(self.0));
        for column in 0..width {
            let mut steps = 0_i64;
            for row in values.chunks_exact_mut(width) {
                steps = steps.wrapping_add(bytes.signed()?);
                row[column] = (steps as f64 * f64::from(step)) as f32;
            }
        }
        *self = bytes;
        Some(values)
    }

    pub fn triangles(&mut self) -> Option<Vec<[u32; 3]>> {
        let (mut triangles, mut unused) = (vec![[0; 3]; self.length()?], 0_i64);
        for corner in triangles.as_flattened_mut() {
            *corner = unused.checked_sub(self.signed()?)?.try_into().ok()?;
            unused = unused.max(i64::from(*corner) + 1);
        }
        Some(triangles)
    }

    pub fn ancestors(&mut self, mesh: &TriMesh) -> Option<Vec<[u32; 3]>> {
        let (mut known, mut last) = (vec![None; mesh.positions.len()], 0_u32);
        let mut corners = mesh.triangles.clone();
        for corner in corners.as_flattened_mut() {
            let known = &mut known[*corner as usize];
            let expected = i64::from(known.unwrap_or(last));
            last = expected.checked_add(self.signed()?)?.try_into().ok()?;
            (*corner, *known) = (last, Some(last));
        }
        Some(corners)
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::{chain::Chain, contract::Stop};

    /// A square that morphs into a triangle.
    fn levels() -> Vec<Level> {
        let corners = [Vec3::ZERO, Vec3::X, Vec3::new(1.0, 1.0, -0.5), Vec3::Y];
        let square = TriMesh::new(corners.to_vec(), vec![[0, 1, 2], [0, 2, 3]]);
        let triangle = TriMesh::new(corners[..3].to_vec(), vec![[0, 1, 2]]);
        let ancestors = Ancestors::new(vec![[0, 1, 2], [0, 2, 2]], TriMesh::default());
        let mut levels = [square, triangle].map(|own| Level::new(vec![own]));
        levels[0].ancestors.push(ancestors);
        levels.into()
    }

    fn packed() -> Vec<u8> {
        let mut out = Packer::default();
        out.levels(&levels(), 0.25, 1.0);
        out.0
    }

    #[test]
    fn numbers_of_every_length_come_back_beside_any_other() {
        let limits = (0..63).flat_map(|bits| [(1 << bits) - 1, 1 << bits, -1 << bits]);
        let numbers = Vec::from_iter(limits.chain([i64::MIN, i64::MAX]));
        for &first in &numbers {
            for &second in &numbers {
                let mut out = Packer::default();
                out.signed(first);
                out.signed(second);
                let mut bytes = Unpacker(&out.0);
                let read = [(); 3].map(|()| bytes.signed());
                assert_eq!(read, [Some(first), Some(second), None]);
            }
        }
    }

    #[test]
    fn levels_on_the_grid_come_back_as_they_were() {
        assert_eq!(Unpacker(&packed()).levels(1.0), Some(levels()));
    }

    #[test]
    fn damaged_levels_are_refused_or_can_be_morphed() {
        let whole = packed();
        for at in 0..whole.len() {
            assert_eq!(Unpacker(&whole[..at]).levels(1.0), None);
            for byte in 0..=u8::MAX {
                let mut damaged = whole.clone();
                damaged[at] = byte;
                let levels = Unpacker(&damaged).levels(1.0).unwrap_or_default();
                let chain = Chain::from_levels(levels, Stop::SmallestLevel);
                assert!(
                    (1..chain.levels.len()).all(|own| chain.in_between(own - 1, 0.5).is_some())
                );
            }
        }
    }
}
