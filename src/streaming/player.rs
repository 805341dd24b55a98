//! Drives each stream: what to read next, and what to show of what has been read.

use std::sync::Arc;

use bevy::{platform::collections::HashMap, prelude::*};

use super::{
    LodStream, StreamState,
    feed::{Feed, Status},
    stage::{Stage, Streamed},
};
use crate::{
    formats::{FileError, stream::Contents},
    pipeline::{LodChain, MeshLod},
    runtime::{LodConfig, LodState},
};

/// How much longer than its set time a morph may hold up the next level, in seconds.
const PATIENCE: f32 = 0.75;

/// What the entities of one chain are doing.
#[derive(Clone, Copy)]
struct Audience {
    /// The finest level that the cameras ask for.
    wanted: usize,
    is_morphing: bool,
}

type Audiences = HashMap<AssetId<LodChain>, Audience>;

/// On an entity until its stream has nothing more to give.
#[derive(Component)]
#[component(storage = "SparseSet")]
pub(super) struct Player(Option<Playback>);

struct Playback {
    feed: Feed,
    shown: Option<Stage>,
    /// A scene that is on its way to being shown.
    next: Option<Stage>,
}

pub(super) fn start(
    inserted: On<Insert, LodStream>,
    streams: Query<&LodStream>,
    server: Res<AssetServer>,
    mut commands: Commands,
) {
    if let Ok(stream) = streams.get(inserted.entity) {
        let player = Player(Some(Playback {
            feed: Feed::open(stream, &server),
            shown: None,
            next: None,
        }));
        (commands.entity(inserted.entity)).try_insert((player, StreamState::default()));
    }
}

pub(super) fn stop(removed: On<Remove, LodStream>, mut commands: Commands) {
    commands.entity(removed.entity).try_remove::<Player>();
}

pub(super) fn play(
    world: &mut World,
    players: &mut QueryState<(Entity, &mut Player)>,
    meshes: &mut QueryState<(&MeshLod, &LodState), With<Streamed>>,
) {
    let mut audiences = Audiences::new();
    for (lod, state) in meshes.iter(world).filter(|(_, state)| !state.is_culled()) {
        let audience = audiences.entry(lod.chain.id()).or_insert(Audience {
            wanted: usize::MAX,
            is_morphing: false,
        });
        audience.wanted = audience.wanted.min(state.wanted);
        audience.is_morphing |= state.is_morphing();
    }
    let take = |(entity, mut player): (Entity, Mut<Player>)| Some((entity, player.0.take()?));
    let playbacks: Vec<_> = players.iter_mut(world).filter_map(take).collect();
    for (entity, mut playback) in playbacks {
        let goes_on = playback.update(entity, &audiences, world);
        // A `Player` that holds a playback is a new one, from an observer of the scene.
        let player = world.get_mut::<Player>(entity);
        match player.filter(|player| player.0.is_none()) {
            Some(mut player) if goes_on => player.0 = Some(playback),
            Some(_) => _ = world.entity_mut(entity).remove::<Player>(),
            None => {}
        }
    }
}

impl Playback {
    /// Returns whether there may be more to do.
    fn update(&mut self, entity: Entity, audiences: &Audiences, world: &mut World) -> bool {
        let Some(stream) = world.get::<LodStream>(entity) else {
            return false;
        };
        let status = self.feed.status();
        let goal = (status.contents.as_ref()).map_or(0, |c| self.goal(c, stream, audiences));
        let seconds = world.resource::<Time<Real>>().delta_secs_f64();
        self.feed.steer(goal, stream.bytes_per_second, seconds);

        // The goal knows nothing of a scene that is only now given to the entity.
        let is_known = self.shown.is_some() && self.next.is_none();
        let advanced = self.advance(entity, &status, audiences, world);
        let trouble = advanced.map_err(|cause| FileError::new(&self.feed.name, cause));
        let is_busy = self.is_busy(&status);
        let outcome = match trouble {
            Ok(()) => status.outcome.clone().filter(|_| !is_busy),
            Err(error) => Some(Err(error)),
        };
        if let Some(Err(error)) = &outcome {
            error!("{error}");
        }
        let whole = self.shown.as_ref().filter(|stage| stage.scene.is_whole);
        let total_bytes = status.contents.as_deref().map(Contents::end);
        let has_enough = status.read >= goal && Some(status.read) < total_bytes;
        if let Some(mut state) = world.get_mut::<StreamState>(entity) {
            state.set_if_neq(StreamState {
                bytes_read: status.read,
                total_bytes,
                is_shown: self.shown.is_some(),
                is_resting: has_enough && !is_busy && is_known,
                is_complete: outcome == Some(Ok(())),
                gltf: whole.map(|stage| stage.gltf.clone()),
                error: outcome.clone().and_then(Result::err),
            });
        }
        outcome.is_none()
    }

    /// How far to read.
    fn goal(&self, contents: &Contents, stream: &LodStream, audiences: &Audiences) -> u64 {
        if stream.read_all {
            return contents.end();
        }
        let tracks = self.shown.iter().flat_map(|stage| &stage.tracks);
        let ends = tracks.filter_map(|t| Some(t.end_of(audiences.get(&t.chain.id())?.wanted)));
        ends.fold(contents.base_end.max(contents.scene_end), u64::max)
    }

    /// Whether something has arrived that is not shown yet.
    fn is_busy(&self, status: &Status) -> bool {
        let has_base = (status.contents.as_ref()).is_some_and(|c| c.base_end <= status.decoded);
        let mut tracks = self.shown.iter().flat_map(|stage| &stage.tracks);
        has_base && (self.next.is_some() || tracks.any(|track| track.is_behind(status.decoded)))
    }

    fn advance(
        &mut self,
        entity: Entity,
        status: &Status,
        audiences: &Audiences,
        world: &mut World,
    ) -> Result<(), String> {
        let (Some(contents), Some(scene)) = (&status.contents, &status.scene) else {
            return Ok(());
        };
        if let Some(next) = &mut self.next {
            next.finish_loading(&self.feed, contents, world)?;
        }
        let patience = world.resource::<LodConfig>().morph_seconds + PATIENCE;
        for track in (self.shown.iter_mut().chain(&mut self.next)).flat_map(|s| &mut s.tracks) {
            let audience = audiences.get(&track.chain.id());
            let is_morphing = audience.is_some_and(|audience| audience.is_morphing);
            track.advance(
                status.decoded,
                if is_morphing { patience } else { 0.0 },
                world,
            )?;
        }
        if let Some(stage) = self.next.take_if(|stage| stage.is_ready()) {
            let root = stage.root(world).ok_or("the model has no scene")?;
            world.entity_mut(entity).insert(root);
            self.shown = Some(stage);
        }
        // An outline that is on its way is shown first, as the whole scene takes longer to load.
        let is_shown = (self.shown.as_ref()).is_some_and(|stage| Arc::ptr_eq(&stage.scene, scene));
        if self.next.is_none() && !is_shown {
            self.next = Some(Stage::new(Arc::clone(scene), world)?);
        }
        Ok(())
    }
}
