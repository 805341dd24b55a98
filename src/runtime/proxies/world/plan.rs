//! Which of a world's meshes form surfaces.

use std::{collections::BTreeMap, sync::Arc};

use bevy::{math::Affine3A, platform::collections::HashMap, prelude::*};

use crate::{
    pipeline::proxies::Shape,
    proxy::tree::{surface, tiles},
};

/// A member that may belong to a surface.
pub(super) struct Sheet {
    pub entity: Entity,
    pub shape: Arc<Shape>,
    pub transform: Affine3A,
    pub center: Vec3,
    /// Of its box.
    pub size: Vec3,
    /// The same for sheets that have the same traits.
    pub kind: usize,
}

/// The tiles of each surface.
pub(super) fn plan(mut sheets: Vec<Sheet>) -> Vec<Vec<Entity>> {
    // The same world then gives the same requests in every run.
    sheets.sort_by_key(|own| (own.kind, own.center.to_array().map(f32::to_bits)));
    let mut all = Vec::new();
    for sheets in sheets.chunk_by(|a, b| a.kind == b.kind) {
        let (mut outlines, mut places) = (Vec::new(), HashMap::new());
        let placed = sheets.iter().map(|own| {
            let place = places.entry(Arc::as_ptr(&own.shape)).or_insert_with(|| {
                outlines.extend(own.shape.outline());
                outlines.len() - 1
            });
            (*place, own.transform)
        });
        let placed = Vec::from_iter(placed);
        let mut sets = tiles::joined(&outlines, &placed);
        // The primitives of one mesh are simplified together, and tiles with no levels stay closed.
        let seat = |&own: &usize| (sheets[own].shape.family(), sheets[own].transform);
        sets.retain(|set| {
            set.iter().any(|own| seat(own) != seat(&set[0]))
                && set.iter().any(|&own| sheets[own].shape.has_levels())
        });
        let (mut is_tile, mut copies) = (vec![false; sheets.len()], vec![0; outlines.len()]);
        sets.iter().flatten().for_each(|&own| is_tile[own] = true);
        placed.iter().for_each(|own| copies[own.0] += 1);
        // The primitives of a large mesh are one surface, so that they do not part.
        let mut meshes = BTreeMap::<_, Vec<usize>>::new();
        for own in (0..sheets.len()).filter(|&own| !is_tile[own]) {
            let (family, transform) = seat(&own);
            let place = transform.to_cols_array().map(f32::to_bits);
            meshes.entry((family, place)).or_default().push(own);
        }
        sets.extend(meshes.into_values().filter(|set| {
            let size = (set.iter().map(|&own| sheets[own].size)).fold(Vec3::ZERO, Vec3::max);
            surface::is_large(
                sheets[set[0]].shape.family_triangles(),
                size,
                copies[placed[set[0]].0],
            )
        }));
        for mut set in sets {
            surface::order(&mut set, &|&own| sheets[own].center);
            all.push(set.into_iter().map(|own| sheets[own].entity).collect());
        }
    }
    all
}
