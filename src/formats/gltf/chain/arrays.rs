//! The arrays in a chain's buffer view, each in the smallest type that holds it.

use crate::formats::error::{Result, ensure, fault};

const U8: u8 = 0;
const U16: u8 = 1;
const U32: u8 = 2;
const UNORM8: u8 = 3;
const UNORM16: u8 = 4;
const F32: u8 = 5;

/// The types that a list of floats is tried in: code, bytes, and the integer that stands for 1.
const SMALL_TYPES: [(u8, usize, f32); 4] = [
    (U8, 1, 1.0),
    (UNORM8, 1, 255.0),
    (U16, 2, 1.0),
    (UNORM16, 2, 65535.0),
];

#[derive(Default)]
pub struct ArrayWriter(pub Vec<u8>);

impl ArrayWriter {
    pub fn integers(&mut self, values: &[u32]) {
        let (code, size) = match values.iter().max().unwrap_or(&0) {
            0..=0xff => (U8, 1),
            0x100..=0xffff => (U16, 2),
            _ => (U32, 4),
        };
        self.array(code, size, values.iter().copied());
    }

    /// Reads back bit for bit.
    pub fn floats(&mut self, values: &[f32]) {
        for (code, size, unit) in SMALL_TYPES {
            let encode = |value: &f32| (value * unit + 0.5) as u32;
            let fits = |value: &f32| {
                let integer = encode(value);
                integer >> (8 * size) == 0 && (integer as f32 / unit).to_bits() == value.to_bits()
            };
            if values.iter().all(fits) {
                return self.array(code, size, values.iter().map(encode));
            }
        }
        self.array(F32, 4, values.iter().map(|value| value.to_bits()));
    }

    fn array(&mut self, code: u8, size: usize, numbers: impl ExactSizeIterator<Item = u32>) {
        self.0.push(code);
        self.0.extend((numbers.len() as u32).to_le_bytes());
        match size {
            1 => self.0.extend(numbers.map(|n| n as u8)),
            2 => self
                .0
                .extend(numbers.flat_map(|n| (n as u16).to_le_bytes())),
            _ => self.0.extend(numbers.flat_map(u32::to_le_bytes)),
        }
    }
}

pub struct ArrayReader<'a>(pub &'a [u8]);

impl ArrayReader<'_> {
    /// An array whose length is a multiple of `group`, and whose values are below `bound`.
    pub fn integers(&mut self, group: usize, bound: usize) -> Result<Vec<u32>> {
        let (code, numbers) = self.array(group)?;
        ensure!(code <= U32, "an array of indices holds fractions");
        let in_range = numbers.iter().all(|&number| (number as usize) < bound);
        ensure!(in_range, "an index is out of range");
        Ok(numbers)
    }

    /// An array whose length is a multiple of `group`.
    pub fn floats(&mut self, group: usize) -> Result<Vec<f32>> {
        let (code, mut numbers) = self.array(group)?;
        if code != F32 {
            let small = SMALL_TYPES.iter().find(|small| small.0 == code);
            let unit = small.map_or(1.0, |small| small.2);
            numbers
                .iter_mut()
                .for_each(|n| *n = (*n as f32 / unit).to_bits());
        }
        Ok(bytemuck::cast_vec(numbers))
    }

    fn array(&mut self, group: usize) -> Result<(u8, Vec<u32>)> {
        let cut_short = || fault!("its data is cut short");
        let (&[code, count @ ..], rest) = self.0.split_first_chunk::<5>().ok_or_else(cut_short)?;
        let count = u32::from_le_bytes(count) as usize;
        ensure!(count.is_multiple_of(group), "an array has the wrong length");
        let size = match code {
            U8 | UNORM8 => 1,
            U16 | UNORM16 => 2,
            U32 | F32 => 4,
            _ => return Err(fault!("{code} is not an array type")),
        };
        let (bytes, rest) = rest
            .split_at_checked(count.saturating_mul(size))
            .ok_or_else(cut_short)?;
        self.0 = rest;
        let numbers = match size {
            1 => bytes.iter().map(|&byte| byte.into()).collect(),
            2 => bytes
                .as_chunks()
                .0
                .iter()
                .map(|&b| u16::from_le_bytes(b).into())
                .collect(),
            _ => bytes
                .as_chunks()
                .0
                .iter()
                .map(|&b| u32::from_le_bytes(b))
                .collect(),
        };
        Ok((code, numbers))
    }
}
