//! An in-between at 0 and at 1 draws as the two levels do.

use std::time::Duration;

use bevy::prelude::*;
use bevy_geomorph::prelude::*;
use image::RgbImage;

use crate::{
    difference::rms_change,
    rock::{Extra, Rock},
    studio::{Studio, saved, with_studio},
};

fn draw(studio: &mut Studio, rock: &Rock, meshes: Vec<Handle<Mesh>>) -> RgbImage {
    for (&part, mesh) in rock.parts.iter().zip(meshes) {
        studio.insert(part, Mesh3d(mesh));
    }
    studio.draw(Duration::ZERO)
}

#[test]
#[ignore = "needs a GPU adapter"]
fn in_between_at_its_ends_draws_as_the_two_levels() {
    with_studio(|studio| {
        let rock = Rock::spawn(studio, Extra::Nothing);
        studio.camera(vec3(0.0, 1.5, 4.0));
        studio.still();
        for &part in &rock.parts {
            studio.world_mut().entity_mut(part).remove::<MeshLod>();
        }
        studio.draw(Duration::ZERO);

        let levels = rock.chain.levels().iter();
        let levels = levels.map(|level| draw(studio, &rock, level.meshes.clone()));
        let levels: Vec<_> = levels.collect();
        assert!(levels.len() >= 4);
        for (fine, pair) in levels.windows(2).enumerate() {
            let swap = rms_change(&pair[0], &pair[1]);
            assert!(swap > 1.0, "levels {fine} and {} look alike", fine + 1);
            for (t, level) in [0.0, 1.0].into_iter().zip(pair) {
                let meshes = rock.chain.in_between(fine, t).unwrap();
                let meshes = meshes.into_iter().map(|mesh| studio.add(mesh)).collect();
                let frame = draw(studio, &rock, meshes);
                // A triangle may start at another corner, which can round a channel the other way.
                let change = rms_change(&frame, level);
                assert!(
                    change < 0.01 * swap,
                    "level {fine} at {t} is off by {change} of {swap}: see {} and {}",
                    saved(&frame, "in-between"),
                    saved(level, "level"),
                );
            }
        }
    });
}
