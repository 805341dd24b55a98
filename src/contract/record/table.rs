//! Attributes packed into rows of SIMD blocks, the same for all primitives.

use std::ops::Range;

use wide::f32x4;

use crate::mesh::{Attribute, Semantic, TriMesh};

/// Where one attribute lies in a row.
#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub semantic: Semantic,
    pub lanes: Range<usize>,
}

/// Rows of equal length. A primitive that lacks a column has zeros there.
#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    pub columns: Vec<Column>,
    /// Numbers a row, before padding.
    pub lanes: usize,
    pub values: Vec<f32x4>,
}

impl Table {
    /// Adds a column for each attribute of the primitives that is `wanted`.
    pub fn add_columns(&mut self, primitives: &[TriMesh], wanted: impl Fn(&Semantic) -> bool) {
        for attribute in primitives.iter().flat_map(|mesh| &mesh.attributes) {
            if wanted(&attribute.semantic) && self.column_of(attribute).is_none() {
                let lanes = self.add_lanes(attribute.width);
                self.columns.push(Column {
                    semantic: attribute.semantic.clone(),
                    lanes,
                });
            }
        }
    }

    pub fn add_lanes(&mut self, count: usize) -> Range<usize> {
        self.lanes += count;
        self.lanes - count..self.lanes
    }

    /// Makes the next column start a block, and returns the number of that block.
    pub fn end_block(&mut self) -> usize {
        self.lanes = 4 * self.width();
        self.width()
    }

    /// Blocks a row.
    #[inline]
    pub fn width(&self) -> usize {
        self.lanes.div_ceil(4)
    }

    pub fn column_of(&self, attribute: &Attribute) -> Option<Range<usize>> {
        let fits =
            |c: &&Column| c.semantic == attribute.semantic && c.lanes.len() == attribute.width;
        self.columns
            .iter()
            .find(fits)
            .map(|column| column.lanes.clone())
    }

    /// The first lane of an attribute whose width never varies.
    pub fn start_of(&self, semantic: &Semantic) -> Option<usize> {
        let column = self
            .columns
            .iter()
            .find(|column| column.semantic == *semantic);
        column.map(|column| column.lanes.start)
    }

    /// The first lanes of each set of joints and of its weights.
    pub fn skin_sets(&self) -> Vec<[usize; 2]> {
        let set = |set| {
            Some([
                self.start_of(&Semantic::Joints(set))?,
                self.start_of(&Semantic::Weights(set))?,
            ])
        };
        (0..).map_while(set).collect()
    }

    /// Makes one row for each vertex of the primitives.
    pub fn fill(&mut self, primitives: &[TriMesh]) {
        let stride = 4 * self.width();
        let count: usize = primitives.iter().map(|mesh| mesh.positions.len()).sum();
        let mut values = vec![f32x4::ZERO; count * self.width()];
        let mut first = 0;
        for mesh in primitives {
            let numbers = &mut bytemuck::cast_slice_mut::<_, f32>(&mut values)[first * stride..];
            for attribute in &mesh.attributes {
                let Some(lanes) = self.column_of(attribute) else {
                    continue;
                };
                for (row, own) in numbers
                    .chunks_exact_mut(stride)
                    .zip(attribute.values.chunks_exact(attribute.width))
                {
                    row[lanes.clone()]
                        .iter_mut()
                        .zip(own)
                        .for_each(|(to, from)| *to = *from);
                }
            }
            first += mesh.positions.len();
        }
        self.values = values;
    }

    /// Keeps the listed rows, in that order.
    pub fn select(&mut self, rows: &[u32]) {
        let mut values = Vec::with_capacity(2 * rows.len() * self.width());
        rows.iter()
            .for_each(|&row| values.extend(self.row(row).iter().copied()));
        self.values = values;
    }

    #[inline]
    pub fn row(&self, row: u32) -> &[f32x4] {
        &self.values[row as usize * self.width()..][..self.width()]
    }

    #[inline]
    pub fn numbers(&self, row: u32) -> &[f32] {
        bytemuck::cast_slice(self.row(row))
    }

    #[inline]
    pub fn numbers_mut(&mut self, row: u32) -> &mut [f32] {
        let width = self.width();
        bytemuck::cast_slice_mut(&mut self.values[row as usize * width..][..width])
    }

    /// The attribute `like` this one at the listed rows, if the table holds it.
    pub fn read(&self, like: &Attribute, rows: &[u32]) -> Option<Attribute> {
        let lanes = self.column_of(like)?;
        let mut values = Vec::with_capacity(rows.len() * like.width);
        rows.iter()
            .for_each(|&row| values.extend(self.numbers(row)[lanes.clone()].iter().copied()));
        Some(Attribute::new(like.semantic.clone(), like.width, values))
    }
}
