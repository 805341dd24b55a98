//! From a container and its sidecars to a document that any glTF reader understands.

use serde_json::Value;

use super::{
    Container, Document,
    container::is_fallback,
    json::{self, list},
    nodes,
    uri::{Uri, decode_data},
};
use crate::formats::{
    error::{Result, ensure, fault},
    sidecar::Sidecars,
};

pub const DRACO: &str = "KHR_draco_mesh_compression";
pub const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];

impl Document {
    /// Fetches the buffers and undoes compression and quantization.
    pub fn load(
        container: Container,
        sidecars: &mut Sidecars,
        embed_images: bool,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let Container {
            mut json,
            binary,
            other_chunks,
            warnings: earlier,
        } = container;
        warnings.extend(earlier);
        nodes::check_hierarchy(&json)?;
        let buffers = fetch_buffers(&mut json, binary, sidecars)?;
        let mut document = Self::new(json, buffers);
        document.other_chunks = other_chunks;
        document.check_references()?;
        document.decompress()?;
        document.check_ranges()?;
        document.dequantize()?;
        document.unroll_strips()?;
        document.embed_images(embed_images.then_some(sidecars), warnings);
        warnings.extend(document.unloadable_extensions().map(|name| {
            format!("the model requires {name}, so Bevy will not load it: export it without")
        }));
        Ok(document)
    }

    #[cfg(feature = "decompress")]
    fn decompress(&mut self) -> Result<()> {
        let mut decoded = super::meshopt::decompress(self)?;
        decoded.extend(super::draco::decompress(self)?);
        self.mend(&decoded)
    }

    #[cfg(not(feature = "decompress"))]
    fn decompress(&mut self) -> Result<()> {
        for name in MESHOPT.into_iter().chain([DRACO]) {
            ensure!(
                !list(&self.json["extensionsUsed"])
                    .iter()
                    .any(|used| used == name),
                "the file uses {name}, which needs the `decompress` feature of bevy_geomorph"
            );
        }
        Ok(())
    }

    /// An index past the end of its list would come to mean something that is appended later.
    fn check_references(&self) -> Result<()> {
        let root = &self.json;
        for (index, view) in list(&root["bufferViews"]).iter().enumerate() {
            json::required(view, "buffer")
                .and_then(|buffer| json::item(root, "buffers", buffer))
                .map_err(|fault| fault.within(format_args!("buffer view {index}")))?;
        }
        let users = list(&root["accessors"]).iter().chain(list(&root["images"]));
        for view in users.flat_map(super::document::views_of) {
            json::item(root, "bufferViews", view)?;
        }
        for accessor in super::document::used_accessors(root) {
            json::item(root, "accessors", accessor)?;
        }
        Ok(())
    }

    fn check_ranges(&self) -> Result<()> {
        let reader = self.reader();
        for (index, view) in list(&self.json["bufferViews"]).iter().enumerate() {
            if !view.is_null() {
                reader.view(index)?;
            }
        }
        let mut accessors = 0..list(&self.json["accessors"]).len();
        accessors.try_for_each(|index| reader.accessor(index).map(drop))
    }
}

fn fetch_buffers(
    root: &mut Value,
    mut binary: Option<Vec<u8>>,
    sidecars: &mut Sidecars,
) -> Result<Vec<Vec<u8>>> {
    let mut buffers: Vec<Vec<u8>> = Vec::new();
    // The buffer that holds each file, since several may name the same one.
    let mut holders = std::collections::BTreeMap::new();
    for (index, buffer) in json::list_mut(root, "buffers").iter_mut().enumerate() {
        let uri = json::remove(buffer, "uri").filter(|_| !is_fallback(buffer));
        let mut fetch = || {
            let length = json::required(buffer, "byteLength")?;
            let mut bytes = match uri.as_ref().and_then(Value::as_str).map(Uri::parse) {
                Some(uri) => match uri? {
                    Uri::Data(data) => decode_data(data)?,
                    Uri::File(path) => match *holders.entry(path.clone()).or_insert(index) {
                        holder if holder == index => sidecars.take(&path)?,
                        holder => buffers[holder].iter().take(length).copied().collect(),
                    },
                },
                None if is_fallback(buffer) || index > 0 || length == 0 => return Ok(Vec::new()),
                None => binary
                    .take()
                    .ok_or_else(|| fault!("it has no URI and no GLB chunk"))?,
            };
            let has = bytes.len();
            ensure!(
                has >= length,
                "it is cut short: it has {has} of its {length} bytes"
            );
            bytes.shrink_to_fit();
            Ok(bytes)
        };
        let bytes = fetch().map_err(|fault| fault.within(format_args!("buffer {index}")))?;
        buffers.push(bytes);
    }
    Ok(buffers)
}
