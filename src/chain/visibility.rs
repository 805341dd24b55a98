//! What can be seen of a mesh, and what that means for simplifying it.

use super::{
    ChainSettings, Method,
    layering::{LAYER_REACH, Layering},
    looks::Looks,
    swelling::Swelling,
};
use crate::{
    appearance::{Exposure, Object, Part, Parts, Scene, buried_triangles, contacts},
    contract::Hints,
    mesh::{Deformer, Semantic, TriMesh},
    metro::Surface,
};

/// A layer that shows less than this has nothing to be kept in front of.
const LEAST_COVER: f32 = 0.2;
/// Two layers of one part count only if their tints are this far apart. Less is the play of one
/// texture over a fold.
const OWN_LAYERS: f32 = 0.3;
/// What no view from outside shows may be this many times less exact. A camera that is near enough
/// to look in has the source.
const LEAST_SHOWING: f32 = 0.125;
/// The factor on its squared errors, which keeps its contractions in the order of their cost.
const LEAST_IMPORTANCE: f32 = 0.002;
/// The exponent on the exposure of a triangle. What shows little is also seen only at a slant.
const EXPOSURE_POWER: f32 = 1.4;
/// The weight of a second set of texture coordinates. No picture shows its slide, so that alone
/// would hold the levels back.
const LIGHTMAP_WEIGHT: f32 = 2.0;
/// The exponents on the contrast, the slimness and the size of a part. The sizes of their effects
/// follow from FLIP growing more slowly than a squared distance, and were then tuned.
const CONTRAST_POWER: f32 = 1.0;
const SLIMNESS_POWER: f32 = 0.5;
const SIZE_POWER: f32 = 0.3;
/// The contrast that a part has by its shading alone.
const SHADING: f32 = 0.1;
/// The most that those together change an importance.
const MOST_SALIENCE: f32 = 16.0;

/// What can be seen of a source.
pub(super) struct Visibility {
    /// For each triangle, from 0 to 1. Empty if all count alike.
    exposure: Vec<f32>,
    /// The numbers of the triangles that go first, in order.
    buried: Vec<u32>,
    parts: Parts,
    /// The area that it covers in a view, on average. 0 if that is not known.
    coverage: f32,
}

impl Visibility {
    /// `spare` is how many triangles are to go in all.
    pub fn of(
        source: &[TriMesh],
        scene: &Scene,
        surface: &Surface,
        settings: &ChainSettings,
        spare: usize,
    ) -> Self {
        let is_rigid = scene
            .objects
            .iter()
            .all(|o| Deformer::of(o.mesh).is_rigid());
        // A pose may turn any side of a mesh outwards.
        let exposure = is_rigid.then(|| Exposure::of(scene));
        let parts = Parts::of(source, scene, surface, exposure.as_ref());
        let keeps_borders = settings.lock_border
            || settings.preserve_topology
            || settings.method == Method::Features;
        let mut buried = Vec::new();
        if !keeps_borders && parts.all.len() > 1 {
            let kept = kept_triangles(scene);
            let is_unseen = |number: u32| {
                !kept[number as usize]
                    && exposure
                        .as_ref()
                        .is_none_or(|own| !own.seen[number as usize])
            };
            buried = buried_triangles(scene, surface, &parts, is_unseen);
            buried.truncate(spare);
        }
        Self {
            coverage: exposure.as_ref().map_or(0.0, |own| own.coverage),
            exposure: exposure.map(|own| own.shares).unwrap_or_default(),
            buried,
            parts,
        }
    }

    pub fn hides_any(&self) -> bool {
        !self.buried.is_empty() || self.exposure.contains(&0.0)
    }

    fn exposure(&self, number: u32) -> f32 {
        match self.buried.binary_search(&number) {
            Ok(_) => 0.0,
            Err(_) => self.exposure.get(number as usize).copied().unwrap_or(1.0),
        }
    }

    /// For each of `total` triangles, the share of a distance there that counts as showing.
    pub fn showing(&self, total: usize) -> Vec<f32> {
        let share = |exposure: &f32| exposure.sqrt().max(LEAST_SHOWING);
        let mut showing: Vec<f32> = self.exposure.iter().map(share).collect();
        showing.resize(total, 1.0);
        self.buried
            .iter()
            .for_each(|&number| showing[number as usize] = 0.0);
        showing
    }

    pub fn hints(&self, source: &[TriMesh], looks: &Looks) -> Hints {
        let (mut importance, saliences) = (Vec::new(), self.saliences());
        let mut triangles = (0..).zip(&self.parts.of_triangle);
        for mesh in source {
            let first = importance.len();
            importance.resize(first + mesh.positions.len(), LEAST_IMPORTANCE);
            for (triangle, (number, &part)) in mesh.triangles.iter().zip(&mut triangles) {
                let exposure = self.exposure.get(number).copied().unwrap_or(1.0);
                let own = exposure.powf(EXPOSURE_POWER) * saliences[part as usize];
                for &vertex in triangle {
                    let highest = &mut importance[first + vertex as usize];
                    *highest = highest.max(own);
                }
            }
        }
        let uv_weights = |primitive| [f32::from(looks.may_be_textured(primitive)), LIGHTMAP_WEIGHT];
        Hints {
            hidden: self.buried.clone(),
            importance,
            uv_weights: (0..source.len()).map(uv_weights).collect(),
        }
    }

    pub fn swelling(&self, scene: &Scene) -> Option<Swelling<'_>> {
        Swelling::of(scene, &self.parts, &self.buried, self.coverage)
    }

    /// For each part, the factor on its squared errors. A thin part costs little by its planes, but
    /// is missed for as much as it covers, and the more if it stands out from what is behind it.
    fn saliences(&self) -> Vec<f32> {
        let logarithm = |part: &Part| {
            let (diagonal, width) = (part.diagonal().max(1e-3), part.width().max(1e-3));
            CONTRAST_POWER * part.contrast.hypot(SHADING).ln()
                + SLIMNESS_POWER * (diagonal / width).ln()
                + SIZE_POWER * diagonal.ln()
        };
        let (mut sum, mut shown) = (0.0, 1e-20);
        for part in &self.parts.all {
            (sum, shown) = (sum + part.shown * logarithm(part), shown + part.shown);
        }
        let factor = |part| {
            (logarithm(part) - sum / shown)
                .exp()
                .clamp(1.0 / MOST_SALIENCE, MOST_SALIENCE)
        };
        self.parts.all.iter().map(factor).collect()
    }

    /// Where the mesh has layers of its own that stay.
    pub fn layering(&self, scene: &Scene, surface: &Surface) -> Vec<Layering> {
        let is_plain = |o: &Object| {
            o.mesh.attribute(&Semantic::Color(0)).is_none()
                && o.material.base_color_texture.is_none()
        };
        if matches!(&scene.objects[..], [only] if is_plain(only)) {
            return Vec::new();
        }
        let stays = |number: u32| self.buried.binary_search(&number).is_err();
        let reach = |number| if stays(number) { LAYER_REACH } else { 0.0 };
        let apart = |over: u32, under: u32| {
            self.parts.of_triangle[over as usize] != self.parts.of_triangle[under as usize]
                || scene.tint(over).distance(scene.tint(under)) > OWN_LAYERS
        };
        let counts =
            |over, under| self.exposure(over) >= LEAST_COVER && stays(under) && apart(over, under);
        let all = contacts(scene, surface, reach, counts);
        all.into_iter().map(Layering::within).collect()
    }
}

/// Whether the user has locked a corner of each triangle, or asked for more detail there.
fn kept_triangles(scene: &Scene) -> Vec<bool> {
    let mut kept = Vec::with_capacity(scene.numbering.total() as usize);
    for Object { mesh, .. } in &scene.objects {
        let marks = [(Semantic::Lock, 0.5), (Semantic::Importance, 1.0)];
        let marks = marks.map(|(semantic, least)| Some((mesh.attribute(&semantic)?, least)));
        let is_marked = |&vertex: &u32| {
            marks
                .iter()
                .flatten()
                .any(|(mark, least)| mark.values[vertex as usize] > *least)
        };
        kept.extend(
            mesh.triangles
                .iter()
                .map(|triangle| triangle.iter().any(is_marked)),
        );
    }
    kept
}
