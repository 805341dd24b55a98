//! Requests and results as bytes, for the disk cache and the web's workers.
//!
//! Only the release that wrote them reads them, so this is no file format. Numbers have the byte
//! order of the machine.

use bytemuck::Pod;
use glam::{Affine2, Affine3A, UVec2, Vec3, Vec4};

use crate::{
    appearance::{AlphaMode, ColorSpace, Image, Material, Texture, Wrap},
    chain::{Ancestors, Chain, Level, LodSettings},
    contract::Stop,
    formats::{NodePart, SceneProxies, StoredChain},
    mesh::{Attribute, Semantic, TriMesh},
    proxy::Group,
};

pub trait Bytes: Sized {
    fn write(&self, out: &mut Vec<u8>);

    /// Takes a value off the front of `bytes`. `None` if there is none.
    fn read(bytes: &mut &[u8]) -> Option<Self>;

    fn write_all(items: &[Self], out: &mut Vec<u8>) {
        items.iter().for_each(|item| item.write(out));
    }

    fn read_all(count: usize, bytes: &mut &[u8]) -> Option<Vec<Self>> {
        (0..count).map(|_| Self::read(bytes)).collect()
    }

    fn to_bytes(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.write(&mut out);
        out
    }

    fn from_bytes(mut bytes: &[u8]) -> Option<Self> {
        Self::read(&mut bytes).filter(|_| bytes.is_empty())
    }
}

fn take<'a, T: Pod>(count: usize, bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    bytes.split_off(..count.checked_mul(size_of::<T>())?)
}

/// Types that are copied as they lie in memory.
macro_rules! plain {
    ($($type:ty),*) => {$(
        impl Bytes for $type {
            fn write(&self, out: &mut Vec<u8>) {
                out.extend_from_slice(bytemuck::bytes_of(self));
            }

            fn read(bytes: &mut &[u8]) -> Option<Self> {
                take::<Self>(1, bytes).map(bytemuck::pod_read_unaligned)
            }

            fn write_all(items: &[Self], out: &mut Vec<u8>) {
                out.extend_from_slice(bytemuck::cast_slice(items));
            }

            fn read_all(count: usize, bytes: &mut &[u8]) -> Option<Vec<Self>> {
                take::<Self>(count, bytes).map(bytemuck::pod_collect_to_vec)
            }
        }
    )*};
}

/// Structs, field by field. A field that is left out does not compile.
macro_rules! structs {
    ($($type:ident { $($field:ident),* })*) => {$(
        impl Bytes for $type {
            fn write(&self, out: &mut Vec<u8>) {
                $(self.$field.write(out);)*
            }

            fn read(bytes: &mut &[u8]) -> Option<Self> {
                Some(Self { $($field: Bytes::read(bytes)?),* })
            }
        }
    )*};
}

/// Enums, as a tag and the variant's value.
macro_rules! enums {
    ($($type:ident { $($tag:literal $variant:ident $(($value:ident))?),* })*) => {$(
        impl Bytes for $type {
            fn write(&self, out: &mut Vec<u8>) {
                match self {$(
                    Self::$variant $(($value))? => {
                        out.push($tag);
                        $($value.write(out);)?
                    }
                )*}
            }

            fn read(bytes: &mut &[u8]) -> Option<Self> {
                match u8::read(bytes)? {
                    $($tag => {
                        $(let $value = Bytes::read(bytes)?;)?
                        Some(Self::$variant $(($value))?)
                    })*
                    _ => None,
                }
            }
        }
    )*};
}

pub(super) use {enums, structs};

plain!(
    u8, u32, usize, f32, f64, [u32; 3], [f32; 6], [f32; 12], UVec2, Vec3, Vec4
);

structs! {
    Attribute { semantic, width, values }
    TriMesh { positions, triangles, attributes }
    Ancestors { corners, ghosts }
    Level { primitives, error, visible_error, ancestors }
    Chain { levels, stop, notes, simplify_seconds, measure_seconds, picture_seconds }
    StoredChain { chain, primitives }
    NodePart { node, mesh, primitive, transform }
    Texture { image, tex_coord, transform, wrap }
    Material {
        base_color, base_color_texture, emissive, emissive_texture, metallic, roughness,
        metallic_roughness_texture, normal_texture, occlusion_texture, alpha_mode, double_sided,
        unlit
    }
}

enums! {
    Semantic {
        0 Normal, 1 Tangent, 2 TexCoord(set), 3 Color(set), 4 Joints(set), 5 Weights(set),
        6 MorphPosition(shape), 7 MorphNormal(shape), 8 MorphTangent(shape), 9 Importance, 10 Lock,
        11 Custom(name), 12 Label(name)
    }
    Stop { 0 SmallestLevel, 1 AlreadySmall, 2 ErrorLimit, 3 NoValidPair }
    AlphaMode { 0 Opaque, 1 Mask(cutoff), 2 Blend }
    ColorSpace { 0 Srgb, 1 Linear }
    Wrap { 0 Repeat, 1 Mirror, 2 Clamp }
}

fn write_slice<T: Bytes>(items: &[T], out: &mut Vec<u8>) {
    items.len().write(out);
    T::write_all(items, out);
}

impl<T: Bytes> Bytes for Vec<T> {
    fn write(&self, out: &mut Vec<u8>) {
        write_slice(self, out);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        T::read_all(usize::read(bytes)?, bytes)
    }
}

impl<T: Bytes> Bytes for Option<T> {
    fn write(&self, out: &mut Vec<u8>) {
        write_slice(self.as_slice(), out);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        Some(Vec::read(bytes)?.pop())
    }
}

impl<T: Bytes> Bytes for Result<T, String> {
    fn write(&self, out: &mut Vec<u8>) {
        self.is_ok().write(out);
        match self {
            Ok(value) => value.write(out),
            Err(cause) => cause.write(out),
        }
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        match bool::read(bytes)? {
            true => T::read(bytes).map(Ok),
            false => String::read(bytes).map(Err),
        }
    }
}

impl Bytes for bool {
    fn write(&self, out: &mut Vec<u8>) {
        out.push(u8::from(*self));
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        Some(u8::read(bytes)? != 0)
    }
}

impl Bytes for String {
    fn write(&self, out: &mut Vec<u8>) {
        write_slice(self.as_bytes(), out);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        Self::from_utf8(Vec::read(bytes)?).ok()
    }
}

impl Bytes for [Wrap; 2] {
    fn write(&self, out: &mut Vec<u8>) {
        Wrap::write_all(self, out);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        Some([Wrap::read(bytes)?, Wrap::read(bytes)?])
    }
}

impl Bytes for Affine2 {
    fn write(&self, out: &mut Vec<u8>) {
        self.to_cols_array().write(out);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        Some(Self::from_cols_array(&Bytes::read(bytes)?))
    }
}

impl Bytes for Affine3A {
    fn write(&self, out: &mut Vec<u8>) {
        self.to_cols_array().write(out);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        Some(Self::from_cols_array(&Bytes::read(bytes)?))
    }
}

impl Bytes for SceneProxies {
    fn write(&self, out: &mut Vec<u8>) {
        self.scene.write(out);
        self.parts.write(out);
        self.group.to_bytes().write(out);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        let (scene, parts): (_, Vec<NodePart>) = (Bytes::read(bytes)?, Bytes::read(bytes)?);
        let group = Group::from_bytes(&Vec::read(bytes)?, parts.len(), usize::MAX)?;
        Some(Self {
            scene,
            parts,
            group,
        })
    }
}

impl Bytes for Image {
    fn write(&self, out: &mut Vec<u8>) {
        let (size, texels, space) = self.to_rgba();
        size.write(out);
        write_slice(texels, out);
        space.write(out);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        Self::from_rgba(
            Bytes::read(bytes)?,
            Bytes::read(bytes)?,
            Bytes::read(bytes)?,
        )
    }
}

impl Bytes for LodSettings {
    fn write(&self, out: &mut Vec<u8>) {
        ron::to_string(self).unwrap_or_default().write(out);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        ron::from_str(&String::read(bytes)?).ok()
    }
}
