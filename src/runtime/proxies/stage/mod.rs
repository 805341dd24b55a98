//! Makes the world show what the groups have chosen: spawns and moves proxies, and covers parts.

mod entities;

use std::ops::Range;

use bevy::{ecs::system::SystemParam, prelude::*};
pub(super) use entities::despawn_proxy;

use super::{
    fade::{Choice, Showing},
    groups::{Group, Groups, Role, Spawned},
    renderer::Renderer,
    unpacked::Unpacked,
};
use crate::{
    pipeline::proxies::Stores,
    runtime::{
        covered::{cover, uncover},
        crowding::Crowding,
        thinning::Thinned,
        view::Views,
    },
};

/// More parts than this go one by one. Fewer lose their triangles together.
const FEW_PARTS: usize = 8;

#[derive(SystemParam)]
pub(super) struct Stage<'w, 's> {
    pub commands: Commands<'w, 's>,
    pub stores: Stores<'w>,
    crowding: Res<'w, Crowding>,
    unpacked: ResMut<'w, Unpacked>,
    renderer: ResMut<'w, Renderer>,
    visibilities: Query<'w, 's, &'static ViewVisibility>,
}

impl Stage<'_, '_> {
    pub fn begin_frame(&mut self) {
        self.renderer.frame = self.renderer.frame.wrapping_add(1);
        self.unpacked.begin_frame();
        if self.crowding.adds_ahead() {
            self.unpacked.publish_ahead(&mut self.stores);
        }
    }

    /// Unpacks what a group will show if its limit is among the `tolerances` that may soon come.
    pub fn look_ahead(&mut self, groups: &Groups, id: u32, tolerances: Range<f32>) {
        let group = &groups[id];
        let limit = group.stand_ins.first().map(|own| own.visible_error());
        if limit.is_some_and(|own| tolerances.contains(&own)) {
            let children = group.children.iter().map(|&own| &groups[own]);
            let nodes = children
                .filter(|own| own.role != Role::Model)
                .chain([group]);
            (nodes.filter_map(|own| own.stand_ins.first())).for_each(|own| self.unpacked.need(own));
        }
    }

    /// Takes away the proxies of a group for good, and shows what lies below it.
    pub fn strip(&mut self, group: &mut Group) {
        self.despawn(group, |_| true);
        let parts = group.parts.iter().map(|own| own.entity);
        self.thin(parts, &mut group.thinned, 1.0);
        self.cover(group, 0);
        group.stand_ins.clear();
        (group.showing, group.is_open) = (Showing::default(), true);
    }

    /// Hides the parts of a group whose chunks are drawn.
    pub fn cover_all(&mut self, group: &mut Group) {
        self.cover(group, group.parts.len());
    }

    /// Whether the last frame drew anything of a group.
    pub fn is_seen(&self, groups: &Groups, id: u32) -> bool {
        is_seen(groups, id, &self.visibilities)
    }

    /// Follows one group's [`Showing`]. Returns whether the renderer can draw what it shows.
    pub fn show(&mut self, groups: &mut Groups, id: u32, views: &Views) -> bool {
        let group = &mut groups[id];
        let (showing, gone) = (group.showing, group.showing.gone());
        let (fine, is_open) = match showing.fine {
            _ if gone == 1.0 => (None, false),
            Choice::Proxy(index) => (Some(index), false),
            Choice::Below => (None, true),
        };
        let coarse = showing.fade.map(|own| own.0);
        self.despawn(group, |index| ![fine, coarse].contains(&Some(index)));
        let is_restyled = std::mem::take(&mut group.is_restyled);
        for spawned in group.spawned.iter().filter(|_| is_restyled) {
            self.restyle(group, spawned);
        }
        for index in [fine, coarse].into_iter().flatten() {
            if groups[id].spawned.iter().all(|own| own.index != index) {
                self.spawn(groups, id, index);
            }
            if groups[id].role != Role::Model {
                self.unpacked.need(&groups[id].stand_ins[index]);
            }
        }
        let group = &mut groups[id];
        self.place(group, views);
        self.tell_steepness(group);
        let (is_ready, leaving) = (self.warm_up(group), group.leaving);
        let gone = gone.max(leaving);

        for Spawned {
            index,
            entities,
            thinned,
            ..
        } in &mut group.spawned
        {
            let kept = if coarse == Some(*index) {
                showing.come().min(1.0 - leaving)
            } else {
                1.0 - gone
            };
            self.thin(entities.iter().copied(), thinned, kept);
        }
        let uses_chunks = group.uses_chunks();
        let thins = is_open && !uses_chunks && group.parts.len() <= FEW_PARTS;
        let parts = group.parts.iter().map(|own| own.entity);
        self.thin(
            parts,
            &mut group.thinned,
            if thins { 1.0 - gone } else { 1.0 },
        );
        let share = if is_open {
            gone * f32::from(!thins)
        } else {
            1.0
        };
        // The cut covers them once the renderer can draw the chunks.
        if !(is_open && uses_chunks) {
            self.cover(group, (share * group.parts.len() as f32) as usize);
        }
        // Chunks stay until it can draw the mesh again, unless they are no longer a picture of it.
        let lingers = group.is_open
            && group.is_distant
            && group.traits.is_some()
            && group.showing.wanted.is_some()
            && !self.renderer.has_prepared(group.opened);
        let is_open = is_open && (uses_chunks || lingers || !group.has_chunks);
        if std::mem::replace(&mut group.is_open, is_open) && !is_open {
            self.close_children(groups, id);
        }
        is_ready && self.renderer.has_prepared(groups[id].opened)
    }

    /// Takes away all that is drawn under a group.
    fn close_children(&mut self, groups: &mut Groups, id: u32) {
        for place in 0..groups[id].children.len() {
            let id = groups[id].children[place];
            let child = &mut groups[id];
            self.despawn(child, |_| true);
            self.thin(
                child.parts.iter().map(|own| own.entity),
                &mut child.thinned,
                1.0,
            );
            self.cover(child, child.parts.len());
            child.showing = Showing::default();
            if std::mem::take(&mut child.is_open) {
                self.close_children(groups, id);
            }
        }
    }

    /// Has some entities draw a share of their triangles. `known` is what they draw now.
    fn thin(
        &mut self,
        entities: impl Iterator<Item = Entity>,
        known: &mut Option<Thinned>,
        kept: f32,
    ) {
        let steps = ((kept * Thinned::STEPS as f32).round() as u32).max(1);
        let thinned = (steps < Thinned::STEPS).then_some(Thinned(steps));
        for entity in entities.take_while(|_| *known != thinned) {
            match (self.commands.get_entity(entity), thinned) {
                (Ok(mut entity), Some(thinned)) => _ = entity.try_insert(thinned),
                (Ok(mut entity), None) => _ = entity.try_remove::<Thinned>(),
                (Err(_), _) => {}
            }
        }
        *known = thinned;
    }

    /// Has exactly the first `count` parts covered.
    fn cover(&mut self, group: &mut Group, count: usize) {
        let before = std::mem::replace(&mut group.covered, count);
        // Parts that were never on screen may have no pipelines yet.
        if before == group.parts.len() && count < before {
            group.opened = self.renderer.frame;
        }
        let change = if count > before { cover } else { uncover };
        for part in &group.parts[before.min(count)..before.max(count)] {
            let entity = part.entity;
            self.commands.queue(move |world: &mut World| {
                world.get_entity_mut(entity).into_iter().for_each(change);
            });
        }
    }
}

/// Whether the last frame drew anything of a group.
pub(super) fn is_seen(groups: &Groups, id: u32, visibilities: &Query<&ViewVisibility>) -> bool {
    let group = &groups[id];
    // What a child has only just begun to draw has no visibility yet.
    let is_child_seen =
        |&id: &u32| groups[id].was_seen == Some(true) || is_seen(groups, id, visibilities);
    let proxies = group.spawned.iter().flat_map(|own| &own.entities);
    let parts = group.parts[group.covered..].iter().map(|own| &own.entity);
    visibilities
        .iter_many(proxies.chain(parts))
        .any(|own| own.get())
        || (group.is_open && group.children.iter().any(is_child_seen))
}
