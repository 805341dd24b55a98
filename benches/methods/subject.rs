//! The models that are measured.

use std::{f32::consts::FRAC_PI_2, path::Path};

use bevy_geomorph::{
    appearance::Material,
    formats::Model,
    glam::{Affine3A, Vec2, Vec3, Vec4},
    mesh::{Bounds, TriMesh, triangle_count},
};

use crate::{
    common::Outcome,
    parts::{Feature, circle, slab},
    scene::Scene,
    support::shapes::{moved, rock},
};

/// A model, as it is drawn and as bare geometry.
pub struct Subject {
    pub name: String,
    pub scene: Scene,
    /// The positions and triangles of the whole scene.
    pub surface: Vec<TriMesh>,
}

impl Subject {
    /// A machined part, an organic shape and a textured building.
    pub fn generated() -> Outcome<Vec<Self>> {
        let tower = Path::new(env!("CARGO_MANIFEST_DIR")).join("assets/tower.glb");
        Ok(vec![
            Self::of("flange", flange()),
            Self::of("rock", rock(64)),
            Self::open(&tower)?,
        ])
    }

    pub fn open(path: &Path) -> Outcome<Self> {
        let surface = Model::open(path)?.scene_surface()?;
        if triangle_count(&surface) == 0 {
            return Err(format!("{}: there is no triangle", path.display()).into());
        }
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        Ok(Self {
            name: name.into_owned(),
            scene: Scene::open(path)?,
            surface,
        })
    }

    fn of(name: &str, mesh: TriMesh) -> Self {
        Self {
            name: name.to_owned(),
            scene: plain_scene(vec![mesh.clone()], &[0.8]),
            surface: vec![mesh],
        }
    }

    pub fn triangle_count(&self) -> usize {
        triangle_count(&self.surface)
    }

    /// The count at which the methods are compared.
    pub fn target(&self) -> usize {
        self.triangle_count().div_ceil(20)
    }

    pub fn diagonal(&self) -> f32 {
        Bounds::of(&self.surface).diagonal()
    }
}

/// A scene of one mesh, with a shade of grey for each primitive.
pub fn plain_scene(primitives: Vec<TriMesh>, greys: &[f32]) -> Scene {
    let material = |&grey: &f32| {
        let mut material = Material::from_color(Vec4::new(grey, grey, grey, 1.0));
        material.roughness = 1.0;
        material
    };
    Scene {
        bounds: Bounds::of(&primitives),
        meshes: vec![primitives],
        materials: vec![greys.iter().map(material).collect()],
        instances: vec![(0, Affine3A::IDENTITY)],
    }
}

/// A six-lobed plate with a filleted hub, six countersunk holes and six rivets.
fn flange() -> TriMesh {
    let lobed = |at: Vec2| at * (9.0 + 0.9 * (6.0 * at.to_angle()).cos());
    let outline: Vec<_> = circle(1.0, 720, 0.0).map(lobed).collect();
    let quarter = || (0..=10).map(|step| Vec2::from_angle(step as f32 / 10.0 * FRAC_PI_2));
    let turned = |sides, profile: Vec<_>| Feature {
        sides,
        ..Feature::turned(&profile)
    };
    let fillet = quarter().map(|at| (4.6 - at.y, 1.0 - at.x));
    let bore = [(3.6, 2.6), (3.3, 2.9), (2.2, 2.9), (2.2, -1.0)];
    let hub = turned(192, fillet.chain(bore).collect());
    let hole = turned(96, vec![(0.9, 0.0), (0.55, -0.35), (0.55, -1.0)]);
    let dome = quarter().take(10).map(|at| (0.55 * at.x, 0.4 * at.y));
    let rivet = turned(64, dome.chain([(0.0, 0.4)]).collect());

    let holes = circle(7.8, 6, 0.0).map(|center| hole.clone().at(center));
    let rivets = circle(6.3, 6, FRAC_PI_2).map(|center| rivet.clone().at(center));
    let features: Vec<_> = holes.chain(rivets).chain([hub]).collect();
    moved(slab(&outline, &features), |p| Vec3::new(p.x, p.z, -p.y))
}
