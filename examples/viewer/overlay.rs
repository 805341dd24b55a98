//! What the methods find in the source: feature edges and patches.

use bevy::prelude::*;
use bevy_geomorph::{
    contract::{FeatureKind, FeatureOptions, feature_edges},
    mesh::{Attribute, Semantic},
    patch::{PatchOptions, patch_numbers},
    pipeline::MeshLayout,
    prelude::*,
};

use super::{
    job::{Job, Progress},
    model::{Source, Subject},
    settings::Settings,
    stage::Side,
};

pub const SHARP_COLOR: Srgba = Srgba::rgb(1.0, 0.25, 0.2);
pub const BASE_COLOR: Srgba = Srgba::rgb(0.1, 0.6, 1.0);

#[derive(Resource)]
pub struct Overlays {
    /// Off, everything is drawn in `clay`.
    pub materials: bool,
    pub clay: Handle<StandardMaterial>,
    pub edges: Overlay<FeatureOptions, GizmoAsset>,
    pub patches: Overlay<PatchOptions, Vec<Mesh>>,
    patch_meshes: Vec<Option<Vec<Handle<Mesh>>>>,
}

/// What has been found in a mesh, and how many.
type Counted<Found> = (Found, usize);
type Finder<Options, Found> = fn(&[TriMesh], &[MeshLayout], &Options) -> Counted<Found>;

/// Something that is found in each mesh, and found again when its options change.
pub struct Overlay<Options, Found> {
    pub is_on: bool,
    /// How many have been found in all meshes.
    pub count: usize,
    job: Job<Vec<Option<Options>>, Vec<Option<Counted<Found>>>>,
}

impl<Options, Found> Default for Overlay<Options, Found> {
    fn default() -> Self {
        Self {
            is_on: false,
            count: 0,
            job: Job::default(),
        }
    }
}

impl<Options: Copy + PartialEq + Send + 'static, Found: Send + 'static> Overlay<Options, Found> {
    /// Returns news for every mesh, if there are any: nothing for one that is skipped.
    fn poll(
        &mut self,
        (subject, settings): (&Subject, &Settings),
        options: fn(ChainSettings) -> Options,
        find: Finder<Options, Found>,
    ) -> Option<Vec<Option<Found>>> {
        let names = subject.source.model.meshes().iter().map(|mesh| mesh.name());
        let of_mesh = |name| {
            self.is_on
                .then(|| settings.layers.for_mesh(name))?
                .map(options)
        };
        let wish: Vec<_> = names.map(of_mesh).collect();
        let source = subject.source.clone();
        let found = self.job.poll(wish.clone(), || {
            move |progress: &Progress| {
                let Source { model, layouts, .. } = &*source;
                let meshes = model.meshes().iter().zip(layouts).zip(wish);
                let found = meshes.map(|((mesh, layouts), options)| {
                    progress.report(0.0);
                    Some(find(mesh.primitives(), layouts, &options?))
                });
                Ok(found.collect())
            }
        });
        let found = found?.ok()?;
        self.count = found.iter().flatten().map(|(_, count)| count).sum();
        Some(found.into_iter().map(|found| Some(found?.0)).collect())
    }

    pub fn is_busy(&self) -> bool {
        self.job.progress().is_some()
    }
}

impl FromWorld for Overlays {
    fn from_world(world: &mut World) -> Self {
        let clay = StandardMaterial {
            base_color: Color::srgb(0.78, 0.76, 0.73),
            perceptual_roughness: 0.7,
            double_sided: true,
            cull_mode: None,
            ..default()
        };
        Self {
            materials: true,
            clay: world.add_asset(clay),
            edges: default(),
            patches: default(),
            patch_meshes: Vec::new(),
        }
    }
}

impl Overlays {
    /// Drops what has been found in the last model.
    pub fn forget(&mut self) {
        (self.edges.job, self.patches.job) = (Job::default(), Job::default());
        self.patch_meshes.clear();
    }

    /// The primitives of a mesh with each patch in a colour of its own.
    pub fn patches_of(&self, mesh: usize) -> Option<&Vec<Handle<Mesh>>> {
        self.patch_meshes.get(mesh)?.as_ref()
    }
}

pub fn find_edges(
    mut overlays: ResMut<Overlays>,
    (subject, settings): (Res<Subject>, Res<Settings>),
    mut lines: ResMut<Assets<GizmoAsset>>,
) {
    let news = (overlays.edges).poll((&subject, &settings), |own| own.features, edge_lines);
    for (found, handles) in news.into_iter().flatten().zip(&subject.lines) {
        if let Some(mut lines) = lines.get_mut(&handles[Side::Source as usize]) {
            *lines = found.unwrap_or_default();
        }
    }
}

fn edge_lines(mesh: &[TriMesh], _: &[MeshLayout], options: &FeatureOptions) -> (GizmoAsset, usize) {
    let (edges, mut lines) = (feature_edges(mesh, options), GizmoAsset::new());
    let [sharp, base] = [SHARP_COLOR, BASE_COLOR].map(LinearRgba::from);
    for edge in &edges {
        let color = if edge.kind == FeatureKind::Sharp {
            sharp
        } else {
            base
        };
        lines.line(edge.ends[0], edge.ends[1], color);
    }
    (lines, edges.len())
}

pub fn find_patches(
    mut overlays: ResMut<Overlays>,
    (subject, settings): (Res<Subject>, Res<Settings>),
    mut meshes: ResMut<Assets<Mesh>>,
) {
    let news = (overlays.patches).poll((&subject, &settings), |own| own.patches, patch_meshes);
    if let Some(news) = news {
        let mut store = |made: Vec<Mesh>| made.into_iter().map(|mesh| meshes.add(mesh)).collect();
        overlays.patch_meshes = news.into_iter().map(|made| made.map(&mut store)).collect();
    }
}

fn patch_meshes(
    mesh: &[TriMesh],
    layouts: &[MeshLayout],
    options: &PatchOptions,
) -> (Vec<Mesh>, usize) {
    let numbers = patch_numbers(mesh, options);
    let convert = |((primitive, layout), numbers): ((_, &MeshLayout), &Vec<u32>)| {
        let mut layout = (layout.clone()).with_attribute(Semantic::Color(0), Mesh::ATTRIBUTE_COLOR);
        layout.generated_tangents = false;
        layout.to_mesh(&colored(primitive, numbers))
    };
    let meshes = mesh
        .iter()
        .zip(layouts)
        .zip(&numbers)
        .map(convert)
        .collect();
    let mut distinct = numbers.concat();
    distinct.sort_unstable();
    distinct.dedup();
    (meshes, distinct.len())
}

/// Gives each triangle vertices of its own, in the colour of its patch.
fn colored(mesh: &TriMesh, patches: &[u32]) -> TriMesh {
    let corners = || mesh.triangles.as_flattened().iter().map(|&v| v as usize);
    let triangles = (0..patches.len() as u32).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]);
    let positions = corners().map(|vertex| mesh.positions[vertex]);
    let mut apart = TriMesh::new(positions.collect(), triangles.collect());
    for old in &mesh.attributes {
        let values = corners().flat_map(|vertex| old.row(vertex)).copied();
        apart.set_attribute(Attribute::new(
            old.semantic.clone(),
            old.width,
            values.collect(),
        ));
    }
    let colors = patches.iter().flat_map(|&patch| {
        let lightness = [0.5, 0.65, 0.38][patch as usize % 3];
        let color = Hsla::sequential_dispersed(patch).with_lightness(lightness);
        [LinearRgba::from(color.with_saturation(0.75)).to_f32_array(); 3]
    });
    apart.with_attribute(Attribute::from_rows(Semantic::Color(0), colors))
}
