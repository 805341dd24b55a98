//! The arrays of version 1, each in the smallest type that holds it.

use crate::formats::error::{Result, ensure, fault};

const U8: u8 = 0;
const U16: u8 = 1;
const U32: u8 = 2;
const UNORM8: u8 = 3;
const UNORM16: u8 = 4;
const F32: u8 = 5;

/// The small types that floats may have, each with the integer that stands for 1.
const SMALL_TYPES: [(u8, f32); 4] = [(U8, 1.0), (UNORM8, 255.0), (U16, 1.0), (UNORM16, 65535.0)];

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
            let unit = small.map_or(1.0, |small| small.1);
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
