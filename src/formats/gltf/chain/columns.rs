//! The numbers of one attribute: rounded to a grid, and stored as differences from row to row.

use crate::{
    chain::{Packer, Unpacker},
    mesh::{Attribute, Semantic},
};

/// The steps in one unit of a direction, which is then off by a tenth of a degree at most.
const DIRECTION: f32 = 512.0;
/// The steps across a texture, or across as much of it as a primitive uses.
const TEXTURE: f32 = 16_384.0;
/// The steps of a colour or a joint's weight. Dark linear colours need more than 8 bits.
const FRACTION: f32 = 4096.0;
/// Rows that are this near to unit length, or to a sum of 1, are so again when they are read.
const NEARLY_ONE: f32 = 2e-3;
/// A grid with more steps than this saves nothing over the bits of a float.
const MOST_STEPS: f32 = (1_u32 << 30) as f32;

/// How numbers are rounded.
#[derive(Clone, Copy, PartialEq)]
pub struct Grid {
    /// The steps in one unit, or 0 to keep the bits of each number.
    steps: f32,
    rescale: Rescale,
}

/// What is restored of a row after rounding.
#[derive(Clone, Copy, PartialEq)]
enum Rescale {
    Nothing,
    /// The first three numbers have length 1.
    Length,
    /// The numbers add up to 1.
    Sum,
}

const RESCALES: [Rescale; 3] = [Rescale::Nothing, Rescale::Length, Rescale::Sum];

impl Grid {
    pub const EXACT: Self = Self::plain(0.0);

    const fn plain(steps: f32) -> Self {
        let rescale = Rescale::Nothing;
        Self { steps, rescale }
    }

    /// For numbers up to `largest`, with a step that is a power of two and at most `step`.
    pub fn within(step: f32, largest: f32) -> Self {
        let steps = (-step.log2()).ceil().exp2();
        match steps.is_normal() && largest * steps <= MOST_STEPS {
            true => Self::plain(steps),
            false => Self::EXACT,
        }
    }

    /// For the `values` that a level has of an attribute of its `source`.
    pub fn of_attribute(source: &Attribute, values: &[f32], positions: Self) -> Self {
        let largest = values.iter().fold(0.0, |most, own| own.abs().max(most));
        let are_one = |measure: fn(&[f32]) -> f32| {
            let mut rows = values.chunks_exact(source.width);
            rows.all(|row| (measure(row) - 1.0).abs() <= NEARLY_ONE)
        };
        let (whole, bytes) = (Self::plain(1.0), Self::plain(255.0));
        let rescaled = |steps, rescale| Self { steps, rescale };
        let grid = match source.semantic {
            Semantic::Label(_) => Self::EXACT,
            _ if whole.holds(values) => whole,
            _ if bytes.holds(values) => bytes,
            Semantic::Normal | Semantic::Tangent if are_one(length) => {
                rescaled(DIRECTION, Rescale::Length)
            }
            Semantic::Weights(_) if are_one(sum) => rescaled(FRACTION, Rescale::Sum),
            Semantic::MorphNormal(_) | Semantic::MorphTangent(_) => Self::plain(DIRECTION),
            Semantic::MorphPosition(_) => positions,
            Semantic::TexCoord(_) => Self::within(range(source).min(1.0) / TEXTURE, largest),
            Semantic::Color(_) if bytes.holds(&source.values) => bytes,
            Semantic::Color(_) => Self::plain(FRACTION),
            _ => Self::EXACT,
        };
        match largest * grid.steps <= MOST_STEPS {
            true => grid,
            false => Self::EXACT,
        }
    }

    fn holds(self, values: &[f32]) -> bool {
        values.iter().all(|&value| self.round(value) == value)
    }

    pub fn round(self, value: f32) -> f32 {
        self.value(self.number(value))
    }

    fn number(self, value: f32) -> i64 {
        match self.steps {
            0.0 => value.to_bits().into(),
            steps => (f64::from(value) * f64::from(steps)).round() as i64,
        }
    }

    fn value(self, number: i64) -> f32 {
        match self.steps {
            0.0 => f32::from_bits(number as u32),
            steps => (number as f32 / steps).clamp(f32::MIN, f32::MAX),
        }
    }

    /// Writes the grid, and then rows of `width` numbers one column at a time. Nothing is written
    /// for no rows.
    pub fn write(self, out: &mut Packer, values: &[f32], width: usize) {
        if values.is_empty() {
            return;
        }
        out.float(self.steps);
        out.count(self.rescale as usize);
        for column in 0..width {
            let mut last = 0;
            for &value in values[column..].iter().step_by(width) {
                let number = self.number(value);
                out.signed(number - std::mem::replace(&mut last, number));
            }
        }
    }

    /// The numbers of so many rows, as [`write`](Self::write) has stored them.
    pub fn read(bytes: &mut Unpacker, rows: usize, width: usize) -> Option<Vec<f32>> {
        if rows == 0 {
            return Some(Vec::new());
        }
        let (grid, rescale) = (Self::plain(bytes.float()?), *RESCALES.get(bytes.count()?)?);
        let mut values = vec![0.0; rows * width];
        for column in 0..width {
            let mut number = 0_i64;
            for value in values[column..].iter_mut().step_by(width) {
                number = number.wrapping_add(bytes.signed()?);
                *value = grid.value(number);
            }
        }
        let (measure, count): (fn(&[f32]) -> f32, _) = match rescale {
            Rescale::Nothing => return Some(values),
            Rescale::Length => (length, width.min(3)),
            Rescale::Sum => (sum, width),
        };
        for row in values.chunks_exact_mut(width) {
            let factor = measure(row).recip();
            row[..count].iter_mut().for_each(|value| *value *= factor);
        }
        Some(values)
    }
}

fn length(row: &[f32]) -> f32 {
    row.iter().take(3).map(|own| own * own).sum::<f32>().sqrt()
}

fn sum(row: &[f32]) -> f32 {
    row.iter().sum()
}

/// How far apart the numbers of the widest column lie.
fn range(attribute: &Attribute) -> f32 {
    let of_column = |column: usize| {
        let values = attribute.values.iter().skip(column);
        let grow = |(low, high): (f32, f32), &own: &f32| (low.min(own), high.max(own));
        let (low, high) = (values.step_by(attribute.width)).fold((f32::MAX, f32::MIN), grow);
        high - low
    };
    (0..attribute.width).map(of_column).fold(0.0, f32::max)
}
