//! Live counts, as a resource and as Bevy diagnostics.

use bevy::{
    diagnostic::{Diagnostic, DiagnosticPath, Diagnostics, RegisterDiagnostic},
    prelude::*,
};

use super::{
    LodConfig, LodProxy, LodState, LodSystems, budget::Pressure, cache::InBetweens,
    covered::Covered, instances::Instances,
};

/// What the runtime is doing in this frame. Meshes without levels are not counted.
#[derive(Resource, Clone, Debug, Default, PartialEq, Reflect)]
#[reflect(Resource, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LodStats {
    /// The mesh entities that the runtime drives, apart from proxies.
    pub entities: usize,
    /// For each level, how many of them show it and are visible to a camera or a light.
    pub visible_by_level: Vec<usize>,
    /// The triangles of the visible entities, each entity counted once however many views draw it.
    pub triangles_drawn: usize,
    /// How many more their source meshes have.
    pub triangles_saved: usize,
    /// The visible entities that are proxies. Their triangles count, but they have no place in
    /// [`visible_by_level`](Self::visible_by_level).
    pub proxies: usize,
    /// How many more entities their parts are.
    pub entities_saved: usize,
    /// Meshes on their way to another level, and models on theirs to or from a proxy. The primitives
    /// of one mesh count once.
    pub transitions: usize,
    /// Pairs of levels whose in-betweens are being built.
    pub building: usize,
    /// What in-betweens count against [`LodConfig::cache_bytes`].
    pub cache_bytes: usize,
    /// The pixel threshold in force, which a triangle budget may have raised.
    pub pixel_threshold: f32,
}

/// Neither a proxy nor behind one.
type Itself = (Without<Covered>, Without<LodProxy>);

pub(super) fn count(
    stats: ResMut<LodStats>,
    entities: Query<(&LodState, Option<&ViewVisibility>), Itself>,
    proxies: Query<(&LodProxy, &LodState, &ViewVisibility)>,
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
    let (mut visible, mut parts) = (0, 0);
    for (proxy, state, _) in proxies.iter().filter(|own| own.2.get()) {
        (visible, parts) = (visible + 1, parts + proxy.parts);
        (drawn, sources) = (drawn + state.triangles, sources + proxy.source_triangles);
    }
    (stats.proxies, stats.entities_saved) = (visible, parts.saturating_sub(visible));
    stats.entities = instances.entity_count().saturating_sub(proxies.count());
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
    /// See [`LodStats::entities_saved`].
    pub const ENTITIES_SAVED: DiagnosticPath = DiagnosticPath::const_new("lod/entities_saved");
    /// See [`LodStats::transitions`].
    pub const TRANSITIONS: DiagnosticPath = DiagnosticPath::const_new("lod/transitions");
    /// See [`LodStats::cache_bytes`].
    pub const CACHE_BYTES: DiagnosticPath = DiagnosticPath::const_new("lod/cache_bytes");

    fn readings(stats: &LodStats) -> [(DiagnosticPath, usize); 5] {
        [
            (Self::TRIANGLES_DRAWN, stats.triangles_drawn),
            (Self::TRIANGLES_SAVED, stats.triangles_saved),
            (Self::ENTITIES_SAVED, stats.entities_saved),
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
