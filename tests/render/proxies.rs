//! What Bevy draws of proxies, and of the switch to one.

use std::{env, fs, path::Path, process::Command, sync::LazyLock};

use bevy::{
    core_pipeline::prepass::{DeferredPrepass, DepthPrepass, MotionVectorPrepass, NormalPrepass},
    prelude::*,
    render::settings::{WgpuSettings, WgpuSettingsPriority},
};
use bevy_geomorph::{formats::Model, prelude::*};
use image::RgbImage;

use crate::{
    difference::rms_change,
    studio::{SIZE, Studio, folder, looking_from, saved, with_studio},
    support::hamlet::{built, hamlet, open},
};

/// Set in a process that runs one test alone.
const ALONE: &str = "GEOMORPH_TEST_ALONE";

/// A built file in the asset folder, and the transform that fits it into the unit sphere.
struct Staged(String, Transform);

static HAMLET: LazyLock<Staged> = LazyLock::new(|| Staged::new("hamlet", open(&hamlet())));

impl Staged {
    fn new(name: &str, model: Model) -> Self {
        let (bounds, name) = (
            model.scene_bounds().unwrap(),
            format!("proxies-{name}-{}.glb", env::var_os(ALONE).is_some()),
        );
        fs::write(
            folder().join(&name),
            built(model, &default()).into_glb().unwrap(),
        )
        .unwrap();
        let scale = 2.0 / bounds.diagonal();
        Self(
            name,
            Transform::from_translation(-bounds.center() * scale).with_scale(Vec3::splat(scale)),
        )
    }

    fn spawn(&self, studio: &mut Studio) {
        let server = studio.world().resource::<AssetServer>().clone();
        let scene = server.load(format!("{}#Scene0", self.0));
        studio.spawn((WorldAssetRoot(scene.clone()), self.1));
        studio.wait_until(|studio| {
            server.is_loaded_with_dependencies(&scene) && studio.stats().entities > 0
        });
    }
}

/// The frame at rest, with the proxies allowed or not.
fn still(studio: &mut Studio, proxies: bool) -> RgbImage {
    let control = LodControl::default().with_morph(false);
    studio.control(if proxies {
        control
    } else {
        control.with_proxy(false)
    });
    let frame = studio.still();
    assert_eq!(
        studio.stats().proxies > 0,
        proxies,
        "see {}",
        saved(&frame, "proxy")
    );
    frame
}

/// A hamlet of 120 pixels on a floor, at a threshold that brings its baked proxy.
fn set_up(studio: &mut Studio) -> Entity {
    HAMLET.spawn(studio);
    studio.sun_and_floor();
    studio
        .world_mut()
        .resource_mut::<LodConfig>()
        .pixel_threshold = 5.0;
    studio.camera(vec3(0.0, 2.5, 3.5))
}

/// Checks that the proxy covers what the parts do, is lit alike and casts their shadow.
#[track_caller]
fn assert_like_the_parts(studio: &mut Studio) {
    let frames = [false, true, false].map(|proxies| still(studio, proxies));
    let census = |frame: &RgbImage| {
        let model = frame.pixels().filter(|own| own[0] > 20);
        let shadow = frame
            .pixels()
            .filter(|own| own[0] <= 20 && (20..120).contains(&own[2]));
        [
            model.clone().count(),
            model.map(|own| usize::from(own[0])).sum(),
            shadow.count(),
        ]
    };
    let [parts, proxy] = [0, 1].map(|i| census(&frames[i]));
    let is_alike = (0..3).all(|i| parts[i] > 500 && parts[i].abs_diff(proxy[i]) < parts[i] / 10);
    assert!(
        is_alike,
        "{proxy:?} for {parts:?}: {} {}",
        saved(&frames[0], "parts"),
        saved(&frames[1], "proxy")
    );
    assert!(frames[0] == frames[2], "the parts come back otherwise");
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_proxy_is_lit_and_casts_a_shadow_like_its_parts() {
    with_studio(|studio| {
        set_up(studio);
        assert_like_the_parts(studio);
    });
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_proxy_is_drawn_with_a_prepass() {
    with_studio(|studio| {
        let camera = set_up(studio);
        studio.insert(
            camera,
            (
                DepthPrepass,
                NormalPrepass,
                MotionVectorPrepass,
                DeferredPrepass,
                Msaa::Off,
            ),
        );
        assert_like_the_parts(studio);
    });
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_proxy_is_drawn_within_the_limits_of_webgl2() {
    // Bevy keeps some limits of the first device in statics, so this needs a process of its own.
    if env::var_os(ALONE).is_none() {
        let mut again = Command::new(env::current_exe().unwrap());
        let output = again
            .args(["--ignored", "limits_of_webgl2"])
            .env(ALONE, "1")
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        return assert!(report.contains("1 passed"), "{report}");
    }
    let mut studio = Studio::new(WgpuSettings {
        priority: WgpuSettingsPriority::WebGL2,
        limits: bevy::render::settings::WgpuLimits::downlevel_webgl2_defaults(),
        ..default()
    });
    studio.clear();
    set_up(&mut studio);
    assert_like_the_parts(&mut studio);
}

/// Over that of a plain swap, the largest change between two frames on the way to the proxy that
/// the model has at a size in pixels, and back.
fn pop(studio: &mut Studio, staged: &Staged, pixels: f32) -> f64 {
    studio.clear();
    staged.spawn(studio);
    studio
        .world_mut()
        .insert_resource(ClearColor(Color::srgb(0.35, 0.5, 0.75)));
    let sun = DirectionalLight {
        illuminance: 2500.0,
        ..default()
    };
    studio.spawn((sun, looking_from(vec3(-1.0, 3.0, 2.0))));
    let focal_length = SIZE as f32 / 2.0 / (PerspectiveProjection::default().fov / 2.0).tan();
    studio.camera(vec3(0.55, 0.35, 1.0).normalize() * 2.0 * focal_length / pixels);

    let ends = [true, false].map(|proxies| still(studio, proxies));
    let (mut film, control) = (vec![ends[1].clone()], LodControl::default());
    for (control, end) in [control.clone(), control.with_proxy(false)]
        .into_iter()
        .zip(&ends)
    {
        studio.control(control);
        film.extend((0..22).map(|_| studio.frame()));
        assert!(film.last() == Some(end));
    }
    studio.world_mut().insert_resource(ClearColor(Color::BLACK));
    let steps: Vec<f64> = film
        .windows(2)
        .map(|pair| rms_change(&pair[0], &pair[1]) / rms_change(&ends[0], &ends[1]))
        .collect();
    let pop = steps.into_iter().fold(0.0, f64::max);
    println!("{} at {pixels} pixels: pop {pop:.2}", staged.0);
    pop
}

#[test]
#[ignore = "needs a GPU adapter"]
fn the_switch_to_a_proxy_pops_half_as_much_as_a_swap() {
    with_studio(|studio| {
        let tower = Model::open(Path::new(env!("CARGO_MANIFEST_DIR")).join("assets/tower.glb"));
        let tower = Staged::new("tower", tower.unwrap());
        let pops = [(&*HAMLET, 150.0), (&*HAMLET, 50.0), (&tower, 36.0)]
            .map(|own| pop(studio, own.0, own.1));
        assert!(pops.iter().all(|&own| own <= 0.5), "{pops:?}");
    });
}

#[test]
#[ignore = "needs a GPU adapter and ../shared/models"]
fn the_switch_to_the_proxy_of_a_real_model_pops_half_as_much_as_a_swap() {
    with_studio(|studio| {
        let scenes = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/models/scenes");
        let pops = ["inn", "statue", "fern"].map(|name| {
            let staged = Staged::new(
                name,
                Model::open(scenes.join(name).with_extension("glb")).unwrap(),
            );
            pop(studio, &staged, 32.0)
        });
        assert!(pops.iter().all(|&own| own <= 0.5), "{pops:?}");
    });
}
