//! Renders without a window, one frame at a time, and hands back each frame's pixels.

use std::time::Duration;

use bevy::{
    app::{PluginGroupBuilder, TerminalCtrlCHandlerPlugin},
    camera::RenderTarget,
    log::{Level, LogPlugin},
    prelude::*,
    render::{
        RenderApp, RenderPlugin,
        pipelined_rendering::PipelinedRenderingPlugin,
        render_asset::RenderAssets,
        render_resource::{
            BufferDescriptor, BufferUsages, MapMode, PipelineCache, PipelineDescriptor, PollType,
            TexelCopyBufferInfo, TexelCopyBufferLayout, TextureFormat, TextureUsages,
        },
        renderer::{RenderDevice, RenderQueue},
        texture::GpuImage,
    },
    time::TimeUpdateStrategy,
    window::ExitCondition,
    winit::WinitPlugin,
};
use image::RgbImage;

/// One frame at 60 frames a second.
pub const FRAME: Duration = Duration::from_nanos(1_000_000_000 / 60);

/// `DefaultPlugins` with no window, and with each update drawn before the next begins.
pub fn plugins() -> PluginGroupBuilder {
    let no_window = WindowPlugin {
        primary_window: None,
        exit_condition: ExitCondition::DontExit,
        ..default()
    };
    let renderer = RenderPlugin {
        synchronous_pipeline_compilation: true,
        ..default()
    };
    let quiet = LogPlugin {
        level: Level::WARN,
        ..default()
    };
    (DefaultPlugins.set(no_window).set(renderer).set(quiet))
        .disable::<WinitPlugin>()
        .disable::<PipelinedRenderingPlugin>()
        .disable::<TerminalCtrlCHandlerPlugin>()
}

/// An app whose clock moves only when it is told to.
#[derive(Deref, DerefMut)]
pub struct Headless {
    #[deref]
    app: App,
    image: Handle<Image>,
}

impl Headless {
    /// Takes an app that has all its plugins, among them [`plugins`].
    pub fn new(mut app: App, size: UVec2) -> Self {
        app.finish();
        app.cleanup();
        let image = Handle::default();
        let mut headless = Self { app, image };
        headless.resize(size);
        headless
    }

    /// Changes the size of the frames. Cameras need the new [`target`](Self::target).
    pub fn resize(&mut self, size: UVec2) {
        let mut image =
            Image::new_target_texture(size.x, size.y, TextureFormat::Rgba8UnormSrgb, None);
        image.texture_descriptor.usage |= TextureUsages::COPY_SRC;
        self.image = self.world_mut().add_asset(image);
    }

    /// The component that makes a camera draw the frames.
    pub fn target(&self) -> RenderTarget {
        self.image.clone().into()
    }

    /// Lets `time` pass in one update, and returns what that update drew.
    pub fn draw(&mut self, time: Duration) -> RgbImage {
        self.insert_resource(TimeUpdateStrategy::ManualDuration(time));
        self.update();
        self.read_back()
    }

    /// Stops the clock until all shaders are ready and the picture has stopped changing.
    pub fn still(&mut self) -> RgbImage {
        let mut frames = [(); 2].map(|()| self.draw(Duration::ZERO));
        // A shader that fails to compile stays waiting.
        for _ in 0..100 {
            let next = self.draw(Duration::ZERO);
            if !self.is_compiling() && frames.iter().all(|f| *f == next) {
                return next;
            }
            frames.swap(0, 1);
            frames[1] = next;
        }
        panic!("the picture does not settle");
    }

    /// Compute pipelines do not count, as one of Bevy's waits for ever within WebGL2's limits.
    fn is_compiling(&self) -> bool {
        let cache = self.render_world().resource::<PipelineCache>();
        let mut waiting = cache
            .waiting_pipelines()
            .filter_map(|id| cache.pipelines().nth(id));
        waiting.any(|own| {
            matches!(
                own.descriptor,
                PipelineDescriptor::RenderPipelineDescriptor(_)
            )
        })
    }

    fn render_world(&self) -> &World {
        self.sub_app(RenderApp).world()
    }

    fn read_back(&self) -> RgbImage {
        let world = self.render_world();
        let device = world.resource::<RenderDevice>();
        let image = world.resource::<RenderAssets<GpuImage>>().get(&self.image);
        let texture = &image.expect("the first update uploads the target").texture;
        let (width, height) = (texture.width(), texture.height());
        let row_bytes = RenderDevice::align_copy_bytes_per_row(4 * width as usize);
        let buffer = device.create_buffer(&BufferDescriptor {
            label: Some("frame"),
            size: row_bytes as u64 * u64::from(height),
            usage: BufferUsages::COPY_DST | BufferUsages::MAP_READ,
            mapped_at_creation: false,
        });
        let destination = TexelCopyBufferInfo {
            buffer: &buffer,
            layout: TexelCopyBufferLayout {
                bytes_per_row: Some(row_bytes as u32),
                ..default()
            },
        };
        let mut encoder = device.create_command_encoder(&default());
        encoder.copy_texture_to_buffer(texture.as_image_copy(), destination, texture.size());
        world.resource::<RenderQueue>().submit([encoder.finish()]);

        buffer.map_async(MapMode::Read, .., |mapped| mapped.expect("the GPU is lost"));
        let finished = device.poll(PollType::wait_indefinitely());
        finished.expect("the GPU is lost");
        let bytes = buffer.get_mapped_range(..);
        let mut pixels = Vec::with_capacity(3 * (width * height) as usize);
        for row in bytes.chunks(row_bytes) {
            for rgba in row[..4 * width as usize].chunks(4) {
                pixels.extend_from_slice(&rgba[..3]);
            }
        }
        RgbImage::from_raw(width, height, pixels).expect("three bytes a pixel")
    }
}
