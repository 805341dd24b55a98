//! The codes that refinements are written in. Bits fill each byte from its lowest.

use crate::formats::error::{Result, ensure};

/// The bits that an index below `count` takes.
#[inline]
fn index_bits(count: usize) -> u32 {
    usize::BITS - count.saturating_sub(1).leading_zeros()
}

/// Between the bits of a float and an integer that rises with it, either way.
#[inline]
fn ordered(bits: u32) -> u32 {
    bits ^ ((bits.cast_signed() >> 31).cast_unsigned() >> 1)
}

#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    /// Fewer than 32 bits that are not in `bytes` yet.
    pending: u64,
    count: u32,
}

impl BitWriter {
    /// Writes a `value` that fits `count` bits, of which there are at most 32.
    #[inline]
    pub fn bits(&mut self, value: u32, count: u32) {
        self.pending |= u64::from(value) << self.count;
        self.count += count;
        if self.count >= 32 {
            self.bytes.extend((self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.count -= 32;
        }
    }

    /// Returns what it writes, to branch on as the reader does.
    #[inline]
    pub fn flag(&mut self, set: bool) -> bool {
        self.bits(set.into(), 1);
        set
    }

    #[inline]
    pub fn index(&mut self, index: usize, count: usize) {
        self.bits(index as u32, index_bits(count));
    }

    #[inline]
    pub fn number(&mut self, number: u32) {
        if self.flag(number > 0) {
            let top = number.ilog2();
            self.bits(top, 5);
            self.bits(number ^ (1 << top), top);
        }
    }

    #[inline]
    pub fn difference(&mut self, from: u32, to: u32) {
        let step = to.wrapping_sub(from).cast_signed();
        self.number(((step << 1) ^ (step >> 31)).cast_unsigned());
    }

    /// Both are the bits of floats.
    #[inline]
    pub fn float(&mut self, from: u32, to: u32) {
        self.difference(ordered(from), ordered(to));
    }

    pub fn byte_count(&self) -> usize {
        self.bytes.len() + self.count.div_ceil(8) as usize
    }

    pub fn into_bytes(mut self) -> Vec<u8> {
        let length = self.byte_count();
        self.bytes.extend(self.pending.to_le_bytes());
        self.bytes.truncate(length);
        self.bytes
    }
}

/// Yields zeros past the end, so that [`check`](Self::check) is needed only once in a while.
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// At least the next 57 bits.
    #[inline]
    fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let word = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut word = [0; 8];
            word[..rest.len()].copy_from_slice(rest);
            word
        });
        u64::from_le_bytes(word) >> (self.position % 8)
    }

    #[inline]
    pub fn bits(&mut self, count: u32) -> u32 {
        let value = self.peek() & ((1 << count) - 1);
        self.position += count as usize;
        value as u32
    }

    #[inline]
    pub fn flag(&mut self) -> bool {
        self.bits(1) == 1
    }

    #[inline]
    pub fn index(&mut self, count: usize, of: &str) -> Result<usize> {
        let index = self.bits(index_bits(count)) as usize;
        ensure!(index < count, "it names {of} {index}, of {count}");
        Ok(index)
    }

    #[inline]
    pub fn number(&mut self) -> u32 {
        let word = self.peek();
        if word & 1 == 0 {
            self.position += 1;
            return 0;
        }
        let top = (word >> 1) & 31;
        self.position += 6 + top as usize;
        (1 << top) | ((word >> 6) as u32 & ((1 << top) - 1))
    }

    #[inline]
    pub fn difference(&mut self, from: u32) -> u32 {
        let folded = self.number();
        from.wrapping_add((folded >> 1) ^ (folded & 1).wrapping_neg())
    }

    #[inline]
    pub fn float(&mut self, from: u32) -> u32 {
        ordered(self.difference(ordered(from)))
    }

    pub fn bits_left(&self) -> usize {
        (8 * self.bytes.len()).saturating_sub(self.position)
    }

    #[inline]
    pub fn check(&self) -> Result<()> {
        let within = self.position <= 8 * self.bytes.len();
        ensure!(within, "it runs past the end of the chunk");
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_float_follows_any_other_bit_for_bit() {
        let floats = [0.0, -0.0, 1e-45, 1.0, -1.5, f32::MAX, f32::MIN, f32::NAN];
        let words = floats.map(f32::to_bits);
        let pairs = || words.iter().flat_map(|&from| words.map(|to| (from, to)));
        let mut writer = BitWriter::default();
        pairs().for_each(|(from, to)| writer.float(from, to));
        let bytes = writer.into_bytes();
        let mut reader = BitReader::new(&bytes);
        pairs().for_each(|(from, to)| assert_eq!(reader.float(from), to));
        assert!(reader.check().is_ok() && reader.bits_left() < 8);
    }
}
