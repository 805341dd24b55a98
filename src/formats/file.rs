//! A model file on its way in, while the files that it refers to are fetched.

use std::path::{Path, PathBuf};

use super::{
    FileError, Format, Model,
    error::Result,
    gltf::{self, Document, WebpFallback, proxies::NodePart},
    plain::{self, Plain},
    sidecar::{self, LFS_POINTER, NOT_PULLED, Sidecars},
    stream,
};

/// A parsed file that may still need the files beside it. It does no I/O of its own.
///
/// ```
/// # use bevy_geomorph::formats::ModelFile;
/// let obj = "mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl red\nf 1 2 3\n";
/// let mut file = ModelFile::new("a.obj", obj.into())?;
/// while let Some(path) = file.wanted() {
///     assert_eq!(path, "a.mtl");
///     file.supply(&path, Ok("newmtl red\nKd 1 0 0\n".into()));
/// }
/// let model = file.decode()?;
/// assert_eq!(model.meshes()[0].primitives()[0].triangles.len(), 1);
/// # Ok::<(), bevy_geomorph::formats::FileError>(())
/// ```
#[derive(Clone, Debug)]
pub struct ModelFile {
    name: PathBuf,
    content: Content,
    /// Paths that have yet to be answered, the next one last.
    wanted: Vec<String>,
    sidecars: Sidecars,
    embed_images: bool,
    /// Of the file and the sidecars that it has been given.
    bytes: usize,
}

#[derive(Clone, Debug)]
enum Content {
    Gltf(gltf::Container),
    Plain(Plain),
}

impl ModelFile {
    /// Parses `bytes` in the format that the extension of `name` gives.
    pub fn new(name: impl AsRef<Path>, bytes: Vec<u8>) -> Result<Self, FileError> {
        Self::parse(name.as_ref(), bytes, false)
    }

    fn parse(name: &Path, bytes: Vec<u8>, embed_images: bool) -> Result<Self, FileError> {
        let length = bytes.len();
        let content = match Format::of(name)? {
            _ if bytes.is_empty() => return Err(FileError::new(name, "the file is empty")),
            _ if bytes.starts_with(LFS_POINTER) => return Err(FileError::new(name, NOT_PULLED)),
            Format::Gltf | Format::Glb => gltf::Container::parse(bytes).map(Content::Gltf),
            Format::Obj => plain::obj::read(&bytes).map(Content::Plain),
            Format::Ply => plain::ply::read(&bytes).map(Content::Plain),
            Format::Stl => plain::stl::read(&bytes).map(Content::Plain),
        };
        let content = content.map_err(|fault| fault.in_file(name))?;
        let mut wanted = match &content {
            Content::Gltf(container) => container.sidecars(),
            Content::Plain(plain) => plain.sidecars(),
        };
        wanted.reverse();
        Ok(Self {
            name: name.to_owned(),
            content,
            wanted,
            sidecars: Sidecars::default(),
            embed_images,
            bytes: length,
        })
    }

    /// The next file to [`supply`](Self::supply), relative to the model's folder and with forward
    /// slashes. It is never absolute and never has a scheme.
    pub fn wanted(&self) -> Option<String> {
        self.wanted.last().cloned()
    }

    /// Hands over a [wanted](Self::wanted) file, or the reason why it cannot be read.
    ///
    /// A missing buffer makes decoding fail. A missing material library or image is a warning.
    pub fn supply(&mut self, path: &str, bytes: Result<Vec<u8>, String>) {
        if let (Content::Plain(plain), Ok(bytes)) = (&mut self.content, &bytes) {
            self.wanted.extend(plain.supply(path, bytes));
        }
        self.bytes += bytes.as_ref().map_or(0, Vec::len);
        self.sidecars.0.insert(path.to_owned(), bytes);
        let answered = |path: &mut String| self.sidecars.0.contains_key(path);
        while self.wanted.pop_if(answered).is_some() {}
    }

    /// Decodes and checks the meshes, the scene and any stored chains.
    pub fn decode(mut self) -> Result<Model, FileError> {
        let (sidecars, embed) = (&mut self.sidecars, self.embed_images);
        let (mut warnings, mut proxies, mut added) = (Vec::new(), Vec::new(), 0);
        let decoded = match self.content {
            Content::Gltf(container) => Document::load(container, sidecars, embed, &mut warnings)
                .and_then(|document| {
                    (proxies, added) = (document.proxies(&mut warnings), document.added_bytes());
                    document.decode(&mut warnings)
                }),
            Content::Plain(plain) => {
                let name = self.name.file_stem().unwrap_or_default().to_string_lossy();
                plain.into_document(&name, sidecars, embed, &mut warnings)
            }
        };
        let mut model = decoded
            .and_then(|(document, meshes)| Model::new(&self.name, document, meshes, warnings))
            .map_err(|fault| fault.in_file(&self.name))?;
        let is_sound = |part: &NodePart| !model.meshes[part.mesh].has_damaged_chain;
        proxies.retain(|own| own.parts.iter().all(is_sound));
        (model.proxies, model.file_bytes) = (proxies, self.bytes.saturating_sub(added));
        // Embedded images are in the document by now, so only the reasons for missing ones stay.
        self.sidecars.0.retain(|_, bytes| !embed || bytes.is_err());
        model.sidecars = self.sidecars;
        Ok(model)
    }

    /// The model as one GLB with no chains. The triangles of a glTF are copied unchecked, so this
    /// serves where [`decode`](Self::decode) or building fails.
    pub fn into_plain_glb(mut self) -> Result<Vec<u8>, FileError> {
        let Content::Gltf(container) = self.content else {
            return self.decode()?.into_glb();
        };
        let convert = || {
            let mut document = Document::load(container, &mut self.sidecars, false, &mut vec![])?;
            document.strip_chains();
            document.pack(WebpFallback::Png(&self.sidecars))?.to_glb()
        };
        convert().map_err(|fault| fault.in_file(&self.name))
    }
}

impl Model {
    /// Reads a model from disk with its buffers, materials and images, so that it stands alone.
    ///
    /// Only relative paths and `data:` URIs are followed. A [stream] is read as far as it goes.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let path = path.as_ref();
        if stream::is_stream(path) {
            return stream::Decoder::new(path).read_file()?.model();
        }
        let mut file = ModelFile::parse(path, sidecar::read_model(path)?, true)?;
        let (mut inputs, mut warnings) = (vec![path.to_owned()], Vec::new());
        while let Some(wanted) = file.wanted() {
            let found = sidecar::locate(path.parent().unwrap_or(Path::new("")), &wanted);
            let bytes = sidecar::read_file(&found).map_err(|error| error.to_string());
            if bytes.is_ok() && sidecar::leaves_folder(&wanted) {
                warnings.push(format!(
                    "`{wanted}` is read from outside the model's folder"
                ));
            }
            file.supply(&wanted, bytes);
            inputs.push(found);
        }
        let mut model = file.decode()?;
        model.inputs = inputs;
        model.warnings.extend(warnings);
        Ok(model)
    }
}
