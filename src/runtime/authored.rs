//! Measuring chains of an artist's own meshes: first their sizes, then their errors.

use bevy::{
    camera::primitives::MeshAabb,
    mesh::{Indices, PrimitiveTopology},
    platform::collections::{HashMap, HashSet},
    prelude::*,
    tasks::{AsyncComputeTaskPool, Task, futures::check_ready},
};

use crate::{
    mesh::TriMesh,
    metro,
    pipeline::{LodChain, LodLevel, MeshLayout, ReadMeshError, asset::Extent, background},
};

/// The error of each level that could be measured.
type Errors = Vec<Option<f32>>;

#[derive(Default)]
pub(super) struct Measurements {
    /// The errors of each chain's levels, and the identity of the chain that they are for.
    running: HashMap<AssetId<LodChain>, (usize, Task<Errors>)>,
    /// Whether some chain waits for its meshes to load.
    waiting: bool,
}

pub(super) fn measure(
    mut state: Local<Measurements>,
    mut chains: ResMut<Assets<LodChain>>,
    meshes: Res<Assets<Mesh>>,
    mut mesh_events: MessageReader<AssetEvent<Mesh>>,
) {
    let modified = mesh_events.read().filter_map(|event| match event {
        AssetEvent::Modified { id } => Some(*id),
        _ => None,
    });
    let modified: HashSet<_> = modified.collect();
    if state.waiting || chains.is_changed() || !modified.is_empty() {
        let due = |chain: &LodChain| {
            let mut levels = chain.levels().iter();
            chain.geometry().is_none()
                && (chain.extent().is_none()
                    || levels.any(|level| modified.contains(&level.meshes[0].id())))
        };
        let due = chains.iter().filter(|(_, chain)| due(chain));
        let due: Vec<_> = due.map(|(id, chain)| (id, chain.clone())).collect();
        state.waiting = false;
        for (id, chain) in due {
            state.waiting |= state.start(id, &chain, &mut chains, &meshes).is_none();
        }
    }

    state.running.retain(|&id, (identity, task)| {
        let Some(chain) = chains.get(id).filter(|c| c.identity() == *identity) else {
            return false;
        };
        let Some(errors) = check_ready(task) else {
            return true;
        };
        let measured = with_errors(chain, &errors);
        chains.insert(id, measured).ok();
        false
    });
}

impl Measurements {
    /// `None` if a mesh has not loaded yet.
    fn start(
        &mut self,
        id: AssetId<LodChain>,
        chain: &LodChain,
        chains: &mut Assets<LodChain>,
        meshes: &Assets<Mesh>,
    ) -> Option<()> {
        let levels = chain.levels().iter();
        let meshes: Option<Vec<_>> = levels.map(|level| meshes.get(&level.meshes[0])).collect();
        let meshes = meshes?;
        let sized = with_sizes(chain, &meshes);
        let copies = meshes.into_iter().cloned().collect();
        let task = AsyncComputeTaskPool::get().spawn(errors(copies));
        self.running.insert(id, (sized.identity(), task));
        chains.insert(id, sized).ok()
    }
}

fn with_sizes(chain: &LodChain, meshes: &[&Mesh]) -> LodChain {
    let boxes = meshes.iter().filter_map(|mesh| mesh.compute_aabb());
    let whole = Extent::of_boxes(boxes.collect()).whole;
    let levels = chain.levels().iter().zip(meshes);
    let levels = levels.map(|(level, mesh)| LodLevel {
        triangles: vec![triangle_count(mesh).unwrap_or(level.triangles[0])],
        ..level.clone()
    });
    LodChain::authored(levels.collect(), Some(Extent::of_boxes(vec![whole])))
}

/// `None` if the mesh's data has moved to the render world.
fn triangle_count(mesh: &Mesh) -> Option<usize> {
    let indices = mesh.try_indices_option().ok()?;
    let corners = indices.map_or_else(|| mesh.count_vertices(), Indices::len);
    Some(match mesh.primitive_topology() {
        PrimitiveTopology::TriangleList => corners / 3,
        PrimitiveTopology::TriangleStrip => corners.saturating_sub(2),
        _ => 0,
    })
}

/// A level that could not be measured keeps the error that it had, which is infinite at first.
fn with_errors(chain: &LodChain, errors: &[Option<f32>]) -> LodChain {
    let mut visible_error = 0.0;
    let levels = chain.levels().iter().zip(errors).map(|(level, error)| {
        let error = error.unwrap_or(level.error);
        visible_error = error.max(visible_error);
        LodLevel {
            error,
            visible_error,
            ..level.clone()
        }
    });
    LodChain::authored(levels.collect(), chain.extent().cloned())
}

/// Each mesh's largest distance to the first, if both can be read.
async fn errors(meshes: Vec<Mesh>) -> Errors {
    let read = |(level, mesh): (usize, &Mesh)| {
        let unreadable = |cause: &ReadMeshError| {
            warn!("level {level} of an artist's chain cannot be measured: {cause}");
        };
        let (data, _) = MeshLayout::read(mesh).inspect_err(unreadable).ok()?;
        Some([data])
    };
    let levels: Vec<Option<[TriMesh; 1]>> = meshes.iter().enumerate().map(read).collect();
    let error = |level: &Option<[TriMesh; 1]>| {
        let (source, level) = (levels[0].as_ref()?, level.as_ref()?);
        Some(metro::compare(source, level, metro::DEFAULT_SAMPLES)?.max)
    };
    let mut errors = vec![Some(0.0)];
    for level in levels.iter().skip(1) {
        background::pause().await;
        errors.push(error(level));
    }
    errors
}
