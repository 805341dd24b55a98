//! A decoded model.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{
    FileError, Instance,
    error::{Fault, Result, ensure},
    format::check_triangle_count,
    gltf::{self, Document, proxies::SceneProxies},
    plain::Plain,
    sidecar::Sidecars,
};
use crate::{
    chain::Chain,
    mesh::{TriMesh, triangle_count},
};

/// A glTF document with its triangles decoded, and the chains of its meshes.
///
/// An OBJ, PLY or STL file becomes one scene of one mesh, with a primitive for each material.
#[derive(Clone, Debug)]
pub struct Model {
    pub(super) name: PathBuf,
    pub(super) document: Document,
    pub(super) meshes: Vec<ModelMesh>,
    pub(super) instances: Vec<Instance>,
    /// Of the scenes that have any.
    pub(super) proxies: Vec<SceneProxies>,
    /// About the size of the model's files, less the chains and proxies in them.
    pub(super) file_bytes: usize,
    /// The files that the model came from or looked for, itself first.
    pub(super) inputs: Vec<PathBuf>,
    /// The images that the document only links to.
    pub(super) sidecars: Sidecars,
    pub(super) warnings: Vec<String>,
}

/// The triangles of one glTF mesh.
#[derive(Clone, Debug)]
pub struct ModelMesh {
    name: String,
    pub(super) slots: Vec<usize>,
    pub(super) geometry: Geometry,
    /// Whether the document's accessors hold the primitives as they are now.
    pub(super) in_document: bool,
    /// Whether the primitives are a file's own, whose values are to be written unchanged.
    pub(super) is_exact: bool,
    /// Whether the file has a chain for it that cannot be used.
    pub(super) has_damaged_chain: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Geometry {
    Source(Vec<TriMesh>),
    Chain(Chain),
}

impl ModelMesh {
    pub(super) fn new(
        name: &str,
        slots: Vec<usize>,
        geometry: Geometry,
        in_document: bool,
    ) -> Self {
        Self {
            name: name.to_owned(),
            slots,
            geometry,
            in_document,
            is_exact: false,
            has_damaged_chain: false,
        }
    }

    /// The name in the file, or an empty one.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The primitives that have triangles, at full detail. Points and lines are left out.
    pub fn primitives(&self) -> &[TriMesh] {
        match &self.geometry {
            Geometry::Source(primitives) => primitives,
            Geometry::Chain(chain) => &chain.levels[0].primitives,
        }
    }

    /// For each of [`primitives`](Self::primitives), its place among the glTF mesh's.
    pub fn primitive_indices(&self) -> &[usize] {
        &self.slots
    }

    /// The chain that was built or read from the file.
    pub fn chain(&self) -> Option<&Chain> {
        match &self.geometry {
            Geometry::Source(_) => None,
            Geometry::Chain(chain) => Some(chain),
        }
    }

    /// Follows the removal of a primitive from the glTF mesh.
    pub(super) fn remove_primitive(&mut self, at: usize) {
        let mut primitives = self.take_primitives();
        primitives.remove(at);
        self.geometry = Geometry::Source(primitives);
        self.slots.remove(at);
        self.slots[at..].iter_mut().for_each(|slot| *slot -= 1);
    }

    /// Leaves the mesh empty.
    pub(super) fn take_primitives(&mut self) -> Vec<TriMesh> {
        match std::mem::replace(&mut self.geometry, Geometry::Source(Vec::new())) {
            Geometry::Source(primitives) => primitives,
            Geometry::Chain(mut chain) => chain.levels.swap_remove(0).primitives,
        }
    }
}

impl Model {
    pub(super) fn new(
        name: &Path,
        document: Document,
        meshes: Vec<ModelMesh>,
        warnings: Vec<String>,
    ) -> Result<Self> {
        check_triangle_count(meshes.iter().map(|m| triangle_count(m.primitives())).sum())?;
        Ok(Self {
            name: name.to_owned(),
            instances: gltf::instances(&document)?,
            document,
            meshes,
            proxies: Vec::new(),
            file_bytes: 0,
            inputs: Vec::new(),
            sidecars: Sidecars::default(),
            warnings,
        })
    }

    /// A model of one mesh with no materials. `name` names the mesh, and the model in messages.
    pub fn from_primitives(name: &str, primitives: Vec<TriMesh>) -> Result<Self, FileError> {
        let plain = Plain::from_primitives(primitives);
        plain
            .into_document(name, &Sidecars::default(), false, &mut Vec::new())
            .and_then(|(document, meshes)| Self::new(name.as_ref(), document, meshes, Vec::new()))
            .map_err(|fault| fault.in_file(name.as_ref()))
    }

    /// One entry for each glTF mesh, in the document's order.
    pub fn meshes(&self) -> &[ModelMesh] {
        &self.meshes
    }

    /// Whether the file came with chains, all of which can be used.
    #[cfg(feature = "plugin")]
    pub(crate) fn has_sound_chains(&self) -> bool {
        self.meshes.iter().any(|mesh| mesh.chain().is_some())
            && !self.meshes.iter().any(|mesh| mesh.has_damaged_chain)
    }

    /// Leaves the model with none.
    #[cfg(feature = "plugin")]
    pub(crate) fn take_proxies(&mut self) -> Vec<SceneProxies> {
        std::mem::take(&mut self.proxies)
    }

    /// The chain of each mesh that has one.
    #[cfg(feature = "plugin")]
    pub(crate) fn into_chains(self) -> Vec<Option<super::StoredChain>> {
        let stored = |mesh: ModelMesh| match mesh.geometry {
            Geometry::Source(_) => None,
            Geometry::Chain(chain) => Some(super::StoredChain {
                chain,
                primitives: mesh.slots,
            }),
        };
        self.meshes.into_iter().map(stored).collect()
    }

    /// The glTF JSON, for materials, textures, nodes, skins and animations. Accessors, buffer views
    /// and buffers are not final until the model is written.
    pub fn json(&self) -> &Value {
        &self.document.json
    }

    /// The encoded bytes of a glTF image, unless it lies in a file that was not read.
    pub fn image(&self, index: usize) -> Option<&[u8]> {
        self.document.image(index)
    }

    /// The files that [`open`](Self::open) read or looked for: the model's own, then its buffers,
    /// material libraries and images. A build tool watches them to know when to build again.
    pub fn files(&self) -> &[PathBuf] {
        &self.inputs
    }

    /// What was missing or ignored while reading or building, a sentence each. They quote the file, so pass
    /// them through [`plain_text`](super::plain_text) on the way to a terminal.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Replaces the triangles of a mesh, as with a level of its chain, and drops the chain and the
    /// model's proxies.
    ///
    /// `primitives` has one entry for each of [`ModelMesh::primitives`]. Those with no triangles
    /// are removed from the mesh.
    pub fn set_primitives(
        &mut self,
        mesh: usize,
        primitives: Vec<TriMesh>,
    ) -> Result<(), FileError> {
        let replace = || {
            let old = self.meshes.get_mut(mesh);
            let old = old.ok_or_else(|| Fault::new("there is no such mesh"))?;
            let (has, given) = (old.slots.len(), primitives.len());
            ensure!(has == given, "it has {has} primitives, not {given}");
            let triangles = triangle_count(&primitives);
            ensure!(has == 0 || triangles > 0, "no triangle would be left");
            for primitive in &primitives {
                primitive.validate().map_err(Fault::new)?;
            }
            self.proxies.clear();
            let is_same = old.primitives() == primitives;
            old.in_document &= is_same;
            old.is_exact &= is_same;
            old.geometry = Geometry::Source(primitives);
            self.document.drop_empty_primitives(mesh, old);
            Ok(())
        };
        replace().map_err(|fault| {
            fault
                .within(format_args!("mesh {mesh}"))
                .in_file(&self.name)
        })
    }
}
