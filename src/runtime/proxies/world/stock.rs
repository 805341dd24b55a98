//! The meshes and materials of the worlds' members, and what the game writes to them.

use std::sync::Arc;

use bevy::{asset::UntypedAssetId, platform::collections::HashMap, prelude::*};

use super::Worlds;
use crate::{
    pipeline::{
        edits::histories,
        proxies::{LazyMaterial, LoadedMaterial, Shape},
    },
    runtime::proxies::groups::Groups,
};

#[derive(Default)]
pub(super) struct Stock {
    pub shapes: HashMap<AssetId<Mesh>, Arc<Shape>>,
    /// Those that builds have needed since the worlds were last at rest.
    pub materials: HashMap<AssetId<StandardMaterial>, Arc<LazyMaterial>>,
    /// The images of each material that a single mesh has had.
    images: HashMap<AssetId<StandardMaterial>, Vec<AssetId<Image>>>,
    /// When each of those materials, and any mesh, was last written.
    written: HashMap<UntypedAssetId, f64>,
}

impl Stock {
    /// Whether neither asset has been written `since` some time. From now on it is watched.
    pub fn is_still(
        &mut self,
        mesh: AssetId<Mesh>,
        material: AssetId<StandardMaterial>,
        materials: &Assets<StandardMaterial>,
        since: f64,
    ) -> bool {
        let Some(own) = materials.get(material) else {
            return false;
        };
        (self.images.entry(material)).or_insert_with(|| LoadedMaterial::of(own).images);
        let ids = [mesh.untyped(), material.untyped()];
        (ids.iter()).all(|id| self.written.get(id).is_none_or(|&when| when < since))
    }
}

type Events<'w, 's, A> = MessageReader<'w, 's, AssetEvent<A>>;

/// Has the groups of single meshes fall back in the frame in which one of their assets is written.
/// Models have [their own watch](crate::runtime::proxies::stale).
pub(in crate::runtime::proxies) fn track_writes(
    (mut worlds, mut groups): (ResMut<Worlds>, ResMut<Groups>),
    (mut of_meshes, mut of_images): (Events<Mesh>, Events<Image>),
    mut of_materials: Events<StandardMaterial>,
) {
    if worlds.all.is_empty() {
        return;
    }
    let (now, stock) = (worlds.now, &mut worlds.stock);
    // The assets that members may have: those that have been looked at since their last write.
    let mut concerned = Vec::new();
    for (id, history) in histories(&mut of_meshes) {
        if history.is_modified() || history.is_gone() {
            concerned.extend(stock.shapes.remove(&id).map(|_| id.untyped()));
            stock.note(id.untyped(), (!history.is_gone()).then_some(now));
        }
    }
    let mut painted = histories(&mut of_images);
    painted.retain(|_, own| own.is_modified());
    let mut materials = Vec::from_iter(histories(&mut of_materials));
    materials.retain(|own| own.1.is_modified() || own.1.is_gone());
    let mut materials = Vec::from_iter(materials.iter().map(|own| (own.0, own.1.is_gone())));
    let images = stock.images.iter().take_while(|_| !painted.is_empty());
    let repainted = images.filter(|own| own.1.iter().any(|id| painted.contains_key(id)));
    materials.extend(repainted.map(|own| (*own.0, false)));
    for (id, is_gone) in materials {
        stock.materials.remove(&id);
        concerned.extend(stock.images.remove(&id).map(|_| id.untyped()));
        stock.note(id.untyped(), (!is_gone).then_some(now));
    }
    if concerned.is_empty() {
        return;
    }
    concerned.sort_unstable();
    let is_concerned = |id: UntypedAssetId| concerned.binary_search(&id).is_ok();
    let mut spoilt = Vec::new();
    for (id, group) in groups.iter().filter(|own| own.1.model.is_none()) {
        let parts = group.parts.iter().filter(|own| {
            is_concerned(own.expected.mesh.untyped())
                || is_concerned(own.expected.material.untyped())
        });
        spoilt.extend(parts.map(|own| (id, own.entity)));
    }
    spoilt
        .into_iter()
        .for_each(|own| groups.spoil(own.0, own.1));
    // Those that wait for a surface are in no group yet.
    for (&entity, member) in worlds.members.iter().filter(|own| own.1.stand.is_none()) {
        let ids = member
            .expected
            .iter()
            .flat_map(|own| [own.mesh.untyped(), own.material.untyped()]);
        groups
            .departed
            .extend({ ids }.any(is_concerned).then_some(entity));
    }
}

impl Stock {
    /// `when` is `None` for an asset that is gone.
    fn note(&mut self, id: UntypedAssetId, when: Option<f64>) {
        match when {
            Some(when) => self.written.insert(id, when),
            None => self.written.remove(&id),
        };
    }
}
