//! Settings for one entity or hierarchy.

use bevy::{
    ecs::{entity_disabling::Disabled, system::SystemParam},
    prelude::*,
};

use super::{LodState, cull::Cutoffs, instances::Instances};
use crate::pipeline::{NoLods, Written};

/// Overrides level selection for an entity and everything below it.
///
/// Each field that is `None` comes from the nearest ancestor that sets it. The primitives of one
/// mesh always switch together, so a control on one of them holds for all.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_geomorph::runtime::LodControl;
/// fn spawn_hero(mut commands: Commands, assets: Res<AssetServer>) {
///     commands.spawn((
///         WorldAssetRoot(assets.load("hero.glb#Scene0")),
///         LodControl::default().with_bias(2.0).with_cull_distance(400.0),
///     ));
/// }
/// ```
#[derive(Component, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LodControl {
    /// Multiplies every switch distance: above 1 keeps more detail, below 1 less.
    pub bias: Option<f32>,
    /// Where levels 1, 2 and so on begin, in place of the pixel threshold: rising distances in
    /// world units from the camera to the middle of the mesh. Levels past the list are not used.
    pub distances: Option<Vec<f32>>,
    /// Shows this level, or the coarsest if there are fewer, wherever the cameras are.
    pub level: Option<usize>,
    /// Hides a mesh and its children while its middle is further than this from every camera.
    /// This holds for meshes without levels too. [`Visibility`] is left as the game has set it.
    pub cull_distance: Option<f32>,
    /// `false` swaps levels at once.
    pub morph: Option<bool>,
    /// `false` never shows a model's proxies, and `true` always does. By default they are shown from
    /// afar, unless [`level`](Self::level) or [`distances`](Self::distances) is set.
    ///
    /// With `true`, `level` counts through the levels of all the model's proxies.
    pub proxy: Option<bool>,
}

impl LodControl {
    /// Sets [`bias`](Self::bias).
    #[must_use]
    pub fn with_bias(mut self, bias: f32) -> Self {
        self.bias = Some(bias);
        self
    }

    /// Sets [`distances`](Self::distances).
    #[must_use]
    pub fn with_distances(mut self, distances: impl Into<Vec<f32>>) -> Self {
        self.distances = Some(distances.into());
        self
    }

    /// Sets [`level`](Self::level).
    #[must_use]
    pub fn with_level(mut self, level: usize) -> Self {
        self.level = Some(level);
        self
    }

    /// Sets [`cull_distance`](Self::cull_distance).
    #[must_use]
    pub fn with_cull_distance(mut self, distance: f32) -> Self {
        self.cull_distance = Some(distance);
        self
    }

    /// Sets [`morph`](Self::morph).
    #[must_use]
    pub fn with_morph(mut self, morph: bool) -> Self {
        self.morph = Some(morph);
        self
    }

    /// Sets [`proxy`](Self::proxy).
    #[must_use]
    pub fn with_proxy(mut self, proxy: bool) -> Self {
        self.proxy = Some(proxy);
        self
    }

    fn or(self, outer: &Self) -> Self {
        Self {
            bias: self.bias.or(outer.bias),
            distances: self.distances.or_else(|| outer.distances.clone()),
            level: self.level.or(outer.level),
            cull_distance: self.cull_distance.or(outer.cull_distance),
            morph: self.morph.or(outer.morph),
            proxy: self.proxy.or(outer.proxy),
        }
    }
}

/// What entities and their ancestors say about levels.
#[derive(SystemParam)]
pub(super) struct Controls<'w, 's> {
    own: Query<'w, 's, &'static LodControl>,
    opted_out: Query<'w, 's, (), With<NoLods>>,
    parents: Query<'w, 's, &'static ChildOf>,
}

impl Controls<'_, '_> {
    pub fn is_empty(&self) -> bool {
        self.own.is_empty() && self.opted_out.is_empty()
    }

    /// The control of the primitives of one mesh, with everything inherited filled in.
    pub fn of(&self, siblings: &[Entity]) -> LodControl {
        let own = siblings.iter().copied();
        let ancestors = (own.clone().take(1)).flat_map(|e| self.parents.iter_ancestors(e));
        let mut control = LodControl::default();
        for entity in own.chain(ancestors) {
            if let Ok(outer) = self.own.get(entity) {
                control = control.or(outer);
            }
            if self.opted_out.contains(entity) {
                (control.level, control.proxy) = (Some(0), Some(false));
            }
        }
        control
    }
}

type Touched = Or<(Changed<LodControl>, Added<NoLods>, Added<Mesh3d>)>;

/// Everything that can change what an entity inherits.
#[derive(SystemParam)]
pub(super) struct Changes<'w, 's> {
    touched: Query<'w, 's, Entity, Touched>,
    moved: Written<'w, 's, ChildOf>,
    removed: RemovedComponents<'w, 's, LodControl>,
    opted_in: RemovedComponents<'w, 's, NoLods>,
    orphaned: RemovedComponents<'w, 's, ChildOf>,
    enabled: RemovedComponents<'w, 's, Disabled>,
}

impl Changes<'_, '_> {
    /// The entities at and below which controls may have changed.
    fn roots(&mut self, any_control: bool) -> Vec<Entity> {
        let mut roots: Vec<_> = self.removed.read().chain(self.enabled.read()).collect();
        roots.extend(self.opted_in.read());
        let orphaned = self.orphaned.read();
        if any_control || !roots.is_empty() {
            roots.extend(
                self.touched
                    .iter()
                    .chain(self.moved.entities())
                    .chain(orphaned),
            );
        }
        self.orphaned.clear();
        roots
    }
}

/// Gives each mesh the controls of its entities and their ancestors.
pub(super) fn inherit(
    mut instances: ResMut<Instances>,
    mut changes: Changes,
    mut cutoffs: Cutoffs,
    controls: Controls,
    meshes: Query<(Entity, Option<&LodState>), With<Mesh3d>>,
    children: Query<&Children>,
) {
    let mut slots = instances.regrouped.clone();
    for root in changes.roots(!controls.is_empty()) {
        let family = std::iter::once(root).chain(children.iter_descendants(root));
        for (entity, state) in meshes.iter_many(family) {
            match state {
                Some(state) => slots.push(state.slot),
                None => cutoffs.set(entity, controls.of(&[entity]).cull_distance),
            }
        }
    }
    slots.sort_unstable();
    slots.dedup();

    for slot in slots {
        let Some(instance) = instances.get(slot) else {
            continue;
        };
        let entities: Vec<_> = instance.entities().collect();
        let control = controls.of(&entities);
        for entity in entities {
            cutoffs.set(entity, control.cull_distance);
        }
        instances.set_control(slot, control);
    }
}
