//! The model on the stage: two copies of its scene, and what each of their meshes shows.

use std::{path::PathBuf, sync::Arc};

use bevy::{
    mesh::skinning::{SkinnedMesh, SkinnedMeshInverseBindposes},
    platform::collections::HashMap,
    prelude::*,
    world_serialization::WorldInstanceReady,
};
use bevy_geomorph::{
    formats::{Model, plain_text},
    mesh::{Semantic, triangle_count},
    pipeline::MeshLayout,
    prelude::*,
};

use super::{
    build::Builder,
    open::ModelData,
    overlay::Overlays,
    pose::{Mode, Poser, Timeline},
    stage::Side,
};

#[derive(Resource)]
pub struct Subject {
    pub path: PathBuf,
    pub source: Arc<Source>,
    /// For each mesh and primitive, as Bevy has loaded it.
    pub meshes: Vec<Vec<Handle<Mesh>>>,
    /// For each mesh, the lines that are drawn over it on each side.
    pub lines: Vec<[Handle<GizmoAsset>; 2]>,
    pub root: Entity,
    places: HashMap<AssetId<Mesh>, (usize, usize)>,
}

/// What work in the background starts from.
pub struct Source {
    pub model: Arc<Model>,
    /// For each mesh and primitive.
    pub layouts: Vec<Vec<MeshLayout>>,
    /// For each mesh, how often the scene shows it.
    pub copies: Vec<usize>,
    /// For each mesh, from its lengths to percent of the scene's diagonal, where it is largest.
    pub percent: Vec<f32>,
}

impl Source {
    /// The triangles of the scene, given those of each mesh. `None` stands for its source's.
    pub fn total(&self, of_mesh: impl Fn(usize) -> Option<usize>) -> usize {
        let meshes = self.model.meshes().iter().zip(&self.copies).enumerate();
        let drawn = meshes.map(|(index, (mesh, copies))| {
            copies * of_mesh(index).unwrap_or_else(|| triangle_count(mesh.primitives()))
        });
        drawn.sum()
    }

    /// The largest of the meshes' errors, in percent of the scene's diagonal.
    pub fn error(&self, of_mesh: impl Fn(usize) -> Option<f32>) -> f32 {
        let errors = (self.percent.iter().enumerate()).filter_map(|(i, p)| Some(p * of_mesh(i)?));
        errors.fold(0.0, f32::max)
    }
}

impl Subject {
    pub fn name(&self) -> String {
        plain_text(&self.path.file_name().unwrap_or_default().to_string_lossy()).into_owned()
    }

    /// `loaded` has every glTF primitive, also those that are no triangles.
    pub fn spawn(
        world: &mut World,
        data: ModelData,
        scene: &Handle<WorldAsset>,
        loaded: &[Vec<Handle<Mesh>>],
    ) -> Self {
        let root = world
            .spawn((Transform::IDENTITY, Visibility::default()))
            .id();
        let scale = 2.0 / data.bounds.diagonal();
        let fit = Transform::from_translation(-data.bounds.center() * scale);
        for side in Side::BOTH {
            let fit = fit.with_scale(Vec3::splat(scale));
            world.spawn((WorldAssetRoot(scene.clone()), side, fit, ChildOf(root)));
        }

        let (mut meshes, mut layouts, mut places) = (Vec::new(), Vec::new(), HashMap::new());
        for (index, (mesh, loaded)) in data.model.meshes().iter().zip(loaded).enumerate() {
            let slots = mesh.primitive_indices().iter();
            let handles: Vec<_> = slots.map(|&slot| loaded[slot].clone()).collect();
            places.extend((handles.iter().enumerate()).map(|(p, h)| (h.id(), (index, p))));
            let pairs = mesh.primitives().iter().zip(&handles);
            let stored = world.resource::<Assets<Mesh>>();
            layouts.push(pairs.map(|(p, h)| layout(p, stored.get(h))).collect());
            meshes.push(handles);
        }
        let (mut copies, mut percent) = (vec![0; meshes.len()], vec![0.0_f32; meshes.len()]);
        for instance in data.model.instances() {
            copies[instance.mesh] += 1;
            percent[instance.mesh] = percent[instance.mesh].max(50.0 * scale * instance.scale());
        }
        let no_lines = |_| Side::BOTH.map(|_| world.add_asset(GizmoAsset::new()));
        Self {
            path: data.path,
            lines: meshes.iter().map(no_lines).collect(),
            source: Arc::new(Source {
                model: data.model,
                layouts,
                copies,
                percent,
            }),
            meshes,
            root,
            places,
        }
    }
}

/// Gives levels the form that Bevy's loader has given to their source.
fn layout(source: &TriMesh, loaded: Option<&Mesh>) -> MeshLayout {
    let has = |attribute| loaded.is_some_and(|mesh| mesh.contains_attribute(attribute));
    let mut layout = MeshLayout::of(source);
    if !has(Mesh::ATTRIBUTE_JOINT_INDEX) {
        layout = (layout.without_attribute(&Semantic::Joints(0)))
            .without_attribute(&Semantic::Weights(0));
    }
    layout.flat_normals = source.attribute(&Semantic::Normal).is_none();
    layout.generated_tangents = has(Mesh::ATTRIBUTE_TANGENT);
    layout
}

/// An entity that draws one triangle primitive.
#[derive(Component)]
pub struct Part {
    side: Side,
    mesh: usize,
    primitive: usize,
    own_material: Handle<StandardMaterial>,
    /// The material that the viewer has given it last. The inspector may have tinted it since.
    material: AssetId<StandardMaterial>,
}

type Drawn<'a> = (
    Entity,
    &'a Mesh3d,
    &'a MeshMaterial3d<StandardMaterial>,
    Option<&'a SkinnedMesh>,
);

/// Puts a copy of the scene on its side, and notes which primitive each entity draws.
pub fn adopt_scene(
    ready: On<WorldInstanceReady>,
    subject: Res<Subject>,
    (sides, children): (Query<&Side>, Query<&Children>),
    drawn: Query<Drawn>,
    bindposes: Res<Assets<SkinnedMeshInverseBindposes>>,
    mut commands: Commands,
) {
    let Ok(&side) = sides.get(ready.entity) else {
        return;
    };
    for (entity, mesh, material, skin) in drawn.iter_many(children.iter_descendants(ready.entity)) {
        commands.entity(entity).insert(side.layer());
        let Some(&(mesh, primitive)) = subject.places.get(&mesh.id()) else {
            continue;
        };
        commands.entity(entity).insert(Part {
            side,
            mesh,
            primitive,
            own_material: material.0.clone(),
            material: material.id(),
        });
        if primitive == 0 {
            // A skinned mesh is where its joints are, whatever its own transform.
            let joint = skin.and_then(|skin| {
                let pose = bindposes.get(&skin.inverse_bindposes)?.first()?;
                Some((
                    ChildOf(*skin.joints.first()?),
                    Transform::from_matrix(*pose),
                ))
            });
            let lines = Gizmo {
                handle: subject.lines[mesh][side as usize].clone(),
                line_config: GizmoLineConfig {
                    // Thousands of feature edges on the source, and one split on the result.
                    width: [1.2, 3.0][side as usize],
                    ..default()
                },
                depth_bias: -0.002,
            };
            let place = joint.unwrap_or((ChildOf(entity), Transform::IDENTITY));
            commands.spawn((lines, side.layer(), place));
        }
    }
}

type Dressed<'a> = (Entity, &'a mut Part, &'a mut Mesh3d, Option<&'a MeshLod>);

/// Gives each part its mesh and material, or hands it to the runtime.
pub fn dress(
    mut parts: Query<Dressed>,
    (subject, builder, poser): (Res<Subject>, Res<Builder>, Res<Poser>),
    (timeline, overlays): (Res<Timeline>, Res<Overlays>),
    mut commands: Commands,
) {
    for (entity, mut part, mut shown, lod) in &mut parts {
        let (mesh, primitive) = (part.mesh, part.primitive);
        let patches = overlays
            .patches_of(mesh)
            .filter(|_| part.side == Side::Source);
        let (meshes, chain) = match (part.side, timeline.mode) {
            (Side::Source, _) => (patches, None),
            (Side::Result, Mode::Runtime) => (None, builder.asset_of(mesh)),
            (Side::Result, _) => (poser.meshes_of(mesh), None),
        };
        let mut entity = commands.entity(entity);
        let wanted = chain.map(|chain| MeshLod::new(chain.clone(), primitive));
        if wanted.is_none() || wanted.as_ref() != lod {
            let meshes = meshes.unwrap_or(&subject.meshes[mesh]);
            shown.set_if_neq(Mesh3d(meshes[primitive].clone()));
            if let Some(wanted) = wanted {
                entity.insert(wanted);
            } else if lod.is_some() {
                entity.remove::<MeshLod>();
            }
        }

        let is_plain = patches.is_some() || !overlays.materials;
        let material = [&part.own_material, &overlays.clay][usize::from(is_plain)].clone();
        if part.material != material.id() {
            part.material = material.id();
            entity.insert(MeshMaterial3d(material));
        }
    }
}
