//! Materials of one primary colour each, so that a pixel tells what it shows.

use bevy::{
    asset::{RenderAssetUsages, uuid_handle},
    mesh::{MeshVertexAttribute, MeshVertexBufferLayoutRef, VertexFormat},
    pbr::{MaterialPipeline, MaterialPipelineKey},
    prelude::*,
    render::render_resource::{
        AsBindGroup, Extent3d, RenderPipelineDescriptor, SpecializedMeshPipelineError,
        TextureDimension, TextureFormat,
    },
    shader::ShaderRef,
};

pub fn plugin(app: &mut App) {
    app.add_plugins(MaterialPlugin::<Swelling>::default());
    let mut shaders = app.world_mut().resource_mut::<Assets<Shader>>();
    let shader = Shader::from_wgsl(include_str!("swelling.wgsl"), "swelling.wgsl");
    shaders.insert(&SWELLING, shader).unwrap();
}

pub fn matte(color: LinearRgba) -> StandardMaterial {
    StandardMaterial {
        base_color: color.into(),
        perceptual_roughness: 1.0,
        reflectance: 0.0,
        ..default()
    }
}

pub fn unlit(color: LinearRgba) -> StandardMaterial {
    StandardMaterial {
        unlit: true,
        ..matte(color)
    }
}

/// Squares in two greys, on which any slide of the UVs shows.
pub fn checks() -> Image {
    let grey = |i: u32| {
        if (i / 4 + i / 256).is_multiple_of(2) {
            255
        } else {
            140
        }
    };
    Image::new(
        Extent3d {
            width: 64,
            height: 64,
            ..default()
        },
        TextureDimension::D2,
        (0..64 * 64).flat_map(|i| [grey(i); 4]).collect(),
        TextureFormat::Rgba8UnormSrgb,
        RenderAssetUsages::default(),
    )
}

/// Two factors of how bright [`Swelling`] draws a vertex.
pub const SWELL: MeshVertexAttribute =
    MeshVertexAttribute::new("Swell", 4711, VertexFormat::Unorm16x2);

const SWELLING: Handle<Shader> = uuid_handle!("7d0c1b1e-5f0e-4c53-9a39-6f3f6e0f2a11");

/// A green material with a vertex shader and a vertex attribute of its own.
#[derive(Asset, AsBindGroup, Clone, TypePath)]
pub struct Swelling {}

impl Material for Swelling {
    fn vertex_shader() -> ShaderRef {
        SWELLING.into()
    }

    fn fragment_shader() -> ShaderRef {
        SWELLING.into()
    }

    fn specialize(
        _: &MaterialPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        layout: &MeshVertexBufferLayoutRef,
        _: MaterialPipelineKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        // The shadow pass keeps Bevy's shader.
        if descriptor.vertex.shader == SWELLING {
            descriptor.vertex.buffers = vec![layout.0.get_layout(&[
                Mesh::ATTRIBUTE_POSITION.at_shader_location(0),
                SWELL.at_shader_location(1),
            ])?];
        }
        Ok(())
    }
}
