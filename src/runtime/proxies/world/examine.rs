//! Whether something that the game has spawned can be a member of a world.

use std::sync::Arc;

use bevy::{
    ecs::{entity_disabling::Disabled, system::SystemParam},
    math::Affine3A,
    mesh::morph::MeshMorphWeights,
    prelude::*,
};

use super::{
    Keeper, Member,
    lobby::{Guest, Key},
};
use crate::{
    mesh::Bounds,
    pipeline::{
        GenerateProxies, MeshLod,
        asset::SingleLevel,
        proxies::{Expected, SceneParts, Shape},
    },
    runtime::{
        LodProxy,
        covered::InGroup,
        proxies::{
            bind::{dissolve, least_play},
            groups::{Part, Pose, Role},
            watch::Inspector,
        },
    },
};

/// A model of at most this many parts, all of them sheets, may be a tile of the ground.
const TILE_PARTS: usize = 8;

/// Whether an entity is a mesh, the root of a model, and a part of some group.
type Kind = (Has<Mesh3d>, Has<SceneParts>, Has<InGroup>);
type Levels<'a> = (Option<&'a MeshLod>, Has<SingleLevel>);

/// What the game has spawned.
#[derive(SystemParam)]
pub(in crate::runtime::proxies) struct Survey<'w, 's> {
    pub(super) inspector: Inspector<'w, 's>,
    roots: Query<'w, 's, (), (With<GenerateProxies>, Allow<Disabled>)>,
    parents: Query<'w, 's, &'static ChildOf>,
    pub(super) children: Query<'w, 's, &'static Children>,
    pub(super) kinds: Query<'w, 's, Kind, Without<LodProxy>>,
    levels: Query<'w, 's, Levels<'static>, Without<MeshMorphWeights>>,
    transforms: Query<'w, 's, &'static GlobalTransform>,
}

impl Survey<'_, '_> {
    pub(super) fn is_root(&self, entity: Entity) -> bool {
        self.roots.contains(entity)
    }

    fn line(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        std::iter::once(entity).chain(self.parents.iter_ancestors(entity))
    }

    pub(super) fn root_of(&self, entity: Entity) -> Option<Entity> {
        self.line(entity).find(|&own| self.is_root(own))
    }

    pub(super) fn transform(&self, entity: Entity) -> Affine3A {
        (self.transforms.get(entity)).map_or(Affine3A::IDENTITY, GlobalTransform::affine)
    }
}

/// Why a guest does not join now.
pub(super) enum Refusal {
    /// It is no longer ours.
    Gone,
    /// Something is on its way: its levels, or the end of its wait.
    Soon,
    /// It moves, or no proxy can show it.
    Unfit,
}

impl Keeper<'_, '_, '_> {
    /// `wait` is the time since the guest was last looked at.
    pub(super) fn examine(
        &mut self,
        key: Key,
        guest: &mut Guest,
        wait: f64,
    ) -> Result<Member, Refusal> {
        let (entity, is_model) = key;
        let (is_mesh, _, is_grouped) = self.survey.kinds.get(entity).or(Err(Refusal::Gone))?;
        let root = self.survey.root_of(entity).ok_or(Refusal::Gone)?;
        let is_ours = match is_model {
            true => self.groups.of_anchor.contains_key(&entity),
            false => is_mesh && !is_grouped,
        };
        if !is_ours || self.worlds.members.contains_key(&entity) {
            return Err(Refusal::Gone);
        }
        let (is, anchor) = (self.survey.transform(entity), self.survey.transform(root));
        let transform = anchor.inverse() * is;
        let pose = Pose {
            transform,
            reach: 1.0,
            play: least_play(&transform, 1.0),
        };
        let [was, old_anchor] = guest.places.replace([is, anchor]).ok_or(Refusal::Soon)?;
        let before = Pose {
            transform: old_anchor.inverse() * was,
            ..pose
        };
        // Under a root that stands still, even the slowest creep shows.
        let is_still =
            was == is && old_anchor == anchor || old_anchor != anchor && before.holds(&is, &anchor);
        if !(is_still && transform.is_finite()) {
            return Err(Refusal::Unfit);
        }
        let mut member = match is_model {
            true => self.examine_model(entity, root, pose, guest.strikes == 0)?,
            false => self.examine_mesh(entity, root, pose, wait)?,
        };
        member.strikes = guest.strikes;
        Ok(member)
    }

    fn examine_mesh(
        &mut self,
        entity: Entity,
        root: Entity,
        mut pose: Pose,
        wait: f64,
    ) -> Result<Member, Refusal> {
        let body = self.survey.inspector.body(entity).ok_or(Refusal::Unfit)?;
        let (mesh, material) = body.assets();
        // The model that it belongs to may be about to get its own groups.
        let is_model = |own| self.survey.kinds.get(own).is_ok_and(|own| own.1);
        if self.worlds.are_others_building && self.survey.line(entity).any(is_model) {
            return Err(Refusal::Soon);
        }
        let since = self.now - wait;
        let (stock, materials) = (&mut self.worlds.stock, &self.stage.stores.materials);
        if !stock.is_still(mesh, material, materials, since) {
            return Err(Refusal::Unfit);
        }
        let shape = self.shape(entity, mesh)?;
        let corners = shape.bounds.min.abs().max(shape.bounds.max.abs());
        pose.reach = corners.length();
        pose.play = least_play(&pose.transform, pose.reach);
        let mut part = Part {
            entity,
            expected: Expected {
                mesh,
                material,
                transform: pose.transform,
                triangles: shape.triangles(0),
                reach: pose.reach,
            },
            play: pose.play,
            is_in_place: false,
        };
        let anchor = (root, &self.survey.transform(root));
        Ok(Member {
            root,
            traits: (self.survey.inspector.traits(&mut part, anchor)).ok_or(Refusal::Unfit)?,
            expected: Some(part.expected),
            bounds: placed(shape.bounds, &pose.transform),
            pose,
            stand: None,
            strikes: 0,
        })
    }

    fn examine_model(
        &mut self,
        anchor: Entity,
        root: Entity,
        mut pose: Pose,
        is_new: bool,
    ) -> Result<Member, Refusal> {
        let top = self.groups.of_anchor[&anchor];
        let family = self.groups.family(top);
        let parts = family.iter().flat_map(|&own| &self.groups[own].parts);
        let parts = Vec::from_iter(parts.map(|own| (own.entity, own.expected, own.is_in_place)));
        // A model that the game has dressed in its own way joins part by part.
        let mut comes_apart = is_new && parts.iter().any(|own| !own.2);
        let (mut boxes, mut sheets) = (Vec::new(), 0);
        let drawn = parts.iter().filter(|own| own.1.triangles > 0);
        for (entity, expected, _) in drawn.take_while(|_| !comes_apart) {
            let shape = self.shape(*entity, expected.mesh)?;
            sheets += usize::from(shape.outline().is_some_and(|own| own.is_sheet()));
            boxes.push(placed(shape.bounds, &expected.transform));
        }
        comes_apart |= sheets == parts.len() && sheets <= TILE_PARTS;
        if comes_apart {
            dissolve(anchor, self.groups, &mut self.stage.commands);
            parts
                .iter()
                .for_each(|own| self.worlds.lobby.enter(own.0, false, 0, self.now));
            return Err(Refusal::Gone);
        }
        // A surface is drawn in chunks however far away it is, and no node may simplify its border.
        if family
            .iter()
            .any(|&own| self.groups[own].role == Role::Surface)
            || boxes.is_empty()
        {
            return Err(Refusal::Gone);
        }
        let bounds = Bounds::of_points(boxes.iter().flat_map(|own| [own.min, own.max]));
        pose.reach = bounds.min.abs().max(bounds.max.abs()).length();
        pose.play = least_play(&pose.transform, pose.reach);
        Ok(Member {
            root,
            traits: self.groups[top].traits.clone().ok_or(Refusal::Unfit)?,
            expected: None,
            bounds: placed(bounds, &pose.transform),
            pose,
            stand: None,
            strikes: 0,
        })
    }

    /// The geometry of a mesh entity, once it has its levels and its outline.
    fn shape(&mut self, entity: Entity, mesh: AssetId<Mesh>) -> Result<Arc<Shape>, Refusal> {
        let (lod, is_single) = self.survey.levels.get(entity).or(Err(Refusal::Unfit))?;
        let (stores, shapes) = (&self.stage.stores, &mut self.worlds.stock.shapes);
        if !shapes.contains_key(&mesh) {
            let is_bound = self
                .survey
                .inspector
                .body(entity)
                .is_some_and(|own| own.state.is_some());
            let shape = match lod.filter(|_| is_bound) {
                Some(lod) => (stores.chains.get(&lod.chain))
                    .and_then(|own| Shape::of_chain(own, lod.primitive)),
                None if is_single => stores.meshes.get(mesh).and_then(Shape::of_mesh),
                None if self.worlds.are_others_building => return Err(Refusal::Soon),
                None => None,
            };
            shapes.insert(mesh, shape.ok_or(Refusal::Unfit)?);
        }
        let shape = &shapes[&mesh];
        shape.outline().ok_or(Refusal::Soon)?;
        Ok(shape.clone())
    }
}

/// A box round a box that has been moved.
fn placed(bounds: Bounds, transform: &Affine3A) -> Bounds {
    let center = transform.transform_point3(bounds.center());
    let half = transform.matrix3.abs() * ((bounds.max - bounds.min) / 2.0);
    Bounds::of_points([center - half, center + half])
}
