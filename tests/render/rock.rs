//! The subject of most tests: a green rock in three primitives, round a red core.

use bevy::{light::NotShadowCaster, prelude::*};
use bevy_geomorph::{
    chain::{Chain, ChainSettings},
    mesh::{Semantic, TriMesh},
    pipeline::{LodChain, MeshLayout, MeshLod, PreparedChain},
};

use crate::{
    materials::{self, SWELL},
    studio::Studio,
    support::shapes::{self, painted},
};

/// What the rock has besides normals and UVs.
#[derive(Clone, Copy, PartialEq)]
pub enum Extra {
    Nothing,
    /// The custom attribute [`SWELL`].
    Swell,
    /// Joint 0 below and joint 1 above.
    Skin,
    /// One that leans the top to the right.
    BlendShape,
}

fn swell() -> Semantic {
    Semantic::Custom(SWELL.name.into())
}

fn primitives(extra: Extra) -> Vec<TriMesh> {
    let height = |p: Vec3| (0.5 + 0.4 * p.y).clamp(0.0, 1.0);
    let rock = shapes::welded(&shapes::rock(12));
    let rock = painted(rock, Semantic::Normal, |p| p.normalize().to_array());
    let rock = painted(rock, Semantic::TexCoord(0), |p| {
        (0.5 + 0.35 * p.xy()).to_array()
    });
    let rock = match extra {
        Extra::Nothing => rock,
        Extra::Swell => painted(rock, swell(), |p| [height(p), height(p.zxy())]),
        Extra::Skin => {
            let rock = painted(rock, Semantic::Joints(0), |_| [0.0, 1.0, 0.0, 0.0]);
            painted(rock, Semantic::Weights(0), |p| {
                [1.0 - height(p), height(p), 0.0, 0.0]
            })
        }
        Extra::BlendShape => painted(rock, Semantic::MorphPosition(0), |p| [height(p), 0.0, 0.0]),
    };
    let band = |triangle: &[u32; 3]| (rock.corners(*triangle)[0].y * 1.5 + 1.5).clamp(0.0, 2.0);
    let primitive = |i| {
        let mut part = rock.clone();
        part.triangles.retain(|t| band(t) as usize == i);
        part
    };
    (0..3).map(primitive).collect()
}

pub struct Rock {
    pub chain: LodChain,
    /// The entity of each primitive.
    pub parts: Vec<Entity>,
}

impl Rock {
    /// Spawns the rock on a lit floor. Its core shows only through a crack, or if a part is missing.
    pub fn spawn(studio: &mut Studio, extra: Extra) -> Self {
        let primitives = primitives(extra);
        let mut layout = MeshLayout::of(&primitives[0]);
        if extra == Extra::Swell {
            layout = layout.with_attribute(swell(), SWELL);
        }
        let sources = primitives.iter().map(|p| studio.add(layout.to_mesh(p)));
        let sources = sources.collect();
        let chain = Chain::build(primitives, &ChainSettings::default()).unwrap();
        let chain = PreparedChain::new(chain, vec![layout; 3])
            .into_asset(sources, |_, _, mesh| studio.add(mesh));

        let handle = studio.add(chain.clone());
        let checked = StandardMaterial {
            base_color_texture: Some(studio.add(materials::checks())),
            ..materials::matte(LinearRgba::GREEN)
        };
        let material = MeshMaterial3d::<StandardMaterial>(studio.add(checked));
        let part = |i| studio.spawn((MeshLod::new(handle.clone(), i), material.clone()));
        let parts = (0..3).map(part).collect();

        let core = Mesh3d(studio.add(Sphere::new(0.45)));
        let red = MeshMaterial3d::<StandardMaterial>(studio.add(materials::unlit(LinearRgba::RED)));
        studio.spawn((core, red, NotShadowCaster));
        studio.sun_and_floor();
        Self { chain, parts }
    }
}
