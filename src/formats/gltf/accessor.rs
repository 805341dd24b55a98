//! Reading typed arrays out of buffers.

use std::cell::Cell;

use glam::Mat4;
use serde_json::Value;

use super::json::{self, optional, required};
use crate::formats::error::{Result, ensure, fault};

/// The type of one number, with glTF's code for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Component {
    I8 = 5120,
    U8 = 5121,
    I16 = 5122,
    U16 = 5123,
    U32 = 5125,
    F32 = 5126,
}

impl Component {
    fn of(object: &Value) -> Result<Self> {
        let code = required(object, "componentType")?;
        let all = [
            Self::I8,
            Self::U8,
            Self::I16,
            Self::U16,
            Self::U32,
            Self::F32,
        ];
        let known = all.into_iter().find(|&known| known as usize == code);
        known.ok_or_else(|| fault!("{code} is not a component type"))
    }

    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    /// The integer that stands for 1 when normalized.
    pub fn unit(self) -> f32 {
        match self {
            Self::I8 => 127.0,
            Self::U8 => 255.0,
            Self::I16 => 32767.0,
            Self::U16 => 65535.0,
            Self::U32 => u32::MAX as f32,
            Self::F32 => 1.0,
        }
    }

    /// All numbers of `bytes`, widened to 32 bits.
    fn all_bits(self, bytes: &[u8]) -> Vec<u32> {
        match self {
            Self::U32 | Self::F32 => Vec::from_iter(
                bytes
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&own| u32::from_le_bytes(own)),
            ),
            Self::U16 => {
                let numbers = bytes.as_chunks().0.iter();
                Vec::from_iter(numbers.map(|&own| u32::from(u16::from_le_bytes(own))))
            }
            _ => Vec::from_iter(bytes.chunks_exact(self.size()).map(|own| self.bits(own))),
        }
    }

    /// The number at the start of `bytes`, widened to 32 bits.
    #[inline]
    fn bits(self, bytes: &[u8]) -> u32 {
        match self {
            Self::I8 => bytes[0] as i8 as u32,
            Self::U8 => bytes[0].into(),
            Self::I16 => i16::from_le_bytes([bytes[0], bytes[1]]) as u32,
            Self::U16 => u16::from_le_bytes([bytes[0], bytes[1]]).into(),
            Self::U32 | Self::F32 => u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]),
        }
    }
}

/// How the elements of an accessor are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub component: Component,
    pub normalized: bool,
    /// Numbers an element, or a column of a matrix.
    pub width: usize,
    pub columns: usize,
}

impl Layout {
    pub fn new(component: Component, width: usize) -> Self {
        Self {
            component,
            normalized: false,
            width,
            columns: 1,
        }
    }

    pub fn of(accessor: &Value) -> Result<Self> {
        let (width, columns) = match accessor["type"].as_str().unwrap_or_default() {
            "SCALAR" => (1, 1),
            "VEC2" => (2, 1),
            "VEC3" => (3, 1),
            "VEC4" => (4, 1),
            "MAT2" => (2, 2),
            "MAT3" => (3, 3),
            "MAT4" => (4, 4),
            _ => return Err(fault!("`type` is not an accessor type")),
        };
        let component = Component::of(accessor)?;
        Ok(Self {
            component,
            normalized: accessor["normalized"] == true && component != Component::F32,
            width,
            columns,
        })
    }

    /// Bytes an element.
    pub fn size(self) -> usize {
        let column = self.width * self.component.size();
        match self.columns {
            1 => column,
            columns => columns * column.next_multiple_of(4),
        }
    }
}

/// A document and its buffers, with a limit on how much may be decoded from them.
pub struct Reader<'a> {
    pub json: &'a Value,
    pub buffers: &'a [Vec<u8>],
    /// Bytes left. Shared and sparse accessors could otherwise fill the memory from a tiny file.
    allowance: Cell<usize>,
}

impl<'a> Reader<'a> {
    pub fn new(json: &'a Value, buffers: &'a [Vec<u8>]) -> Self {
        let held: usize = buffers.iter().map(Vec::len).sum();
        Self {
            json,
            buffers,
            allowance: held.saturating_mul(256).saturating_add(64 << 20).into(),
        }
    }

    /// A reader with a tighter limit, for meshes, which take several times their size to simplify.
    pub fn for_meshes(self) -> Self {
        let most = self.held().saturating_mul(4).saturating_add(192 << 20);
        self.allowance.set(self.allowance.get().min(most));
        self
    }

    /// The bytes of all buffers.
    pub fn held(&self) -> usize {
        self.buffers.iter().map(Vec::len).sum()
    }

    /// To be called before allocating `count` items of `size` bytes.
    pub fn reserve(&self, count: usize, size: usize) -> Result<()> {
        let left = self.allowance.get().checked_sub(count.saturating_mul(size));
        let too_many = || {
            fault!(
                "{count} more elements are far more than the file's data can hold: \
                 its accessors are shared or sparse beyond the limit"
            )
        };
        self.allowance.set(left.ok_or_else(too_many)?);
        Ok(())
    }

    /// The bytes that `buffer`, `byteOffset` and `byteLength` of `object` give.
    pub fn range(&self, object: &Value) -> Result<&'a [u8]> {
        let index = required(object, "buffer")?;
        let offset = optional(object, "byteOffset")?.unwrap_or(0);
        let length = required(object, "byteLength")?;
        let buffer = self.buffers.get(index);
        let buffer = buffer.ok_or_else(|| fault!("buffers[{index}] does not exist"))?;
        let has = buffer.len();
        buffer
            .get(offset..offset.saturating_add(length))
            .ok_or_else(|| fault!("{length} bytes from {offset} do not fit a buffer of {has}"))
    }

    pub fn view(&self, index: usize) -> Result<&'a [u8]> {
        self.range(json::item(self.json, "bufferViews", index)?)
            .map_err(|fault| fault.within(format_args!("buffer view {index}")))
    }

    /// An accessor whose elements all lie within their views.
    pub fn accessor(&self, index: usize) -> Result<Accessor<'_>> {
        let object = json::item(self.json, "accessors", index)?;
        let read = || {
            let (layout, count) = (Layout::of(object)?, required(object, "count")?);
            let has_view = !object["bufferView"].is_null();
            let dense = has_view.then(|| self.elements(object, count, layout.size()));
            let sparse = object.get("sparse").map(|s| self.sparse(s, layout, count));
            Ok(Accessor {
                reader: self,
                layout,
                count,
                dense: dense.transpose()?,
                sparse: sparse.transpose()?,
            })
        };
        read().map_err(|fault: crate::formats::error::Fault| {
            fault.within(format_args!("accessor {index}"))
        })
    }

    fn elements(&self, object: &Value, count: usize, size: usize) -> Result<Elements<'a>> {
        let view = required(object, "bufferView")?;
        let bytes = self.view(view)?;
        let stride = optional(&self.json["bufferViews"][view], "byteStride")?;
        let stride = stride.filter(|&stride| stride > 0).unwrap_or(size);
        ensure!(
            stride >= size,
            "a stride of {stride} is less than an element of {size} bytes"
        );
        let offset = optional(object, "byteOffset")?.unwrap_or(0);
        let span = |last: usize| last.saturating_mul(stride).saturating_add(size);
        let end = offset.saturating_add(count.checked_sub(1).map_or(0, span));
        let has = bytes.len();
        let bytes = bytes.get(offset..end).ok_or_else(|| {
            fault!("{count} elements do not fit buffer view {view} of {has} bytes")
        })?;
        Ok(Elements { bytes, stride })
    }

    fn sparse(&self, sparse: &Value, layout: Layout, count: usize) -> Result<Sparse<'a>> {
        let changed = required(sparse, "count")?;
        let component = Component::of(&sparse["indices"])?;
        let indices = self.elements(&sparse["indices"], changed, component.size())?;
        let values = self.elements(&sparse["values"], changed, layout.size())?;
        self.reserve(changed, 4)?;
        let indices: Vec<_> = indices.iter().map(|bytes| component.bits(bytes)).collect();
        let in_range = indices.iter().all(|&index| (index as usize) < count);
        ensure!(in_range, "a sparse index is beyond the {count} elements");
        Ok(Sparse { indices, values })
    }
}

#[derive(Clone, Copy)]
pub struct Elements<'a> {
    bytes: &'a [u8],
    stride: usize,
}

impl<'a> Elements<'a> {
    /// Each item starts with an element, and may go on with whatever lies between two.
    pub fn iter(self) -> impl Iterator<Item = &'a [u8]> {
        self.bytes.chunks(self.stride)
    }
}

struct Sparse<'a> {
    indices: Vec<u32>,
    values: Elements<'a>,
}

pub struct Accessor<'a> {
    reader: &'a Reader<'a>,
    pub layout: Layout,
    pub count: usize,
    pub dense: Option<Elements<'a>>,
    sparse: Option<Sparse<'a>>,
}

impl Accessor<'_> {
    pub fn has_data(&self) -> bool {
        self.dense.is_some() || self.sparse.is_some()
    }

    /// Every number widened to 32 bits, of all elements or of the sorted, valid `rows`.
    pub fn bits(&self, rows: Option<&[u32]>) -> Result<Vec<u32>> {
        let Layout {
            component, width, ..
        } = self.layout;
        ensure!(self.layout.columns == 1, "a matrix cannot be used here");
        let count = rows.map_or(self.count, <[u32]>::len);
        self.reader.reserve(count, 4 * width)?;
        let packed = (self.dense).filter(|own| own.stride == self.layout.size() && rows.is_none());
        let mut out = match packed {
            Some(own) => component.all_bits(own.bytes),
            None => vec![0; count * width],
        };
        let read = |row: &mut [u32], bytes: &[u8]| {
            for (lane, number) in row.iter_mut().enumerate() {
                *number = component.bits(&bytes[lane * component.size()..]);
            }
        };
        if let Some(dense) = self.dense.filter(|_| packed.is_none()) {
            for (place, row) in out.chunks_exact_mut(width).enumerate() {
                let element = rows.map_or(place, |rows| rows[place] as usize);
                read(row, &dense.bytes[element * dense.stride..]);
            }
        }
        if let Some(sparse) = &self.sparse {
            for (index, bytes) in sparse.indices.iter().zip(sparse.values.iter()) {
                let place = rows.map_or(Ok(*index as usize), |rows| rows.binary_search(index));
                if let Ok(place) = place {
                    read(&mut out[place * width..][..width], bytes);
                }
            }
        }
        Ok(out)
    }

    /// The matrices of a dense `MAT4` accessor of floats, and none for any other.
    pub fn matrices(&self) -> Result<Vec<Mat4>> {
        let fits = self.layout.columns == 4 && self.layout.component == Component::F32;
        let Some(dense) = self.dense.filter(|_| fits) else {
            return Ok(Vec::new());
        };
        self.reader.reserve(self.count, self.layout.size())?;
        let matrix = |bytes: &[u8]| {
            let number = |at: usize| f32::from_bits(Component::F32.bits(&bytes[4 * at..]));
            Mat4::from_cols_array(&std::array::from_fn(number))
        };
        Ok(dense.iter().map(matrix).collect())
    }

    /// As [`bits`](Self::bits), but the values that the numbers stand for.
    pub fn floats(&self, rows: Option<&[u32]>) -> Result<Vec<f32>> {
        let Layout {
            component,
            normalized,
            ..
        } = self.layout;
        let mut numbers = self.bits(rows)?;
        if component != Component::F32 {
            for number in &mut numbers {
                let value = match component {
                    Component::U32 => *number as f32,
                    _ => *number as i32 as f32,
                };
                let scaled = (value / component.unit()).max(-1.0);
                *number = if normalized { scaled } else { value }.to_bits();
            }
        }
        Ok(bytemuck::cast_vec(numbers))
    }
}
