//! The numbers in the body of a PLY file, as text or binary.

use super::header::{Element, Scalar};
use crate::formats::{
    error::{Fault, Result, ensure},
    text::{Words, not_a_number},
};

pub trait Values: Clone {
    fn next(&mut self, scalar: Scalar) -> Result<f64>;

    /// The fewest bytes that a number takes.
    fn least_size(scalar: Scalar) -> usize;

    /// How many bytes are left, at most.
    fn left(&self) -> usize;

    /// Adds the position in the file to a fault.
    fn locate(&self, fault: Fault) -> Fault {
        fault
    }

    /// Reads every record of an element, after checking that the file can hold them.
    #[inline]
    fn for_each(
        &mut self,
        element: &Element,
        mut visit: impl FnMut(&Record) -> Result<()>,
    ) -> Result<()> {
        self.check_count(element)?;
        let mut record = Record {
            numbers: Vec::new(),
            starts: vec![0; element.properties.len() + 1],
        };
        let count = if element.properties.is_empty() {
            0
        } else {
            element.count
        };
        for index in 0..count {
            if let Err(fault) = record.read(element, self).and_then(|()| visit(&record)) {
                return Err(self.locate(fault.within(format_args!("{} {index}", element.name))));
            }
        }
        Ok(())
    }

    fn check_count(&self, element: &Element) -> Result<()> {
        let firsts = element
            .properties
            .iter()
            .map(|p| p.length.unwrap_or(p.scalar));
        let size: usize = firsts.map(Self::least_size).sum();
        ensure!(
            element.count.saturating_mul(size) <= self.left(),
            "the file is cut short: it cannot hold the {} `{}` elements of its header",
            element.count,
            element.name
        );
        Ok(())
    }
}

/// The numbers of one vertex, face or other item.
pub struct Record {
    numbers: Vec<f64>,
    /// Where each property starts, and where the last one ends.
    starts: Vec<usize>,
}

impl Record {
    #[inline]
    fn read(&mut self, element: &Element, values: &mut impl Values) -> Result<()> {
        self.numbers.clear();
        for (property, end) in element.properties.iter().zip(&mut self.starts[1..]) {
            let length = match property.length {
                Some(scalar) => values.next(scalar)?,
                None => 1.0,
            };
            ensure!(
                length as u32 as f64 == length,
                "{length} is not the length of a list"
            );
            for _ in 0..length as u32 {
                self.numbers.push(values.next(property.scalar)?);
            }
            *end = self.numbers.len();
        }
        Ok(())
    }

    #[inline]
    pub fn list(&self, property: usize) -> &[f64] {
        &self.numbers[self.starts[property]..self.starts[property + 1]]
    }

    /// The values of properties that are not lists.
    #[inline]
    pub fn floats<const N: usize>(&self, properties: [usize; N]) -> Result<[f32; N]> {
        let floats = properties.map(|property| self.numbers[self.starts[property]] as f32);
        ensure!(
            floats.iter().all(|n| n.is_finite()),
            "a value is not a finite number"
        );
        Ok(floats)
    }
}

fn cut_short() -> Fault {
    Fault::new("the file is cut short")
}

impl Values for Words<'_> {
    #[inline]
    fn next(&mut self, _: Scalar) -> Result<f64> {
        let word = self.anywhere().ok_or_else(cut_short)?;
        fast_float2::parse(word).map_err(|_| not_a_number(word))
    }

    fn least_size(_: Scalar) -> usize {
        2
    }

    fn left(&self) -> usize {
        // The last number needs no blank after it.
        self.rest.len() + 1
    }

    fn locate(&self, fault: Fault) -> Fault {
        fault.at_line(self.line)
    }
}

#[derive(Clone)]
pub struct Binary<'a> {
    pub rest: &'a [u8],
    pub big_endian: bool,
}

impl Binary<'_> {
    /// The next bytes, least significant first.
    #[inline]
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk().ok_or_else(cut_short)?;
        self.rest = rest;
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

impl Values for Binary<'_> {
    #[inline]
    fn next(&mut self, scalar: Scalar) -> Result<f64> {
        Ok(match scalar {
            Scalar::I8 => i8::from_le_bytes(self.take()?).into(),
            Scalar::U8 => u8::from_le_bytes(self.take()?).into(),
            Scalar::I16 => i16::from_le_bytes(self.take()?).into(),
            Scalar::U16 => u16::from_le_bytes(self.take()?).into(),
            Scalar::I32 => i32::from_le_bytes(self.take()?).into(),
            Scalar::U32 => u32::from_le_bytes(self.take()?).into(),
            Scalar::I64 => i64::from_le_bytes(self.take()?) as f64,
            Scalar::U64 => u64::from_le_bytes(self.take()?) as f64,
            Scalar::F32 => f32::from_le_bytes(self.take()?).into(),
            Scalar::F64 => f64::from_le_bytes(self.take()?),
        })
    }

    fn least_size(scalar: Scalar) -> usize {
        scalar.size()
    }

    fn left(&self) -> usize {
        self.rest.len()
    }
}
