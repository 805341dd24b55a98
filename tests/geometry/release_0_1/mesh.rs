//! The signatures of `mesh` and `metro`.

use std::{
    error::Error,
    fmt::{Debug, Display},
    hash::Hash,
    str::FromStr,
};

use bevy_geomorph::{
    glam::Vec3,
    mesh::{
        Attribute, Bounds, Length, MeshError, ParseLengthError, Semantic, TriMesh, triangle_count,
    },
    metro::{DEFAULT_SAMPLES, Distance, Nearest, Surface, compare},
};
use serde::{Serialize, de::DeserializeOwned};

use super::AutoTraits;
use crate::signatures::{fields, implements};

implements!(Attribute: Clone, Debug, PartialEq, AutoTraits);
fields!(Attribute { semantic: Semantic, width: usize, values: Vec<f32> });
const _: fn(Semantic, usize, Vec<f32>) -> Attribute = Attribute::new;
const _: fn(&Attribute, usize) -> &[f32] = Attribute::row;

fn _attribute_from_rows<const N: usize>(
    semantic: Semantic,
    rows: impl IntoIterator<Item = [f32; N]>,
) -> Attribute {
    Attribute::from_rows(semantic, rows)
}

implements!(Semantic: Clone, Debug, PartialEq, Eq, Hash, AutoTraits);
const _: &[Semantic] = &[
    Semantic::Normal,
    Semantic::Tangent,
    Semantic::Importance,
    Semantic::Lock,
];
const _: fn(u32) -> Semantic = Semantic::TexCoord;
const _: fn(u32) -> Semantic = Semantic::Color;
const _: fn(u32) -> Semantic = Semantic::Joints;
const _: fn(u32) -> Semantic = Semantic::Weights;
const _: fn(u32) -> Semantic = Semantic::MorphPosition;
const _: fn(u32) -> Semantic = Semantic::MorphNormal;
const _: fn(u32) -> Semantic = Semantic::MorphTangent;
const _: fn(String) -> Semantic = Semantic::Custom;
const _: fn(String) -> Semantic = Semantic::Label;
const _: fn(&Semantic, usize) -> bool = Semantic::allows_width;

implements!(Bounds: Clone, Copy, Debug, PartialEq, AutoTraits);
fields!(Bounds {
    min: Vec3,
    max: Vec3
});
const _: fn(Vec3, Vec3) -> Bounds = |min, max| Bounds { min, max };
const _: fn(&[TriMesh]) -> Bounds = Bounds::of;
const _: fn(&Bounds) -> Vec3 = Bounds::center;
const _: fn(&Bounds) -> f32 = Bounds::diagonal;

fn _bounds_of_points(points: impl IntoIterator<Item = Vec3>) -> Bounds {
    Bounds::of_points(points)
}

implements!(
    Length: Clone, Copy, Debug, PartialEq, Serialize, DeserializeOwned,
    FromStr<Err = ParseLengthError>, Display, AutoTraits
);
const _: fn(f32) -> Length = Length::Units;
const _: fn(f32) -> Length = Length::Percent;
const _: fn(Length, f32) -> f32 = Length::resolve;

implements!(ParseLengthError: Clone, Debug, PartialEq, Eq, Error, AutoTraits);

implements!(MeshError: Clone, Debug, PartialEq, Eq, Error, AutoTraits);
const _: fn(usize, u32, usize) -> MeshError =
    |triangle, index, vertices| MeshError::IndexOutOfRange {
        triangle,
        index,
        vertices,
    };
const _: fn(String, usize) -> MeshError = |what, vertex| MeshError::NotFinite { what, vertex };
const _: fn(Semantic, String) -> MeshError =
    |semantic, problem| MeshError::BadAttribute { semantic, problem };

implements!(TriMesh: Clone, Debug, Default, PartialEq, AutoTraits);
fields!(TriMesh { positions: Vec<Vec3>, triangles: Vec<[u32; 3]>, attributes: Vec<Attribute> });
const _: fn(Vec<Vec3>, Vec<[u32; 3]>) -> TriMesh = TriMesh::new;
const _: fn(TriMesh, Attribute) -> TriMesh = TriMesh::with_attribute;
const _: fn(&mut TriMesh, Attribute) = TriMesh::set_attribute;
const _: for<'a> fn(&'a TriMesh, &Semantic) -> Option<&'a Attribute> = TriMesh::attribute;
const _: fn(&TriMesh, [u32; 3]) -> [Vec3; 3] = TriMesh::corners;
const _: fn(&TriMesh) -> Result<(), MeshError> = TriMesh::validate;

const _: fn(&[TriMesh]) -> usize = triangle_count;

const _: usize = DEFAULT_SAMPLES;

implements!(Distance: Clone, Copy, Debug, PartialEq, Serialize, AutoTraits);
fields!(Distance {
    mean: f32,
    rms: f32,
    max: f32
});

const _: fn(&[TriMesh], &[TriMesh], usize) -> Option<Distance> = compare;

implements!(Nearest: Clone, Copy, Debug, PartialEq, AutoTraits);
fields!(Nearest {
    primitive: usize,
    triangle: usize,
    barycentric: Vec3,
    point: Vec3,
    distance: f32
});

implements!(Surface: Clone, Debug, AutoTraits);
const _: fn(&[TriMesh]) -> Surface = Surface::new;
const _: fn(&Surface, Vec3) -> Option<Nearest> = Surface::nearest;
