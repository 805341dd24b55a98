//! A game with Bevy's materials and lights but no renderer, and a distant hamlet in it.

use std::sync::LazyLock;

use bevy::prelude::*;
use bevy_geomorph::prelude::*;

use crate::{
    game::{Game, Project, triangles},
    support::hamlet::{PARTS, built, hamlet, open},
};

/// The hamlet as `geomorph build` writes it.
pub static BUILT: LazyLock<Vec<u8>> =
    LazyLock::new(|| built(open(&hamlet()), &default()).into_glb().unwrap());

/// Distances at which the hamlet is drawn by its parts, by its merged proxy and by a baked one.
pub const NEAR: f32 = 10.0;
pub const MIDDLE: f32 = 45.0;
pub const FAR: f32 = 220.0;

#[derive(Deref, DerefMut)]
pub struct Village {
    #[deref]
    game: Game,
    pub project: Project,
    pub camera: Entity,
    pub root: Entity,
}

/// The mesh entities that a frame draws.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drawn {
    pub parts: usize,
    pub proxies: usize,
}

pub const ALL_PARTS: Drawn = Drawn {
    parts: PARTS,
    proxies: 0,
};
pub const ONE_PROXY: Drawn = Drawn {
    parts: 0,
    proxies: 1,
};

impl Village {
    /// The built hamlet, with its baked proxy on show.
    pub fn new() -> Self {
        Self::with_plugin(default())
    }

    pub fn with_plugin(plugin: LodPlugin) -> Self {
        let project = Project::with("hamlet.glb", &*BUILT);
        let village = Self::start(project, "hamlet.glb", AssetMode::Unprocessed, plugin);
        assert_eq!(village.drawn(), ONE_PROXY);
        village
    }

    pub fn start(project: Project, file: &str, mode: AssetMode, plugin: LodPlugin) -> Self {
        let mut game = Game::new(project.app_with_materials(project.assets(mode)), plugin);
        let camera = game.spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, FAR)));
        let root = game.spawn_scene(file);
        game.finish_building();
        let mut village = Self {
            game,
            project,
            camera,
            root,
        };
        village.settle();
        village
    }

    pub fn settle(&mut self) {
        self.update();
        self.run_until(|game| game.world().resource::<LodStats>().transitions == 0);
    }

    pub fn stand_at(&mut self, distance: f32) {
        let camera = self.camera;
        self.entity(camera)
            .insert(Transform::from_xyz(0.0, 0.0, distance));
    }

    pub fn control(&mut self, control: LodControl) {
        let root = self.root;
        self.entity(root).insert(control);
    }

    /// The first node of this name.
    pub fn node(&self, name: &str) -> Entity {
        let mut names = self.world().try_query::<(Entity, &Name)>().unwrap();
        names
            .iter(self.world())
            .find(|own| own.1.as_str() == name)
            .unwrap()
            .0
    }

    /// The entity that draws the mesh of a node.
    pub fn part(&self, node: &str) -> Entity {
        self.meshes(self.node(node))[0]
    }

    /// The visible mesh entities, each with whether it is a proxy.
    pub fn visible(&self) -> Vec<(Entity, bool)> {
        let mut all = self
            .world()
            .try_query_filtered::<(Entity, &ViewVisibility), With<Mesh3d>>()
            .unwrap();
        let visible = all.iter(self.world()).filter(|own| own.1.get());
        visible
            .map(|(entity, _)| (entity, self.get::<LodProxy>(entity).is_some()))
            .collect()
    }

    pub fn proxy(&self) -> Entity {
        self.visible().into_iter().find(|own| own.1).unwrap().0
    }

    pub fn drawn(&self) -> Drawn {
        let count = |wanted| self.visible().iter().filter(|own| own.1 == wanted).count();
        Drawn {
            parts: count(false),
            proxies: count(true),
        }
    }

    pub fn triangles(&self) -> usize {
        self.visible()
            .iter()
            .map(|own| triangles(self.shown(own.0)))
            .sum()
    }

    /// What the very next frame draws.
    pub fn next(&mut self) -> Drawn {
        self.update();
        self.drawn()
    }

    pub fn settled(&mut self) -> Drawn {
        self.settle();
        self.drawn()
    }
}
