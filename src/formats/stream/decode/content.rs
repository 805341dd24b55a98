//! What the chunks after the table of contents build up.

use std::sync::Arc;

use super::{Limit, arriving::Arriving};
use crate::{
    formats::{
        Model, ModelMesh,
        error::{Result, ensure, fault},
        stream::{
            Contents,
            chunk::{Fields, Kind},
            refinement::apply_refinements,
            scene,
        },
    },
    mesh::TriMesh,
};

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub limit: Option<Limit>,
    pub keep_levels: bool,
}

/// The latest scene of a stream.
#[derive(Clone, Debug)]
pub struct Scene {
    /// Its meshes are stand-ins.
    pub model: Model,
    #[cfg(feature = "plugin")]
    pub glb: Arc<Vec<u8>>,
    pub is_whole: bool,
}

#[derive(Clone, Debug)]
pub struct Content {
    pub contents: Contents,
    /// The length of the stream.
    pub end: u64,
    pub scene: Option<Arc<Scene>>,
    pub meshes: Vec<Arriving>,
    options: Options,
    /// For each mesh, how often its triangles count towards the limit.
    copies: Vec<usize>,
    /// The triangles that count towards the limit, or `None` once it has turned a refinement away.
    counted: Option<usize>,
}

impl Content {
    pub fn new(contents: Contents, options: Options) -> Self {
        Self {
            end: contents.end(),
            contents,
            scene: None,
            meshes: Vec::new(),
            options,
            copies: Vec::new(),
            counted: Some(0),
        }
    }

    /// Takes in the chunk that spans these `bytes` of the stream.
    pub fn take(&mut self, kind: Kind, body: &[u8], bytes: std::ops::Range<u64>) -> Result<()> {
        match kind {
            Kind::Contents => return Err(fault!("it is a second table of contents")),
            Kind::Scene => self.take_scene(body, bytes.end)?,
            Kind::Refinements => self.take_refinements(body, bytes.end)?,
        }
        let passes = |mark: u64| bytes.start < mark && mark <= bytes.end;
        let has_scene = self.scene.as_ref().is_some_and(|scene| scene.is_whole);
        let is_due = self.contents.scene_end <= bytes.end;
        ensure!(has_scene || !is_due, "the scene is missing");
        let mut meshes = self.meshes.iter().zip(&self.contents.meshes);
        if passes(self.end) && self.options.limit.is_none() {
            ensure!(
                meshes.all(|(mesh, _)| mesh.pending == 0),
                "a level is missing"
            );
        } else if passes(self.contents.base_end) {
            let has_bases = meshes.all(|(mesh, entry)| mesh.pending < entry.levels.len().max(1));
            ensure!(has_bases, "a base mesh is missing");
        }
        Ok(())
    }

    fn take_scene(&mut self, glb: &[u8], end: u64) -> Result<()> {
        let (model, is_whole) = (scene::read(glb)?, end == self.contents.scene_end);
        match &self.scene {
            Some(outline) => {
                ensure!(is_whole, "it is a scene that the stream does not list");
                let (old, new) = (&outline.model.meshes, &model.meshes);
                let agree = old.len() == new.len() && old.iter().zip(new).all(have_same_layout);
                ensure!(agree, "its meshes differ from those of the first scene");
            }
            None => self.begin_meshes(&model)?,
        }
        self.scene = Some(Arc::new(Scene {
            model,
            #[cfg(feature = "plugin")]
            glb: glb.to_vec().into(),
            is_whole,
        }));
        Ok(())
    }

    fn begin_meshes(&mut self, scene: &Model) -> Result<()> {
        let pairs = || scene.meshes.iter().zip(&self.contents.meshes);
        ensure!(
            scene.meshes.len() == self.contents.meshes.len()
                && pairs().all(|(m, entry)| m.primitives().is_empty() == entry.levels.is_empty()),
            "its meshes differ from those in the table of contents"
        );
        let arriving = pairs().map(|(m, entry)| Arriving::new(m.primitives(), entry.levels.len()));
        self.meshes = arriving.collect();
        let by_instance = matches!(self.options.limit, Some(Limit::SceneTriangles(_)));
        self.copies = vec![usize::from(!by_instance); self.meshes.len()];
        for instance in scene.instances().iter().filter(|_| by_instance) {
            self.copies[instance.mesh] += 1;
        }
        Ok(())
    }

    fn take_refinements(&mut self, body: &[u8], end: u64) -> Result<()> {
        let mut fields = Fields(body);
        let (index, count) = (fields.u32()? as usize, fields.u32()?);
        let meshes = self.meshes.len();
        ensure!(index < meshes, "it names mesh {index}, of {meshes}");
        self.apply(index, fields.0, count, end)
            .map_err(|fault| fault.within(format_args!("mesh {index}")))
    }

    fn apply(&mut self, index: usize, refinements: &[u8], count: u32, end: u64) -> Result<()> {
        let Some(allowed) = self.allowance(index) else {
            return Ok(());
        };
        let (arriving, levels) = (&mut self.meshes[index], &self.contents.meshes[index].levels);
        let next = levels[..arriving.pending].last().filter(|l| end <= l.end);
        let next = next.ok_or_else(|| fault!("its refinements go on past the end of a level"))?;
        let before = arriving.mesh.triangle_count();
        let most = next.triangles.min(before.saturating_add(allowed));
        if !apply_refinements(&mut arriving.mesh, refinements, count, most)? {
            let is_limited = most < next.triangles;
            ensure!(
                is_limited,
                "it has more than the {most} triangles of its level"
            );
            self.counted = None;
            return Ok(());
        }
        let added = (arriving.mesh.triangle_count() - before).saturating_mul(self.copies[index]);
        self.counted = self.counted.map(|counted| counted.saturating_add(added));
        if end == next.end {
            arriving.reach(next)?;
            if let Some(scene) = self.scene.as_ref().filter(|_| self.options.keep_levels) {
                arriving.keep(next, scene.model.meshes[index].primitives());
            }
        }
        Ok(())
    }

    /// How many more triangles the limit allows a mesh, or `None` if it is to stay as it is.
    fn allowance(&self, mesh: usize) -> Option<usize> {
        let pending = self.meshes[mesh].pending;
        match self.options.limit {
            _ if pending == self.contents.meshes[mesh].levels.len() => Some(usize::MAX),
            None => Some(usize::MAX),
            Some(Limit::Level(level)) => (pending > level).then_some(usize::MAX),
            Some(Limit::Triangles(most) | Limit::SceneTriangles(most)) => {
                let left = most.checked_sub(self.counted?)?;
                Some(left.checked_div(self.copies[mesh]).unwrap_or(usize::MAX))
            }
        }
    }
}

fn have_same_layout((a, b): (&ModelMesh, &ModelMesh)) -> bool {
    let layouts = |mesh: &ModelMesh| -> Vec<Vec<_>> {
        let layout = |primitive: &TriMesh| {
            let attributes = primitive.attributes.iter();
            attributes.map(|a| (a.semantic.clone(), a.width)).collect()
        };
        mesh.primitives().iter().map(layout).collect()
    };
    layouts(a) == layouts(b)
}
