//! The long jobs. Each holds all that its result depends on, and uses no clock, file or log.

use super::{
    bytes::{Bytes, enums, structs},
    group::GroupRequest,
};
use crate::{
    appearance::Material,
    chain::{Chain, LodSettings, Looks},
    formats::{FileError, ModelFile, SceneProxies, StoredChain},
    mesh::TriMesh,
    pipeline::{ENGINE, asset::tangents, background::spawn_short},
};

/// A hash of a request and of the release that answers it.
pub type Key = blake3::Hash;

pub enum Request {
    File(FileRequest),
    Mesh(MeshRequest),
    Tangents(TangentRequest),
    Group(GroupRequest),
}

/// The chains and proxies of a glTF or GLB file, as the asset processor would build them. A file that has
/// chains keeps them.
pub struct FileRequest {
    pub bytes: Vec<u8>,
    pub sidecars: Vec<Sidecar>,
    pub settings: LodSettings,
}

pub struct Sidecar {
    pub path: String,
    pub contents: Result<Vec<u8>, String>,
}

/// The chain of one mesh.
pub struct MeshRequest {
    pub primitives: Vec<TriMesh>,
    /// One for each primitive, or none.
    pub materials: Vec<Material>,
    /// See [`Looks::is_guess`].
    pub is_guess: bool,
    pub settings: LodSettings,
}

/// A chain with tangents for some of its primitives.
pub struct TangentRequest {
    pub chain: Chain,
    pub primitives: Vec<usize>,
}

#[derive(Default)]
pub struct Response {
    /// One for each mesh.
    pub chains: Vec<Option<StoredChain>>,
    pub proxies: Vec<SceneProxies>,
    /// The stored form of a [`GroupRequest`]'s group.
    pub group: Vec<u8>,
    pub warnings: Vec<String>,
    /// Whether the chains were in the file.
    pub was_stored: bool,
}

enums! {
    Request { 0 File(file), 1 Mesh(mesh), 2 Tangents(tangents), 3 Group(group) }
}

structs! {
    FileRequest { bytes, sidecars, settings }
    Sidecar { path, contents }
    MeshRequest { primitives, materials, is_guess, settings }
    TangentRequest { chain, primitives }
    Response { chains, proxies, group, warnings, was_stored }
}

impl Request {
    pub async fn with_key(self) -> (Key, Self) {
        let hash = || {
            let mut hasher = blake3::Hasher::new();
            hasher.update(format!("{} {ENGINE} ", env!("CARGO_PKG_VERSION")).as_bytes());
            hasher.update(&[cfg!(feature = "pbr").into()]);
            (hasher.update(&self.to_bytes()).finalize(), self)
        };
        spawn_short(hash).await
    }

    pub fn run(self) -> Result<Response, String> {
        match self {
            Self::File(file) => file.run().map_err(|error| error.to_string()),
            Self::Mesh(mesh) => mesh.run().map(Response::of),
            Self::Group(group) => Ok(Response {
                group: group.run().to_bytes(),
                ..Response::default()
            }),
            Self::Tangents(mut request) => {
                tangents::generate(&mut request.chain, &request.primitives);
                Ok(Response::of(request.chain))
            }
        }
    }
}

impl FileRequest {
    /// The same for every file, so that one that is moved or copied is not built again.
    pub const NAME: &str = "model.glb";

    fn run(self) -> Result<Response, FileError> {
        let mut file = ModelFile::new(Self::NAME, self.bytes)?;
        for Sidecar { path, contents } in self.sidecars {
            file.supply(&path, contents);
        }
        let mut model = file.decode()?;
        let was_stored = model.has_sound_chains();
        if !was_stored {
            model.build_chains(&self.settings, &|_| {})?;
            if cfg!(feature = "pbr") {
                model.build_proxies(&self.settings)?;
            }
        }
        Ok(Response {
            warnings: model.warnings().to_vec(),
            proxies: model.take_proxies(),
            group: Vec::new(),
            chains: model.into_chains(),
            was_stored,
        })
    }
}

impl MeshRequest {
    fn run(self) -> Result<Chain, String> {
        let settings = self.settings.for_mesh("").unwrap_or_default();
        let looks = (!self.materials.is_empty()).then(|| Looks {
            materials: self.materials,
            is_guess: self.is_guess,
            ..Looks::default()
        });
        Chain::build_with_looks(self.primitives, looks.as_ref(), &settings, &|_| {})
            .map_err(|error| error.to_string())
    }
}

impl Response {
    fn of(chain: Chain) -> Self {
        let primitives = (0..chain.levels[0].primitives.len()).collect();
        Self {
            chains: vec![Some(StoredChain { chain, primitives })],
            ..Self::default()
        }
    }

    /// The chain of a request for one mesh.
    pub fn into_chain(mut self) -> Result<Chain, String> {
        let only = self.chains.pop().flatten();
        Ok(only.ok_or("internal error: no chain was built")?.chain)
    }
}

#[cfg(test)]
mod tests {
    use glam::{UVec2, Vec3};

    use super::*;
    use crate::{
        appearance::{ColorSpace, Image, Texture},
        mesh::{Attribute, Semantic},
    };

    fn textured_disc() -> Request {
        let rim = (0..200).map(|i| Vec3::X.rotate_z(i as f32 / 200.0 * std::f32::consts::TAU));
        let mut disc = TriMesh::new(rim.collect(), (1..199).map(|i| [0, i, i + 1]).collect());
        let uvs: Vec<_> = disc.positions.iter().map(|p| [p.x, p.y * p.y]).collect();
        disc.set_attribute(Attribute::from_rows(Semantic::TexCoord(0), uvs));
        let texels = (0..=255).collect();
        let image = Image::from_rgba(UVec2::splat(8), texels, ColorSpace::Srgb).unwrap();
        Request::Mesh(MeshRequest {
            primitives: vec![disc],
            materials: vec![Material {
                base_color_texture: Some(Texture::new(image)),
                ..Material::default()
            }],
            is_guess: false,
            settings: ron::from_str("(levels: Ratios([0.3, 0.1]))").unwrap(),
        })
    }

    #[test]
    fn a_request_that_has_travelled_as_bytes_gives_the_same_levels() {
        let direct = textured_disc().run().unwrap().into_chain().unwrap();
        let sent = Request::from_bytes(&textured_disc().to_bytes()).unwrap();
        let returned = Result::<Response, String>::from_bytes(&sent.run().to_bytes());
        let chain = returned.unwrap().unwrap().into_chain().unwrap();
        assert_eq!(chain.levels.len(), 3);
        assert_eq!(chain.levels, direct.levels);
    }

    #[test]
    fn bytes_that_are_cut_short_are_refused() {
        let bytes = textured_disc().run().unwrap().to_bytes();
        assert!((0..bytes.len()).all(|end| Response::from_bytes(&bytes[..end]).is_none()));
    }
}
