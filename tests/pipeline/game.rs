//! A project in a temporary folder, and a game that runs on it.

use std::{
    fs::{self, File},
    path::PathBuf,
    thread::sleep,
    time::{Duration, Instant, SystemTime},
};

use bevy::{
    animation::AnimationPlugin,
    app::TerminalCtrlCHandlerPlugin,
    asset::{
        RecursiveDependencyLoadState,
        io::{AssetSourceBuilder, AssetSourceId},
        processor::{AssetProcessor, FileTransactionLogFactory, ProcessorState},
    },
    camera::CameraPlugin,
    gltf::{GltfMeshName, GltfPlugin},
    image::{CompressedImageFormatSupport, CompressedImageFormats, ImageLoader},
    log::LogPlugin,
    mesh::MeshPlugin,
    prelude::*,
    render::{RenderPlugin, settings::WgpuSettings},
    tasks::block_on,
    time::TimeUpdateStrategy,
    winit::WinitPlugin,
    world_serialization::WorldSerializationPlugin,
};
use bevy_geomorph::prelude::*;
use tempfile::TempDir;

pub struct Project(TempDir);

impl Project {
    pub fn new() -> Self {
        crate::log::start();
        let project = Self(TempDir::new().unwrap());
        fs::create_dir(project.source("")).unwrap();
        fs::create_dir(project.processed("")).unwrap();
        project
    }

    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let project = Self::new();
        project.write(name, contents);
        project
    }

    pub fn source(&self, name: &str) -> PathBuf {
        self.0.path().join("assets").join(name)
    }

    pub fn processed(&self, name: &str) -> PathBuf {
        self.0.path().join("processed").join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.source(name).parent().unwrap()).unwrap();
        fs::write(self.source(name), contents).unwrap();
    }

    /// Gives a model a `.meta` file with these settings of the processor.
    pub fn configure(&self, name: &str, settings: &str) {
        let action = format!(r#"Process(processor: "LodProcessor", settings: ({settings}))"#);
        self.write_meta(name, &action);
    }

    pub fn write_meta(&self, name: &str, action: &str) {
        let meta = format!(r#"(meta_format_version: "1.0", asset: {action})"#);
        self.write(&format!("{name}.meta"), meta);
    }

    /// Whether `name` has been processed since the last call.
    pub fn was_processed(&self, name: &str) -> bool {
        let file = File::options()
            .write(true)
            .open(self.processed(name))
            .unwrap();
        let modified = file.metadata().unwrap().modified().unwrap();
        file.set_modified(SystemTime::UNIX_EPOCH).unwrap();
        modified != SystemTime::UNIX_EPOCH
    }

    pub fn assets(&self, mode: AssetMode) -> AssetPlugin {
        AssetPlugin {
            mode,
            file_path: self.source("").to_str().unwrap().to_owned(),
            processed_file_path: self.processed("").to_str().unwrap().to_owned(),
            watch_for_changes_override: Some(false),
            ..default()
        }
    }

    /// An app that has no plugins yet, for these `assets`.
    fn bare_app(assets: &AssetPlugin) -> App {
        let mut app = App::new();
        if assets.watch_for_changes_override == Some(false) {
            // A processor that watches its sources outlives its app, and would meddle with the next.
            let processed = Some(assets.processed_file_path.as_str());
            let mut source = AssetSourceBuilder::platform_default(&assets.file_path, processed);
            (source.watcher, source.watch_warning) = (None, None);
            app.register_asset_source(AssetSourceId::Default, source);
        }
        app
    }

    /// All of Bevy but a window and a renderer.
    pub fn app_with_materials(&self, assets: AssetPlugin) -> App {
        let (mut app, backends) = (Self::bare_app(&assets), None);
        let renderer = RenderPlugin {
            render_creation: WgpuSettings {
                backends,
                ..default()
            }
            .into(),
            ..default()
        };
        let plugins = DefaultPlugins
            .set(assets)
            .set(renderer)
            .disable::<WinitPlugin>();
        app.add_plugins(
            plugins
                .disable::<LogPlugin>()
                .disable::<TerminalCtrlCHandlerPlugin>(),
        );
        self.with_log(app)
    }

    /// An app with everything that a scene needs but materials and the `LodPlugin`.
    pub fn app(&self, assets: AssetPlugin, gltf: GltfPlugin) -> App {
        let mut app = Self::bare_app(&assets);
        app.add_plugins((
            MinimalPlugins,
            TransformPlugin,
            assets,
            WorldSerializationPlugin,
        ))
        .add_plugins((
            ImagePlugin::default(),
            MeshPlugin,
            CameraPlugin,
            gltf,
            AnimationPlugin,
        ))
        .register_asset_loader(ImageLoader::new(CompressedImageFormats::NONE))
        .insert_resource(CompressedImageFormatSupport(CompressedImageFormats::NONE));
        self.with_log(app)
    }

    fn with_log(&self, app: App) -> App {
        if let Some(processor) = app.world().get_resource::<AssetProcessor>() {
            let file_path = self.0.path().join("log");
            let log = Box::new(FileTransactionLogFactory { file_path });
            processor.data().set_log_factory(log).unwrap();
        }
        app
    }

    pub fn start(&self) -> Game {
        self.start_with(LodPlugin::default())
    }

    pub fn start_with(&self, plugin: LodPlugin) -> Game {
        Game::new(
            self.app(self.assets(AssetMode::Processed), default()),
            plugin,
        )
    }

    pub fn start_unprocessed(&self) -> Game {
        Game::new(
            self.app(self.assets(AssetMode::Unprocessed), default()),
            default(),
        )
    }

    /// A game in Bevy's ordinary asset mode, with a distant camera.
    pub fn start_automatic(&self, plugin: LodPlugin) -> Game {
        let app = self.app(self.assets(AssetMode::Unprocessed), default());
        let mut game = Game::new(app, plugin);
        game.spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, 900.0)));
        game
    }

    pub fn start_watching(&self, mode: AssetMode) -> Game {
        let assets = AssetPlugin {
            watch_for_changes_override: Some(true),
            ..self.assets(mode)
        };
        Game::new(self.app(assets, default()), default())
    }
}

/// Sixty frames a second, and none while in-betweens are built, however slow the machine is.
fn set_clock(mut clock: ResMut<TimeUpdateStrategy>, stats: Res<LodStats>) {
    let frame = Duration::from_secs(u64::from(stats.building == 0)) / 60;
    *clock = TimeUpdateStrategy::ManualDuration(frame);
}

#[derive(Deref, DerefMut)]
pub struct Game(App);

impl Game {
    pub fn new(mut app: App, plugin: LodPlugin) -> Self {
        app.add_plugins(plugin).add_systems(Last, set_clock);
        app.finish();
        app.cleanup();
        Self(app)
    }

    pub fn server(&self) -> AssetServer {
        self.world().resource::<AssetServer>().clone()
    }

    pub fn asset<A: Asset>(&self, handle: &Handle<A>) -> &A {
        self.world().resource::<Assets<A>>().get(handle).unwrap()
    }

    pub fn count<A: Asset>(&self) -> usize {
        self.world().resource::<Assets<A>>().len()
    }

    pub fn get<C: Component>(&self, entity: Entity) -> Option<&C> {
        self.world().get(entity)
    }

    pub fn spawn(&mut self, bundle: impl Bundle) -> Entity {
        self.world_mut().spawn(bundle).id()
    }

    pub fn entity(&mut self, entity: Entity) -> EntityWorldMut<'_> {
        self.world_mut().entity_mut(entity)
    }

    pub fn run_frames(&mut self, frames: usize) {
        (0..frames).for_each(|_| self.update());
    }

    /// The limit only turns a hang into a failure.
    #[track_caller]
    pub fn run_until(&mut self, mut is_done: impl FnMut(&Self) -> bool) {
        let start = Instant::now();
        self.update();
        while !is_done(self) {
            assert!(start.elapsed().as_secs() < 600, "it never happened");
            sleep(Duration::from_millis(10));
            self.update();
        }
    }

    pub fn finish_processing(&mut self) {
        self.run_until(|game| {
            let processor = game.world().get_resource::<AssetProcessor>();
            processor.is_none_or(|p| block_on(p.get_state()) == ProcessorState::Finished)
        });
    }

    pub fn builds(&self) -> &LodBuilds {
        self.world().resource()
    }

    /// Runs until every spawned mesh shows the levels that it is going to get.
    #[track_caller]
    pub fn finish_building(&mut self) {
        self.run_until(|game| game.builds().pending == 0);
        self.update();
    }

    /// Starts loading before the first frame, as a game does that races the processor.
    pub fn try_load<A: Asset>(&mut self, path: &str) -> Result<Handle<A>, String> {
        let (server, handle) = (self.server(), self.server().load(path.to_owned()));
        let state = || server.recursive_dependency_load_state(&handle);
        self.run_until(|_| state().is_loaded() || state().is_failed());
        self.finish_processing();
        match state() {
            RecursiveDependencyLoadState::Failed(error) => Err(error.to_string()),
            _ => Ok(handle),
        }
    }

    #[track_caller]
    pub fn load<A: Asset>(&mut self, path: &str) -> Handle<A> {
        self.try_load(path).unwrap()
    }

    /// Spawns the file's first scene, and returns its root.
    #[track_caller]
    pub fn spawn_scene(&mut self, file: &str) -> Entity {
        let scene = self.load(&format!("{file}#Scene0"));
        let root = self.spawn(WorldAssetRoot(scene));
        self.run_until(|game| !game.meshes(root).is_empty());
        root
    }

    /// The entities with a mesh at or below `root`, in order.
    pub fn meshes(&self, root: Entity) -> Vec<Entity> {
        let children = self
            .get::<Children>(root)
            .map_or(&[][..], |children| children);
        let below = children.iter().flat_map(|&child| self.meshes(child));
        self.get::<Mesh3d>(root)
            .map(|_| root)
            .into_iter()
            .chain(below)
            .collect()
    }

    pub fn named(&self, root: Entity, name: &str) -> Entity {
        let is_it = |&entity: &Entity| self.get::<GltfMeshName>(entity).unwrap().0 == name;
        self.meshes(root).into_iter().find(is_it).unwrap()
    }

    pub fn chain(&self, entity: Entity) -> Option<&LodChain> {
        let chains = self.world().resource::<Assets<LodChain>>();
        chains.get(&self.get::<MeshLod>(entity)?.chain)
    }

    /// The number of levels of the first mesh at or below `root`. 0 if it has no chain.
    pub fn levels(&self, root: Entity) -> usize {
        let chain = self.meshes(root).first().and_then(|&mesh| self.chain(mesh));
        chain.map_or(0, |chain| chain.levels().len())
    }

    #[track_caller]
    pub fn levels_of(&mut self, file: &str) -> usize {
        let root = self.spawn_scene(file);
        self.levels(root)
    }

    /// The mesh that the entity draws now.
    pub fn shown(&self, entity: Entity) -> &Mesh {
        self.asset(&self.get::<Mesh3d>(entity).unwrap().0)
    }
}

/// The levels that the default settings give the ball, from its 720 triangles down to 5.
pub const DEFAULT_LEVELS: usize = 8;

pub fn triangles(mesh: &Mesh) -> usize {
    mesh.indices()
        .map_or(mesh.count_vertices(), |indices| indices.len())
        / 3
}
