//! Finding the few changed components among very many.

use bevy::{
    ecs::{
        change_detection::Tick,
        query::{ArchetypeFilter, QueryFilter},
        system::SystemParam,
    },
    prelude::*,
};

/// So many ticks are compared at once.
const RUN: usize = 256;

/// The entities that `Changed<T>` would find. It compares whole runs of ticks with no branch, which
/// in a world that mostly stands still is many times faster.
#[derive(SystemParam)]
pub(crate) struct Written<'w, 's, T: Component, F: QueryFilter + 'static = ()> {
    all: Query<'w, 's, (Entity, Ref<'static, T>), F>,
}

impl<T: Component, F: ArchetypeFilter> Written<'_, '_, T, F> {
    pub fn entities(&self) -> Vec<Entity> {
        let Ok(tables) = self.all.contiguous_iter() else {
            let changed = self.all.iter().filter(|own| own.1.is_changed());
            return changed.map(|own| own.0).collect();
        };
        let mut changed = Vec::new();
        for (entities, column) in tables {
            let (last, now) = (column.last_run_tick(), column.this_run_tick());
            // This leaves out the limit on a tick's age, and so may only pass too many.
            let age = |tick: Tick| now.get().wrapping_sub(tick.get());
            let may_be_new = |run: &[Tick]| {
                run.iter()
                    .fold(false, |any, &own| any | (age(own) < age(last)))
            };
            let runs = entities
                .chunks(RUN)
                .zip(column.changed_ticks_slice().chunks(RUN));
            for (entities, ticks) in runs.filter(|own| may_be_new(own.1)) {
                let new = entities
                    .iter()
                    .zip(ticks)
                    .filter(|own| own.1.is_newer_than(last, now));
                changed.extend(new.map(|own| *own.0));
            }
        }
        changed
    }
}
