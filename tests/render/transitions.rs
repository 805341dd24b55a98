//! No frame of a transition lacks the object, its shadow or a piece of it.

use std::time::Duration;

use bevy::{
    camera::visibility::DynamicSkinnedMeshBounds,
    core_pipeline::prepass::{DeferredPrepass, DepthPrepass, MotionVectorPrepass, NormalPrepass},
    material::OpaqueRendererMethod,
    mesh::{
        morph::MeshMorphWeights,
        skinning::{SkinnedMesh, SkinnedMeshInverseBindposes},
    },
    prelude::*,
};
use bevy_geomorph::prelude::*;
use image::RgbImage;

use crate::{
    materials::Swelling,
    rock::{Extra, Rock},
    studio::{Studio, saved, with_studio},
};

const EYE: Vec3 = vec3(0.0, 2.5, 5.5);
const STEPS: u32 = 4;

/// How many pixels show what.
#[derive(Debug, Default)]
struct Census {
    rock: u32,
    core: u32,
    shadow: u32,
    /// The mean column of the rock's pixels.
    rock_x: f32,
}

impl Census {
    fn of(frame: &RgbImage) -> Self {
        let mut census = Self::default();
        for (x, _, &image::Rgb([red, green, blue])) in frame.enumerate_pixels() {
            census.core += u32::from(red > 60);
            if green > blue {
                census.rock += 1;
                census.rock_x += (x as f32 - census.rock_x) / census.rock as f32;
            } else if green < 10 && (20..120).contains(&blue) {
                census.shadow += 1;
            }
        }
        census
    }
}

/// Goes from level 2 to 3 and back, calling `pose` with a rising number before each frame. Checks
/// every frame, and returns each one's census.
fn film(studio: &mut Studio, rock: &Rock, pose: impl Fn(&mut Studio, f32)) -> Vec<Census> {
    let mut config = studio.world_mut().resource_mut::<LodConfig>();
    (config.morph_steps, config.morph_seconds) = (STEPS, STEPS as f32 / 60.0);
    studio.control(LodControl::default().with_level(2).with_morph(false));
    let first = studio.still();
    let mut film = vec![Census::of(&first)];
    let whole = film[0].rock > 3000 && film[0].shadow > 600;
    assert!(whole, "{:?}: see {}", film[0], saved(&first, "first"));

    let (mut in_betweens, pipelines) = (0, studio.pipelines());
    for level in [3, 2] {
        studio.control(LodControl::default().with_level(level));
        for _ in 0..=STEPS {
            pose(studio, 0.04 * film.len() as f32);
            let frame = studio.frame();
            let state = studio.world().get::<LodState>(rock.parts[0]).unwrap();
            in_betweens += u32::from(state.morph() > 0.0);

            // Whatever lags a frame behind a change of mesh has caught up in the next.
            let again = studio.draw(Duration::ZERO);
            let files = || [saved(&frame, "frame"), saved(&again, "again")];
            assert!(frame == again, "frame {} lags: {:?}", film.len(), files());
            let (now, before) = (Census::of(&frame), &film[film.len() - 1]);
            let steady = |now: u32, before: u32| now.abs_diff(before) <= before / 12;
            assert!(
                now.core == 0 && steady(now.rock, before.rock) && steady(now.shadow, before.shadow),
                "{now:?} after {before:?}: {:?}",
                files()
            );
            film.push(now);
        }
    }
    assert_eq!(in_betweens, 2 * (STEPS - 1));
    // A game compiles in the background, and leaves out a mesh whose pipeline is new.
    assert_eq!(studio.pipelines(), pipelines);
    film
}

#[track_caller]
fn assert_moves_right_in_every_frame(film: &[Census]) {
    let moves = |pair: &[Census]| (0.3..2.0).contains(&(pair[1].rock_x - pair[0].rock_x));
    assert!(film.windows(2).all(moves), "{film:?}");
}

#[test]
#[ignore = "needs a GPU adapter"]
fn forward_rendering_shows_every_frame_whole() {
    with_studio(|studio| {
        let rock = Rock::spawn(studio, Extra::Nothing);
        studio.camera(EYE);
        film(studio, &rock, |_, _| {});
    });
}

#[test]
#[ignore = "needs a GPU adapter"]
fn prepass_shows_every_frame_whole() {
    with_studio(|studio| {
        let rock = Rock::spawn(studio, Extra::Nothing);
        let camera = studio.camera(EYE);
        studio.insert(camera, (DepthPrepass, NormalPrepass, MotionVectorPrepass));
        film(studio, &rock, |_, _| {});
    });
}

#[test]
#[ignore = "needs a GPU adapter"]
fn deferred_rendering_shows_every_frame_whole() {
    with_studio(|studio| {
        let rock = Rock::spawn(studio, Extra::Nothing);
        let world = studio.world_mut();
        let material = world.get::<MeshMaterial3d<StandardMaterial>>(rock.parts[0]);
        let material = material.unwrap().id();
        let mut materials = world.resource_mut::<Assets<StandardMaterial>>();
        materials.get_mut(material).unwrap().opaque_render_method = OpaqueRendererMethod::Deferred;
        let camera = studio.camera(EYE);
        studio.insert(camera, (DepthPrepass, DeferredPrepass, Msaa::Off));
        film(studio, &rock, |_, _| {});
    });
}

#[test]
#[ignore = "needs a GPU adapter"]
fn custom_vertex_shader_shows_every_frame_whole() {
    with_studio(|studio| {
        let rock = Rock::spawn(studio, Extra::Swell);
        let material = MeshMaterial3d::<Swelling>(studio.add(Swelling {}));
        for &part in &rock.parts {
            let mut part = studio.world_mut().entity_mut(part);
            part.remove::<MeshMaterial3d<StandardMaterial>>();
            part.insert(material.clone());
        }
        studio.camera(EYE);
        film(studio, &rock, |_, _| {});
    });
}

#[test]
#[ignore = "needs a GPU adapter"]
fn skeleton_plays_through_a_transition() {
    with_studio(|studio| {
        let rock = Rock::spawn(studio, Extra::Skin);
        let joints = [(); 2].map(|()| studio.spawn(Transform::default()));
        let bindposes = SkinnedMeshInverseBindposes::from(vec![Mat4::IDENTITY; 2]);
        let skin = SkinnedMesh {
            inverse_bindposes: studio.add(bindposes),
            joints: joints.to_vec(),
        };
        for &part in &rock.parts {
            studio.insert(part, (skin.clone(), DynamicSkinnedMeshBounds));
        }
        studio.camera(EYE);
        let film = film(studio, &rock, |studio, lean| {
            studio.insert(joints[1], Transform::from_xyz(lean, 0.0, 0.0));
        });
        assert_moves_right_in_every_frame(&film);
    });
}

#[test]
#[ignore = "needs a GPU adapter"]
fn blend_shape_plays_through_a_transition() {
    with_studio(|studio| {
        let rock = Rock::spawn(studio, Extra::BlendShape);
        let pose = |studio: &mut Studio, lean| {
            for &part in &rock.parts {
                let weights = vec![lean];
                studio.insert(part, MeshMorphWeights::Value { weights });
            }
        };
        pose(studio, 0.0);
        studio.camera(EYE);
        // Bevy 0.19 applies no blend shapes to a new entity until something about it changes.
        studio.still();
        for &part in &rock.parts {
            studio.insert(part, Transform::IDENTITY);
        }
        assert_moves_right_in_every_frame(&film(studio, &rock, pose));
    });
}
