//! Every vertex format, to and from plain numbers.

use bevy::mesh::{VertexAttributeValues, VertexFormat};
use bytemuck::{Pod, cast_slice, pod_collect_to_vec};
use half::f16;

/// How one component of a vertex format stands for a number.
trait Codec {
    type Stored: Pod;
    /// Whether a value halfway between two others means anything.
    const BLENDS: bool;
    fn decode(stored: Self::Stored) -> f32;
    fn encode(number: f32) -> Self::Stored;
}

macro_rules! codec {
    ($name:ident, $stored:ty, blends: $blends:literal, $decode:expr, $encode:expr) => {
        struct $name;

        impl Codec for $name {
            type Stored = $stored;
            const BLENDS: bool = $blends;

            fn decode(stored: $stored) -> f32 {
                $decode(stored)
            }

            fn encode(number: f32) -> $stored {
                $encode(number)
            }
        }
    };
    ($whole:ident, $normalised:ident, $stored:ty) => {
        codec!($whole, $stored, blends: false, f32::from, |x: f32| x.round() as $stored);
        codec!(
            $normalised, $stored, blends: true,
            |x| (f32::from(x) / f32::from(<$stored>::MAX)).max(-1.0),
            |x: f32| (x * f32::from(<$stored>::MAX)).round() as $stored
        );
    };
}

codec!(Uint8, Unorm8, u8);
codec!(Sint8, Snorm8, i8);
codec!(Uint16, Unorm16, u16);
codec!(Sint16, Snorm16, i16);
// A float cannot hold every 32-bit integer, but it can hold its bits.
codec!(Bits32, u32, blends: false, f32::from_bits, f32::to_bits);
codec!(Float16, u16, blends: true, |x| f16::from_bits(x).to_f32(), |x| f16::from_f32(x).to_bits());
codec!(Float32, f32, blends: true, |x| x, |x| x);
codec!(Float64, f64, blends: true, |x| x as f32, f64::from);

macro_rules! formats {
    ($($codec:ident: $($format:ident)*;)*) => {
        /// Numbers a vertex, and whether they can be blended.
        pub(super) fn describe(format: VertexFormat) -> (usize, bool) {
            match format {
                $($(VertexFormat::$format)|* => {
                    let component = size_of::<<$codec as Codec>::Stored>();
                    (format.size() as usize / component, $codec::BLENDS)
                })*
                VertexFormat::Unorm10_10_10_2 => (4, true),
            }
        }

        /// The numbers of all vertices in one list.
        pub(super) fn decode(values: &VertexAttributeValues) -> Vec<f32> {
            match values {
                $($(VertexAttributeValues::$format(rows) => {
                    cast_slice(rows).iter().copied().map($codec::decode).collect()
                })*)*
                VertexAttributeValues::Unorm10_10_10_2(rows) => {
                    rows.iter().copied().flat_map(unpack).collect()
                }
            }
        }

        /// The inverse of [`decode`].
        pub(super) fn encode(format: VertexFormat, numbers: &[f32]) -> VertexAttributeValues {
            match format {
                $($(VertexFormat::$format => {
                    VertexAttributeValues::$format(encode_rows::<$codec, _>(numbers))
                })*)*
                VertexFormat::Unorm10_10_10_2 => {
                    VertexAttributeValues::Unorm10_10_10_2(numbers.chunks(4).map(pack).collect())
                }
            }
        }
    };
}

formats! {
    Uint8: Uint8 Uint8x2 Uint8x4;
    Sint8: Sint8 Sint8x2 Sint8x4;
    Unorm8: Unorm8 Unorm8x2 Unorm8x4 Unorm8x4Bgra;
    Snorm8: Snorm8 Snorm8x2 Snorm8x4;
    Uint16: Uint16 Uint16x2 Uint16x4;
    Sint16: Sint16 Sint16x2 Sint16x4;
    Unorm16: Unorm16 Unorm16x2 Unorm16x4;
    Snorm16: Snorm16 Snorm16x2 Snorm16x4;
    Bits32: Uint32 Uint32x2 Uint32x3 Uint32x4 Sint32 Sint32x2 Sint32x3 Sint32x4;
    Float16: Float16 Float16x2 Float16x4;
    Float32: Float32 Float32x2 Float32x3 Float32x4;
    Float64: Float64 Float64x2 Float64x3 Float64x4;
}

fn encode_rows<C: Codec, Row: Pod>(numbers: &[f32]) -> Vec<Row> {
    let stored: Vec<_> = numbers.iter().copied().map(C::encode).collect();
    pod_collect_to_vec(&stored)
}

/// The first bit and the largest value of each component of `Unorm10_10_10_2`.
const PACKED: [(u32, u32); 4] = [(0, 1023), (10, 1023), (20, 1023), (30, 3)];

fn unpack(word: u32) -> [f32; 4] {
    PACKED.map(|(shift, max)| ((word >> shift) & max) as f32 / max as f32)
}

fn pack(row: &[f32]) -> u32 {
    let component =
        |(x, (shift, max)): (&f32, (u32, u32))| ((x * max as f32).round() as u32).min(max) << shift;
    row.iter().zip(PACKED).map(component).sum()
}
