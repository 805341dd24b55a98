//! Keeps blend shapes right in the frame in which an entity changes its mesh.
//!
//! Bevy 0.19 looks up where an entity's deltas are before it takes note of the entity's new mesh,
//! so for one frame it moves the new vertices by the old mesh's deltas. During a morph that is
//! every frame. Looking them up once more, after the meshes have been collected, mends it.

use bevy::{
    pbr::{
        MorphIndices, MorphUniforms, RenderMeshInstances, prepare_morph_descriptors,
        write_morph_buffers,
    },
    prelude::*,
    render::{
        Render, RenderApp, RenderSystems,
        mesh::{RenderMesh, allocator::MeshAllocator},
        render_asset::RenderAssets,
    },
};

pub(super) fn keep_deltas_current(app: &mut App) {
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        let system = look_up_again
            .run_if(resource_exists::<MorphIndices>)
            .in_set(RenderSystems::PrepareResources)
            .before(write_morph_buffers);
        render_app.add_systems(Render, system);
    }
}

/// A system of its own, as Bevy cannot order others against a function that is added twice.
fn look_up_again(
    indices: ResMut<MorphIndices>,
    uniforms: ResMut<MorphUniforms>,
    instances: Res<RenderMeshInstances>,
    meshes: Res<RenderAssets<RenderMesh>>,
    allocator: Res<MeshAllocator>,
) {
    prepare_morph_descriptors(indices, uniforms, instances, meshes, allocator);
}
