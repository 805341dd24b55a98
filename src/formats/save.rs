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
    ///
    /// # What happens to the source
    ///
    /// Nodes, meshes, primitives, materials, skins, animations, accessors and buffer views keep their
    /// indices, and unknown extensions, extras and GLB chunks stay. These things change:
    ///
    /// | In the source | In the output |
    /// |---|---|
    /// | Several buffers, external or in `data:` URIs | One binary chunk, without the bytes that no view covers |
    /// | A buffer file that nothing uses | Left out. Its accessors become zeros, and its images a white pixel |
    /// | Images in `data:` URIs | In buffer views |
    /// | Images in files | Embedded by the tool. The processor leaves their URIs |
    /// | Draco, meshopt compression, `KHR_mesh_quantization` | Decoded into the same accessors. Directions get unit length again, weights a sum of 1, colours their range and accessors their true bounds |
    /// | Triangle strips and fans, line loops | Triangle lists and line strips |
    /// | A primitive with fewer indices than vertices, whose vertices times the primitives that share them are 16,384 or more | Accessors with only the vertices that it uses, unless it has an unknown extension or an attribute that would be lost |
    /// | An accessor with no view and no sparse values | A sparse accessor of the same zeros |
    /// | Positions with no `min` and `max`, an embedded image with no `mimeType` | These are filled in |
    /// | A texture with only a WebP image | It gains a PNG copy as its plain `source` |
    /// | A texture with only a KTX2 or DDS image | That image is also its plain `source` |
    /// | A texture with no image | It gains a white pixel |
    /// | Required `EXT_texture_webp`, `KHR_texture_basisu`, `MSFT_texture_dds`, and `KHR_materials_*` that Bevy rejects | Used, but not required |
    /// | An earlier chain or proxy | Replaced, so building twice gives the same file |
    ///
    /// An accessor or view that is dropped leaves its index to a new one, or to a placeholder of four bytes.
    /// One stays if an unknown extension names it under a key that holds the word `accessor` or `bufferView`.
    ///
    /// Bevy's loader rejects a file without the changes to accessors, textures and required extensions. Only
    /// one of them goes against the glTF specification, which allows a plain `source` to be PNG or JPEG alone:
    /// a KTX2 or DDS image there. Bevy needs its `ktx2` or `dds` feature to decode one. A WebP image that
    /// cannot be read is treated the same way. Any other required extension that Bevy lacks, such as
    /// `EXT_mesh_gpu_instancing`, stays required and causes a warning.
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
