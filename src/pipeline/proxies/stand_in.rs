//! A proxy as Bevy's meshes, images and material.
//!
//! A world has far more proxies than it shows at once. So each is kept in its stored form, and is
//! unpacked only while it is needed.

use std::sync::{
    Arc, Mutex, MutexGuard, PoisonError,
    atomic::{AtomicBool, AtomicU32},
};

use bevy::{ecs::system::SystemParam, platform::collections::HashMap, prelude::*};

use super::baked_material::BakedMaterial;
use crate::{
    chain::{Chain, Level},
    mesh::{Bounds, Semantic},
    pipeline::{LodChain, MeshLayout, PreparedChain, background::spawn_short},
    proxy::{Proxy, ProxyKind},
};

/// A proxy that can be spawned. Its assets are added when it is first shown.
pub(crate) struct StandIn {
    pub kind: ProxyKind,
    pub levels: Vec<StandInLevel>,
    /// Its box, if it is a chunk of ground.
    pub ground: Option<Bounds>,
    /// One for each entity.
    pub pieces: Vec<Piece>,
    /// A sphere round it.
    pub center: Vec3,
    pub radius: f32,
    packed: Packed,
    state: Mutex<State>,
    /// Whether the renderer has drawn a copy of it.
    pub is_prepared: AtomicBool,
    /// The last frame in which it was needed, or 0 while it is packed.
    pub needed: AtomicU32,
}

/// Its stored form, with the grid of its group.
#[derive(Clone)]
struct Packed(Arc<[u8]>, Option<f32>);

impl Packed {
    fn open(&self) -> Proxy {
        Proxy::from_bytes(&self.0, self.1).expect("it was packed from a sound proxy")
    }

    /// With the winding that is drawn. `mirrored` lists primitives.
    fn open_turned(&self, mirrored: &[usize]) -> Proxy {
        let mut proxy = self.open();
        (mirrored.iter()).for_each(|&own| turn_over(&mut proxy.chain, own));
        proxy
    }
}

#[derive(Clone, Copy)]
pub(crate) struct StandInLevel {
    pub visible_error: f32,
    /// The same for ground that is seen from above.
    pub from_above: f32,
    pub triangles: usize,
}

#[derive(Default)]
enum State {
    #[default]
    Packed,
    Unpacked(Box<Unpacked>),
    Published(Arc<Published>),
}

/// All that publishing needs, so that it takes a frame little time.
struct Unpacked {
    first_level: Vec<Mesh>,
    chain: PreparedChain,
    baked: Option<BakedMaterial>,
}

/// One entity of a stand-in, or one of those that it replaces.
#[derive(Clone, Default)]
pub(crate) struct Piece {
    /// A part's material, or `None` for the stand-in's baked one.
    pub material: Option<AssetId<StandardMaterial>>,
    /// Keeps a material that another stand-in has baked.
    pub kept: Option<Handle<StandardMaterial>>,
    pub has_normal_map: bool,
    /// Whether its winding is reversed, as that of a mirrored part is.
    pub is_mirrored: bool,
    /// How many parts it stands in for, and how many triangles their sources have.
    pub parts: usize,
    pub source_triangles: usize,
}

/// The assets of a stand-in.
pub(crate) struct Published {
    pub chain: Handle<LodChain>,
    /// The first level's.
    pub meshes: Vec<Handle<Mesh>>,
    pub baked: Option<Handle<StandardMaterial>>,
}

/// Where those go.
#[derive(SystemParam)]
pub(crate) struct Stores<'w> {
    pub chains: ResMut<'w, Assets<LodChain>>,
    pub meshes: ResMut<'w, Assets<Mesh>>,
    pub images: ResMut<'w, Assets<Image>>,
    pub materials: ResMut<'w, Assets<StandardMaterial>>,
}

impl StandIn {
    /// `proxy` has its lenders among the `parts`. It stands in for one in `shares` of the triangles
    /// of those that it `replaces`.
    pub(super) fn new(
        (proxy, grid): (&Proxy, Option<f32>),
        parts: &[Piece],
        (replaces, shares): (&[Piece], usize),
    ) -> Self {
        let piece = |lender: &Option<usize>| Piece {
            parts: 0,
            source_triangles: 0,
            ..lender.map(|own| parts[own].clone()).unwrap_or_default()
        };
        let mut pieces: Vec<Piece> = proxy.lenders.iter().map(piece).collect();
        let places = pieces.iter().enumerate().rev();
        let places: HashMap<_, _> = places.map(|(place, own)| (own.material, place)).collect();
        for part in replaces {
            let piece = &mut pieces[places.get(&part.material).copied().unwrap_or(0)];
            piece.parts += part.parts;
            piece.source_triangles += part.source_triangles / shares;
        }
        let levels = &proxy.chain.levels;
        let meshes = || levels.iter().flat_map(|own| &own.primitives);
        let points = || meshes().flat_map(|own| own.positions.iter().copied());
        let bounds = Bounds::of_points(points());
        let (center, is_ground) = (bounds.center(), proxy.is_ground());
        let level = |own: &Level| StandInLevel {
            visible_error: own.visible_error,
            from_above: own.error,
            triangles: own.triangle_count(),
        };
        Self {
            kind: proxy.kind,
            levels: levels.iter().map(level).collect(),
            ground: is_ground.then_some(bounds),
            pieces,
            center,
            radius: points().map(|at| at.distance(center)).fold(0.0, f32::max),
            packed: Packed(proxy.to_bytes(grid).into(), grid),
            state: Mutex::default(),
            is_prepared: AtomicBool::new(false),
            needed: AtomicU32::new(0),
        }
    }

    /// The width of a pixel from which on it is shown.
    pub fn visible_error(&self) -> f32 {
        self.levels[0].visible_error
    }

    /// The level that is due where a pixel is this wide, or else the first.
    pub fn level_at(&self, pixel: f32) -> usize {
        self.levels[1..].partition_point(|level| level.visible_error <= pixel)
    }

    pub(super) fn unpack(&self) -> Proxy {
        self.packed.open()
    }

    /// Makes its meshes and images, for a stand-in that many copies of a model show.
    pub(super) fn prepare(&self) {
        drop(self.unpacked(true));
    }

    /// Makes them in the background, for a stand-in that may soon be shown.
    pub fn prepare_ahead(self: Arc<Self>) {
        spawn_short(move || drop(self.unpacked(false))).detach();
    }

    /// A world shows thousands that are not shared and seldom morph, so those keep no copy of their
    /// vertices. One with textures does, as it would decode them again too.
    fn unpacked(&self, is_shared: bool) -> MutexGuard<'_, State> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if matches!(*state, State::Packed) {
            let mirrored = (0..self.pieces.len()).filter(|&own| self.pieces[own].is_mirrored);
            let (packed, mirrored) = (self.packed.clone(), Vec::from_iter(mirrored));
            let (proxy, mut layouts) = (packed.open_turned(&mirrored), Vec::new());
            for (primitive, piece) in self.pieces.iter().enumerate() {
                let mesh = &proxy.chain.levels[0].primitives[primitive];
                let mut layout = MeshLayout::of(mesh);
                layout.generated_tangents =
                    piece.has_normal_map && mesh.attribute(&Semantic::Tangent).is_none();
                layouts.push(layout);
            }
            let mut chain = PreparedChain::new(proxy.chain, layouts);
            let first_level = chain.first_level();
            if !is_shared && proxy.textures.is_none() {
                chain.forget_chain(move || packed.open_turned(&mirrored).chain);
            }
            *state = State::Unpacked(Box::new(Unpacked {
                first_level,
                chain,
                baked: proxy.textures.as_ref().map(BakedMaterial::new),
            }));
        }
        state
    }

    pub fn publish(&self, stores: &mut Stores) -> Arc<Published> {
        let mut state = self.unpacked(false);
        let published = match std::mem::take(&mut *state) {
            State::Packed => unreachable!("it has just been unpacked"),
            State::Published(published) => published,
            State::Unpacked(unpacked) => {
                let Unpacked {
                    first_level,
                    chain,
                    baked,
                } = *unpacked;
                let meshes = first_level.into_iter().map(|mesh| stores.meshes.add(mesh));
                let meshes: Vec<_> = meshes.collect();
                let chain = chain.into_asset(meshes.clone(), |_, _, mesh| stores.meshes.add(mesh));
                Arc::new(Published {
                    chain: stores.chains.add(chain),
                    meshes,
                    baked: baked.map(|own| own.publish(stores)),
                })
            }
        };
        *state = State::Published(published.clone());
        published
    }

    /// Whether it has been prepared, and its assets have yet to be added.
    pub fn awaits_publishing(&self) -> bool {
        (self.state.try_lock()).is_ok_and(|own| matches!(*own, State::Unpacked(_)))
    }

    /// Lets go of its meshes and images.
    pub fn pack(&self) {
        *self.state.lock().unwrap_or_else(PoisonError::into_inner) = State::Packed;
    }
}

/// Gives a primitive the winding of a mirrored part, whose material shows the other side.
fn turn_over(chain: &mut Chain, primitive: usize) {
    for level in &mut chain.levels {
        let ancestors = level.ancestors.get_mut(primitive).into_iter();
        let corners = ancestors.flat_map(|own| &mut own.corners);
        (level.primitives[primitive]
            .triangles
            .iter_mut()
            .chain(corners))
        .for_each(|own| own.swap(1, 2));
    }
}
