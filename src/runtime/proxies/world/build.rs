//! Starting the builds of the worlds' proxies, from the leaves up, and collecting them.

use bevy::{
    ecs::system::SystemParam,
    platform::collections::HashMap,
    prelude::*,
    tasks::{Task, futures::check_ready},
};

use super::{
    STILL, Worlds,
    gather::{Gathering, item},
    ground::Progress,
    stand::{Node, Stand},
    stock::Stock,
};
use crate::{
    formats::plain_text,
    pipeline::{
        DefaultSettings, LodBuilds,
        builder::Builder,
        generate::Wardrobe,
        proxies::{Branch, Commission, Item, LazyMaterial, Stores},
    },
    proxy::{ProxyKind, ProxySettings, tree::joining_pixel},
    runtime::proxies::groups::{Groups, Role},
};

/// The most nodes of a stand that are built at once. Each holds copies of its meshes meanwhile.
const AT_ONCE: usize = 8;

type Build = Task<Result<Branch, String>>;

#[derive(SystemParam)]
pub(super) struct Workshop<'w, 's> {
    assets: ParamSet<'w, 's, (Stores<'w>, Wardrobe<'w, 's>)>,
    builder: Res<'w, Builder>,
    defaults: Res<'w, DefaultSettings>,
}

/// What has come of trying to start a build.
enum Start {
    Running(Build),
    /// A material is loading.
    Later,
    Needless,
}

impl Workshop<'_, '_> {
    fn settings(&self) -> ProxySettings {
        self.defaults.0.proxies.unwrap_or_default()
    }

    fn start(&mut self, items: Vec<Item>, pixel: Option<f32>, stock: &mut Stock) -> Start {
        let (mut materials, mut wardrobe) = (HashMap::new(), self.assets.p1());
        for id in items.iter().filter_map(|own| own.piece.material) {
            let known = stock.materials.get(&id).cloned();
            let Some(material) = known.or_else(|| LazyMaterial::of(id, &mut wardrobe)) else {
                return Start::Later;
            };
            stock.materials.insert(id, material.clone());
            materials.insert(id, material);
        }
        let commission = Commission {
            items,
            materials,
            pixel,
            settings: self.settings(),
        };
        Start::Running(commission.start(&self.builder))
    }

    fn start_node(&mut self, node: &Node, groups: &Groups, stock: &mut Stock) -> Start {
        let children = groups[node.group].children.iter().map(|&own| &groups[own]);
        let nodes = children.filter(|own| own.model.is_none() && own.role == Role::Node);
        let firsts = nodes.filter_map(|own| own.stand_ins.first());
        let merged = firsts.filter(|own| own.kind == ProxyKind::Merged);
        let least = merged.map(|own| own.visible_error()).fold(0.0, f32::max);
        let below = |pixel| Gathering::below(groups, stock, node.group, pixel);
        let pixel = joining_pixel(node.bounds.diagonal(), least, |own| below(own).load);
        let gathering = pixel.filter(|_| self.settings().enabled).map(below);
        match gathering.filter(|own| own.drawn.len() > 1) {
            Some(gathering) => {
                let items = gathering.into_items(&mut self.assets.p0());
                self.start(items, pixel, stock)
            }
            None => Start::Needless,
        }
    }

    fn advance_stand(
        &mut self,
        stand: &mut Stand,
        groups: &mut Groups,
        stock: &mut Stock,
        now: f64,
    ) {
        stand.building.retain_mut(|(cell, build)| {
            let Some(result) = check_ready(build) else {
                return true;
            };
            let group = &mut groups[stand.nodes[&*cell].group];
            group.stand_ins = report(result).map(|own| own.stand_ins).unwrap_or_default();
            group.place(group.transform);
            stand.unbuilt.remove(&*cell);
            false
        });
        let is_ready = |(cell, changed): &(&_, &f64)| {
            let children = stand
                .octree
                .get(**cell)
                .into_iter()
                .flat_map(|own| &own.children);
            **changed + STILL <= now
                && { children }.all(|own| !stand.unbuilt.contains_key(own))
                && stand.building.iter().all(|own| own.0 != **cell)
        };
        // The largest go first. Each then replaces its children, which would otherwise all be
        // drawn and unpacked at once.
        let ready = (stand.unbuilt.iter().rev().filter(is_ready)).map(|own| *own.0);
        for cell in Vec::from_iter(ready.take(AT_ONCE - stand.building.len())) {
            match self.start_node(&stand.nodes[&cell], groups, stock) {
                Start::Running(build) => stand.building.push((cell, build)),
                Start::Later => {}
                Start::Needless => _ = stand.unbuilt.remove(&cell),
            }
        }
    }
}

fn report(result: Result<Branch, String>) -> Option<Branch> {
    let warn = |cause: &String| warn!("A part of a world has no proxies: {}", plain_text(cause));
    result.inspect_err(warn).ok()
}

/// `added` is what this has added to the pending builds.
pub(super) fn advance(
    (mut worlds, mut groups): (ResMut<Worlds>, ResMut<Groups>),
    mut workshop: Workshop,
    (mut builds, mut added): (ResMut<LodBuilds>, Local<usize>),
    mut were_others_building: Local<bool>,
) {
    let Worlds {
        all,
        members,
        lobby,
        stock,
        now,
        are_others_building,
    } = &mut *worlds;
    let others = builds.pending - if builds.is_changed() { 0 } else { *added };
    // A chain that has just been built is bound only after the next frame's look at the lobby.
    *are_others_building = std::mem::replace(&mut *were_others_building, others > 0) || others > 0;
    let mut pending = 0;
    for region in all.values_mut() {
        for surface in &mut region.ground.surfaces {
            let start = match &mut surface.progress {
                Progress::Planned if workshop.settings().enabled && workshop.settings().merged => {
                    let materials = workshop.assets.p0().materials;
                    let tiles = surface.tiles.iter().map(|own| {
                        let expected = members.get(own)?.expected?;
                        Some(item(
                            &expected,
                            stock.shapes.get(&expected.mesh)?,
                            0,
                            &materials,
                        ))
                    });
                    let tiles = tiles.collect::<Option<_>>();
                    tiles.map_or(Start::Later, |own| workshop.start(own, None, stock))
                }
                Progress::Planned => Start::Needless,
                Progress::Building(build) => {
                    if let Some(result) = check_ready(build) {
                        surface.progress =
                            report(result).map_or(Progress::Planted(None), Progress::Built);
                    }
                    continue;
                }
                Progress::Built(_) | Progress::Planted(_) => continue,
            };
            match start {
                Start::Running(build) => surface.progress = Progress::Building(build),
                Start::Later => {}
                Start::Needless => surface.progress = Progress::Planted(None),
            }
        }
        pending += region.ground.pending();
        for stand in region
            .stands
            .iter_mut()
            .filter(|own| !own.unbuilt.is_empty())
        {
            workshop.advance_stand(stand, &mut groups, stock, *now);
            pending += stand.unbuilt.len();
        }
    }
    if pending == 0 {
        stock.materials.clear();
    }
    *added = pending + usize::from(lobby.expected > 0);
    if builds.pending != others + *added {
        builds.pending = others + *added;
    }
}
