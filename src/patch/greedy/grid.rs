//! A uniform grid, for finding the items in a plane that are near a box.

use glam::{UVec2, Vec2};

/// The items that a cell should hold. More make queries test more, and fewer leave cells empty.
const ITEMS_PER_CELL: f32 = 2.0;

/// The most cells that the mean item's width and height span together. Smaller cells would list
/// each item many times.
const MAX_CELLS_SPANNED: f32 = 3.0;

/// Keeps a grid over collinear items from dividing by zero.
const MIN_SIZE: f32 = 1e-12;

/// A bounding box, as its smallest and largest coordinates.
pub(super) type Extent = (Vec2, Vec2);

/// The extent of some points.
#[inline]
pub(super) fn extent(points: impl IntoIterator<Item = Vec2>) -> Extent {
    let nothing = (Vec2::INFINITY, Vec2::NEG_INFINITY);
    points.into_iter().fold(nothing, |(min, max), point| {
        (min.min(point), max.max(point))
    })
}

/// Numbered items, each listed in all cells that its extent touches.
pub(super) struct Grid {
    origin: Vec2,
    cells_per_unit: Vec2,
    side: u32,
    /// Where each cell's part of `items` starts, row by row, and where the last ends.
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Grid {
    pub fn new(extents: &[Extent]) -> Self {
        let (min, max) = extent(extents.iter().flat_map(|&(min, max)| [min, max]));
        let size = (max - min).max(Vec2::splat(MIN_SIZE));
        let mean = extents
            .iter()
            .map(|e| ((e.1 - e.0) / size).element_sum())
            .sum::<f32>()
            / extents.len() as f32;
        let side = ((extents.len() as f32 / ITEMS_PER_CELL)
            .sqrt()
            .min(MAX_CELLS_SPANNED / mean) as u32)
            .max(1);
        let mut grid = Self {
            origin: min,
            cells_per_unit: side as f32 / size,
            side,
            starts: Vec::new(),
            items: Vec::new(),
        };
        let mut starts = vec![0; (side * side) as usize + 1];
        for cell in extents
            .iter()
            .flat_map(|&extent| grid.rows(extent))
            .flatten()
        {
            starts[cell] += 1;
        }
        for cell in 1..starts.len() {
            starts[cell] += starts[cell - 1];
        }
        let mut items = vec![0; starts[starts.len() - 1] as usize];
        for (item, &extent) in (0..).zip(extents) {
            for cell in grid.rows(extent).flatten() {
                starts[cell] -= 1;
                items[starts[cell] as usize] = item;
            }
        }
        (grid.starts, grid.items) = (starts, items);
        grid
    }

    /// The cells that an extent touches, a range for each row.
    #[inline]
    fn rows(&self, (min, max): Extent) -> impl Iterator<Item = std::ops::Range<usize>> {
        let cell = |point: Vec2| {
            ((point - self.origin) * self.cells_per_unit)
                .as_uvec2()
                .min(UVec2::splat(self.side - 1))
        };
        let (low, high) = (cell(min), cell(max));
        (low.y..high.y + 1).map(move |row| {
            (row * self.side + low.x) as usize..(row * self.side + high.x + 1) as usize
        })
    }

    /// Everything that may touch `extent`, some of it more than once.
    #[inline]
    pub fn near(&self, extent: Extent) -> impl Iterator<Item = u32> {
        let listed = |cells: std::ops::Range<usize>| {
            &self.items[self.starts[cells.start] as usize..self.starts[cells.end] as usize]
        };
        self.rows(extent).flat_map(listed).copied()
    }
}
