//! One number for each triangle of several primitives.

use super::TriMesh;

/// Counts triangles through some primitives, in order.
#[derive(Clone, Debug)]
pub(crate) struct Numbering {
    /// The number of each primitive's first triangle, and then the total.
    firsts: Vec<u32>,
}

impl Numbering {
    pub fn new<'a>(primitives: impl IntoIterator<Item = &'a TriMesh>) -> Self {
        let ends = primitives.into_iter().scan(0, |end, mesh| {
            *end += mesh.triangles.len() as u32;
            Some(*end)
        });
        Self {
            firsts: std::iter::once(0).chain(ends).collect(),
        }
    }

    pub fn total(&self) -> u32 {
        self.firsts[self.firsts.len() - 1]
    }

    #[inline]
    pub fn number(&self, primitive: usize, triangle: u32) -> u32 {
        self.firsts[primitive] + triangle
    }

    /// The primitive of a number, and the triangle's place in it.
    #[inline]
    pub fn locate(&self, number: u32) -> (usize, usize) {
        let primitive = self.firsts.partition_point(|&first| first <= number) - 1;
        (primitive, (number - self.firsts[primitive]) as usize)
    }
}
