//! Live counts, as a resource and as Bevy diagnostics.

use bevy::{
    diagnostic::{Diagnostic, DiagnosticPath, Diagnostics, RegisterDiagnostic},
    prelude::*,
};

use super::{
    LodConfig, LodState, LodSystems, budget::Pressure, cache::InBetweens, instances::Instances,
};

/// What the runtime is doing in this frame. Meshes without levels are not counted.
#[derive(Resource, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Resource, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LodStats {
    /// The mesh entities that the runtime drives.
    pub entities: usize,
    /// For each level, how many of them show it and are visible to a camera or a light.
    pub visible_by_level: Vec<usize>,
    /// The triangles of the visible entities, each entity counted once however many views draw it.
    pub triangles_drawn: usize,
    /// How many more their source meshes have.
    pub triangles_saved: usize,
    /// Meshes on their way to another level. The primitives of one mesh count once.
    pub transitions: usize,
    /// Pairs of levels whose in-betweens are being built.
    pub building: usize,
    /// What in-betweens count against [`LodConfig::cache_bytes`].
    pub cache_bytes: usize,
    /// The pixel threshold in force, which a triangle budget may have raised.
    pub pixel_threshold: f32,
}

pub(super) fn count(
    stats: ResMut<LodStats>,
    entities: Query<(&LodState, Option<&ViewVisibility>)>,
    instances: Res<Instances>,
    cache: Res<InBetweens>,
    pressure: Res<Pressure>,
    config: Res<LodConfig>,
) {
    let stats = stats.into_inner();
    let by_level = &mut stats.visible_by_level;
    by_level.clear();
    let (mut drawn, mut sources) = (0, 0);
    entities.iter().for_each(|(state, visibility)| {
        if visibility.is_none_or(|visibility| visibility.get()) {
            if by_level.len() <= state.level {
                by_level.resize(state.level + 1, 0);
            }
            by_level[state.level] += 1;
            drawn += state.triangles;
            sources += state.source_triangles;
        }
    });
    stats.entities = instances.entity_count();
    stats.triangles_drawn = drawn;
    stats.triangles_saved = sources.saturating_sub(drawn);
    stats.transitions = instances.awake_count();
    stats.building = cache.building();
    stats.cache_bytes = cache.bytes();
    stats.pixel_threshold = pressure.threshold(&config);
}

/// Records [`LodStats`] as Bevy diagnostics, for `LogDiagnosticsPlugin` and overlays.
#[derive(Clone, Debug, Default)]
pub struct LodDiagnosticsPlugin;

impl LodDiagnosticsPlugin {
    /// See [`LodStats::triangles_drawn`].
    pub const TRIANGLES_DRAWN: DiagnosticPath = DiagnosticPath::const_new("lod/triangles_drawn");
    /// See [`LodStats::triangles_saved`].
    pub const TRIANGLES_SAVED: DiagnosticPath = DiagnosticPath::const_new("lod/triangles_saved");
    /// See [`LodStats::transitions`].
    pub const TRANSITIONS: DiagnosticPath = DiagnosticPath::const_new("lod/transitions");
    /// See [`LodStats::cache_bytes`].
    pub const CACHE_BYTES: DiagnosticPath = DiagnosticPath::const_new("lod/cache_bytes");

    fn readings(stats: &LodStats) -> [(DiagnosticPath, usize); 4] {
        [
            (Self::TRIANGLES_DRAWN, stats.triangles_drawn),
            (Self::TRIANGLES_SAVED, stats.triangles_saved),
            (Self::TRANSITIONS, stats.transitions),
            (Self::CACHE_BYTES, stats.cache_bytes),
        ]
    }
}

impl Plugin for LodDiagnosticsPlugin {
    fn build(&self, app: &mut App) {
        for (path, _) in Self::readings(&LodStats::default()) {
            app.register_diagnostic(Diagnostic::new(path));
        }
        app.init_resource::<LodStats>()
            .add_systems(PostUpdate, record.after(LodSystems::Count));
    }
}

fn record(mut diagnostics: Diagnostics, stats: Res<LodStats>) {
    for (path, value) in LodDiagnosticsPlugin::readings(&stats) {
        diagnostics.add_measurement(&path, || value as f64);
    }
}
