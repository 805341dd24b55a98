//! Colours meshes by their level or their depth, with copies of their materials.

use bevy::{platform::collections::HashMap, prelude::*};

use super::{
    LodInspector,
    style::{PROXY, level_color},
};
use crate::runtime::{LodProxy, LodState, proxies::Disguise};

type Worn = MeshMaterial3d<StandardMaterial>;

/// The copy of each material for each level, which entities share so that they still batch.
type Copies = HashMap<(AssetId<StandardMaterial>, usize), Handle<StandardMaterial>>;
type Wearer<'a> = (
    Entity,
    &'a mut Worn,
    Option<&'a LodState>,
    Option<&'a Disguise>,
    Option<&'a LodProxy>,
);
type Concerned = Or<(With<LodState>, With<Disguise>)>;

pub(super) fn apply(
    inspector: Res<LodInspector>,
    mut wearers: Query<Wearer, Concerned>,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut events: MessageReader<AssetEvent<StandardMaterial>>,
    mut copies: Local<Copies>,
    mut commands: Commands,
) {
    for event in events.read() {
        if let AssetEvent::Modified { id } | AssetEvent::Removed { id } = event {
            copies.retain(|(own, _), _| own != id);
        }
    }
    let is_tinting = inspector.tint || inspector.tint_depth;
    if !is_tinting {
        copies.clear();
    }
    for (entity, mut worn, state, tinted, proxy) in &mut wearers {
        let own = (tinted.filter(|tinted| tinted.copy == worn.id())).map_or(&worn.0, |t| &t.own);
        let level = state
            .filter(|_| is_tinting)
            .map(|own| match inspector.tint_depth {
                true => proxy.map_or(0, |own| 1 + own.depth()),
                false => proxy.map_or(own.level(), |_| PROXY),
            });
        let copy = level.and_then(|level| copy_of(own.id(), level, &mut copies, &mut materials));
        match copy {
            Some(copy) if *copy != worn.0 => {
                let (own, id) = (own.clone(), copy.id());
                commands
                    .entity(entity)
                    .try_insert(Disguise { own, copy: id });
                worn.0 = copy.clone();
            }
            None if tinted.is_some() => {
                let own = own.clone();
                commands.entity(entity).try_remove::<Disguise>();
                worn.0 = own;
            }
            _ => {}
        }
    }
}

/// `None` while the material is loading.
fn copy_of<'a>(
    own: AssetId<StandardMaterial>,
    level: usize,
    copies: &'a mut Copies,
    materials: &mut ResMut<Assets<StandardMaterial>>,
) -> Option<&'a Handle<StandardMaterial>> {
    if !copies.contains_key(&(own, level)) {
        let mut copy = materials.get(own)?.clone();
        copy.base_color = level_color(level).with_alpha(copy.base_color.alpha());
        // A dark texture would hide the colour, but leaves and glass need theirs for its alpha.
        if copy.alpha_mode == AlphaMode::Opaque {
            copy.base_color_texture = None;
        }
        (copy.metallic, copy.emissive) = (0.0, LinearRgba::BLACK);
        copies.insert((own, level), materials.add(copy));
    }
    copies.get(&(own, level))
}
