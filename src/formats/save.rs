//! Writing a model in any format.

use std::{collections::BTreeSet, path::Path};

use super::{
    FileError, Format, Model,
    atomic::Staged,
    error::Result,
    gltf::{self, Packed, WebpFallback},
    plain::{Placed, mtl, obj, ply, stl},
};

impl Model {
    /// The model and its chains as a GLB. Images that were not embedded keep their URIs.
    pub fn into_glb(self) -> Result<Vec<u8>, FileError> {
        let name = self.name.clone();
        let glb = self.pack().and_then(|packed| packed.to_glb());
        glb.map_err(|fault| fault.in_file(&name))
    }

    /// Writes the model in the format that the extension of `path` gives, whole or not at all.
    ///
    /// glTF and GLB are single files that keep the document and the chains. The other formats get
    /// the triangles of the default scene in world space. An OBJ's materials and textures go
    /// beside it, and replace no file but those that were written with the OBJ that it replaces.
    pub fn save(self, path: impl AsRef<Path>) -> Result<(), FileError> {
        let path = path.as_ref();
        let pack = |model: Self| model.pack().map_err(|fault| fault.in_file(path));
        let staged = match Format::of(path)? {
            Format::Glb => {
                let packed = pack(self)?;
                Staged::write(path, |out| packed.write_glb(out))
            }
            Format::Gltf => {
                let packed = pack(self)?;
                Staged::write(path, |out| packed.write_gltf(out))
            }
            Format::Obj => self.stage_obj(path),
            Format::Ply => {
                let scene = self.placed()?;
                Staged::write(path, |out| ply::write(&scene, out))
            }
            Format::Stl => {
                let scene = self.placed()?;
                Staged::write(path, |out| stl::write(&scene, out))
            }
        };
        staged?.commit()
    }

    fn pack(mut self) -> Result<Packed> {
        self.document.store_meshes(&self.meshes)?;
        for (index, mesh) in self.meshes.into_iter().enumerate() {
            gltf::chain::write_chain(&mut self.document, index, &mesh);
        }
        (self.proxies.iter()).for_each(|own| self.document.write_proxies(own));
        self.document.pack(WebpFallback::Png(&self.sidecars))
    }

    /// The primitives of the default scene, of which there must be one.
    fn placed(&self) -> Result<Vec<Placed<'_>>, FileError> {
        let mut scene = Vec::new();
        self.visit_scene(0, |instance, slot, mesh| {
            let index = self.instances[instance].mesh;
            let material = &self.json()["meshes"][index]["primitives"][slot]["material"];
            let name = self.meshes[index].name();
            scene.push(Placed::new(instance, name, mesh, material, self.json()));
        })?;
        match scene.is_empty() {
            true => Err(FileError::new(&self.name, "the scene has no triangles")),
            false => Ok(scene),
        }
    }

    /// Puts the sidecars in place once everything is written, and returns the OBJ itself.
    fn stage_obj(&self, path: &Path) -> Result<Staged, FileError> {
        let scene = self.placed()?;
        let used: BTreeSet<_> = scene.iter().filter_map(|placed| placed.material).collect();
        if used.is_empty() {
            return Staged::write(path, |out| obj::write(&scene, None, out));
        }
        let names = obj::SidecarNames::new(path, &self.inputs);
        let mut library = mtl::Library::new(self, &used, |suffix, bytes| names.free(suffix, bytes));
        library.text.insert_str(0, &names.signature);
        let library_name = names.free(".mtl", library.text.as_bytes());
        let library_path = path.with_file_name(&library_name);
        let main = Staged::write(path, |out| {
            obj::write(&scene, Some((&library_name, &library)), out)
        })?;
        let stage = |path: &Path, bytes: &[u8]| Staged::write(path, |out| out.write_all(bytes));
        let mut sidecars = vec![stage(&library_path, library.text.as_bytes())?];
        for (name, bytes) in library.images.values() {
            sidecars.push(stage(&path.with_file_name(name), bytes)?);
        }
        sidecars.into_iter().try_for_each(Staged::commit)?;
        Ok(main)
    }
}
