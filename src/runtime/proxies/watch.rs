//! Noticing what the game does to parts, and whether their proxies are still pictures of them.

use bevy::{
    camera::visibility::{RenderLayers, VisibilityRange},
    ecs::{entity_disabling::Disabled, query::QueryData, system::SystemParam},
    light::{NotShadowCaster, NotShadowReceiver},
    math::Affine3A,
    mesh::skinning::SkinnedMesh,
    pbr::Lightmap,
    prelude::*,
};

use super::{
    groups::{Group, Groups, Part, Role, Traits},
    stale::Stale,
};
use crate::{
    pipeline::{GenerateProxies, NoLods, Written, proxies::SceneParts},
    runtime::{LodControl, LodState, control::Controls, covered::InGroup},
};

type Worn = MeshMaterial3d<StandardMaterial>;

/// On an entity that wears a copy of its material for a while, as under the inspector's tint.
#[derive(Component)]
pub(crate) struct Disguise {
    pub own: Handle<StandardMaterial>,
    /// Any other material on the entity is the game's.
    pub copy: AssetId<StandardMaterial>,
}

/// Components that no proxy can imitate. A child would be hidden along with its parent.
type Inimitable = (Children, VisibilityRange, SkinnedMesh, Lightmap);
type Imitable = (
    Without<Children>,
    Without<VisibilityRange>,
    Without<SkinnedMesh>,
    Without<Lightmap>,
);
type Shadows = (NotShadowCaster, NotShadowReceiver);

pub(super) fn observe(app: &mut App) {
    app.add_observer(touch::<Add, (Inimitable, Shadows)>)
        .add_observer(touch::<Remove, (Inimitable, Shadows, InGroup, Mesh3d, Worn, RenderLayers)>)
        .add_observer(shake::<Insert, (ChildOf, NoLods, Disabled)>)
        .add_observer(shake::<Remove, (ChildOf, NoLods, Disabled, LodControl)>);
}

/// For what concerns one part.
fn touch<E: EntityEvent, B: Bundle>(
    event: On<E, B>,
    parts: Query<&InGroup, Allow<Disabled>>,
    mut groups: ResMut<Groups>,
) {
    if let Ok(part) = parts.get(event.event_target()) {
        groups.dirty.push(part.0);
    }
}

/// For what the parts below an entity inherit.
fn shake<E: EntityEvent, B: Bundle>(event: On<E, B>, mut groups: ResMut<Groups>) {
    if !groups.is_empty() {
        groups.shaken.push(event.event_target());
    }
}

#[derive(QueryData)]
pub(super) struct Body {
    pub transform: &'static GlobalTransform,
    mesh: &'static Mesh3d,
    pub state: Option<&'static LodState>,
    material: &'static Worn,
    disguise: Option<&'static Disguise>,
}

impl BodyItem<'_, '_> {
    /// The mesh and the material that the game has given it.
    pub fn assets(&self) -> (AssetId<Mesh>, AssetId<StandardMaterial>) {
        let mesh = self
            .state
            .map_or(&self.mesh.0, |state| state.source_of(self.mesh));
        let disguise = self.disguise.filter(|own| own.copy == self.material.id());
        (
            mesh.id(),
            disguise.map_or(self.material.id(), |own| own.own.id()),
        )
    }

    /// Whether it has the mesh and the material that it should have, where it should have them.
    fn is_in_place(&self, part: &Part, anchor: &Affine3A) -> bool {
        self.assets() == (part.expected.mesh, part.expected.material)
            && part.pose().holds(&self.transform.affine(), anchor)
    }
}

type Moved<T> = (Changed<GlobalTransform>, With<T>);
type OnParts<'w, 's, T> = Written<'w, 's, T, With<InGroup>>;

/// What has changed without a word to an observer.
#[derive(SystemParam)]
pub(super) struct Changes<'w, 's> {
    anchors: Query<'w, 's, (Entity, &'static GlobalTransform), Moved<SceneParts>>,
    worlds: Query<'w, 's, (Entity, &'static GlobalTransform), Moved<GenerateProxies>>,
    parts: Query<'w, 's, (&'static InGroup, Body)>,
    moved: OnParts<'w, 's, GlobalTransform>,
    reshaped: OnParts<'w, 's, Mesh3d>,
    dressed: OnParts<'w, 's, Worn>,
    layers: Query<'w, 's, &'static InGroup, Changed<RenderLayers>>,
    visibilities: Written<'w, 's, Visibility>,
    controls: Written<'w, 's, LodControl>,
}

/// Marks the groups that have to be looked at. A model that moves as a whole is not among them.
pub(super) fn notice(
    mut groups: ResMut<Groups>,
    changes: Changes,
    members: Query<&InGroup, Allow<Disabled>>,
    children: Query<&Children, Allow<Disabled>>,
) {
    for (root, transform) in &changes.worlds {
        // Bevy writes a root's transform in each frame in which anything below it moves.
        let is_elsewhere = |own: &Group| own.anchor == root && own.transform != transform.affine();
        if groups
            .tops()
            .into_iter()
            .any(|id| is_elsewhere(&groups[id]))
        {
            let own = groups.iter_mut().filter(|own| own.anchor == root);
            own.for_each(|own| own.place(transform.affine()));
        }
    }
    for (anchor, transform) in &changes.anchors {
        let (Some(&top), transform) = (groups.of_anchor.get(&anchor), transform.affine()) else {
            continue;
        };
        if groups[top].transform != transform {
            (groups.family(top).into_iter()).for_each(|id| groups[id].place(transform));
        }
        if let (Some(parent), Some(seat)) = (groups[top].parent, groups[top].seat)
            && !seat.holds(&transform, &groups[parent].transform)
        {
            groups.spoil(parent, anchor);
        }
    }
    let altered = [
        changes.moved.entities(),
        changes.reshaped.entities(),
        changes.dressed.entities(),
    ];
    for (&InGroup(id, place), body) in changes.parts.iter_many(altered.concat()) {
        let (group, part) = (&groups[id], &groups[id].parts[place]);
        if body.is_in_place(part, &group.transform) != part.is_in_place {
            groups.dirty.push(id);
        }
    }
    groups.dirty.extend(changes.layers.iter().map(|own| own.0));

    let mut shaken = std::mem::take(&mut groups.shaken);
    shaken.extend([changes.visibilities.entities(), changes.controls.entities()].concat());
    let mut seen = bevy::ecs::entity::EntityHashSet::new();
    while let Some(entity) = shaken.pop() {
        if seen.insert(entity) {
            groups.dirty.extend(members.get(entity).map(|own| own.0));
            shaken.extend(children.get(entity).into_iter().flatten());
        }
    }
}

type Style<'a> = (
    Option<&'a RenderLayers>,
    Has<NotShadowCaster>,
    Has<NotShadowReceiver>,
);

#[derive(SystemParam)]
pub(super) struct Inspector<'w, 's> {
    parts: Query<'w, 's, (Body, Style<'static>), Imitable>,
    line: Query<'w, 's, (&'static Visibility, Option<&'static ChildOf>)>,
    controls: Controls<'w, 's>,
    stale: Res<'w, Stale>,
}

impl Inspector<'_, '_> {
    /// `None` unless a proxy could imitate the entity.
    pub fn body(&self, entity: Entity) -> Option<BodyItem<'_, '_>> {
        Some(self.parts.get(entity).ok()?.0)
    }

    /// `None` if the part is not as its proxies show it.
    pub fn traits(&self, part: &mut Part, anchor: (Entity, &Affine3A)) -> Option<Traits> {
        part.is_in_place = false;
        let (body, (layers, casts_none, receives_none)) = self.parts.get(part.entity).ok()?;
        part.is_in_place = body.is_in_place(part, anchor.1);
        (part.is_in_place && self.is_shown_under(part.entity, anchor.0)).then(|| Traits {
            layers: layers.cloned().unwrap_or_default(),
            casts_shadows: !casts_none,
            receives_shadows: !receives_none,
            control: match self.controls.is_empty() {
                true => LodControl::default(),
                false => self.controls.of(&[part.entity]),
            },
        })
    }

    /// Whether the game wants an entity drawn, and has left it under its anchor.
    pub fn is_shown_under(&self, entity: Entity, anchor: Entity) -> bool {
        let (mut next, mut is_under, mut is_visible) = (Some(entity), false, None);
        while let Some((entity, Ok((visibility, parent)))) =
            next.map(|own| (own, self.line.get(own)))
        {
            is_under |= entity == anchor;
            if *visibility != Visibility::Inherited {
                is_visible.get_or_insert(*visibility == Visibility::Visible);
            }
            next = parent.map(ChildOf::parent);
        }
        is_under && is_visible != Some(false)
    }
}

/// Works out the traits of the dirty groups, and of those above them.
pub(super) fn inspect(mut groups: ResMut<Groups>, inspector: Inspector) {
    let mut dirty = std::mem::take(&mut groups.dirty);
    while !dirty.is_empty() {
        dirty.sort_unstable();
        dirty.dedup();
        for id in std::mem::take(&mut dirty) {
            let Some(group) = groups.get_mut(id).filter(|own| own.role != Role::Chunk) else {
                continue;
            };
            let of_part = |part: &mut Part| {
                let traits = inspector.traits(part, (group.anchor, &group.transform));
                traits.filter(|_| !inspector.stale.holds(group.model, &part.expected))
            };
            let mut each: Vec<Option<Traits>> = group.parts.iter_mut().map(of_part).collect();
            let group = &groups[id];
            let children = group.children.iter().take_while(|_| !group.has_chunks);
            each.extend(children.map(|&own| groups[own].traits.clone()));
            let common = each.pop().flatten().filter(|last| {
                !group.is_spoilt && each.iter().all(|own| own.as_ref() == Some(last))
            });
            if common.is_none() && group.model.is_none() {
                groups.troubled.push(id);
            }
            if groups[id].traits != common {
                dirty.extend(groups[id].parent);
                let chunks = groups[id].has_chunks.then(|| groups.family(id));
                for id in chunks.unwrap_or_else(|| vec![id]) {
                    (groups[id].traits, groups[id].is_restyled) = (common.clone(), true);
                }
            }
        }
    }
}

/// A system of its own, as Bevy cannot order others against a function that is added twice.
pub(super) fn inspect_again(groups: ResMut<Groups>, inspector: Inspector) {
    inspect(groups, inspector);
}
