//! The triangles round each vertex.

use std::ops::Range;

/// A triangle as one of its vertices sees it: the other two, counter-clockwise.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Corner {
    pub next: u32,
    pub prev: u32,
}

/// The corners at each vertex, in no particular order. Any topology can be held.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rings {
    /// Where each vertex's corners start, and then their total.
    pub starts: Vec<u32>,
    pub corners: Vec<Corner>,
}

impl Rings {
    /// The rings of `vertices` vertices. `triangles` is called twice and lists the triangles.
    pub fn new<I: Iterator<Item = [u32; 3]>>(vertices: usize, triangles: impl Fn() -> I) -> Self {
        let mut starts = vec![0u32; vertices + 1];
        triangles().for_each(|triangle| triangle.iter().for_each(|&v| starts[v as usize] += 1));
        let mut total = 0;
        for start in &mut starts {
            total += std::mem::replace(start, total);
        }
        let mut rings = Self {
            starts,
            corners: Vec::new(),
        };
        rings.corners = rings.arrange(triangles().map(|t| (t, t)), |[_, next, prev]| Corner {
            next,
            prev,
        });
        rings
    }

    /// Lays out data on the same triangles as the corners are laid out. `turned` is given a
    /// triangle's data starting from the corner in question.
    pub fn arrange<T: Clone + Default>(
        &self,
        triangles: impl Iterator<Item = ([u32; 3], [u32; 3])>,
        turned: impl Fn([u32; 3]) -> T,
    ) -> Vec<T> {
        let mut next = self.starts.clone();
        let mut all = vec![T::default(); next.last().map_or(0, |&total| total as usize)];
        triangles.for_each(|(triangle, [a, b, c])| {
            for (vertex, data) in triangle.into_iter().zip([[a, b, c], [b, c, a], [c, a, b]]) {
                all[next[vertex as usize] as usize] = turned(data);
                next[vertex as usize] += 1;
            }
        });
        all
    }

    #[inline]
    pub fn range(&self, vertex: u32) -> Range<usize> {
        self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize
    }

    #[inline]
    pub fn of(&self, vertex: u32) -> &[Corner] {
        &self.corners[self.range(vertex)]
    }

    /// The third vertex of the triangle that a side belongs to.
    #[inline]
    pub fn apex(&self, side: Side) -> u32 {
        let Corner { next, prev } = self.corners[side.corner()];
        next ^ prev ^ side.neighbour()
    }

    /// Whether an edge is the rim of a sheet whose triangles are repeated back to back.
    pub fn is_rim(&self, edge: &[Side]) -> bool {
        edge.len() > 1
            && edge
                .iter()
                .all(|&side| self.apex(side) == self.apex(edge[0]))
    }

    /// The two sides by which one face of such a sheet crosses an edge within it, and then the two of
    /// the other face.
    pub fn doubled_sides(&self, edge: &[Side]) -> Option<[[Side; 2]; 2]> {
        let &[first, _, _, _] = edge else {
            return None;
        };
        let find = |near: bool, outward: bool| {
            let fits = |side: &Side| {
                (self.apex(*side) == self.apex(first)) == near && side.outward() == outward
            };
            edge.iter().copied().find(fits)
        };
        Some([
            [find(true, true)?, find(false, false)?],
            [find(true, false)?, find(false, true)?],
        ])
    }

    /// Removes the corners that are `gone`.
    pub fn remove(&mut self, gone: &[bool]) {
        let (mut place, mut removed) = (0, 0);
        for start in &mut self.starts {
            removed += gone[place..*start as usize]
                .iter()
                .filter(|&&gone| gone)
                .count() as u32;
            place = *start as usize;
            *start -= removed;
        }
        let mut gone = gone.iter();
        self.corners.retain(|_| gone.next() == Some(&false));
    }

    /// The edges at `vertex`, each as the sides of triangles that lie along it.
    pub fn edges<'a>(
        &self,
        vertex: u32,
        sides: &'a mut Vec<Side>,
    ) -> impl Iterator<Item = &'a [Side]> + use<'a> {
        sides.clear();
        for (corner, Corner { next, prev }) in (self.starts[vertex as usize]..).zip(self.of(vertex))
        {
            sides.extend([
                Side::new(*next, corner, true),
                Side::new(*prev, corner, false),
            ]);
        }
        sides.sort_unstable();
        sides.chunk_by(|a, b| a.neighbour() == b.neighbour())
    }
}

/// One of the two sides of a triangle that meet at a corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Side(u64);

impl Side {
    #[inline]
    fn new(neighbour: u32, corner: u32, outward: bool) -> Self {
        Self(u64::from(neighbour) << 32 | u64::from(corner) << 1 | u64::from(outward))
    }

    /// The vertex at the far end.
    #[inline]
    pub fn neighbour(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// The corner's place in [`Rings::corners`].
    #[inline]
    pub fn corner(self) -> usize {
        (self.0 as u32 >> 1) as usize
    }

    /// Whether it leads to the corner's `next`.
    #[inline]
    pub fn outward(self) -> bool {
        self.0 & 1 == 1
    }
}

/// Whether more triangles run along an edge one way than the other.
pub(crate) fn is_border(edge: &[Side]) -> bool {
    2 * edge.iter().filter(|side| side.outward()).count() != edge.len()
}
